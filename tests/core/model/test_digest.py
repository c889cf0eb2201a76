"""A plan is shown as current while its scenario's digest is unchanged, so the digest must miss no rule."""

from pathlib import Path
from typing import Annotated, get_args

import pytest
from msgspec import Struct, defstruct
from msgspec.structs import asdict, fields, force_setattr, replace

from core import Aloft, Fleet, Grounded, InputError, Node, Road, Scenario, Task, Truck, TurnBan, Wind, load_scenario
from core.model.digest import scenario_digest
from core.model.fields import Spec, fields_of
from core.model.scenario import AirspaceFloor, PullIn
from core.model.terrain import Obstacle, Terrain

FIXTURES = Path(__file__).parents[2] / "fixtures"
FIRST, SECOND, THIRD, REST = (load_scenario(FIXTURES / f"version-{each}.scenario.json") for each in (1, 2, 3, "3-rest"))
FLOOR = AirspaceFloor(id="CTR", polygon=((0, 0), (9, 0), (9, 9)), floor_m=120)
HILLY = replace(
    FIRST,
    terrain=Terrain(x0=0, y0=0, dx=1, dy=1, heights_m=((0, 1), (2, 3))),
    pull_ins=(PullIn(x=0, y=0, kind="track"),),
    nodes=(replace(FIRST.nodes[0], pull_in="lay-by"), *FIRST.nodes[1:]),
    obstacles=(Obstacle(id="mast", height_m=50, points=((0, 0),)),),
)
WITH_PACKS = replace(
    FIRST, fleet=replace(FIRST.fleet, batteries=3), trucks=(Truck(battery_left_s=(60, 0), lost_batteries=(1,)),)
)
COSMETIC = {
    *("Fleet.aircraft", "Fleet.range_is_sight", "Aloft.z", "Aloft.turned_s"),
    *("Scenario.pull_ins", "PullIn.x", "PullIn.y", "PullIn.kind", "Road.part_of"),
    *("Scenario.level_ground", "Scenario.start_time", "Aloft.home_z", "Obstacle.id", "Obstacle.kind"),
    *("Scenario.name", "Scenario.attribution", "Scenario.water", "Truck.name", "Node.note", "Zone.id"),
    *("Road.name", "Road.road_class", "Road.ref", "Road.note", "Road.no_stopping"),
    *("Scenario.past", "Aloft.empty_s"),  # only the replay reads these
    *("Scenario.airspace_floors", "AirspaceFloor.id", "AirspaceFloor.polygon", "AirspaceFloor.floor_m"),  # for exports
}


def fields_within(hint):
    if isinstance(hint, type) and issubclass(hint, Struct):
        for field in fields(hint):
            yield f"{hint.__name__}.{field.name}"
            if field.name != "past":
                yield from fields_within(field.type)
    for part in get_args(hint):
        yield from fields_within(part)


def unchecked(record, name, value):
    """A copy with one field changed. It skips the checks, or an id could never change alone."""
    copy = replace(record)
    force_setattr(copy, name, value)
    getattr(copy, "__dict__", {}).clear()  # what the checks cached
    return copy


def others(value, hint):
    """Values that differ from this one, but hold no changed record."""
    if value is None:
        kind = get_args(hint)[0]
        yield from {int: [1], float: [7.5], str: ["other"]}.get(kind, [])
    elif isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float):
        yield value + 1
    elif isinstance(value, str):
        yield f"{value}'"
    elif isinstance(value, Wind | Terrain):
        yield None
    elif isinstance(value, tuple) and value:
        yield value[:-1]
        for i, item in enumerate(value):
            yield from ((*value[:i], other, *value[i + 1 :]) for other in others(item, None))


def edits(value):
    """Each field of each record in the value, with the whole value after a change to that field alone."""
    if isinstance(value, Struct):
        for field in fields(value):
            hint = fields_of(type(value))[field.name].hint
            part, label = getattr(value, field.name), f"{type(value).__name__}.{field.name}"
            yield from ((label, unchecked(value, field.name, other)) for other in others(part, hint))
            if field.name != "past":
                yield from ((inner, unchecked(value, field.name, other)) for inner, other in edits(part))
    elif isinstance(value, tuple):
        for i, item in enumerate(value):
            yield from ((label, (*value[:i], other, *value[i + 1 :])) for label, other in edits(item))


@pytest.fixture(scope="module")
def outcomes():
    """For each field, whether its edits changed the digest."""
    found = {}
    for scenario in (FIRST, SECOND, THIRD, REST, HILLY, WITH_PACKS, replace(FIRST, airspace_floors=(FLOOR,))):
        for label, edited in edits(scenario):
            found.setdefault(label, set()).add(scenario_digest(edited) != scenario_digest(scenario))
    return found


@pytest.mark.parametrize("field", sorted({*fields_within(Scenario), *COSMETIC} - {"Scenario.fleet"}))
def test_every_field_changes_the_digest_unless_it_is_cosmetic(outcomes, field):
    assert field in outcomes, "no scenario here uses this field"
    assert outcomes[field] == {field not in COSMETIC}, "count it in scenario_digest, or list it as cosmetic"


@pytest.mark.parametrize(
    "change",
    [
        {"shift_s": 0},
        {"tasks": (replace(FIRST.tasks[0], truck=0), *FIRST.tasks[1:])},
        {"tasks": (replace(FIRST.tasks[0], due_s=0), *FIRST.tasks[1:])},
        {"tasks": (replace(FIRST.tasks[0], value=0), *FIRST.tasks[1:])},
        {"fleet": replace(FIRST.fleet, max_range_m=0)},
        {"trucks": (Truck(drones=0),)},
        {"trucks": (Truck(), Truck())},
        {"wind": Wind(speed_kmh=5, from_deg=0)},
    ],
)
def test_zero_is_not_the_same_as_unset(change):
    assert scenario_digest(replace(FIRST, **change)) != scenario_digest(FIRST)


def test_order_counts_only_for_trucks_which_plans_name_by_their_place():
    north, south = SECOND.trucks
    lists = {name: getattr(SECOND, name)[::-1] for name in ("nodes", "roads", "tasks", "turn_bans")}
    zones = (*SECOND.no_fly_zones, replace(SECOND.no_fly_zones[0], id="park", polygon=((0, 900), (9, 900), (9, 990))))
    shuffled = replace(
        SECOND, **lists, no_fly_zones=zones[::-1], trucks=(north, replace(south, grounded=south.grounded[::-1]))
    )
    assert scenario_digest(shuffled) == scenario_digest(replace(SECOND, no_fly_zones=zones))
    assert scenario_digest(replace(SECOND, trucks=(south, north))) != scenario_digest(SECOND)


def with_ints(value):
    if isinstance(value, Struct):
        return replace(value, **{name: with_ints(getattr(value, name)) for name in value.__struct_fields__})
    if isinstance(value, tuple):
        return tuple(map(with_ints, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


@pytest.mark.parametrize("scenario", [FIRST, SECOND], ids=["version 1", "version 2"])
def test_30_is_the_same_as_30_point_0(scenario):
    assert (repr(scenario.fleet.swap_s), repr(with_ints(scenario).fleet.swap_s)) == ("30.0", "30")
    assert scenario_digest(with_ints(scenario)) == scenario_digest(scenario)


@pytest.mark.parametrize(
    "change",
    [
        {"trucks": (Truck(),)},
        {"trucks": (Truck(name="Van", start="a", end="a", start_s=0.0, drones=2),)},
        {"wind": Wind(speed_kmh=0, from_deg=90)},
        {"fleet": replace(FIRST.fleet, u_turn_s=0.0, climb_s=0.0, patrol_speed_kmh=FIRST.fleet.drone_speed_kmh)},
    ],
)
def test_a_default_that_is_spelled_out_changes_nothing(change):
    assert scenario_digest(replace(FIRST, **change)) == scenario_digest(FIRST)


def test_the_default_fleet_keeps_its_digest():
    """As release 1 computed it."""
    assert scenario_digest(replace(FIRST, fleet=Fleet())) == "5849514ca51f7cff"


@pytest.mark.parametrize("kind", [Fleet, Wind, Grounded, Aloft, Truck, Node, Road, Task, TurnBan, Scenario])
def test_a_field_that_a_later_version_adds_counts_only_where_it_is_used(kind):
    later = defstruct("Later", [("extra_m", Annotated[float, Spec("m", since=4)], 0)], bases=(kind,), kw_only=True)

    def extended(value, extra_m):
        if isinstance(value, Struct):
            parts = {name: extended(part, extra_m) for name, part in asdict(value).items()}
            return later(**parts, extra_m=extra_m) if type(value) is kind else replace(value, **parts)
        return tuple(extended(item, extra_m) for item in value) if isinstance(value, tuple) else value

    assert scenario_digest(extended(SECOND, 0)) == scenario_digest(SECOND) != scenario_digest(extended(SECOND, 5))
    with pytest.raises(InputError, match="extra_m is -1"):
        extended(SECOND, -1)
