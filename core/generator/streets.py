"""Generates random street networks, with patrol roads that can all be served."""

from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np
from msgspec.structs import replace
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from core import limits
from core.errors import InputError
from core.feasibility.diagnosis import TravelModel
from core.model.fleet import Fleet
from core.model.scenario import Node, Road, Scenario, Task
from core.text.units import format_distance, pluralise

_JITTER = 0.1  # of a block; little enough that neighbours on the grid stay neighbours in the triangulation
_MAIN_STREET_EVERY = 5
CITY_BLOCK_M = 200.0
USUAL_SHARE = 0.2
_ONE_WAY_RUN = 4  # blocks; one-way roads come in stretches, as they do in a town


class SettingError(InputError):
    """One of the generator's settings is out of its range."""


class JunctionLayout(NamedTuple):
    """Junctions stand near the points of a grid. `links` are pairs of junctions; positions are in blocks."""

    cells: np.ndarray
    positions: np.ndarray
    links: np.ndarray

    @property
    def steps(self) -> np.ndarray:
        """The columns and rows that each link spans."""
        return self.cells[self.links[:, 1]] - self.cells[self.links[:, 0]]

    @property
    def on_grid(self) -> np.ndarray:
        return np.abs(self.steps).sum(axis=1) == 1

    @property
    def runs_north(self) -> np.ndarray:
        return self.steps[:, 0] == 0

    @property
    def grid_line(self) -> np.ndarray:
        """The column that each link runs along, or else the row that it starts in."""
        columns, rows = self.cells[self.links[:, 0]].T
        return np.where(self.runs_north, columns, rows)

    @property
    def is_main(self) -> np.ndarray:
        return self.on_grid & (self.grid_line % _MAIN_STREET_EVERY == 2)


def lay_out(nodes: int, random: np.random.Generator) -> JunctionLayout:
    """Place the junctions, and link each pair that a road could join without crossing another."""
    cells = _town_cells(nodes, random)
    positions = cells + random.uniform(-_JITTER, _JITTER, cells.shape) + _sway(cells, random) + _uneven(cells, random)
    positions = _crowded_in_the_middle(positions)
    if nodes == 2:
        return JunctionLayout(cells, positions, np.array([[0, 1]]))
    triangles = np.sort(Delaunay(positions).simplices.astype(np.int64), axis=1)
    keys = np.unique([triangles[:, a] * nodes + triangles[:, b] for a, b in ((0, 1), (0, 2), (1, 2))])
    return JunctionLayout(cells, positions, np.column_stack(np.divmod(keys, nodes)))


def _town_cells(nodes: int, random: np.random.Generator) -> np.ndarray:
    """Return the grid points inside an uneven outline, row by row."""
    reach = int(np.sqrt(nodes)) + 2
    rows, columns = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1)
    angle = np.arctan2(rows, columns)
    bulge = 1 + sum(0.06 * np.sin(lobes * angle + random.uniform(0, 2 * np.pi)) for lobes in (2, 3, 5))
    inside = np.sort(np.argsort(np.hypot(0.85 * columns, rows) / bulge, kind="stable")[:nodes])
    cells = np.column_stack([columns[inside], rows[inside]])
    return cells - cells.min(axis=0)


def _crowded_in_the_middle(positions: np.ndarray) -> np.ndarray:
    """Scale the positions so that blocks grow outwards from half the usual size, as a town's do."""
    offsets = positions - positions.mean(axis=0)
    radius = np.hypot(*offsets.T)[:, None]
    return offsets * (0.5 + radius / (3 * radius.mean()))


def _sway(cells: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return offsets that bend each row and column gently."""
    phases = random.uniform(0, 2 * np.pi, (2, 2))
    across = cells[:, ::-1]
    return 0.4 * np.sin(across / 3.1 + phases[0]) + 1.2 * np.sin(across / 13 + phases[1])


def _uneven(cells: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return offsets that make some rows and columns of blocks wider than others."""
    return random.uniform(-0.2, 0.2, (cells.max() + 1, 2))[cells, [0, 1]]


def strong_orientation(nodes: int, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each road's ends in order, and whether it may be one-way in that direction with no junction cut off.

    The network must be connected. A road keeps its `wanted` direction where that lies on a circuit. The rest follow a
    depth-first search, which by Robbins' theorem puts every road on a circuit unless it is the only link between two
    parts.
    """
    parts = _strong_parts(nodes, wanted)[wanted]
    crossing = np.flatnonzero(parts[:, 0] != parts[:, 1])
    between = nx.Graph()
    between.add_weighted_edges_from(np.column_stack([parts[crossing], crossing]).tolist(), weight="road")
    order = np.zeros(nodes, dtype=np.int64)
    in_tree = np.zeros(len(wanted), dtype=bool)
    for step, (parent, child) in enumerate(nx.dfs_edges(between), 1):
        order[child] = step
        in_tree[between[parent][child]["road"]] = True
    descends = order[parts[:, 0]] < order[parts[:, 1]]
    ends = np.where((descends != in_tree)[:, None], wanted[:, ::-1], wanted)
    parts = _strong_parts(nodes, ends)[ends]
    return ends, parts[:, 0] == parts[:, 1]


def _strong_parts(nodes: int, arcs: np.ndarray) -> np.ndarray:
    matrix = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(nodes, nodes))
    return connected_components(matrix, connection="strong")[1]


def generate_scenario(
    *,
    nodes: int,
    roads: int,
    tasks: int,
    seed: int = 0,
    oneway_share: float | None = None,
    drone_only_share: float | None = None,
    block_m: float = CITY_BLOCK_M,
    fleet: Fleet | None = None,
) -> Scenario:
    """Return a planar, strongly connected network with exactly these counts, and junctions about `block_m` apart.

    A share that is given is met to the nearest whole road, or refused. The default is a fifth, or as many as fit.
    """
    for name, value, low, high in (
        ("the number of nodes", nodes, 2, limits.MAX_NODES),
        ("the number of roads", roads, 1, limits.MAX_ROADS),
        ("the number of tasks", tasks, 0, limits.MAX_TASKS),
        ("the seed", seed, 0, 2**32 - 1),
        ("the block length in metres", block_m, 10, 100_000),
        ("the one-way share", oneway_share or 0, 0, 1),
        ("the drone-only share", drone_only_share or 0, 0, 1),
    ):
        if not low <= value <= high:  # also catches NaN
            raise SettingError(f"{name} is {value}, but must be a number from {low:,} to {high:,}")
    if roads < nodes - 1:
        raise InputError(f"{pluralise(roads, 'road')} cannot join {nodes:,} nodes: that takes at least {nodes - 1:,}")
    if tasks > roads:
        raise InputError(f"{pluralise(tasks, 'task')} need as many roads, and there are only {roads:,}")
    random = np.random.default_rng(seed)
    layout = _choose_roads(lay_out(nodes, random), roads, random)
    positions = np.round((layout.positions - layout.positions.min(axis=0)) * block_m, 2)
    depot = np.hypot(*(positions - positions.mean(axis=0)).T).argmin()
    network = Scenario(
        name=f"Random town {seed}",
        depot=f"n{depot}",
        fleet=fleet or Fleet(),
        nodes=tuple(Node(id=f"n{i}", x=x, y=y) for i, (x, y) in enumerate(positions.tolist())),
        roads=_build_roads(layout, oneway_share, random),
        tasks=(),
    )
    return with_patrols(network, tasks, drone_only_share, random)


def with_patrols(network: Scenario, tasks: int, share: float | None, random: np.random.Generator) -> Scenario:
    """Draw the patrol roads; `share` of them are drone-only, and a drone can fly each of those."""
    order = random.permutation(len(network.roads)).tolist()
    wanted = _number_for(share, tasks)
    flown: set[int] = set()
    if wanted:
        travel = TravelModel(network)
        flyable = (i for i in order if travel.find_issue(Task(road=network.roads[i].id, drone_only=True)) is None)
        flown = set(islice(flyable, wanted))
    if len(flown) < wanted and share is not None:
        raise InputError(
            f"cannot make {pluralise(wanted, 'drone-only patrol')}: a drone can fly {len(flown):,} of the roads; "
            "lower the drone-only share or shorten the blocks"
        )
    chosen = sorted([*flown, *[road for road in order if road not in flown][: tasks - len(flown)]])
    return replace(network, tasks=tuple(Task(road=network.roads[i].id, drone_only=i in flown) for i in chosen))


def describe_counts(scenario: Scenario) -> str:
    oneway = sum(road.oneway for road in scenario.roads)
    drone_only = sum(task.drone_only for task in scenario.tasks)
    return (
        f"{pluralise(len(scenario.nodes), 'junction')}, {pluralise(len(scenario.roads), 'road')} "
        f"({format_distance(scenario.geometry.length_m.sum())}; {oneway:,} one-way), "
        f"{pluralise(len(scenario.tasks), 'patrol road')} ({drone_only:,} drone-only)"
    )


def _number_for(share: float | None, total: int) -> int:
    return int((USUAL_SHARE if share is None else share) * total + 0.5)


def _choose_roads(layout: JunctionLayout, roads: int, random: np.random.Generator) -> JunctionLayout:
    """Keep a spanning tree, then links that close its dead ends, then others: main streets first, diagonals last."""
    nodes, links = len(layout.cells), layout.links
    if roads > len(links):
        raise InputError(f"{roads:,} roads would cross: these {nodes:,} nodes have room for {len(links):,} at most")
    cost = 2 * np.abs(layout.steps).sum(axis=1) - layout.is_main + random.random(len(links))
    tree = minimum_spanning_tree(coo_array((cost, tuple(links.T)), shape=(nodes, nodes)))
    in_tree = (tree + tree.T)[links[:, 0], links[:, 1]] > 0
    is_dead_end = np.bincount(links[in_tree].ravel(), minlength=nodes) == 1
    priority = np.where(in_tree, 0, cost - 0.4 * is_dead_end[links].sum(axis=1))
    return layout._replace(links=links[np.sort(np.argsort(priority, kind="stable")[:roads])])


def _build_roads(layout: JunctionLayout, share: float | None, random: np.random.Generator) -> tuple[Road, ...]:
    alternating = np.where((layout.grid_line % 2 == 1)[:, None], layout.links[:, ::-1], layout.links)
    ends, allowed = strong_orientation(len(layout.cells), alternating)
    oneway = _choose_oneways(layout, allowed, share, random)
    columns = (ends, oneway, layout.on_grid, layout.runs_north, layout.grid_line + 1, layout.is_main)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(
        Road(
            id=f"r{i}",
            start=f"n{start}",
            end=f"n{end}",
            oneway=is_oneway,
            name=f"{'Lane' if not on_grid else 'Avenue' if north else 'Street'} {line if on_grid else i}",
            road_class="secondary" if is_main else "residential",
        )
        for i, ((start, end), is_oneway, on_grid, north, line, is_main) in enumerate(rows)
    )


def _choose_oneways(
    layout: JunctionLayout, allowed: np.ndarray, share: float | None, random: np.random.Generator
) -> np.ndarray:
    wanted = _number_for(share, len(allowed))
    candidates = np.flatnonzero(allowed)
    if wanted > len(candidates) and share is not None:
        raise InputError(
            f"cannot make {pluralise(wanted, 'one-way road')}: with more than {len(candidates):,}, the truck could not "
            "get everywhere and back; lower the one-way share or add roads"
        )
    columns, rows = layout.cells[layout.links[:, 0]].T
    stretch = np.where(layout.runs_north, rows, columns) // _ONE_WAY_RUN
    draws = random.random((2, layout.grid_line.max() + 1, stretch.max() + 1))
    rank = draws[layout.runs_north.astype(int), layout.grid_line, stretch] + layout.is_main
    oneway = np.zeros(len(allowed), dtype=bool)
    oneway[candidates[np.argsort(rank[candidates], kind="stable")[:wanted]]] = True
    return oneway
