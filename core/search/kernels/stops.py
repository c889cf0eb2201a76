"""The places where a truck might halt between two sites."""

from core.compiling import inline, routine
from core.search.kernels.legs import drive, site_before
from core.search.kernels.workspace import Workspace

_STOPS_TRIED = 5
_PATH_SITES_TRIED = 24


@inline
def best_heading(w: Workspace, stop: int, origin: int, target: int) -> int:
    """Of the stops at one junction, the one that lies best between two sites."""
    best, site = stop, w.sites[stop].next_heading
    while site != stop:
        if drive(w, origin, site) + drive(w, site, target) < drive(w, origin, best) + drive(w, best, target):
            best = site
        site = w.sites[site].next_heading
    return best


@routine
def list_stops(w: Workspace, origin: int, target: int, near: int, row: int) -> int:
    """List in a row of `w.repair.sites` the stops nearest to `near`, and those on the way from `origin` to `target`."""
    found = w.repair.sites
    for count in range(_STOPS_TRIED):
        stop = w.sites[near].near_stops[count]
        found[row, count] = best_heading(w, stop, origin, target) if w.has_headings else stop
    count, site = _STOPS_TRIED, target
    while site != origin and count < _PATH_SITES_TRIED:
        found[row, count] = site
        count += w.sites[site].can_stop
        site = site_before(w, origin, site)
    found[row, count] = origin
    return count + w.sites[origin].can_stop
