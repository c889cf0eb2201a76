"""The fingerprint by which a saved plan knows whether its scenario has changed."""

import hashlib
from operator import attrgetter
from typing import Any

import msgspec
from msgspec.structs import astuple, replace

from core.model.fleet import Fleet
from core.model.scenario import Scenario

_FIRST_FLEET_FIELDS = (
    *("drones", "truck_speed_kmh", "drone_speed_kmh", "max_flight_s", "reserve_s"),
    *("launch_s", "recovery_s", "swap_s", "max_roads_per_sortie"),
)


def scenario_digest(scenario: Scenario) -> str:
    """All that a plan depends on; names are not part of it.

    Saved plans hold it, so it must stay the same for the same scenario in every release. A rule that a later format
    added therefore counts only where the scenario uses it.
    """
    content = (
        scenario.crs,
        scenario.depot,
        [getattr(scenario.fleet, name) for name in _FIRST_FLEET_FIELDS],
        sorted((n.id, n.x, n.y, n.no_stop) for n in scenario.nodes),
        sorted(
            (r.id, r.start, r.end, r.oneway, r.closed, r.tunnel, r.via, r.length_m, r.speed_kmh) for r in scenario.roads
        ),
        sorted((t.road, t.drone_only) for t in scenario.tasks),
        sorted(zone.polygon for zone in scenario.no_fly_zones),
        *sorted((name, value) for name, value in _later_rules(scenario).items() if value),
    )
    text = msgspec.json.encode(content).replace(b".0,", b",").replace(b".0]", b"]")  # 30 and 30.0 are one number
    return hashlib.sha256(text).hexdigest()[:16]


def _later_rules(scenario: Scenario) -> dict[str, Any]:
    """Each is empty or false where it is not in use."""
    fleet, usual, wind, by_drone = scenario.fleet, Fleet(), scenario.wind, attrgetter("drone")
    if fleet.patrol_speed_kmh == fleet.drone_speed_kmh:
        fleet = replace(fleet, patrol_speed_kmh=None)
    crews = [
        (
            *(crew.start, crew.end, crew.start_s, crew.drones, crew.came_by),
            [(state.drone, state.node, state.at_s, state.land_by_s) for state in sorted(crew.aloft, key=by_drone)],
            [astuple(state) for state in sorted(crew.grounded, key=by_drone)],
        )
        for crew in scenario.crews
    ]
    settings = sorted(set(fleet.__struct_fields__) - set(_FIRST_FLEET_FIELDS))
    return {
        "fleet": [(name, getattr(fleet, name)) for name in settings if getattr(fleet, name) != getattr(usual, name)],
        "crews": crews != [(scenario.depot, scenario.depot, 0, fleet.drones, None, [], [])] and crews,
        "turn_bans": sorted({astuple(ban) for ban in scenario.turn_bans}),
        "barriers": sorted(node.id for node in scenario.nodes if node.barrier),
        "wind": wind and wind.speed_kmh and astuple(wind),
        "kept_sorties": sorted(msgspec.json.encode(kept).decode() for kept in scenario.kept_sorties),
        "shift_s": scenario.shift_s is not None and [scenario.shift_s],
        "orders": sorted((t.road, t.truck_only, t.truck, t.due_s, t.value) for t in scenario.tasks if t.has_orders),
    }
