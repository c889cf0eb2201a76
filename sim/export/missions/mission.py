"""A sortie as a mission in no particular format, timed along its own waypoints."""

import math
from dataclasses import dataclass

from core.errors import NoPlanError
from core.model.numbering import diversion_code
from core.model.scenario import Point
from core.text.units import format_duration
from sim.export.context import ExportContext
from sim.export.missions.nearby_zones import NearbyZones
from sim.export.missions.waypoints import Limits, MissionLeg, mission_legs
from sim.replay.timeline import Flight

ROUNDING_S = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Mission:
    """A sortie's mission. `planned_s` is the time that the plan allows between the climb and the hover."""

    flight: Flight
    number: int
    name: str
    height_m: float
    start: Point
    starts_aloft: bool
    legs: tuple[MissionLeg, ...]
    planned_s: float
    zones: NearbyZones
    limits: Limits

    @property
    def end(self) -> Point:
        return self.legs[-1].end if self.legs else self.start

    @property
    def path_s(self) -> float:
        return sum(leg.metres / leg.speed_ms for leg in self.legs)

    @property
    def hold_s(self) -> int:
        """Return the hover that is left until the planned descent."""
        return max(math.ceil(round(self.planned_s + self.flight.hover_s - self.path_s, 1)), 0)

    @property
    def outlasts_battery(self) -> bool:
        return self.path_s > self.flight.endurance_s + ROUNDING_S


def missions_of(context: ExportContext, limits: Limits) -> list[Mission]:
    return [_mission(context, flight, limits) for flight in context.flights]


def flyable_missions(context: ExportContext, limits: Limits) -> list[Mission]:
    """Return the missions. Raise NoPlanError if one outlasts its battery."""
    missions = missions_of(context, limits)
    if faults := [battery_fault(mission) for mission in missions if mission.outlasts_battery]:
        raise NoPlanError("\n".join(["a mission outlasts its battery, so nothing was exported:", *faults]))
    return missions


def battery_fault(mission: Mission) -> str:
    return (
        f"Sortie {mission.number} takes {format_duration(mission.path_s)} along its waypoints, and its battery lasts "
        f"{format_duration(mission.flight.endurance_s)}. {why_slow(mission)}"
    )


def why_slow(mission: Mission) -> str:
    fastest_ms = mission.limits.fastest_ms
    if any(leg.speed_ms == fastest_ms for leg in mission.legs):
        return (
            f"This format allows {fastest_ms:g} m/s over the ground: keep the drones' speed plus the wind "
            f"within {fastest_ms * 3.6:g} km/h, and plan again."
        )
    return "A road's stated length is less than its drawn length: correct it, and plan again."


def _mission(context: ExportContext, flight: Flight, limits: Limits) -> Mission:
    scenario = context.scenario
    path = context.timeline.course.flights[flight.sortie]
    zones = NearbyZones(scenario, scenario.geometry.plane.from_metres(path.track.xy))
    truck = f"-truck-{flight.truck + 1}" if context.has_several_crews else ""
    number = context.timeline.number_of(flight.sortie)
    code = diversion_code(scenario, context.timeline.plan, flight.sortie)
    diverted = f"-diverted-{code}" if code else ""  # The controller holds another mission under the plain name.
    return Mission(
        flight=flight,
        number=number,
        name=f"sortie-{number:03}{truck}-drone-{flight.drone + 1}{diverted}",
        height_m=context.heights[flight.sortie],
        start=context.degrees(path.track.xy[0])[0],
        starts_aloft=context.starts_aloft(flight),
        legs=tuple(mission_legs(scenario, path, zones, limits)),
        planned_s=path.seconds,
        zones=zones,
        limits=limits,
    )
