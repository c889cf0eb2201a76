"""Raw lines to a scenario and its report."""

from collections import Counter
from collections.abc import Hashable

from msgspec.structs import replace

from core import limits
from core.errors import InputError
from core.importers.building import pairing, selection
from core.importers.building.junctions import split_at_junctions
from core.importers.building.snapping import join_by_position
from core.importers.job import Job
from core.importers.raw import MAX_POINTS, Joining, Line, RawNetwork, check_size
from core.importers.report import ImportResult, NearMiss, make_report
from core.model.plane import Plane
from core.model.scenario import Node, Point, Road, Scenario
from core.network.roads import default_depot

PIECE_MARK = "_"  # between a line's id and the number of a piece of it


def build(network: RawNetwork, name: str, job: Job) -> ImportResult:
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
    roads, near_misses = _connect(lines, network, plane, job)
    job.begin("Checking the network", 1.0)
    scenario = _scenario(roads, network, name, job)
    scenario = replace(scenario, depot=default_depot(scenario))
    job.advance(0.8)
    return ImportResult(scenario, make_report(scenario, network, near_misses, job))


def _connect(lines: list[Line], network: RawNetwork, plane: Plane, job: Job) -> tuple[list[Line], list[NearMiss]]:
    near_misses: list[NearMiss] = []
    if network.joining is Joining.POSITION:
        job.begin("Joining lines", 0.75)
        near_misses = join_by_position(lines, plane, job)
    job.begin("Finding junctions", 0.8)
    roads = lines if network.joining is Joining.END_IDS else split_at_junctions(lines, plane, job)
    if network.joining is not Joining.NODE_IDS:  # OpenStreetMap never draws one street as two arcs
        job.begin("Pairing opposite arcs", 0.87)
        if not network.states_direction:
            pairing.settle_direction(roads, network, plane, job)
        if network.joining is Joining.POSITION and network.is_drawn:
            roads = pairing.drop_copies(roads, job)
        roads = pairing.pair_opposites(roads, plane, job)
    return roads, near_misses


def _scenario(lines: list[Line], network: RawNetwork, name: str, job: Job) -> Scenario:
    positions: dict[Hashable, Point] = {line.keys[end]: line.points[end] for line in lines for end in (0, -1)}
    check_size(len(positions), limits.MAX_NODES, "nodes")
    is_numbered = network.joining is Joining.POSITION
    node_ids = {key: str(number if is_numbered else key) for number, key in enumerate(positions, 1)}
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
        )
        for line, road_id in zip(job.each(lines), _road_ids(lines), strict=True)
    )
    nodes = tuple(Node(id=node_ids[key], x=x, y=y) for key, (x, y) in positions.items())
    return Scenario(
        name=name,
        attribution=network.attribution,
        crs="EPSG:4326" if network.geographic else "local",
        depot=nodes[0].id,
        nodes=nodes,
        roads=roads,
        tasks=(),
    )


def _road_ids(lines: list[Line]) -> list[str]:
    """The file's own ids, numbered where a line became several roads."""
    uses, last_number = Counter(line.id for line in lines), Counter[str]()
    ids = []
    for line in lines:
        road_id = line.id
        while not road_id or (road_id in uses and (uses[line.id] > 1 or road_id != line.id)):
            last_number[line.id] += 1
            road_id = f"{line.id}{PIECE_MARK if line.id else 'r'}{last_number[line.id]}"
        ids.append(road_id)
    return ids
