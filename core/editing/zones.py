"""Drawing, reshaping and naming no-fly zones, and removing airspace floors."""

from collections.abc import Collection, Sequence
from typing import Any

from msgspec.structs import replace

from core.editing.ids import fresh_id
from core.errors import InputError
from core.model.scenario import Point, Scenario, Zone


def add_zone(scenario: Scenario, corners: Sequence[Point]) -> Scenario:
    zone = Zone(id=fresh_id("", {zone.id for zone in scenario.no_fly_zones}), polygon=tuple(corners))
    return replace(scenario, no_fly_zones=(*scenario.no_fly_zones, zone))


def reshape_zone(scenario: Scenario, zone_id: str, corners: Sequence[Point]) -> Scenario:
    return _change(scenario, zone_id, polygon=tuple(corners))


def rename_zone(scenario: Scenario, zone_id: str, name: str) -> Scenario:
    if not name.strip():
        raise InputError("a no-fly zone needs a name")
    return _change(scenario, zone_id, id=name.strip())


def remove_floors(scenario: Scenario, floor_ids: Collection[str]) -> Scenario:
    kept = tuple(floor for floor in scenario.airspace_floors if floor.id not in floor_ids)
    return replace(scenario, airspace_floors=kept)


def _change(scenario: Scenario, zone_id: str, **fields: Any) -> Scenario:
    zones = tuple(replace(zone, **fields) if zone.id == zone_id else zone for zone in scenario.no_fly_zones)
    return replace(scenario, no_fly_zones=zones)
