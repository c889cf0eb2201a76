"""The fleet's allowance for traffic."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.validation.naming import sortie_subject
from core.model.validation.tolerances import TOLERANCE_S


def traffic_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    fleet = scenario.fleet
    for truck in range(len(plan.trucks) if fleet.traffic_percent else 0):
        for index, ready_s in _ready_in_traffic(scenario, plan, truck):
            if (short_s := ready_s - plan.sorties[index].takeoff_s - fleet.max_flight_s) > TOLERANCE_S:
                yield (
                    f"{sortie_subject(scenario, plan, index)} would run out {short_s:.2f} s too soon "
                    f"if driving took the {fleet.traffic_percent:g}% longer that the fleet allows for."
                )


def _ready_in_traffic(scenario: Scenario, plan: Plan, truck: int) -> Iterator[tuple[int, float]]:
    """When the crew is ready to recover each sortie, if the traffic begins at its launch.

    A wait for another drone makes up for delay, but not for the delay with which that drone may have taken off.
    """
    stops, share = plan.trucks[truck].stops, scenario.fleet.traffic_percent / 100
    lost_s = [0.0, *accumulate(share * (stop.arrive_s - last.depart_s) for last, stop in pairwise(stops))]
    launches, made_up_s = dict[int, int](), dict[int, float]()
    for stop, handlings in sorted(plan.handlings(truck).items()):
        ready_s = stops[stop].arrive_s
        for index, is_launch in handlings:
            sortie = plan.sorties[index]
            if is_launch:
                launches[index], made_up_s[index], ready_s = stop, 0.0, max(ready_s, sortie.takeoff_s)
                continue
            if index in launches:
                yield index, ready_s + lost_s[stop] - lost_s[launches.pop(index)] - made_up_s[index]
            for other, launch in launches.items():
                since_both_s = lost_s[stop] - lost_s[max(launch, sortie.launch_stop or 0)]
                made_up_s[other] = min(made_up_s[other] + max(sortie.landing_s - ready_s, 0), since_both_s)
            ready_s = max(ready_s, sortie.landing_s + scenario.fleet.recovery_s)
