"""The fingerprint by which a saved plan knows whether its scenario has changed.

Saved plans hold the digest, so it must stay the same for the same scenario in every release. The layout of the fields
up to file version 3 is therefore spelled out here, and must never change. A later field needs no change here: it counts
by its name, and only where it differs from its default.
"""

import hashlib
from collections.abc import Sequence
from functools import cache
from operator import attrgetter, itemgetter
from typing import Any

import msgspec
from msgspec.structs import replace

from core.model.fields import fields_of
from core.model.fleet import Fleet, Truck
from core.model.scenario import Scenario
from core.model.terrain import Obstacle

_LAST_FIXED_VERSION = 3
_Row = tuple[Any, ...]


def scenario_digest(scenario: Scenario) -> str:
    """Return a short hash of everything that a plan depends on. Names and notes are not part of it."""
    content = (
        scenario.crs,
        scenario.depot,
        [getattr(scenario.fleet, name) for name, field in fields_of(Fleet).items() if field.spec.since == 1],
        sorted(_rows(scenario.nodes, "id x y no_stop")),
        sorted(_rows(scenario.roads, "id start end oneway closed tunnel via length_m speed_kmh")),
        sorted(_rows(scenario.tasks, "road drone_only")),
        sorted(zone.polygon for zone in scenario.no_fly_zones),
        *sorted((name, value) for name, value in _optional_parts(scenario).items() if value),
        *((name, _later_part(name, value)) for name, value in _added(scenario)),
    )
    text = msgspec.json.encode(content).replace(b".0,", b",").replace(b".0]", b"]")  # 30 and 30.0 are one number
    return hashlib.sha256(text).hexdigest()[:16]


def _later_part(name: str, value: Any) -> Any:
    if name == "terrain":
        return value.as_json()
    return _obstacle_rows(value) if name == "obstacles" else value


def _optional_parts(scenario: Scenario) -> dict[str, Any]:
    """Return what versions 2 and 3 added. Each part is empty or false where the scenario does not use it."""
    fleet = scenario.fleet
    if fleet.patrol_speed_kmh == fleet.drone_speed_kmh:
        fleet = replace(fleet, patrol_speed_kmh=None)
    crews = [
        (
            *(crew.start, crew.end, crew.start_s, crew.drones, crew.came_by),
            sorted(_rows(crew.aloft, "drone node at_s land_by_s"), key=itemgetter(0)),
            sorted(_rows(crew.grounded, "drone until_s"), key=itemgetter(0)),
            *_added(truck),
        )
        for crew, truck in zip(scenario.crews, scenario.trucks or (Truck(),), strict=True)
    ]
    return {
        "fleet": _added(fleet, after=1),
        "crews": crews != [(scenario.depot, scenario.depot, 0, fleet.drones, None, [], [])] and crews,
        "turn_bans": sorted(set(_rows(scenario.turn_bans, "node roads"))),
        "barriers": sorted(node.id for node in scenario.nodes if node.barrier),
        "carriageway": sorted(scenario.on_carriageway),  # the roads' classes count only through this
        "wind": scenario.wind and scenario.wind.speed_kmh and _rows([scenario.wind], "speed_kmh from_deg")[0],
        "kept_sorties": sorted(msgspec.json.encode(kept).decode() for kept in scenario.kept_sorties),
        "shift_s": scenario.shift_s is not None and [scenario.shift_s],
        "orders": sorted((t.road, t.truck_only, t.truck, t.due_s, t.value) for t in scenario.tasks if t.has_orders),
    }


def _obstacle_rows(obstacles: Sequence[Obstacle]) -> list[_Row]:
    return sorted(map(attrgetter("height_m", "points"), obstacles))


def _rows(records: Sequence[msgspec.Struct], names: str) -> list[_Row]:
    """Return each record's values of the named fields, followed by the later fields that it uses."""
    rows = list(map(attrgetter(*names.split()), records))
    if records and _later_fields(type(records[0]), _LAST_FIXED_VERSION):
        return [(*row, *_added(record)) for row, record in zip(rows, records, strict=True)]
    return rows


def _added(record: msgspec.Struct, after: int = _LAST_FIXED_VERSION) -> list[_Row]:
    """Return the name and value of each field that was added after this version and differs from its default."""
    later = _later_fields(type(record), after)
    return [(name, value) for name, default in later if (value := getattr(record, name)) != default]


@cache
def _later_fields(kind: type[msgspec.Struct], after: int) -> list[tuple[str, Any]]:
    fields = sorted(fields_of(kind).items())
    return [(name, field.default) for name, field in fields if field.spec.since > after and field.spec.affects_plans]
