"""From paths to a scenario: picks the reader, and hands its lines to the builder."""

from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event

from core.errors import InputError
from core.importers.building.builder import build
from core.importers.formats.osm import OsmData
from core.importers.formats.osm_pbf import read_osm_pbf
from core.importers.formats.osm_xml import read_osm_xml
from core.importers.job import Job
from core.importers.options import ImportOptions
from core.importers.report import ImportResult
from core.importers.sources import Kind, about, opened
from core.storage import StrPath


def import_network(
    paths: StrPath | Sequence[StrPath],
    options: ImportOptions = ImportOptions(),  # noqa: B008 (it is immutable)
    *,
    on_progress: Callable[[float, str], None] | None = None,
    stop: Event | None = None,
) -> ImportResult:
    paths = [paths] if isinstance(paths, str) or not isinstance(paths, Sequence) else paths
    job, data = Job(options, on_progress, stop), OsmData()
    job.begin("Reading", 0.5)
    with opened(paths, job) as sources, about(str(paths[0])):
        for source in sources:
            if source.kind not in (Kind.OSM_XML, Kind.OSM_PBF):
                raise InputError("not an OpenStreetMap file")
            (read_osm_xml if source.kind is Kind.OSM_XML else read_osm_pbf)(source, data, job)
        return build(data.network(sources[0].kind.value, job), Path(paths[0]).name.partition(".")[0], job)
