"""The fleet's allowance for traffic."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.validation.motion import FlightPath
from core.validation.tolerances import TOLERANCE_S
from core.validation.violations import sortie_subjects


def traffic_faults(scenario: Scenario, plan: Plan, flights: list[FlightPath]) -> Iterator[str]:
    fleet = scenario.fleet
    subjects = sortie_subjects(scenario, plan)
    for truck in range(len(plan.trucks) if fleet.traffic_percent else 0):
        for index, ready_s in _ready_in_traffic(scenario, plan, truck, flights):
            if (short_s := ready_s - plan.sorties[index].takeoff_s - fleet.max_flight_s) > TOLERANCE_S:
                yield (
                    f"{subjects[index]} would run out {short_s:.2f} s too soon "
                    f"if driving took the {fleet.traffic_percent:g}% longer that the fleet allows for."
                )


def _ready_in_traffic(
    scenario: Scenario, plan: Plan, truck: int, flights: list[FlightPath]
) -> Iterator[tuple[int, float]]:
    """When the crew is ready to recover each sortie, if the traffic begins at its launch.

    A drone that takes off after it is taken to be late by all the delay up to there.
    """
    fleet, stops, share = scenario.fleet, plan.trucks[truck].stops, scenario.fleet.traffic_percent / 100
    driven_s = [0.0, *accumulate(stop.arrive_s - last.depart_s for last, stop in pairwise(stops))]
    aloft, last_stop = dict[int, float](), 0  # by sortie, the crew's clock
    for stop, handlings in sorted(plan.handlings(truck).items()):
        aloft = {index: now + (1 + share) * (driven_s[stop] - driven_s[last_stop]) for index, now in aloft.items()}
        for index, is_launch in handlings:
            sortie, last_stop = plan.sorties[index], stop
            if not is_launch and index in aloft:
                yield index, aloft.pop(index)
            for other, now in aloft.items():
                waiting = plan.sorties[other]
                if (sortie.takeoff_s if is_launch else sortie.landing_s) > waiting.landing_s - TOLERANCE_S:
                    continue  # on a tie, the crew may take the waiting drone first
                if is_launch:
                    aloft[other] = max(now + fleet.launch_s, sortie.takeoff_s)
                else:
                    late_s = share * max(driven_s[sortie.launch_stop or 0] - driven_s[waiting.launch_stop or 0], 0)
                    down_s = min(flights[index].motion.times[-1] + fleet.descent_s, sortie.landing_s)
                    aloft[other] = max(now, down_s + late_s) + fleet.recovery_s
            if is_launch:
                aloft[index] = sortie.takeoff_s
