"""The ferries that an import leaves out, and the roads that are cut off for want of them."""

from collections import defaultdict

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.importers.job import ImportJob
from core.importers.patrols.positions import to_metres
from core.importers.raw import RawLine, RawNetwork
from core.importers.report import Ferry
from core.importers.schema.classes import FERRY
from core.model.scenario import Point, Scenario
from core.text.places import road_name

_QUAY_M = 300  # the lanes of a terminal are often service roads, which are left out too


def ferries_left_out(scenario: Scenario, network: RawNetwork, job: ImportJob) -> list[Ferry]:
    """One for each name, with those that would reach the most road first."""
    dropped = {kind.name for kind in job.classes if kind.name.lower() == FERRY and not kind.is_kept}
    lines = [line for line in network.lines if line.road_class in dropped] + network.ferries
    lines = [line for line in lines if len(line.points) > 1]
    if crop := job.options.crop:
        lines = [line for line in lines if shapely.LineString(line.points).intersects(shapely.box(*crop))]
    if not lines:
        return []
    reach: defaultdict[str, set[int]] = defaultdict(set)
    for line, roads in zip(lines, _roads_beyond(lines, scenario), strict=True):
        reach[line.name].update(roads)
    ferries, metres = [], scenario.geometry.length_m
    for name, found in reach.items():
        foremost = sorted(found, key=lambda road: (not scenario.roads[road].name, -metres[road], road))
        streets = tuple(dict.fromkeys(road_name(scenario, scenario.roads[road].id) for road in foremost))
        ferries.append(Ferry(name, streets, float(metres[foremost].sum()) / 1000))
    return sorted(ferries, key=lambda ferry: -ferry.km)


def _roads_beyond(ferries: list[RawLine], scenario: Scenario) -> list[list[int]]:
    """For each ferry, the roads that no road joins to the depot, and that it would join, perhaps with other ferries."""
    geometry = scenario.geometry
    land = _parts(np.column_stack([geometry.road_start, geometry.road_end]), len(scenario.nodes))
    home, land_of_road = land[geometry.node_index[scenario.depot]], land[geometry.road_start]
    land_of_point, tree = land_of_road.repeat(np.diff(geometry.offsets)), KDTree(geometry.points)
    first = len(land)  # the ferries are numbered after the pieces of land
    links, from_home, joints = list[tuple[int, int]](), list[int](), dict[Point, int]()
    for number, ferry in enumerate(ferries, first):
        if ferry.closed:  # it carries no trucks
            continue
        for end in (ferry.points[0], ferry.points[-1]):
            gap, nearest = tree.query(to_metres(scenario, end))
            if gap > _QUAY_M:  # at sea, where the next stretch of the route may begin
                links.append((number, joints.setdefault(end, number)))
            elif land_of_point[nearest] == home:
                from_home.append(number)
            else:
                links.append((number, land_of_point[nearest]))
    groups = _parts(np.array(links, dtype=int).reshape(-1, 2), first + len(ferries))
    served = {group: np.flatnonzero(groups[land_of_road] == group).tolist() for group in set(groups[from_home])}
    return [served.get(group, []) for group in groups[first:]]


def _parts(pairs: np.ndarray, size: int) -> np.ndarray:
    """For each of `size` things, the number of the connected part that it is in."""
    return connected_components(coo_array((np.ones(len(pairs)), tuple(pairs.T)), (size, size)), directed=False)[1]
