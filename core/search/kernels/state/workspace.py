"""The memory that one search thread works in.

A solution is a table of tours, each a doubly linked list of items from a head to a tail. A truck's tour holds jobs,
launches and recoveries. A sortie's holds jobs, between its take-off and its landing. The pool holds the unserved jobs.

It is all one record of fixed size, so that a compiled call passes one pointer; pages never touched cost nothing.
"""

from typing import Annotated

import numpy as np

from core.limits import MAX_DRONES, MAX_JOBS, MAX_TRUCKS
from core.search.kernels.state.problem import MAX_SITES, Aloft, Crew, Fleet, Job, Kept, Site, Track
from core.search.kernels.state.records import Record, Table
from core.travel.road_tracks import MOST_RUNS

# A crew's number is that of its truck's tour. A tour's kind is its vehicle, or UNSERVED.
POOL = MAX_TRUCKS
FIRST_SORTIE = POOL + 1
UNSERVED = 2
SPARE_SORTIES = 32  # a move may have this many open and empty

# Items below MAX_JOBS are the jobs. After them, each tour owns an item for each of the first four roles.
HEAD, TAIL, LAUNCH, RECOVERY, JOB = range(5)
ITEMS_PER_TOUR = 4
DRIVE, FLY = 5, 6

MOVE_SLOTS = 256
_ALOFT = MAX_TRUCKS * MAX_DRONES
_SORTIES = _ALOFT + MAX_JOBS + SPARE_SORTIES
_TOURS = FIRST_SORTIE + _SORTIES
_ITEMS = MAX_JOBS + ITEMS_PER_TOUR * _TOURS
_STEPS = MAX_JOBS + 2 * _SORTIES


class Step(Record):
    """Outside the workspace a solution is an array of steps, those of each tour in order. It omits unserved jobs.

    To DRIVE or FLY has a job and its way as `subject` and `detail`; a LAUNCH or RECOVERY has a sortie and a site.
    """

    tour: int
    action: int
    subject: int
    detail: int


class Item(Record):
    prev: int
    next: int
    tour: int
    entry: int
    exit: int
    way: int
    service: float
    leg: float  # travel from the item before, plus service
    # The rest is not journalled.
    role: int
    owner: int  # the tour whose head, tail, launch or recovery it is
    rank: int
    saved_in: int  # the edit that last put it in the journal


class Tour(Record):
    crew: int  # NOWHERE for the pool, and for a sortie that is not in use
    job_count: int
    seconds: float  # the sum of its legs
    finish: float  # a truck's
    excess: float  # the seconds by which its crew breaks soft rules; of a sortie, the range alone
    battery_use: float  # a truck's: it grows faster than its sorties' times aloft
    pace: float  # a sortie's: how its truck was waiting when the range was measured
    # The rest is not journalled.
    kind: int
    limit_s: float
    is_ranked: int
    saved_in: int
    near_in: int  # the timing pass after which repair last found a neighbour in it


class Totals(Record):
    seconds: Annotated[Table[float], 3]  # by kind of tour
    overfull: int  # jobs beyond the limit for one sortie
    missed: int  # required jobs in the pool
    lost_value: float


class Objective(Record):
    """Of solutions with no excess, the best misses fewest jobs, then loses least value, then ends soonest.

    A broken order for a sortie counts as two missed jobs, and the price of other changes as time.
    """

    excess: float
    missed: int
    lost_value: float
    makespan: float
    change_s: float
    cost: float  # what annealing minimises: see `Weights`


class Weights(Record):
    """The cost is the makespan plus each of these times its quantity."""

    drive: float
    flight: float
    excess: float
    missed: float
    lost_value: float
    finishes: float  # the sum of the crews' finishing times
    battery_use: float
    sortie: float
    crew: float  # each truck that has work
    softness: float  # crews that finish within about this many seconds of the last one share the blame
    ceiling: float  # a longer makespan is refused


class Times(Record):
    """Of an item in a truck's tour."""

    done: float  # when the truck has finished with it
    busy: float  # the same, had the truck never waited
    hold: float  # a launch's earliest take-off
    waited: float  # at a recovery, for the drone
    driven: float  # the driving before a launch or recovery,
    last_recovery: int  # and the recovery before it
    timed_in: int  # the timing pass that last met it
    count: int  # the items before it,
    changes: int  # those of them that the edit has changed,
    waits: float  # and the sum of how long the truck had waited by each


class Timing(Record):
    """The result of the last timing pass."""

    number: int
    finish: float
    excess: float
    battery_use: float
    takeoffs: Annotated[Table[float], _SORTIES + MAX_DRONES]  # a queue of the times when a drone could next leave


class Gap(Record):
    """Between an item of a truck's tour and the next."""

    origin: int
    target: int
    aloft: int
    done: float
    busy: float
    travel: float
    onward: float  # the longest chain of work from arrival at the next item to the finish
    remaining: float  # the same from the start of the gap
    room: float  # the delay here that the batteries aloft can bear


class Route(Record):
    """What has been worked out about a truck's tour: its lists while it is ranked, and the rest while it has gaps."""

    gap_count: int
    sortie_count: int
    has_gaps: int
    seconds: float  # of its tour
    finish: float
    others_s: float  # what stages in series with it add to that
    is_off_duty: int  # repair gives it no work
    items: Annotated[Table[int], _STEPS + 2]  # by rank
    sorties: Annotated[Table[int], _SORTIES]


class Journal(Record):
    """How things stood before the edit under way."""

    edit: int
    has_ranked: int  # whether the edit has ranked a tour that it changed
    totals: Totals
    item_count: int
    tour_count: int
    item_numbers: Annotated[Table[int], _ITEMS]
    tour_numbers: Annotated[Table[int], _TOURS]
    items: Annotated[Table[Item], _ITEMS]
    tours: Annotated[Table[Tour], _TOURS]


class Meeting(Record):
    """A sortie's place in a truck's tour. Gaps go by rank."""

    crew: int
    launch_gap: int
    launch_site: int
    recovery_gap: int
    recovery_site: int
    price: float


class Waypoint(Record):
    time: float
    x: float
    y: float
    deviation_m: float  # on the run that ends here


class RadioLink(Record):
    """A drone's waypoints, and the run of its truck that is being held against the one that ends at `index`."""

    earlier: Waypoint
    later: Waypoint
    index: int
    metres_beyond: float
    flight: Annotated[Table[Waypoint], (MOST_RUNS + 1) * MAX_JOBS + 4]


class Branch(Record):
    """One level of the backtracking that orders a sortie."""

    job: int
    is_used: int
    choice: int
    best_choice: int
    exit: int
    seconds: float


class Repair(Record):
    keeps_sites: int  # whether loose sorties keep their launch and recovery sites
    subject: int  # the job that a destroy operator drew
    target_makespan: float  # delay is free up to this
    meeting: Meeting
    loose_count: int
    passed_count: int
    loose: Annotated[Table[int], _STEPS]  # jobs, and the heads of sorties, that wait for a place
    passed: Annotated[Table[int], 64]  # sorties whose launch or recovery lay in a ruined stretch
    branches: Annotated[Table[Branch], MAX_JOBS]
    sites: Annotated[Table[int], (2, MAX_SITES)]  # candidates for a launch, and for a recovery
    prices: Annotated[Table[float], MAX_SITES]


class Workspace(Record):
    # The problem
    job_count: int
    site_count: int
    crew_count: int
    near_count: int
    first_launched: int  # sorties before this one start in the air
    legs_address: int  # of a site_count x site_count array of Leg, which the engine keeps alive
    has_headings: int
    has_orders: int
    kept_count: int
    is_series: int  # the crews are stages of one crew's day, so their finishes add up
    shift_s: float
    fleet: Fleet
    # The search
    random: np.uint64
    weights: Weights
    totals: Totals
    current: Objective
    trial: Objective  # as last evaluated
    best: Objective
    best_size: int
    valid_iterations: int
    allowance: float  # how much more the edit may cost and still be accepted
    needs_ranking: int
    moves: Annotated[Table[int], MOVE_SLOTS]  # drawn evenly
    items: Annotated[Table[Item], _ITEMS]
    tours: Annotated[Table[Tour], _TOURS]
    times: Annotated[Table[Times], _ITEMS]
    gaps: Annotated[Table[Gap], _ITEMS]
    timing: Timing
    journal: Journal
    repair: Repair
    link: RadioLink
    best_steps: Annotated[Table[Step], _STEPS]
    routes: Annotated[Table[Route], MAX_TRUCKS]
    # The problem's tables
    jobs: Annotated[Table[Job], MAX_JOBS]
    sites: Annotated[Table[Site], MAX_SITES]
    crews: Annotated[Table[Crew], MAX_TRUCKS]
    aloft: Annotated[Table[Aloft], _ALOFT]
    kept: Annotated[Table[Kept], MAX_JOBS]
    tracks: Annotated[Table[Track], MAX_JOBS]
