"""The problem as the compiled search sees it. None of it changes during a search.

A site is a truck's pose that the travel tables cover. A drone can use any site at a junction.
"""

from typing import Annotated

from core.limits import MAX_DRONES, MAX_JOBS
from core.search.kernels.state.records import Float32, Record, Table, UInt8, UInt16
from core.travel.road_tracks import MOST_RUNS

TRUCK, DRONE = range(2)
NOWHERE = -1
NEVER = 1e15  # the time for what a vehicle cannot do; finite, so that sums of it can be compared
NO_ROUTE_S = 1e10  # the drive between two sites that no route joins

MAX_SITES = 7 * MAX_JOBS
MAX_WAYS = 8
NEAR_JOBS = 20
NEAR_STOPS = 10
DRIVEN_NEXT, DRIVEN_BEFORE, BY_AIR = range(3)  # the senses in which a job can be near a site


class Track(Record):
    """A job's `RoadTrack`."""

    runs: int
    deviation_m: float
    x: Annotated[Table[float], MOST_RUNS + 1]
    y: Annotated[Table[float], MOST_RUNS + 1]


class Leg(Record):
    """From one site to another. Only a fleet with a range has deviations, in `deviation_steps`."""

    seconds: Annotated[Table[Float32], 2]  # by vehicle
    before: UInt16  # the last site that the truck passes on its way
    deviation: Annotated[Table[UInt8], 2]  # by vehicle: how far it strays from a steady run; the truck, from `before`


class Way(Record):
    """One way to do a job: travel to `entry`, and be at `exit` after `seconds` more."""

    entry: int
    exit: int
    seconds: float
    number: int  # its place among the job's ways; a place that has no way of its own repeats another


class Job(Record):
    """A task. Its even ways run along the road, and its odd ways against it.

    A truck has more than two only where it matters how it came to the road, which is within a ban over several roads.
    """

    way_count: Annotated[Table[int], 2]  # by vehicle; none if it cannot do the job
    ways: Annotated[Table[Way], (MAX_WAYS, 2)]  # by way, then by vehicle
    drive_s: float
    crew: int  # the only one that may do it, or NOWHERE
    due_s: float
    is_required: int
    value: float
    sure_launch: int  # a flight known to be possible
    sure_recovery: int
    sure_way: int
    kept_in: int  # the Kept sortie that flies it, or NOWHERE
    kept_way: int
    kept_next: int


class Kept(Record):
    """A sortie to be kept. Its crew and its two junctions may be NOWHERE, for any."""

    crew: int
    first_job: int
    job_count: int
    launch: int
    recovery: int
    is_order: int
    price_s: float  # for changing one that is no order


class Site(Record):
    can_stop: int
    junction: int
    next_heading: int  # the stops at a junction form a ring
    x: float
    y: float
    near_stops: Annotated[Table[int], NEAR_STOPS]  # one for each junction
    near_jobs: Annotated[Table[int], (3, NEAR_JOBS)]


class Crew(Record):
    start: int
    end: int
    start_s: float
    after_s: float  # the rest of its day, if this is only a stage of it
    drones: int  # those that can fly at all
    first_aloft: int  # the sorties of the drones that start in the air are numbered from this one on
    aloft_count: int
    first_takeoffs: Annotated[Table[float], MAX_DRONES]  # the soonest for each of the others, in rising order


class Aloft(Record):
    """A drone that starts in the air."""

    crew: int
    site: int
    at_s: float
    next_takeoff_s: float  # the soonest, if it is grounded after it lands


class Fleet(Record):
    drones: int  # in all crews
    max_roads: int
    limit_s: float
    reserve_s: float
    traffic: float  # the share by which driving may take longer
    longest_drive_s: float  # from a launch to its recovery
    launch_s: float
    recovery_s: float
    swap_s: float
    climb_s: float
    descent_s: float
    speed_ms: float
    range_m: float  # NEVER if there is no limit
    truck_waits: int
