"""Edits of whole sorties, and of their launches and recoveries."""

from core.jit import inline, jitable
from core.search.kernels.state.items import (
    first_in,
    head_of,
    is_launched,
    last_in,
    launch_of,
    recovery_of,
    tail_of,
    terminal_of,
)
from core.search.kernels.state.legs import sortie_seconds
from core.search.kernels.state.problem import NOWHERE
from core.search.kernels.state.workspace import Workspace
from core.search.kernels.tours.edits import add_seconds, join, move_run, remove, save_item, touch


@jitable
def _reset_item(w: Workspace, item: int, tour: int, site: int, service: float) -> None:
    save_item(w, item)
    here = w.items[item]
    here.prev = here.next = NOWHERE
    here.tour, here.entry, here.exit, here.mode, here.service, here.leg = tour, site, site, 0, service, 0.0


@jitable
def reset_tour(w: Workspace, tour: int, crew: int, start: int, end: int, closing_s: float) -> None:
    """Make a tour that is not in use an empty one. `closing_s` is spent at its tail."""
    touch(w, tour)
    tour_data = w.tours[tour]
    tour_data.crew, tour_data.job_count, tour_data.seconds, tour_data.violation = crew, 0, 0.0, 0.0
    _reset_item(w, head_of(tour), tour, start, 0.0)
    _reset_item(w, tail_of(tour), tour, end, closing_s)
    join(w, head_of(tour), tail_of(tour))


@jitable
def reset_sortie(w: Workspace, sortie: int, crew: int, site: int) -> None:
    """Make a sortie empty. Its tail carries both overheads, so that its seconds are its least time aloft."""
    reset_tour(w, sortie, crew, site, site, sortie_seconds(w, 0.0, is_launched(w, sortie)))
    _reset_item(w, launch_of(sortie), NOWHERE, site, w.fleet.launch_s)
    _reset_item(w, recovery_of(sortie), NOWHERE, site, w.fleet.recovery_s)


@jitable
def open_sortie(w: Workspace, crew: int) -> int:
    """Return a new, empty sortie, which has no place yet in a truck's tour."""
    sortie = w.first_launched
    while w.tours[sortie].crew != NOWHERE:
        sortie += 1
    reset_sortie(w, sortie, crew, w.sites[w.crews[crew].start].near_stops[0])  # The start itself may not be a stop.
    return sortie


@jitable
def lift_sortie(w: Workspace, sortie: int) -> None:
    """Take a sortie's launch and recovery out of the truck's tour."""
    for handling in (launch_of(sortie), recovery_of(sortie)):
        if w.items[handling].tour != NOWHERE:
            remove(w, handling)


@jitable
def close_sortie(w: Workspace, sortie: int) -> None:
    """Discard a sortie that has no jobs left."""
    lift_sortie(w, sortie)
    touch(w, sortie)
    add_seconds(w, sortie, -w.tours[sortie].seconds)
    w.tours[sortie].crew = NOWHERE


@inline
def close_emptied_sorties(w: Workspace) -> None:
    for i in range(w.journal.tour_count):
        tour = w.journal.tour_numbers[i]
        if is_launched(w, tour) and w.tours[tour].job_count == 0 and w.tours[tour].crew != NOWHERE:
            close_sortie(w, tour)


@jitable
def set_site(w: Workspace, handling: int, site: int) -> None:
    """Move a launch or recovery, and with it the take-off or landing, to another site."""
    for item in (handling, terminal_of(w, handling)):
        save_item(w, item)
        here = w.items[item]
        here.entry = here.exit = site
        if here.tour != NOWHERE:
            if here.prev != NOWHERE:
                join(w, here.prev, item)
            if here.next != NOWHERE:
                join(w, item, here.next)


@jitable
def reverse_sortie(w: Workspace, sortie: int) -> None:
    """Fly the roads in the opposite order and direction, between the same sites."""
    if w.tours[sortie].job_count:
        move_run(w, first_in(w, sortie), last_in(w, sortie), head_of(sortie), 1)


@jitable
def swap_sites(w: Workspace, one: int, other: int) -> None:
    site = w.items[one].entry
    set_site(w, one, w.items[other].entry)
    set_site(w, other, site)


@jitable
def swap_handlings(w: Workspace, one: int, other: int) -> None:
    """Swap the sites of two launches or recoveries, and their places in the trucks' tours."""
    swap_sites(w, one, other)
    if w.items[other].next == one:
        one, other = other, one
    after_one, after_other = w.items[one].prev, w.items[other].prev
    move_run(w, other, other, after_one, 0)
    if after_other != one:
        move_run(w, one, one, after_other, 0)


@inline
def lies_within(w: Workspace, sortie: int, low: int, high: int) -> bool:
    """Return whether a sortie is launched after rank `low` of its truck's tour, and recovered by rank `high`."""
    launch, recovery = w.items[launch_of(sortie)], w.items[recovery_of(sortie)]
    return is_launched(w, sortie) and low < launch.rank and recovery.rank <= high
