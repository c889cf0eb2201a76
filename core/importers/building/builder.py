"""Builds a scenario from raw lines: cuts them into roads, and finds the barriers, no-stop junctions and depot."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from core import limits
from core.editing.trucks import default_depot
from core.errors import InputError
from core.importers.building import pairing, selection
from core.importers.building.bans import turn_bans
from core.importers.building.snapping import join_by_position
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting
from core.importers.patrols.positions import parse_pair, to_metres, why_far
from core.importers.raw import MAX_POINTS, PIECE_MARK, Joining, RawLine, RawNetwork, check_size
from core.importers.report import ImportResult, NearMiss, make_report
from core.importers.schema import access
from core.importers.schema.access import TruckSize
from core.importers.schema.classes import BRIDGE, CUTTING
from core.model.plane import Plane
from core.model.scenario import Node, Point, Road, Scenario
from core.text.units import format_distance

_FARTHEST_DEPOT_M = 500
_WARN_OF_DEPOT_M = 50
_SAME_SPOT_M = 1


def build(network: RawNetwork, name: str, job: ImportJob) -> ImportResult:
    if not network.lines:
        reasons = "".join(f"; skipped {reason}: {count:,}" for reason, count in job.skipped.items())
        raise InputError(f"it holds no roads{reasons}")
    job.begin("Choosing roads", 0.65)
    lines = selection.crop(network, job.options.crop, job) if job.options.crop else network.lines
    plane = Plane([line.points[0] for line in lines], geographic=network.geographic)
    lines = selection.choose_classes(lines, network.is_extract, plane, job)
    check_size(len(lines), limits.MAX_ROADS, "roads")
    check_size(sum(len(line.points) for line in lines), MAX_POINTS, "points")
    job.repairs.update(note for line in lines for note in line.notes)
    for line in lines:
        for rule in line.rules:
            job.note_rule(rule, line.name or line.id)
    barriers = _barriers(lines, network, job)
    roads, near_misses = _connect(lines, network, barriers, plane, job)
    job.begin("Checking the network", 1.0)
    scenario = _scenario(roads, network, barriers, name, job)
    scenario = replace(scenario, depot=_choose_depot(scenario, job))
    job.advance(0.8)
    return ImportResult(scenario, make_report(scenario, network, near_misses, job))


def _barriers(lines: list[RawLine], network: RawNetwork, job: ImportJob) -> dict[Point, str]:
    """Return the points of these lines that the truck cannot pass, each with its reason."""
    if not network.node_tags:
        return {}
    barriers = {}
    vehicle = TruckSize.of(job.options)
    streets = {point: line.name or line.id for line in lines for point in line.points if point in network.node_tags}
    for point, street in streets.items():
        tags = network.node_tags[point]
        if why := access.why_barrier(tags, vehicle):
            barriers[point] = why
            job.note_rule("barriers that the truck cannot pass", street)
            continue
        if tags.get("barrier", "no") != "no":
            job.note_rule("gates and other barriers taken to be open", street)
        for rule in access.unapplied_limits(tags, vehicle, "places"):
            job.note_rule(rule, street)
    return barriers


def _forced_junctions(
    lines: list[RawLine], network: RawNetwork, barriers: dict[Point, str], job: ImportJob
) -> set[Hashable]:
    """Return the keys that must become junctions: barriers, the ends of turn restrictions, and the depot."""
    keys = {turn.through[end] for rule in network.restrictions for turn in rule.turns for end in (0, -1)}
    if barriers:
        keys |= {key for line in lines for key, point in zip(line.keys, line.points, strict=True) if point in barriers}
    if network.joining is Joining.NODE_IDS and re.fullmatch(r"-?[0-9]{1,19}", job.options.depot or ""):
        keys.add(int(job.options.depot or 0))
    return keys


def _connect(
    lines: list[RawLine], network: RawNetwork, barriers: dict[Point, str], plane: Plane, job: ImportJob
) -> tuple[list[RawLine], list[NearMiss]]:
    near_misses: list[NearMiss] = []
    if network.joining is Joining.POSITION:
        job.begin("Joining lines", 0.75)
        near_misses = join_by_position(lines, plane, job)
    job.begin("Finding junctions", 0.8)
    roads = lines
    if network.joining is not Joining.END_IDS:
        roads = _split_at_junctions(lines, _forced_junctions(lines, network, barriers, job), plane, job)
    if network.joining is not Joining.NODE_IDS:  # OpenStreetMap never draws one street as two arcs
        job.begin("Pairing opposite arcs", 0.87)
        if not network.states_direction:
            pairing.settle_direction(roads, network, plane, job)
        if network.joining is Joining.POSITION and network.is_drawn:
            roads = pairing.drop_copies(roads, job)
        roads = pairing.pair_opposites(roads, network, plane, job)
    return roads, near_misses


def _scenario(
    lines: list[RawLine], network: RawNetwork, barriers: dict[Point, str], name: str, job: ImportJob
) -> Scenario:
    positions: dict[Hashable, Point] = {line.keys[end]: line.points[end] for line in lines for end in (0, -1)}
    check_size(len(positions), limits.MAX_NODES, "nodes")
    is_numbered = network.joining is Joining.POSITION
    node_ids = {key: str(number if is_numbered else key) for number, key in enumerate(positions, 1)}
    road_ids = _road_ids(lines)
    no_stop = _no_stop_junctions(lines)
    for why in no_stop.values():
        job.note_rule(f"junctions {why}, made no-stop")
    roads = tuple(
        Road(
            id=road_id,
            start=node_ids[line.keys[0]],
            end=node_ids[line.keys[-1]],
            oneway=line.oneway,
            closed=line.closed,
            tunnel=line.tunnel,
            via=tuple(line.points[1:-1]),
            length_m=None if line.length_m is None else round(line.length_m, 3),
            speed_kmh=line.speed_kmh,
            name=line.name,
            road_class=line.road_class,
            ref=line.ref,
            note=line.why_barred,
            no_stopping=line.no_stop,
        )
        for line, road_id in zip(job.each(lines), road_ids, strict=True)
    )
    nodes = tuple(_node(node_ids[key], at, no_stop.get(key, ""), barriers.get(at, "")) for key, at in positions.items())
    return Scenario(
        name=name,
        attribution=network.attribution,
        crs="EPSG:4326" if network.geographic else "local",
        depot=nodes[0].id,
        nodes=nodes,
        roads=roads,
        turn_bans=turn_bans(lines, road_ids, node_ids, barriers, network, job),
        tasks=(),
    )


def _node(node_id: str, position: Point, no_stop: str, barrier: str) -> Node:
    note = f"{barrier}; {no_stop}" if barrier and no_stop else barrier or no_stop
    return Node(id=node_id, x=position[0], y=position[1], no_stop=bool(no_stop), barrier=bool(barrier), note=note)


def _road_ids(lines: list[RawLine]) -> list[str]:
    """Return the file's own ids, numbered where a line became several roads."""
    uses = Counter(line.id for line in lines)
    last_number = Counter[str]()
    ids = []
    for line in lines:
        road_id = line.id
        while not road_id or (road_id in uses and (uses[line.id] > 1 or road_id != line.id)):
            last_number[line.id] += 1
            road_id = f"{line.id}{PIECE_MARK if line.id else 'r'}{last_number[line.id]}"
        ids.append(road_id)
    return ids


def _split_at_junctions(lines: list[RawLine], forced: set[Hashable], plane: Plane, job: ImportJob) -> list[RawLine]:
    """Cut the lines into roads where they meet, and at the `forced` keys."""
    junctions = _junctions(lines) | forced
    return [piece for line in job.each(lines) for piece in _pieces(line, _cuts(line, junctions, forced), plane)]


def _junctions(lines: list[RawLine]) -> set[Hashable]:
    """Return the ends of lines, and the points where lines part. Lines that only overlap do not meet in between."""
    uses = Counter(key for line in lines for key in line.keys)
    neighbours: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
    for line in lines:
        for before, key, after in zip(line.keys, line.keys[1:], line.keys[2:], strict=False):
            if uses[key] > 1:
                neighbours[key].update((before, after))
    ends = {key for line in lines for key in (line.keys[0], line.keys[-1])}
    return ends | {key for key, others in neighbours.items() if len(others) > 2}


def _cuts(line: RawLine, junctions: set[Hashable], forced: set[Hashable]) -> list[int]:
    """Return the indices of the points at which to cut the line.

    A two-way loop from a forced junction is also cut in the middle, since a ban names a road and a node, and could not
    tell the loop's two ends apart.
    """
    keys = line.keys
    cuts = [i for i, key in enumerate(keys) if key in junctions]
    if line.oneway or not forced:
        return cuts
    return sorted({*cuts, *((a + b) // 2 for a, b in pairwise(cuts) if keys[a] == keys[b] and keys[a] in forced)})


def _pieces(line: RawLine, cuts: list[int], plane: Plane) -> Iterator[RawLine]:
    if len(cuts) == 2:
        yield line
        return
    steps = None if line.length_m is None else plane.step_lengths(line.points)
    for first, last in pairwise(cuts):
        piece = replace(line, points=line.points[first : last + 1], keys=line.keys[first : last + 1])
        if steps is not None and line.length_m:
            piece.length_m = line.length_m * float(steps[first:last].sum() / steps.sum())
        yield piece


def _no_stop_junctions(roads: list[RawLine]) -> dict[Hashable, str]:
    """Return the junctions at which a truck may not stop to launch or recover a drone, each with its reason.

    A tunnel's mouth and the foot of a slip road count, since a truck that stands there may be on either side. The end
    of a bridge does not.
    """
    ends = [(road.keys[end], road.no_stop) for road in roads for end in (0, -1)]
    arms, unfit_arms = Counter(key for key, _ in ends), Counter(end for end in ends if end[1])
    reasons: dict[Hashable, str] = {}
    for (key, why), number in unfit_arms.most_common():
        if why not in (BRIDGE, CUTTING) or number >= min(2, arms[key]):
            reasons.setdefault(key, why)
    return reasons


def _choose_depot(scenario: Scenario, job: ImportJob) -> str:
    """Return the junction that the user named or pointed at, or else the default depot."""
    text = job.options.depot
    if text is None:
        return default_depot(scenario)
    node = scenario.node_by_id[text if text in scenario.node_by_id else _nearest(scenario, text, job)]
    if node.no_stop:
        job.warn(f"The depot is {node.note}, so no drone can be launched or recovered there.")
    return node.id


def _nearest(scenario: Scenario, text: str, job: ImportJob) -> str:
    position = parse_pair(text)
    if position is None:
        cause = "is neither the id of a junction that was kept, nor a position as X,Y"
        raise InputError(Message(Setting("depot"), f" {text[:60]!r} {cause}"))

    def gaps(point: tuple[float, float]) -> np.ndarray:
        return np.hypot(*(scenario.geometry.node_xy - to_metres(scenario, point)).T)

    metres = gaps(position)
    if not metres.min() <= _FARTHEST_DEPOT_M:
        cause = why_far(float(metres.min()), float(gaps(position[::-1]).min()), _FARTHEST_DEPOT_M, "junction")
        order = "longitude,latitude" if scenario.geographic else "x,y in metres"
        raise InputError(Message(Setting("depot", text), f" {cause}; give {order}"))
    if metres.min() > _WARN_OF_DEPOT_M:
        job.warn(f"The depot was put at the nearest junction, {format_distance(metres.min())} from the position given.")
    # Under a viaduct, the junction on the ground is meant.
    return scenario.nodes[int((metres + _SAME_SPOT_M * np.array([n.no_stop for n in scenario.nodes])).argmin())].id
