"""Splitting the long roads of a network that was just imported."""

from collections import Counter

from msgspec.structs import replace

from core.editing.splitting import split_long_roads
from core.importers.raw import PIECE_MARK
from core.importers.report import Addition
from core.model.scenario import Scenario
from core.text.units import format_distance, pluralise


def split_imported(scenario: Scenario, max_m: float) -> Addition:
    """Split long roads as the editor does, but let the truck stop at new junctions unless the road itself is unfit.

    The pieces are numbered after their road, so that a patrol list still finds them by the file's own id.
    """
    split = split_long_roads(scenario, max_m)
    leaving = {road.start: road for road in split.roads if road.start not in scenario.node_by_id}
    ids: dict[str, str] = {}
    reasons: dict[str, str] = {}
    numbers = Counter[str]()
    for whole in scenario.roads:
        pieces = [split.road_by_id[whole.id]]
        while pieces[-1].end in leaving:
            reasons[pieces[-1].end] = whole.no_stopping
            pieces.append(leaving[pieces[-1].end])
        for piece in pieces if len(pieces) > 1 else ():
            while piece.id not in ids or ids[piece.id] in scenario.road_by_id:
                numbers[whole.id] += 1
                ids[piece.id] = f"{whole.id}{PIECE_MARK}{numbers[whole.id]}"
    nodes = (replace(n, no_stop=bool(reasons[n.id]), note=reasons[n.id]) if n.id in reasons else n for n in split.nodes)
    split = replace(
        split,
        nodes=tuple(nodes),
        roads=tuple(replace(road, id=ids[road.id]) if road.id in ids else road for road in split.roads),
        turn_bans=tuple(replace(ban, roads=tuple(ids.get(r, r) for r in ban.roads)) for ban in split.turn_bans),
        tasks=tuple(replace(task, road=ids.get(task.road, task.road)) for task in split.tasks),
    )
    summary = f"No road is longer than {format_distance(max_m)}."
    if ids:
        stops = sum(not why for why in reasons.values())
        summary = (
            f"Split {pluralise(len(numbers), 'road')} longer than {format_distance(max_m)} into {len(ids):,} pieces. "
            f"The truck may stop at {stops:,} of the {pluralise(len(reasons), 'new junction')}."
        )
    return Addition(split, summary, ())
