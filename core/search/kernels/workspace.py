"""The memory that one search thread works in.

A solution is a set of doubly linked tours of items. The truck's tour runs from START to END through tasks, launches and
recoveries. A sortie's tour runs from its take-off to its landing through tasks. A tour goes by the number of its first
item. A site is a node that the travel tables cover.

It is all one record of fixed size, so that a compiled call passes one pointer; pages never touched cost nothing.
"""

from typing import Any, TypeAlias

import numpy as np

from core.limits import MAX_TASKS

Workspace: TypeAlias = Any

# Items below START are tasks. Each sortie owns four from FIRST_SORTIE on: its number plus one of these offsets.
START = (MAX_TASKS + 3) // 4 * 4
END = START + 1
FIRST_SORTIE = START + 4
TAKEOFF, LANDING, LAUNCH, RECOVERY = range(4)
NOWHERE = -1

TRUCK, DRONE = range(2)
NEVER = 1e15  # the time for what a vehicle cannot do; finite, so that sums of it can be compared

MAX_SITES = 5 * MAX_TASKS
NEAR_TASKS = 20
NEAR_STOPS = 10
MENU_SIZE = 256
_SORTIES = MAX_TASKS + 4
_ITEMS = FIRST_SORTIE + 4 * _SORTIES
_STEPS = 3 * _SORTIES


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# The seconds from one site to another by each vehicle, and the site that the truck passes last on its way.
LEG = _record(seconds=(np.float32, 2), before=np.int32)

# A solution outside the workspace is an array of steps in the truck's order. A FLY follows its sortie's launch.
# For DRIVE and FLY, `subject` is the task and `detail` is 1 if reversed; otherwise they are the sortie and the site.
STEP = _record(action=int, subject=int, detail=int)
DRIVE, FLY, SEND, RECEIVE = range(4)

TASK = _record(
    ends=(int, 2),
    seconds=(float, (2, 2)),  # by vehicle, then by direction
    sure_launch=int,  # a flight known to be possible
    sure_recovery=int,
    sure_reversed=int,
)
SITE = _record(can_stop=int, near_tasks=(int, (2, NEAR_TASKS)), near_stops=(int, NEAR_STOPS))
_ITEM = _record(
    prev=int,
    next=int,
    tour=int,
    entry=int,
    exit=int,
    reversed=int,
    service=float,
    leg=float,  # travel from the item before, plus service
    tour_tasks=int,  # these two are kept on a tour's first item
    tour_seconds=float,
)
_MARK = _record(
    saved_in=int,  # the edit that last put this item in the journal
    timed_in=int,  # the timing pass that last met it
    near_in=int,
    rank=int,
    done=float,  # when the truck has finished with it
    busy=float,  # the same, had the truck never waited
    hold=float,
    remaining=float,  # the longest chain of work from then to the finish
)
_GAP = _record(  # between one item of the truck's tour and the next
    item=int,
    origin=int,
    target=int,
    aloft=int,
    done=float,
    busy=float,
    travel=float,
    onward=float,  # the longest chain of work from arrival at the next item to the finish
    room=float,  # the delay here that the batteries aloft can bear
)
_LINK = _record(task=int, is_used=int, choice=int, best_choice=int, exit=int, transit=float)
_TOTALS = _record(flown=float, overfull=int)
_MEETING = _record(launch_gap=int, launch_site=int, recovery_gap=int, recovery_site=int, price=float)

WORKSPACE = _record(
    # The problem
    task_count=int,
    site_count=int,
    legs_address=int,  # of a site_count x site_count array of LEG, which the engine keeps alive
    near_count=int,
    depot=int,
    drones=int,
    max_roads=int,
    limit=float,
    launch_s=float,
    recovery_s=float,
    swap_s=float,
    # The cost: makespan, plus these weights times their totals
    flight_weight=float,
    drive_weight=float,
    excess_weight=float,
    strain_weight=float,
    sortie_weight=float,
    ceiling=float,  # a longer makespan is refused
    # The last timing pass
    makespan=float,
    excess=float,
    strain=float,
    timing=int,
    # The current solution
    totals=_TOTALS,
    current_cost=float,
    current_makespan=float,
    current_excess=float,
    is_ranked=int,
    gap_count=int,
    sortie_count=int,
    # The edit under way
    edit=int,
    allowance=float,  # how much more the edit may cost and still be accepted
    journal_size=int,
    saved_totals=_TOTALS,
    loose_count=int,
    keeps_sites=int,
    subject=int,
    target_makespan=float,
    meeting=_MEETING,
    # The run
    random=np.uint64,
    valid_iterations=int,
    best_makespan=float,
    best_size=int,
    menu=(int, MENU_SIZE),  # moves, drawn evenly
    items=(_ITEM, _ITEMS),
    marks=(_MARK, _ITEMS),
    journal=(_ITEM, _ITEMS),
    journal_items=(int, _ITEMS),
    tasks=(TASK, MAX_TASKS),
    sites=(SITE, MAX_SITES),
    gaps=(_GAP, _STEPS),
    sorties=(int, _SORTIES),
    ready=(float, _SORTIES),
    loose=(int, _STEPS),  # tasks and sorties that wait for repair
    passed_count=int,
    passed=(int, _STEPS),  # sorties whose launch or recovery lay in a ruined stretch
    link_tasks=(_LINK, MAX_TASKS),
    launch_sites=(int, MAX_SITES),
    recovery_sites=(int, MAX_SITES),
    best=(STEP, _STEPS + MAX_TASKS),
)
