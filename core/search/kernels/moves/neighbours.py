"""Drawing the items that a move works on. Moves mostly join things that lie close together."""

from core.jit import inline, jitable
from core.search.kernels.state.items import is_launched, is_sortie, is_truck, launch_of, recovery_of
from core.search.kernels.state.problem import BY_AIR, DRIVEN_BEFORE, DRIVEN_NEXT, NOWHERE
from core.search.kernels.state.randomness import pick, pick_low
from core.search.kernels.state.workspace import Workspace


@inline
def any_crew(w: Workspace) -> int:
    return pick(w, w.crew_count) if w.crew_count > 1 else 0


@inline
def any_item_of(w: Workspace, crew: int) -> int:
    """Of its truck's tour, any but the tail."""
    return w.routes[crew].items[pick(w, w.routes[crew].gap_count)]


@inline
def any_sortie(w: Workspace) -> int:
    """NOWHERE, if the crew that is drawn has none."""
    route = w.routes[any_crew(w)]
    return route.sorties[pick(w, route.sortie_count)] if route.sortie_count else NOWHERE


@inline
def near_job(w: Workspace, site: int, sense: int) -> int:
    return w.sites[site].near_jobs[sense, pick_low(w, w.near_count)]


@inline
def job_beside(w: Workspace, job: int, after: int) -> int:
    """One that could well come after this one, or before it, whichever way each is done."""
    way = w.jobs[job].ways[pick(w, 2), 1 if w.fleet.drones else 0]
    by_road = DRIVEN_NEXT if after else DRIVEN_BEFORE
    return near_job(w, way.exit if after else way.entry, BY_AIR if w.fleet.drones else by_road)


@jitable
def truck_item_near(w: Workspace, site: int, sense: int, crew: int) -> int:
    """A driven job near the site, or the launch or recovery of a flown one. Failing that, any item of this crew."""
    job = near_job(w, site, sense)
    tour = w.items[job].tour
    if w.fleet.drones and pick(w, 4) == 0:
        return any_item_of(w, crew)
    if is_sortie(tour):
        return launch_of(tour) if pick(w, 2) and is_launched(w, tour) else recovery_of(tour)
    return job if is_truck(tour) else any_item_of(w, crew)
