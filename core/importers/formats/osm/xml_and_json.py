"""Reads OpenStreetMap's XML, as the API, Osmosis, JOSM and Overpass write it, and its JSON."""

from typing import Any

from core.errors import InputError
from core.importers.formats.osm.ways import Member, OsmData, is_restriction
from core.importers.formats.text import stream_xml
from core.importers.job import ImportJob
from core.importers.messages import Message
from core.importers.schema.records import as_text
from core.importers.sources import Source

_INCOMPLETE_ANSWER = "Overpass gave up before its answer was complete; run the query again on a smaller area"


def read_osm_xml(source: Source, data: OsmData, job: ImportJob) -> None:
    # libosmium is not used, since it does not report JOSM's action="delete".
    reader = _OsmXmlReader(data, job)
    stream_xml(source, job, reader.start, reader.end, reader.text)


class _OsmXmlReader:
    def __init__(self, data: OsmData, job: ImportJob) -> None:
        self._data = data
        self._job = job
        self._open_id: int | None = None  # of the node, way or relation being read
        self._refs: list[int] = []
        self._members: list[Member] = []
        self._tags: dict[str, str] = {}
        self._is_deleted = self._in_remark = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        try:
            if tag == "node":
                if "lon" in attributes and not _is_deleted(attributes):
                    self._open_id = int(attributes["id"])
                    self._tags = {}
                    self._data.add_node(self._open_id, float(attributes["lon"]), float(attributes["lat"]))
            elif tag == "nd" and "ref" in attributes:
                self._refs.append(int(attributes["ref"]))
                if "lon" in attributes:  # Overpass's `out geom`
                    self._data.add_node(self._refs[-1], float(attributes["lon"]), float(attributes["lat"]))
            elif tag == "tag" and self._open_id is not None:
                self._tags[attributes["k"]] = attributes["v"]
            elif tag in ("way", "relation"):
                self._open_id = int(attributes["id"])
                self._is_deleted = _is_deleted(attributes)
                self._refs = []
                self._members = []
                self._tags = {}
            elif tag == "member":
                self._members.append(Member(attributes.get("role", ""), attributes["type"][:1], int(attributes["ref"])))
            elif tag == "remark":
                self._in_remark = True
        except KeyError as error:
            raise InputError(f"a <{tag}> lacks its {error.args[0]}") from error
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(f"a <{tag}> has an id or position that is not a usable number") from error

    def end(self, tag: str) -> None:
        self._in_remark = False
        if tag not in ("node", "way", "relation") or self._open_id is None:
            return
        if tag == "node":
            if self._tags:
                self._data.tag_node(self._open_id, self._tags)
        elif self._is_deleted:
            if tag == "way" and "highway" in self._tags:
                self._job.skipped["ways marked as deleted"] += 1
        elif tag == "way":
            self._data.add_way(self._open_id, self._refs, self._tags)
        else:
            self._data.add_relation(self._open_id, self._members, self._tags)
        self._open_id = None
        self._refs = []

    def text(self, text: str) -> None:
        if self._in_remark and "error" in text:
            raise InputError(_INCOMPLETE_ANSWER)


def _is_deleted(attributes: dict[str, str]) -> bool:
    return attributes.get("action") == "delete" or attributes.get("visible") == "false"


def is_overpass(document: Any) -> bool:
    return isinstance(document, dict) and isinstance(document.get("elements"), list)


def read_overpass(document: dict[str, Any], data: OsmData, job: ImportJob) -> None:
    if "error" in str(document.get("remark", "")):
        raise InputError(_INCOMPLETE_ANSWER)
    for number, element in enumerate(job.each(document["elements"]), 1):
        try:
            _add(element, data)
        except KeyError as error:
            raise InputError(f"element {number} lacks its {error.args[0]}") from error
        except InputError as error:
            raise InputError(Message(f"element {number}: ", error)) from error
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"element {number} has an id, position or tags of the wrong kind") from error


def _add(element: dict[str, Any], data: OsmData) -> None:
    kind = element["type"]
    tags = {key: as_text(value) for key, value in (element.get("tags") or {}).items()}
    if kind not in ("node", "way") and ("lon" in element or "nodes" in element):
        raise InputError(f"its type is {str(kind)[:40]!r}, and not node or way")
    if kind == "node" and ("lon" in element or "lat" in element):
        data.add_node(int(element["id"]), float(element["lon"]), float(element["lat"]))
        data.tag_node(int(element["id"]), tags)
    elif kind == "way":
        geometry = element.get("geometry") or []
        nodes = element.get("nodes", [])
        if geometry and not nodes:
            raise InputError("the way lacks its nodes; in Overpass, end the query with `out geom;`, without `tags`")
        if not isinstance(nodes, list) or (geometry and len(geometry) != len(nodes)):
            raise InputError("its nodes are not a list that matches its geometry")
        refs = [int(ref) for ref in nodes]
        for ref, position in zip(refs, geometry, strict=False):
            if position is not None:  # null outside the area that was asked for
                data.add_node(ref, float(position["lon"]), float(position["lat"]))
        data.add_way(int(element["id"]), refs, tags)
    elif kind == "relation" and is_restriction(tags):
        members = [Member(m.get("role", ""), m["type"][:1], int(m["ref"])) for m in element.get("members", [])]
        data.add_relation(int(element["id"]), members, tags)
    elif "members" in element and kind != "relation":
        raise InputError(f"its type is {str(kind)[:40]!r}, and not relation")
