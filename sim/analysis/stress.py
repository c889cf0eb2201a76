"""The stress test: many replays of one plan, each in its own random traffic, without a timeline for each."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from threading import Event

import numpy as np

from core.errors import CancelledError
from core.model.fields import check_range
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.travel.radio import Positions, loses_link
from core.travel.track import Track
from core.validation import TOLERANCE_S, deadline_s, may_patrol
from core.validation.batteries import charges_at_takeoff_s
from sim.replay.conditions import AS_PLANNED, Conditions
from sim.replay.engine import CrewRun
from sim.replay.paths import PlanPaths
from sim.replay.pauses import Pauses
from sim.replay.simulation import roads_to_patrol

COVERED_SHARE = 0.95
MAX_RUNS = 100_000
_BATCH_RUNS = 500
_BATCH_TIMES = 4_000_000  # This limit on runs times stops bounds the memory.
_DAY_SHAPE = 4  # With this gamma shape, nine days in ten have 0.34 to 1.94 times the usual delay


class RangeCheck:
    """Finds the sorties of one drone that go out of range, on any of the days of its crew's run."""

    def __init__(self, run: CrewRun, drone: int) -> None:
        paths = run.course
        self._range_m = paths.scenario.fleet.max_range_m or 0
        ours = (index for index in run.outcomes if paths.plan.sorties[index].drone == drone)
        self._sorties = np.array([index for index in ours if paths.plan.sorties[index].launch_stop is not None])
        # The flights lie end to end on one track, each timed from its own take-off.
        tracks = [paths.flights[index].flown(0.0, paths.flights[index].least_s) for index in self._sorties]
        self._flights = Positions.of(Track.joined(tracks))
        self._sizes = np.array([len(track.times) for track in tracks])
        self._lasts = self._sizes.cumsum() - 1
        self._takeoffs_s = np.column_stack([run.outcomes[index].takeoff_s for index in self._sorties])
        self._ends_s = np.column_stack([run.outcomes[index].end_s for index in self._sorties])
        self._stands = (
            _standstills(run, self._sorties)
            if paths.scenario.fleet.pilot_holds or paths.flight_model.separation_m
            else None
        )
        # On this clock, each flight begins after the one before it has ended.
        self._origins_s = np.append(0.0, (self._flights.times[self._lasts[:-1]] + 1).cumsum())
        self._end_to_end = self._flights._replace(times=self._origins_s.repeat(self._sizes) + self._flights.times)

    @classmethod
    def of_crew(cls, run: CrewRun) -> list["RangeCheck"]:
        """Return a check for each drone that the crew launches, or none if the range has no limit."""
        sorties = (run.course.plan.sorties[index] for index in run.outcomes)
        drones = {sortie.drone for sortie in sorties if sortie.launch_stop is not None}
        return [cls(run, drone) for drone in drones if run.course.scenario.fleet.max_range_m is not None]

    def lost(self, day: int, truck: Positions) -> np.ndarray:
        takeoffs_s, ends_s = self._takeoffs_s[day], self._ends_s[day]
        if self._stands:
            times, places = self._with_standstills(day, *self._stands)
        else:
            times, places = takeoffs_s.repeat(self._sizes) + self._flights.times, self._flights.places
            times[self._lasts] = np.maximum(ends_s, times[self._lasts - 1])
        sorties = self._sorties
        rows: slice | np.ndarray = slice(None)
        if takeoffs_s.max() == math.inf:  # some are cancelled
            flown = takeoffs_s < math.inf
            sorties, takeoffs_s, ends_s = sorties[flown], takeoffs_s[flown], ends_s[flown]
            rows = times < math.inf
        drone = Positions(times[rows], places[rows])
        return sorties[loses_link(drone, truck, takeoffs_s, ends_s, self._range_m)] if sorties.size else sorties

    def _with_standstills(self, day: int, stands: Pauses, flights: np.ndarray) -> Positions:
        """Return the drone's track on one day. `flights` says which of its flights each standstill belongs to."""
        rows = slice(*stands.days.searchsorted((day, day + 1)))
        flights = flights[rows]
        at_s = self._origins_s[flights] + stands.flown_s[rows]
        stood_s = np.append(0.0, stands.seconds[rows].cumsum())
        shifts_s = self._takeoffs_s[day] - self._origins_s - stood_s[at_s.searchsorted(self._origins_s)]
        corners_s, places = self._end_to_end
        times = corners_s + shifts_s.repeat(self._sizes) + stood_s[at_s.searchsorted(corners_s)]
        times = np.append(times, (at_s + shifts_s[flights]).repeat(2) + stood_s.repeat(2)[1:-1])
        order = times.argsort(kind="stable")
        return Positions(times[order], np.append(places, self._end_to_end.at(at_s).repeat(2))[order])


def _standstills(run: CrewRun, sorties: np.ndarray) -> tuple[Pauses, np.ndarray]:
    """Return these sorties' pauses and last holds as one list, and the position in `sorties` of each one's own."""
    days = np.arange(len(run.reach_s))
    parts = []
    for index in sorties:
        outcome, path = run.outcomes[index], run.course.flights[index]
        paused_s = np.bincount(outcome.pauses.days, outcome.pauses.seconds, len(days))
        hold_s = np.maximum(outcome.needed_s - path.least_s - paused_s, 0.0)
        holds = days, np.full(len(days), path.climb_s + path.seconds), hold_s
        parts.append(Pauses(*map(np.append, outcome.pauses, holds)))
    whole = Pauses(*map(np.concatenate, zip(*parts, strict=True)))
    order = whole.days.argsort(kind="stable")
    flights = np.arange(len(parts)).repeat([len(part.days) for part in parts])
    return Pauses(*(values[order] for values in whole)), flights[order]


class DueTimeCheck:
    """Finds the runs in which one of these roads is overdue, from the passages that count for its task."""

    def __init__(self, paths: PlanPaths, roads: Collection[str]) -> None:
        self._course = paths
        self._rows = {road: row for row, road in enumerate(roads)}
        self._deadline_s = np.array([deadline_s(paths.scenario.task_by_road[road]) for road in roads])
        self._driven = [
            self._counting([stop.patrolled_road(paths.scenario.fleet) for stop in route.stops[1:]], truck, None)
            for truck, route in enumerate(paths.plan.trucks)
        ]
        self._flown = [
            self._counting(path.roads, sortie.truck, sortie.drone)
            for sortie, path in zip(paths.plan.sorties, paths.flights, strict=True)
        ]

    def overdue(self, batches: Sequence[CrewRun]) -> np.ndarray:
        """Return, for each run, whether a road's first patrol ends too late."""
        first_s = np.full((len(self._rows), len(batches[0].reach_s)), math.inf)
        for batch in batches:
            for rows, end_s in self._passages(batch):
                np.minimum.at(first_s, rows, end_s.T)
        return (np.isfinite(first_s) & (first_s > self._deadline_s[:, None])).any(axis=0)

    def _counting(self, roads: Sequence[str | None], truck: int, drone: int | None) -> np.ndarray:
        """Return two arrays: which of our roads each passage is on, and the joint of the path at which it ends."""
        tasks = self._course.scenario.task_by_road
        is_flown = drone is not None
        ours = ((road, joint) for joint, road in enumerate(roads, 1) if road is not None and road in self._rows)
        pairs = [(self._rows[road], joint) for road, joint in ours if may_patrol(tasks[road], truck, is_flown=is_flown)]
        return np.array(pairs, dtype=int).reshape(-1, 2).T

    def _passages(self, batch: CrewRun) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        paths = self._course
        rows, stops = self._driven[batch.truck]
        yield rows, batch.arrivals_s(stops)
        for index, outcome in batch.outcomes.items():
            rows, joints = self._flown[index]
            path = paths.flights[index]
            end_s = outcome.takeoff_s[:, None] + path.climb_s + path.joint_times[joints]
            end_s += outcome.pauses.before(path.climb_s + path.joint_times[joints], len(end_s))
            yield rows, np.where(outcome.ran_out[:, None] & (end_s > outcome.end_s[:, None]), math.inf, end_s)


@dataclass(frozen=True, kw_only=True)
class StressOptions:
    """`traffic_percent` is how much longer driving takes on average."""

    runs: int = 500
    traffic_percent: float = 15.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("stress test", "the number of runs", self.runs, 1, MAX_RUNS)
        check_range("stress test", "the traffic in percent", self.traffic_percent, high=1000)
        check_range("stress test", "the seed", self.seed, high=2**63)


@dataclass(frozen=True, kw_only=True)
class StressResult:
    """What happened over the runs of a stress test. Every share is a share of the runs."""

    options: StressOptions
    finish_s: tuple[float, ...]  # This has an entry for each run.
    failed: tuple[bool, ...]  # For each run, this says whether a drone ran out.
    risks: tuple[float, ...]  # For each sortie, this is the share in which it ran out.
    reserve_s: float  # In COVERED_SHARE of the runs, no sortie overran its planned flight time by more.
    crew_finish_s: tuple[tuple[float, ...], ...]
    link_risks: tuple[float, ...]  # For each sortie, this is the share in which it went out of range.
    link_lost_share: float
    overdue_share: float
    overtime_share: float
    least_charge: float  # The tightest sortie is planned to land with this fraction of a full battery.

    @property
    def failed_share(self) -> float:
        return sum(self.failed) / len(self.failed)

    def finish_by(self, share: float, truck: int | None = None) -> float:
        """Return the time by which this share of the runs had finished, for one crew or for all."""
        return _quantile(self.finish_s if truck is None else self.crew_finish_s[truck], share)


def stress_test(
    scenario: Scenario,
    plan: Plan,
    options: StressOptions,
    conditions: Conditions = AS_PLANNED,
    *,
    on_progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
) -> StressResult:
    """Replay the plan in random traffic on top of `conditions`. `on_progress` is given the fraction done."""

    def advance(runs_done: int) -> None:
        if on_progress:
            on_progress(runs_done / options.runs)
        if stop is not None and stop.is_set():
            raise CancelledError

    paths = PlanPaths(scenario, plan, conditions)
    rng = np.random.default_rng(options.seed)
    advance(0)
    trucks = range(len(plan.trucks))
    planned_s = _planned_margins_s(paths)
    dues = DueTimeCheck(paths, _due_roads(scenario, plan))
    finishes = np.zeros((options.runs, len(trucks)))
    reserves = np.zeros(options.runs)
    ran_out, link_lost = np.zeros((2, options.runs, len(plan.sorties)), dtype=bool)
    overdue = np.zeros(options.runs, dtype=bool)
    size = min(max(_BATCH_TIMES // sum(len(route.stops) for route in plan.trucks), 1), _BATCH_RUNS)
    for first in range(0, options.runs, size):
        runs = range(first, min(first + size, options.runs))
        reaches = _reach_in_traffic(paths, len(runs), options.traffic_percent, rng)
        batches = [CrewRun(paths, truck, reaches[truck]) for truck in trucks]
        overdue[runs] = dues.overdue(batches)
        for batch in batches:
            finishes[runs, batch.truck] = batch.finish_s
            reserves[runs] = np.maximum(reserves[runs], _reserve_needed(batch, planned_s))
            for sortie, outcome in batch.outcomes.items():
                ran_out[first : runs.stop, sortie] = outcome.ran_out
        links = [(batch, checks) for batch in batches if (checks := RangeCheck.of_crew(batch))]
        for run in runs if links else ():
            advance(run)
            for batch, checks in links:
                positions = Positions.of(batch.truck_track(run - first))
                for check in checks:
                    link_lost[run, check.lost(run - first, positions)] = True
        advance(runs.stop)
    shift_s = math.inf if scenario.shift_s is None else scenario.shift_s
    return StressResult(
        options=options,
        finish_s=tuple(finishes.max(axis=1).tolist()),
        failed=tuple(bool(run.any()) for run in ran_out),
        risks=tuple(ran_out.mean(axis=0).tolist()),
        reserve_s=float(math.ceil(round(_quantile(reserves, COVERED_SHARE), 2))),
        crew_finish_s=tuple(map(tuple, finishes.T.tolist())),
        link_risks=tuple(link_lost.mean(axis=0).tolist()),
        link_lost_share=float(link_lost.any(axis=1).mean()),
        overdue_share=float(overdue.mean()),
        overtime_share=float((finishes.max(axis=1) > shift_s + TOLERANCE_S).mean()),
        least_charge=_least_charge(scenario, plan),
    )


def _least_charge(scenario: Scenario, plan: Plan) -> float:
    full_s = scenario.fleet.max_flight_s
    aloft = {(truck, state.drone): state for truck, crew in enumerate(scenario.crews) for state in crew.aloft}
    left_s = (
        aloft[sortie.truck, sortie.drone].battery_ends_s(scenario.fleet) - sortie.landing_s
        if sortie.launch_stop is None
        else held_s - (sortie.landing_s - sortie.takeoff_s)
        for sortie, held_s in zip(plan.sorties, charges_at_takeoff_s(scenario, plan), strict=True)
    )
    return min(max(min(left_s, default=full_s) / full_s, 0.0), 1.0) if full_s else 1.0


def _due_roads(scenario: Scenario, plan: Plan) -> set[str]:
    """Return the roads whose due times matter. An optional road's does only if the plan takes it on."""
    tasks = [task for task in scenario.tasks if task.due_s is not None]
    roads = {task.road for task in tasks}
    return roads if all(map(scenario.is_required, tasks)) else roads & roads_to_patrol(scenario, plan)


def _reach_in_traffic(
    paths: PlanPaths, runs: int, traffic_percent: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return each truck's driving times to its stops, a row to a run. The draws do not depend on the batch size."""
    drives = [np.diff(route.joint_times) for route in paths.routes]
    reaches = [np.zeros((runs, len(drive_s) + 1)) for drive_s in drives]
    for run in range(runs):
        delay = rng.gamma(_DAY_SHAPE, traffic_percent / 100 / _DAY_SHAPE)
        for drive_s, reach_s in zip(drives, reaches, strict=True):
            reach_s[run, 1:] = (drive_s * (1 + delay * rng.exponential(size=len(drive_s)))).cumsum()
    return reaches


def _planned_margins_s(paths: PlanPaths) -> dict[int, np.ndarray]:
    if paths.conditions != AS_PLANNED:
        paths = PlanPaths(paths.scenario, paths.plan, AS_PLANNED)
    days = (CrewRun(paths, truck, endless=True) for truck in range(len(paths.routes)))
    return {sortie: outcome.held_s - outcome.needed_s for day in days for sortie, outcome in day.outcomes.items()}


def _reserve_needed(batch: CrewRun, planned_s: dict[int, np.ndarray]) -> np.ndarray:
    """Return, for each run, the most by which any sortie's margin fell short of the plan's."""
    # A lost drone's later sorties would have needed a reserve too.
    if any(outcome.ran_out.any() for outcome in batch.outcomes.values()):
        batch = CrewRun(batch.course, batch.truck, batch.reach_s, endless=True)
    overruns = (
        (planned_s[index] - (outcome.held_s - outcome.needed_s) + batch.course.battery_lack_s(index))
        * np.isfinite(outcome.takeoff_s)
        for index, outcome in batch.outcomes.items()
    )
    return np.max([np.zeros_like(batch.finish_s), *overruns], axis=0)


def _quantile(values: np.ndarray | tuple[float, ...], share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))
