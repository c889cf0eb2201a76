"""The crews that are shown, and their vehicles at one instant."""

from typing import NamedTuple

from core.model.scenario import Scenario
from gui.widgets.parts import one_line
from sim.replay.timeline import State, Timeline, Vehicle, VehicleState

_LONGEST_NAME = 18


class Moment(NamedTuple):
    """The state of the shown crews at one time. `crews` is by truck. In `vehicles`, drones follow their truck."""

    time_s: float
    crews: dict[int, State]
    vehicles: dict[Vehicle, VehicleState]

    @property
    def patrolled(self) -> int:
        """Count the roads patrolled so far by any crew, shown or not."""
        return next(iter(self.crews.values())).patrolled


def shown_trucks(scenario: Scenario, crew: int | None) -> range:
    return range(len(scenario.crews)) if crew is None else range(crew, crew + 1)


def short_name(scenario: Scenario, truck: int) -> str:
    """Return a truck's name, shortened, with the number on its icon if the name does not give that."""
    name = one_line(scenario.crews[truck].name)
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    return name if len(scenario.crews) == 1 or name == f"Truck {truck + 1}" else f"T{truck + 1} {name}"


def moment_at(timeline: Timeline, time_s: float, crew: int | None = None) -> Moment:
    """Return the state at this time, which is clamped to the run."""
    time_s = min(max(time_s, timeline.start_s), timeline.finish_s)
    crews = {truck: timeline.state_at(time_s, truck) for truck in shown_trucks(timeline.scenario, crew)}
    vehicles = {
        Vehicle(truck, drone): now
        for truck, state in crews.items()
        for drone, now in ((None, state.truck), *enumerate(state.drones))
    }
    return Moment(time_s, crews, vehicles)
