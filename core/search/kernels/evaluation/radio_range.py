"""The range rule: a drone stays within range of its truck at every instant of the timetable.

Both move in straight runs, so they are furthest apart at the end of one. Each run's deviation is added, to be safe.
"""

import math

from core.jit import inline, jitable
from core.search.kernels.state.items import head_of, is_job, is_launched, launch_of, recovery_of, tail_of
from core.search.kernels.state.legs import deviation_m, drive, site_before
from core.search.kernels.state.problem import DRONE, TRUCK
from core.search.kernels.state.workspace import RECOVERY, Waypoint, Workspace
from core.search.kernels.tours.edits import is_touched, touch

_ROUNDING_M = 0.005
_ROUNDING_S = 1e-6
# Being out of range counts for more the longer that it lasts, so that the search is led towards mending it.
_LEAST_WEIGHT = 0.05
_FULL_WEIGHT_S = 60.0


@inline
def _put(point: Waypoint, time: float, x: float, y: float, deviation: float) -> None:
    point.time, point.x, point.y, point.deviation_m = time, x, y, deviation


@inline
def _put_site(w: Workspace, point: Waypoint, time: float, site: int, deviation: float) -> None:
    _put(point, time, w.sites[site].x, w.sites[site].y, deviation)


@inline
def _put_on_road(w: Workspace, point: Waypoint, job: int, run: int, begins: float) -> None:
    """The end of one of the runs along a job's road."""
    track, it = w.tracks[job], w.items[job]
    mark = track.runs - run if it.way & 1 else run
    _put(point, begins + it.service * run / track.runs, track.x[mark], track.y[mark], track.deviation_m)


@jitable
def _plot_flight(w: Workspace, sortie: int) -> int:
    """List the drone's waypoints, from take-off until for ever, and return the index of the last."""
    points, item, now = w.link.flight, head_of(sortie), w.times[launch_of(sortie)].done
    _put_site(w, points[0], now, w.items[item].exit, 0.0)
    now, count = now + w.fleet.climb_s, 1
    _put_site(w, points[1], now, w.items[item].exit, 0.0)
    while item != tail_of(sortie):
        origin, item = w.items[item].exit, w.items[item].next
        it = w.items[item]
        now, count = now + it.leg - it.service, count + 1
        _put_site(w, points[count], now, it.entry, deviation_m(w, DRONE, origin, it.entry))
        for run in range(1, w.tracks[item].runs + 1 if is_job(item) else 0):
            count += 1
            _put_on_road(w, points[count], item, run, now)
        now += it.service
    _put_site(w, points[count + 1], max(now, w.times[recovery_of(sortie)].done) + 1, w.items[item].entry, 0.0)
    return count + 1


@inline
def _shares_done(start: Waypoint, end: Waypoint, since: float, until: float) -> tuple[float, float]:
    """Of a run, at two instants within it. One that takes no time is covered whole."""
    duration = end.time - start.time
    return ((since - start.time) / duration, (until - start.time) / duration) if duration > 1e-9 else (0.0, 1.0)


@inline
def _metres_beyond(w: Workspace, driven: float, flown: float) -> float:
    """When the truck and the drone have done these shares of their runs."""
    link = w.link
    early, late, start, end = link.earlier, link.later, link.flight[link.index - 1], link.flight[link.index]
    x = early.x + driven * (late.x - early.x) - start.x - flown * (end.x - start.x)
    y = early.y + driven * (late.y - early.y) - start.y - flown * (end.y - start.y)
    return max(math.sqrt(x * x + y * y) + late.deviation_m + end.deviation_m - w.fleet.range_m - _ROUNDING_M, 0.0)


@jitable
def _compare_run(w: Workspace) -> None:
    """Hold the truck's run from `earlier` to `later` against the drone's runs meanwhile, and step back in time."""
    link, until = w.link, w.link.later.time
    while True:
        since = max(link.flight[link.index - 1].time, link.earlier.time)
        if since <= until + _ROUNDING_S:
            driven = _shares_done(link.earlier, link.later, min(since, until), until)
            flown = _shares_done(link.flight[link.index - 1], link.flight[link.index], since, max(since, until))
            beyond = max(_metres_beyond(w, driven[0], flown[0]), _metres_beyond(w, driven[1], flown[1]))
            if until - since < _ROUNDING_S:
                beyond = max(beyond, _metres_beyond(w, driven[0], flown[1]), _metres_beyond(w, driven[1], flown[0]))
            link.metres_beyond += beyond * min(_LEAST_WEIGHT + (until - since) / _FULL_WEIGHT_S, 1.0)
            until = min(since, until)
        if link.index == 1 or link.flight[link.index - 1].time < link.earlier.time:
            break
        link.index -= 1
    _put(link.later, link.earlier.time, link.earlier.x, link.earlier.y, 0.0)


@jitable
def _seconds_beyond_range(w: Workspace, sortie: int, most: float) -> float:
    """It goes back from the landing, since the travel tables give the truck's way from its end."""
    link, item = w.link, recovery_of(sortie)
    link.index, link.metres_beyond = _plot_flight(w, sortie), 0.0
    _put_site(w, link.later, w.times[item].done, w.items[item].entry, 0.0)
    while item != launch_of(sortie) and link.metres_beyond <= most * w.fleet.speed_ms:
        it = w.items[item]
        origin, left, site = w.items[it.prev].exit, w.times[it.prev].done, it.entry
        arrived = left + it.leg - it.service
        has_own_runs = is_job(item) and it.service == w.jobs[item].drive_s  # or else the way to it includes its road
        for run in range(w.tracks[item].runs - 1 if has_own_runs else -1, -1, -1):
            _put_on_road(w, link.earlier, item, run, arrived)
            link.later.deviation_m = link.earlier.deviation_m
            _compare_run(w)
        if not is_job(item):
            _put_site(w, link.earlier, arrived, site, 0.0)
            _compare_run(w)
        while site != origin:
            link.later.deviation_m, site = deviation_m(w, TRUCK, origin, site), site_before(w, origin, site)
            _put_site(w, link.earlier, left + drive(w, origin, site), site, 0.0)
            _compare_run(w)
        item = it.prev
    return link.metres_beyond / w.fleet.speed_ms


@jitable
def range_excess(w: Workspace, crew: int, most: float) -> float:
    """In seconds of flight. It measures only the sorties that the edit has affected, and may stop beyond `most`."""
    excess = waits = 0.0
    changes, count, item = 0, 0, head_of(crew)
    while item != tail_of(crew) and excess <= most:
        item = w.items[item].next
        it, times = w.items[item], w.times[item]
        if it.role == RECOVERY and is_launched(w, it.owner):
            sortie, launch = w.tours[it.owner], w.times[launch_of(it.owner)]
            # This sum changes whenever the truck waits differently while the drone is up.
            pace = waits - launch.waits - (count - launch.count) * (launch.done - launch.busy)
            is_changed = changes > launch.changes or it.saved_in == w.journal.edit or abs(pace - sortie.pace) > 1e-6
            if is_changed or is_touched(w, it.owner):
                touch(w, it.owner)
                sortie.excess, sortie.pace = _seconds_beyond_range(w, it.owner, most - excess), pace
            excess += sortie.excess
        times.changes, times.waits, times.count = changes, waits, count
        changes, waits, count = changes + (it.saved_in == w.journal.edit), waits + times.done - times.busy, count + 1
    return excess


@inline
def seconds_too_far(w: Workspace, one: int, other: int) -> float:
    """The flight by which two sites are out of each other's range."""
    a, b = w.sites[one], w.sites[other]
    return max(math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2) - w.fleet.range_m, 0.0) / w.fleet.speed_ms
