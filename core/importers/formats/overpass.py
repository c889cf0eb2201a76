"""OpenStreetMap as JSON, from Overpass or the editing API."""

from typing import Any

from core.errors import InputError
from core.importers.formats.osm import OsmData
from core.importers.formats.osm_restrictions import Member, is_restriction
from core.importers.formats.osm_xml import INCOMPLETE_ANSWER
from core.importers.job import Job
from core.importers.meaning.records import as_text


def is_overpass(document: Any) -> bool:
    return isinstance(document, dict) and isinstance(document.get("elements"), list)


def read_overpass(document: dict[str, Any], data: OsmData, job: Job) -> None:
    if "error" in str(document.get("remark", "")):
        raise InputError(INCOMPLETE_ANSWER)
    for number, element in enumerate(job.each(document["elements"]), 1):
        try:
            _add(element, data)
        except KeyError as error:
            raise InputError(f"element {number} lacks its {error.args[0]}") from error
        except InputError as error:
            raise InputError(f"element {number}: {error}") from error
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"element {number} has an id, position or tags of the wrong kind") from error


def _add(element: dict[str, Any], data: OsmData) -> None:
    kind, tags = element["type"], {key: as_text(value) for key, value in (element.get("tags") or {}).items()}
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
