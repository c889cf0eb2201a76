"""The fleet's allowance for traffic."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.validation.naming import sortie_subject
from core.model.validation.tolerances import TOLERANCE_S


def traffic_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """All the delay on the drive from launch to recovery is added to the time at which the crew is ready for it."""
    fleet = scenario.fleet
    for truck, route in enumerate(plan.trucks if fleet.traffic_percent else ()):
        driven_s = [0.0, *accumulate(stop.arrive_s - last.depart_s for last, stop in pairwise(route.stops))]
        for stop, handlings in plan.handlings(truck).items():
            ready_s = route.stops[stop].arrive_s
            for index, is_launch in handlings:
                sortie = plan.sorties[index]
                if not is_launch and sortie.launch_stop is not None:
                    delay_s = fleet.traffic_percent / 100 * (driven_s[stop] - driven_s[sortie.launch_stop])
                    if (short_s := ready_s + delay_s - sortie.takeoff_s - fleet.max_flight_s) > TOLERANCE_S:
                        yield (
                            f"{sortie_subject(scenario, plan, index)} would run out {short_s:.2f} s too soon "
                            f"if driving took the {fleet.traffic_percent:g}% longer that the fleet allows for."
                        )
                ready_s = max(ready_s, sortie.takeoff_s if is_launch else sortie.landing_s + fleet.recovery_s)
