"""Reads SUMO's .net.xml."""

from typing import Any

from core.errors import InputError
from core.importers.formats.features import Shape
from core.importers.formats.text import stream_xml
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting
from core.importers.raw import Movements
from core.importers.schema.classes import RESTRICTED, is_driven
from core.importers.schema.coordinates import LOCAL
from core.importers.schema.records import Records, SourceLayer
from core.importers.sources import Source
from core.model.scenario import Point

_TRUCKS = {"passenger", "truck", "delivery", "all"}
_BUS_LANE = "bus lane"
_PARAMETERS = ("tunnel", "bridge", "covered", "ref")

_Lane = tuple[str, str]  # the edge, and the index on it


def read_sumo(source: Source, job: ImportJob) -> SourceLayer:
    reader = _SumoReader()
    stream_xml(source, job, reader.start, reader.end)
    if not reader.rows:
        raise InputError("the SUMO network holds no edges")
    job.skipped["edges inside junctions, crossings and connectors"] += reader.inner_edges
    if buses := sum(row["class"] == _BUS_LANE for row in reader.rows):
        job.warn(
            f"Edges that only buses may use ({buses:,}) were kept open, as the class {_BUS_LANE!r}. ",
            Message("Leave it out of ", Setting("classes"), " if the truck may not use them."),
        )
    if not any("tunnel" in row for row in reader.rows):
        job.warn(
            "This SUMO file tells nothing of tunnels. Mark any by hand, or a drone may be sent to patrol one, "
            "or launched inside it."
        )
    for row in reader.rows:
        row["junction"] = "roundabout" if row["id"] in reader.in_roundabouts else ""
    east, north = reader.offset if reader.crs != LOCAL else (0, 0)
    columns = list({key: None for row in reader.rows for key in row})
    # A turn needs a connection between lanes that are open to the truck. A file with no connections bans none.
    heads = {row["id"]: end for row, (_, end) in zip(reader.rows, reader.ends, strict=True)}
    movements: Movements = {(edge, node): set() for edge, node in heads.items()} if reader.connections else {}
    for lane, next_lane in reader.connections:
        if lane[0] in heads and reader.barred_lanes.isdisjoint((lane, next_lane)):
            movements[lane[0], heads[lane[0]]].add(next_lane[0])
    return SourceLayer(
        kind=source.kind.value,
        records=Records(name=source.name, columns=columns, rows=reader.rows, noun="edge"),
        shapes=[[(x - east, y - north) for x, y in shape] for shape in reader.shapes],
        ends=reader.ends,
        nodes={node: (x - east, y - north) for node, (x, y) in reader.nodes.items()},
        directed=[True] * len(reader.rows),
        crs=reader.crs,
        units={"xy_unit": "m"},
        is_osm=reader.is_osm,
        link_ids=[row["id"] for row in reader.rows],
        movements=movements,
    )


class _SumoReader:
    """Collects the network's elements. Lane lengths are ignored, since they stop short of the junctions."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self.shapes: list[Shape] = []
        self.ends: list[tuple[str, str]] = []
        self.nodes: dict[str, Point] = {}
        self.offset: Point = (0, 0)
        self.crs = LOCAL
        self.inner_edges = 0
        self.is_osm = False
        self.connections: list[tuple[_Lane, _Lane]] = []
        self.barred_lanes: set[_Lane] = set()
        self.in_roundabouts: set[str] = set()
        self._lanes: list[dict[str, str]] | None = None  # of the edge being read

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        try:
            if tag == "location":
                (self.offset,) = _shape(attributes.get("netOffset", "0,0"))
                projection = attributes.get("projParameter", "!")
                self.crs = projection if len(projection) > 1 else LOCAL
            elif tag == "edge":
                self._start_edge(attributes)
            elif tag == "lane" and self._lanes is not None:
                self._lanes.append(attributes)
            elif tag == "param" and self._lanes is not None and attributes.get("key") in _PARAMETERS:
                self.rows[-1][attributes["key"]] = attributes["value"]
            elif tag == "connection" and _admits(attributes, _TRUCKS):
                source, target = ((attributes[end], attributes.get(f"{end}Lane", "0")) for end in ("from", "to"))
                self.connections.append((source, target))
            elif tag == "roundabout":
                self.in_roundabouts.update(attributes.get("edges", "").split())
            elif tag == "junction" and attributes.get("type") != "internal":
                self.nodes[attributes["id"]] = float(attributes["x"]), float(attributes["y"])
        except KeyError as error:
            raise InputError(f"a <{tag}> lacks its {error.args[0]}") from error
        except ValueError as error:
            raise InputError(f"a <{tag}> has a position that is not made of numbers") from error

    def _start_edge(self, attributes: dict[str, str]) -> None:
        self._lanes = None
        if attributes.get("function", "normal") != "normal":
            self.inner_edges += 1
            return
        self.ends.append((attributes["from"], attributes["to"]))
        self.shapes.append(_shape(attributes.get("shape", "")))
        kind = attributes.get("type", "").partition("|")[0]
        self.is_osm |= kind.startswith("highway.")
        row = {"id": attributes["id"], "name": attributes.get("name"), "length_m": attributes.get("length")}
        self.rows.append(row | {"class": kind.removeprefix("highway.")})
        self._lanes = []

    def end(self, tag: str) -> None:
        if tag != "edge" or self._lanes is None:
            return
        row = self.rows[-1]
        lanes, self._lanes = self._lanes, None
        usable = [lane for lane in lanes if _admits(lane, _TRUCKS)]
        if usable:  # an edge with no lane for the truck is kept or left out whole, by its class
            self.barred_lanes |= {(row["id"], x.get("index", str(i))) for i, x in enumerate(lanes) if x not in usable}
        if lanes and not usable and is_driven(row["class"]):
            row["class"] = _BUS_LANE if any(_admits(lane, {"bus"}) for lane in lanes) else RESTRICTED
        try:
            row["speed_m/s"] = max((float(lane["speed"]) for lane in usable or lanes if "speed" in lane), default=None)
        except ValueError as error:
            raise InputError(f"a lane of the edge {row['id']!r} has a speed that is not a number") from error


def _admits(lane: dict[str, str], vehicles: set[str]) -> bool:
    if "allow" in lane:
        return not vehicles.isdisjoint(lane["allow"].split())
    barred = set(lane.get("disallow", "").split())
    return "all" not in barred and bool(vehicles - barred - {"all"})


def _shape(text: str) -> Shape:
    return [(float(x), float(y)) for x, y, *_ in (point.split(",") for point in text.split())]
