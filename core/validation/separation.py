"""Checks that drones at the same height keep their distance, whichever crews they belong to: rule 24."""

import math
from collections.abc import Iterator

import numpy as np

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.violations import Rule, Subject, Violation
from core.model.zones import unbroken
from core.validation.motion import metres_per_unit

SAME_HEIGHT_M = 4.9  # The rule's 5 m, less room for rounding.
LEAST_SHARE = 0.97
_MOST_SECONDS = 20_000


def check_separation(scenario: Scenario, plan: Plan, subjects: list[Subject]) -> Iterator[Violation]:
    flights = sorted(
        ((sortie, subject) for sortie, subject in zip(plan.sorties, subjects, strict=True) if sortie.track),
        key=lambda flight: flight[0].takeoff_s,
    )
    tracks = [np.array(sortie.track) for sortie, _ in flights]
    for track in tracks:
        track[:, 1:3] = unbroken(scenario, track[:, 1:3])
    for i, (sortie, subject) in enumerate(flights):
        scale = metres_per_unit(scenario, tracks[i][:, 2].mean())
        for j in range(i + 1, len(flights)):
            other, other_subject = flights[j]
            if other.takeoff_s > sortie.landing_s:
                break
            first_s = math.ceil(other.takeoff_s)
            times = np.arange(first_s, min(sortie.landing_s, other.landing_s, first_s + _MOST_SECONDS) + 1e-9)
            east, north, up = (
                np.interp(times, *tracks[i][:, [0, axis]].T) - np.interp(times, *tracks[j][:, [0, axis]].T)
                for axis in (1, 2, 3)
            )
            apart_m = np.where(abs(up) < SAME_HEIGHT_M, np.hypot(east * scale[0], north * scale[1]), np.inf)
            if apart_m.min(initial=np.inf) < LEAST_SHARE * (limit := scenario.fleet.separation_m):
                yield Violation(
                    Rule.DRONES_TOO_CLOSE,
                    subject,
                    other_sortie=other_subject.sortie,
                    amount=apart_m.min(),
                    limit=limit,
                    at_s=float(times[apart_m.argmin()]),
                )
