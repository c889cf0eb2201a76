"""Rough figures for how long patrols take, by which a start for the search is laid out."""

import numpy as np
from scipy.spatial import KDTree

from core.model.scenario import Scenario

# Distance covered for each metre patrolled. It errs high, since an overfull round spills onto the truck.
_DEADHEAD = 1.35
_DETOUR = 1.4  # and for each metre between a road and its nearest neighbour
_ADJOINING_SHARE = 0.6


def mostly_adjoin(scenario: Scenario, roads: np.ndarray) -> bool:
    """Whether most of their ends meet another's, as the blocks of whole streets do."""
    ends = np.concatenate([scenario.geometry.road_start[roads], scenario.geometry.road_end[roads]])
    return bool((np.bincount(ends)[ends] > 1).mean() >= _ADJOINING_SHARE)


def work_m(scenario: Scenario, roads: np.ndarray) -> np.ndarray:
    """For each road, the distance that patrolling it adds to a plan of them all."""
    geometry = scenario.geometry
    ends = geometry.node_xy[np.concatenate([geometry.road_start[roads], geometry.road_end[roads]])]
    apart = KDTree(ends).query(ends, k=[min(3, len(ends))])[0].reshape(2, -1) if len(roads) else np.zeros((2, 0))
    return _DEADHEAD * geometry.length_m[roads] + _DETOUR * apart.min(axis=0) + 1e-3


class Pace:
    """Of a crew that flies in rounds: it launches every drone, works, and recovers them all."""

    def __init__(self, scenario: Scenario, drones: int) -> None:
        fleet, geometry = scenario.fleet, scenario.geometry
        handling_s = fleet.launch_s + fleet.recovery_s
        self.drones = min(drones, int(fleet.flight_limit_s // handling_s) + 1) if handling_s else drones
        self.round_s = max(fleet.flight_limit_s, 1) + fleet.launch_s
        self.round_s += max(self.drones * fleet.recovery_s, fleet.recovery_s + fleet.swap_s)
        driving_s = 0 if fleet.truck_waits and drones else max(self.round_s - self.drones * handling_s, 0)
        driving_s = min(driving_s, fleet.longest_drive_s) if drones else driving_s
        self.truck_ms = max(geometry.length_m.sum(), 1e-3) / max(geometry.drive_s.sum(), 1e-3)
        self.flown_m = (
            self.drones * fleet.patrol_speed_ms * max(fleet.flight_limit_s - fleet.climb_s - fleet.descent_s, 0)
        )
        self.round_m = max(self.flown_m + driving_s * self.truck_ms, 1.0)

    @property
    def speed_ms(self) -> float:
        return self.round_m / self.round_s
