"""The problem as the compiled search sees it. None of it changes during a search.

A job is a patrol task. A site is a truck's pose that the travel tables cover, and a stop is a site at which a truck may
launch and recover. A drone can use any site at a junction.
"""

from typing import Annotated

from core.limits import MAX_DRONES, MAX_JOBS
from core.search.kernels.state.records import Float32, Record, Table, UInt8, UInt16
from core.travel.road_tracks import MOST_RUNS

TRUCK, DRONE = range(2)
NOWHERE = -1
NEVER = 1e15  # This is the time for what a vehicle cannot do. It is finite, so that sums of it can be compared.
NO_ROUTE_S = 1e10  # This is the driving time between two sites that no route joins.

MAX_SITES = 7 * MAX_JOBS
MAX_MODES = 8
NEAR_JOBS = 20
NEAR_STOPS = 10
ONE_AT_A_TIME_S = 1.1  # Above one stop, a climb or a descent begins this long after the last one has ended.
MOST_PACKS = 256  # A truck may carry more, but the search uses only these.
MOST_CAUTION = 3  # A job with this much caution is flown only on its proven flight.
DRIVEN_NEXT, DRIVEN_BEFORE, BY_AIR = range(3)  # These are the measures by which a job can be near a site.


class JobTrack(Record):
    """The `RoadTrack` of a job's road."""

    runs: int
    deviation_m: float
    x: Annotated[Table[float], MOST_RUNS + 1]
    y: Annotated[Table[float], MOST_RUNS + 1]


class SiteLeg(Record):
    """The travel from one site to another. Only a fleet with a radio range has deviations, in `deviation_steps`."""

    seconds: Annotated[Table[Float32], 2]  # The travel time of each vehicle.
    before: UInt16  # The last site that the truck passes before it arrives.
    deviation: Annotated[Table[UInt8], 2]  # How far each strays from a steady run (the truck, from `before` on).


class JobMode(Record):
    """One way to do a job: travel to `entry`, and be at `exit` after `seconds` more."""

    entry: int
    exit: int
    seconds: float
    number: int  # Its index among the job's modes. An index that has no mode of its own repeats another.


class Job(Record):
    """A patrol task. Its even modes run along the road, and its odd modes against it.

    A truck has more than two only where it matters how it came to the road, which is within a ban over several roads.
    """

    mode_count: Annotated[Table[int], 2]  # The number for each vehicle, which is 0 if it cannot do the job.
    modes: Annotated[Table[JobMode], (MAX_MODES, 2)]  # It is indexed by mode, then by vehicle.
    drive_s: float
    crew: int  # The only crew that may do the job, or NOWHERE.
    due_s: float
    is_required: int
    value: float
    sure_launch: int  # The three `sure_` fields describe a flight that is known to be possible.
    sure_recovery: int
    sure_mode: int
    is_proven: int  # Whether that flight is known to keep its radio link and its line of sight, too.
    is_escorted: int  # Whether its truck drives slowly on that flight, which no other drone could count on.
    caution: int  # How often a flight of it has failed on its real track, though it passed here.
    not_before_s: float  # A sortie that begins with it must not take off sooner, or it would meet another drone.
    first_point: int  # Its road's first ShapePoint.
    last_point: int  # The one after its road's last.
    kept_in: int  # The kept sortie that flies the job, or NOWHERE.
    kept_mode: int
    kept_next: int


class KeptData(Record):
    """A sortie to be kept. Its crew and its two junctions may be NOWHERE, which allows any."""

    crew: int
    first_job: int
    job_count: int
    launch: int
    recovery: int
    is_order: int
    change_penalty_s: float  # The cost of changing it, unless it is an order.


class Site(Record):
    can_stop: int
    junction: int
    next_heading: int  # The next stop at the same junction. They form a ring.
    x: float
    y: float
    pose: int
    column: float  # With `row`, its place among the terrain's posts.
    row: float
    near_stops: Annotated[Table[int], NEAR_STOPS]  # One stop for each of the nearest junctions.
    near_jobs: Annotated[Table[int], (3, NEAR_JOBS)]


class ShapePoint(Record):
    """A point of a road's shape, placed among the terrain's posts."""

    column: float
    row: float
    done: Annotated[
        Table[Float32], 4
    ]  # The share of its time that a vehicle needs to get here, at 2 × vehicle + reverse.


class Entry(Record):
    """An edge of the road graph that leads into a pose. Its `seconds` include any U-turn before the road."""

    tail: int
    first_point: int
    last_point: int
    reverse: int
    seconds: float
    drive_s: float


class SightData(Record):
    """Where the tables for the line of sight are. `posts_address` is 0 if the rule does not apply."""

    posts_address: int
    rows: int
    columns: int
    points_address: int
    entries_address: int
    first_entries_address: int  # An array with the index of each pose's first Entry.
    ranks_address: int  # An array that says, for each site and pose, by which of its entries a drive arrives.
    pose_count: int
    height_m: float  # The least height of a drone above the ground, between its climb and its descent.
    antenna_m: float


class Packs(Record):
    """A crew's battery packs. `count` is 0 if they are not counted."""

    count: int
    chargers: int
    full_s: float
    reserve_s: float
    traffic: float
    charging_s: float  # The time on a charger that gives a second of flight.
    level_s: Annotated[Table[float], MOST_PACKS]  # The flight time in each.
    free_s: Annotated[Table[float], MOST_PACKS]  # When each was last stowed, or NEVER while it is in the air.
    charger_free_s: Annotated[Table[float], MOST_PACKS]


class CrewData(Record):
    start: int
    end: int
    start_s: float
    after_s: float  # The length of the rest of its day, if this is only one stage of it.
    drones: int  # The number of its drones that can fly at all.
    first_aloft: int  # The sorties of the drones that start in the air are numbered from this one on.
    aloft_count: int
    first_takeoffs: Annotated[Table[float], MAX_DRONES]  # The earliest take-off of each drone aboard, in order.
    packs: Packs


class AloftData(Record):
    """A drone that starts in the air."""

    crew: int
    site: int
    at_s: float
    next_takeoff_s: float  # Its earliest next take-off, if it is grounded after it lands.
    pack: int


class FleetData(Record):
    drones: int  # The number in all crews together.
    max_roads: int
    limit_s: float
    reserve_s: float
    traffic: float  # The share by which driving may take longer.
    longest_drive_s: float  # The most that a truck may drive from a launch to its recovery.
    launch_s: float
    recovery_s: float
    swap_s: float
    takeoff_overhead_s: float  # The time aloft before a sortie's path begins.
    landing_overhead_s: float  # The time aloft after its path ends.
    speed_ms: float  # It turns metres beyond the radio range into seconds of violation.
    range_m: float  # The radio range, or NEVER if there is no limit.
    truck_waits: int
    plans_tracks: int
    pilot_holds: int
    swap_saved_s: float  # How much sooner a drone is ready if its pack stays in it.
    column_m: float  # Drones that take off or land nearer than this to each other must do so one at a time.
    leaving_s: float  # How long a drone occupies the air above its stop after its take-off.
    arriving_s: float  # How long it does so before its landing.
    has_crew_rules: int  # Whether the timetable must consider packs, or the air above a stop.
