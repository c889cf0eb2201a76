"""What can be said of a drone or a road at the cursor, in the map's right-click menu."""

from functools import partial

from core.importers.streets import whole_street
from core.model.scenario import Scenario
from core.wording import count
from gui.features.playback.replanning.draft import Draft, Kind
from gui.widgets.context_menu import ContextMenu
from sim.timeline import Activity, Timeline, Vehicle

DRONE_TIPS: dict[Kind, str] = {
    "lost": "It flies no more, and the roads that it has not finished are planned again",
    "recalled": "It finishes the road in hand, lands as soon as it can, and flies no more",
}


def drones_left(timeline: Timeline, time_s: float) -> dict[Vehicle, bool]:
    """Each drone that is still in service, and whether it is in the air."""
    return {
        Vehicle(truck, drone): now.is_flying
        for truck in range(len(timeline.crews))
        for drone, now in enumerate(timeline.state_at(time_s, truck).drones)
        if now.span.activity not in (Activity.DOWN, Activity.GROUNDED)
    }


def add_drone_entries(menu: ContextMenu, draft: Draft, scenario: Scenario, drone: Vehicle) -> None:
    name = drone.label(scenario)
    menu.add(f"{name} is lost", partial(draft.add, "lost", [drone]), tip=DRONE_TIPS["lost"])
    menu.add(f"Recall {name}", partial(draft.add, "recalled", [drone]), tip=DRONE_TIPS["recalled"])


def add_road_entries(menu: ContextMenu, draft: Draft, scenario: Scenario, road: str, selected: frozenset[str]) -> None:
    """For the selection if the road is in it, or else for the block and for its street."""
    if road in selected and len(selected) > 1:
        choices = {f"the {count(len(selected), 'selected road')}": sorted(selected)}
    else:
        street = whole_street(scenario, road)
        choices = {"this block": [road]} | ({"the whole street": street} if len(street) > 1 else {})
    for name, roads in choices.items():
        if open_roads := [each for each in roads if not scenario.road_by_id[each].closed]:
            tip = "No truck enters it from this moment; one that is on it drives to its end"
            menu.add(f"Close {name}", partial(draft.add, "closed", open_roads), tip=tip)
    for name, roads in choices.items():
        tip = "It is due soon after the earliest that a crew could patrol it"
        menu.add(f"Patrol {name} urgently", partial(draft.add, "added", roads), tip=tip)
