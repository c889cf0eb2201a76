"""For each rule, a plan that just keeps it, and its twin that breaks that rule and nothing else."""

from typing import NamedTuple

import pytest

from core.model.fleet import Aloft, Grounded, Truck, Wind
from core.model.plan import Patrol
from core.model.scenario import TurnBan
from core.validation import check_plan
from sim import simulate
from tests.core.validation.square import PLAN, ROUTE, plan, sortie, town, zone
from tests.shared_data import needs_shared, referee_faults


class Twins(NamedTuple):
    """`make` gives a scenario and a plan from `kept` or from `broken`."""

    rule: int
    make: object
    kept: object
    broken: object
    fault: str


LOOP = {"bb": {"via": ((1300, 0), (1300, 400))}}  # 300 + 400 + 500 m
BOW = {"ab2": {"via": ((500, -1200),)}}  # 1,300 m each side
ROUND = plan("a 0, ab 100, bc 200, cd 300, da 400")
TWO = (Truck(), Truck(name="East", start="c", end="b", start_s=50, drones=1))
TWO_ROUTES = "a 0; c 50, bc 150 400"
ALOFT = (Aloft(drone=0, node="c", at_s=50, land_by_s=300),)
BACK = sortie("-ab", (1, 1), (100, 300))  # from b to a and back
NOT_READY = "when the truck is not standing ready."


def ban(node, roads):
    return (TurnBan(node=node, roads=tuple(roads.split())),)


def windy(from_deg, **settings):
    """At 6 m/s, it leaves a drone 4 m/s against it, 8 across it and 16 with it."""
    return town(wind=Wind(speed_kmh=21.6, from_deg=from_deg), **settings)


def flown(seconds, roads="-da -cd", **fields):
    """The usual plan, with the truck waiting at b for a flight of this long."""
    return plan(f"a 0, ab 100 {seconds}, ab {seconds + 100}", sortie(roads, times=(0, seconds), **fields))


def brought_in(times=(50, 150), *more, roads="", stop=1, routes=ROUTE):
    return plan(routes, sortie(roads, (None, stop), times), *more)


# fmt: off
CASES = [
    Twins(1, lambda v: (town(roads={"ab": {"oneway": v}}), PLAN), False, True,
          "The truck drives the wrong way along one-way road ab, to stop 2."),
    Twins(1, lambda v: (town(roads={"bb": LOOP["bb"] | {"oneway": True}}), plan(f"a 0, ab 100, {v} 220, ab 320")),
          "bb", "-bb", "The truck drives the wrong way along one-way road bb, to stop 2."),
    Twins(1, lambda v: (town(roads={"cd": {"closed": v, "name": "Quay St"}}), ROUND), False, True,
          "The truck drives closed Quay St (road cd), to stop 3."),
    Twins(1, lambda v: (town(roads={"ab": {"speed_kmh": 90}}), plan(f"a 0, ab {v}, ab 200")), 99.991, 99.98,
          "The truck reaches stop 1 too fast: road ab takes 100.00 s, not 99.98 s."),
    Twins(1, lambda v: (town(roads={"bc": {"speed_kmh": v}}), ROUND), 36, 18,
          "The truck reaches stop 2 too fast: road bc takes 200.00 s, not 100.00 s."),
    Twins(1, lambda v: (town(roads={"bc": {"length_m": v}}), ROUND), 1000, 1001,
          "The truck reaches stop 2 too fast: road bc takes 100.10 s, not 100.00 s."),
    Twins(1, lambda v: (town(roads={"bb": {"length_m": 250, "via": ((1000, 0),)}}),
                        plan(f"a 0, ab 100, bb {v}, ab 225")),
          125, 124, "The truck reaches stop 2 too fast: road bb takes 25.00 s, not 24.00 s."),
    Twins(1, lambda v: (town(), plan(f"a 0, ab 100 {v}, ab 200")), 99.991, 99.98,
          "The truck leaves stop 1 before it arrives."),

    Twins(2, lambda v: (town(tasks={v: {}}), PLAN), "ab", "bc", "Nothing patrols road bc."),
    Twins(2, lambda v: (town(tasks={v: {"drone_only": True}}), PLAN), "cd", "ab",
          "Nothing patrols drone-only road ab."),

    Twins(3, lambda v: (town(roads={"cd": {"oneway": True}, v: {"tunnel": True}}), PLAN), "ab", "da",
          "Sortie 1 patrols road da from the air, and it is a tunnel."),
    Twins(3, lambda v: (town(), flown(v)), 299.991, 299.98,
          "Sortie 1 flies too fast: its path takes 300.00 s, not 299.98 s."),
    Twins(3, lambda v: (town(roads={"cd": {"via": ((500, 2200),)}}), flown(v)), 460, 459,
          "Sortie 1 flies too fast: its path takes 460.00 s, not 459.00 s."),
    Twins(3, lambda v: (town(), flown(v, patrols=(Patrol(road="cd", reverse=True, via=((-1200, 500),)),),
                                      return_via=((1375, 500),))), 485, 484,
          "Sortie 1 flies too fast: its path takes 485.00 s, not 484.00 s."),
    Twins(3, lambda v: (town(no_fly_zones=(zone("far", (400, 400), (600, 600)), zone("clinic", (v, 400), (1200, 600)))),
                        PLAN), 999.91, 999.89, "Sortie 1 enters no-fly zone clinic."),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (400, v), (600, 1200)),)), PLAN), 1000, 900,
          "Sortie 1 enters no-fly zone clinic."),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (900, 400), (1100, 600)),)), flown(325, return_via=v)),
          ((1375, 500),), (), "Sortie 1 enters no-fly zone clinic."),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (400, v), (600, 200)),)), flown(300, "ab")), 0, -1,
          "Sortie 1 enters no-fly zone clinic."),
    Twins(3, lambda v: (town(roads={"ac": {}}, no_fly_zones=(zone("clinic", (v, 400), (700, 500)),)),
                        plan("a 0 300", sortie("ac", (0, 0), (0, 300)))), 500, 499,
          "Sortie 1 enters no-fly zone clinic."),
    Twins(3, lambda v: (town(max_roads_per_sortie=v), PLAN), 2, 1, "Sortie 1 patrols 2 roads, and the limit is 1."),

    Twins(4, lambda v: (town(nodes={v: {"no_stop": True}}), PLAN), "d", "a",
          "Sortie 1 is launched at the depot, where the truck may not stop."),
    Twins(4, lambda v: (town(nodes={v: {"no_stop": True}}, roads={"bc": {"name": "Quay St"}}), PLAN), "c", "b",
          "Sortie 1 is recovered at Quay St (junction b), where the truck may not stop."),
    Twins(4, lambda v: (town(), flown(300, v)), "ab", "", "Sortie 1 patrols no road."),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("ab", times=(v, 300)))), 0.009, 0.02,
          f"Sortie 1 takes off at 0:00:00, {NOT_READY}"),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("-ab", (1, 1), (v, 300)))), 99.991, 99.98,
          f"Sortie 1 takes off at 0:01:40, {NOT_READY}"),
    Twins(4, lambda v: (town(drone_speed_kmh=72), plan(ROUTE, sortie("ab", times=(0, v)))), 99.991, 99.98,
          f"Sortie 1 lands at 0:01:40, {NOT_READY}"),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie(times=(0, v)))), 300.009, 300.02,
          f"Sortie 1 lands at 0:05:00, {NOT_READY}"),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("-ab", v, (100, 300)))), (1, 1), (1, 0),
          "Sortie 1 is recovered before it is launched."),

    Twins(5, lambda v: (town(max_flight_s=v, reserve_s=60), PLAN), 359.991, 359.98,
          "Sortie 1 is in the air for 300.00 s, past the limit of 299.98 s."),
    Twins(5, lambda v: (town(max_flight_s=250, truck_speed_kmh=v), plan(f"a 0 20, ab {20 + 3600 / v}, ab 900",
                                                                        sortie("ab", times=(20, 20 + 3600 / v)))),
          14.4, 12, "Sortie 1 is in the air for 300.00 s, past the limit of 250 s."),  # 100 s of flying, then a hover

    Twins(6, lambda v: (town(launch_s=v), plan("a 0 10, ab 110 310, ab 410", sortie(times=(10, 310)))), 10.009, 10.02,
          f"Sortie 1 takes off at 0:00:10, {NOT_READY}"),
    Twins(6, lambda v: (town(recovery_s=v), plan("a 0, ab 100 320, ab 420", sortie())), 20.009, 20.02,
          f"Sortie 1 lands at 0:05:00, {NOT_READY}"),
    Twins(6, lambda v: (town(launch_s=10), plan("a 0 20, ab 120 400, ab 500", sortie(times=(v, 330)),
                                                sortie(times=(10, 310), drone=1))), 19.991, 19.98,
          "The crew handles two drones at once at 0:00:10, for sorties 1 and 2."),
    Twins(6, lambda v: (town(recovery_s=20), plan("a 0, ab 100 340, ab 440", sortie(), sortie(times=(0, v), drone=1))),
          320, 319, "The crew handles two drones at once at 0:05:19, for sorties 1 and 2."),
    Twins(6, lambda v: (town(recovery_s=20), plan("a 0, ab 100 600, ab 700", sortie(),
                                                  sortie("-ab", (1, 1), (v, 580), drone=1))),
          300, 301, "The crew handles two drones at once at 0:05:00, for sorties 1 and 2."),
    Twins(6, lambda v: (town(launch_s=10), plan("a 0 10, ab 110 600, ab 700", sortie(times=(10, v)),
                                                sortie("-ab", (1, 1), (400, 600), drone=1))), 390.005, 396,
          "The crew handles two drones at once at 0:06:36, for sorties 1 and 2."),
    Twins(6, lambda v: (town(launch_s=10, recovery_s=20, swap_s=v),  # the swap passes on the way to b
                        plan("a 0 230, ab 330 340, ab 440 460", sortie("ab", (0, 0), (10, 210)),
                             sortie("-ab", (1, 2), (340, 440)))), 100.009, 100.02,
          "Drone 1 is not ready to take off at 0:05:40 for sortie 2: after sortie 1 it needs 0.02 s more."),

    Twins(7, lambda v: (town(), plan(ROUTE, sortie("-ab", (1, 1), (100, 300), drone=v), sortie())), 1, 0,
          "Drone 1 is not ready to take off at 0:01:40 for sortie 1: after sortie 2 it needs 200.00 s more."),

    Twins(8, lambda v: (town(turn_bans=ban("b", v)), ROUND), "bc ab", "ab bc",
          "The truck takes a banned turn at junction b, stop 1: from road ab into road bc."),
    Twins(8, lambda v: (town(turn_bans=ban(v, "ab ab")), PLAN), "a", "b",  # a stop to recover changes nothing
          "The truck takes a banned turn at junction b, stop 1: from road ab into road ab."),
    Twins(8, lambda v: (town(turn_bans=ban("c", "bc bc") + ban("c", v)), ROUND), "bc cd cd", "bc cd da",
          "The truck takes a banned turn at junction c, stop 2: from road bc into road cd, then road da."),
    Twins(8, lambda v: (town(turn_bans=ban("a", "da ab"), truck={"came_by": v}), ROUND), None, "da",
          "The truck takes a banned turn at the depot, stop 0: from road da into road ab."),

    Twins(9, lambda v: (town(u_turn_s=30), plan(f"a 0, ab 100 300, ab {v}")), 429.991, 429.98,
          "The truck reaches stop 2 too fast: road ab, with the U-turn into it, takes 130.00 s, not 129.98 s."),
    Twins(9, lambda v: (town(u_turn_s=30, roads=BOW | {"ab3": {}}), plan(f"a 0, ab 100, {v}")), "ab2 360", "ab3 200",
          "The truck reaches stop 2 too fast: road ab3, with the U-turn into it, takes 130.00 s, not 100.00 s."),
    Twins(9, lambda v: (town(u_turn_s=30, roads=LOOP), plan(f"a 0, ab 100, bb 220, {v} 340, ab 440")), "bb", "-bb",
          "The truck reaches stop 3 too fast: road bb, with the U-turn into it, takes 150.00 s, not 120.00 s."),
    Twins(9, lambda v: (town(u_turn_s=30, roads={"bb": {}}), plan(f"a 0, ab 100, bb 100, ab {v}")), 230, 200,
          "The truck reaches stop 3 too fast: road ab, with the U-turn into it, takes 130.00 s, not 100.00 s."),
    Twins(9, lambda v: (town(u_turn_s=30, truck={"came_by": v}), ROUND), "da", "ab",
          "The truck reaches stop 1 too fast: road ab, with the U-turn into it, takes 130.00 s, not 100.00 s."),
    Twins(9, lambda v: (town(u_turn_s=30, roads={"aa": {}}, truck={"came_by": v, "end": "d"}),
                        plan("a 0, aa 0, da 100")), None, "da",
          "The truck reaches stop 2 too fast: road da, with the U-turn into it, takes 130.00 s, not 100.00 s."),

    Twins(10, lambda v: (town(nodes={"b": {"barrier": True}}), v), PLAN, ROUND,
          "The truck passes the barrier at junction b, stop 1."),
    Twins(10, lambda v: (town(nodes={"a": {"barrier": True}}, truck={"came_by": v}), ROUND), None, "da",
          "The truck passes the barrier at the depot, stop 0."),

    Twins(11, lambda v: (town(patrol_speed_kmh=18), flown(v)), 500, 499,
          "Sortie 1 flies too fast: its path takes 500.00 s, not 499.00 s."),
    *(
        Twins(11, lambda v, wind=wind: (windy(wind), flown(v, "-da -cd -bc -ab ab")), seconds, seconds - 0.02,
              f"Sortie 1 flies too fast: its path, with the wind, takes {seconds:.2f} s, not {seconds - 0.02:.2f} s.")
        for wind, seconds in ((90, 125 + 250 + 125 + 62.5 + 250), (270, 125 + 62.5 + 125 + 250 + 62.5))
    ),
    *(
        Twins(11, lambda v, wind=wind: (windy(wind, truck={"end": "d"}, truck_speed_kmh=72),
                                        plan(f"a 0, da 50 {v}", sortie("-da", times=(0, v)))), seconds, seconds - 0.02,
              f"Sortie 1 flies too fast: its path, with the wind, takes {seconds:.2f} s, not {seconds - 0.02:.2f} s.")
        for wind, seconds in ((0, 250), (180, 62.5))
    ),
    Twins(11, lambda v: (town(wind=Wind(speed_kmh=34.2, from_deg=90), max_flight_s=3000), flown(v, "ab")), 2000, 1999,
          "Sortie 1 flies too fast: its path, with the wind, takes 2000.00 s, not 1999.00 s."),
    # 1,000 m north, then half of each drawn piece: 1,500 m east, 500 south and 1,000 west.
    Twins(11, lambda v: (windy(270, roads={"db": {"via": ((3000, 1000), (3000, 0), (1000, 0)), "length_m": 3000}}),
                         flown(v, "db")), 531.25, 531,
          "Sortie 1 flies too fast: its path, with the wind, takes 531.25 s, not 531.00 s."),
    Twins(11, lambda v: (windy(45, roads={"bb": {"length_m": 500}}), plan(f"a 0, ab 100 {v}, ab 400",
                                                                          sortie("bb", (1, 1), (100, v)))), 150, 149,
          "Sortie 1 flies too fast: its path, with the wind, takes 50.00 s, not 49.00 s."),  # one spot has no headwind

    Twins(12, lambda v: (town(climb_s=20), flown(v)), 320, 319,
          "Sortie 1 flies too fast: its path, with climb and descent, takes 320.00 s, not 319.00 s."),
    Twins(12, lambda v: (town(descent_s=30), flown(v)), 330, 329,
          "Sortie 1 flies too fast: its path, with climb and descent, takes 330.00 s, not 329.00 s."),
    Twins(12, lambda v: (town(climb_s=20, descent_s=30, max_flight_s=v), flown(350)), 350, 349,
          "Sortie 1 is in the air for 350.00 s, past the limit of 349 s."),

    Twins(13, lambda v: (town(clearance_m=100, no_fly_zones=(zone("far", (400, 400), (600, 600)),
                                                             zone("clinic", (v, 400), (1200, 600)))), PLAN),
          1097.5, 1096, "Sortie 1 passes 96.0 m from no-fly zone clinic, and must keep 100 m clear."),
    Twins(13, lambda v: (town(clearance_m=100, no_fly_zones=(zone("clinic", (400, v), (600, 1200)),)), PLAN),
          1100, 1096, "Sortie 1 passes 96.0 m from no-fly zone clinic, and must keep 100 m clear."),
    Twins(13, lambda v: (town(max_range_m=v), PLAN), 1400, 1399,  # the drone is at d as the truck reaches b
          "Sortie 1 is 1,414 m from its truck at 0:01:40, beyond the range of 1,399 m."),
    Twins(13, lambda v: (town(max_range_m=v, trucks=(Truck(start="d"), Truck())),  # from its own truck, the second
                         plan(f"d 0; {ROUTE}", sortie(truck=1))), 1400, 1399,
          "Sortie 1 (Truck 2's drone 1) is 1,414 m from its truck at 0:01:40, beyond the range of 1,399 m."),
    Twins(13, lambda v: (town(max_range_m=v, roads=BOW, drone_speed_kmh=360),  # it hovers as the truck rounds the bow
                         plan("a 0, ab2 260, ab 360", sortie("ab", times=(0, 260)))), 1290, 1280,
          "Sortie 1 is 1,300 m from its truck at 0:02:10, beyond the range of 1,280 m."),
    Twins(13, lambda v: (town(max_range_m=300), plan(f"a 0 {v}, ab 200, ab 300", sortie("ab", times=(0, 200)))), 30, 40,
          "Sortie 1 is 400 m from its truck at 0:00:40, beyond the range of 300 m."),
    Twins(13, lambda v: (town(max_range_m=300, u_turn_s=v),
                         plan("a 0, ab 100, ab 240", sortie("-ab", (1, 2), (100, 240)))),
          30, 40, "Sortie 1 is 400 m from its truck at 0:02:20, beyond the range of 300 m."),
    Twins(13, lambda v: (town(max_range_m=300, climb_s=v), plan(ROUTE, sortie("ab"))), 30, 40,
          "Sortie 1 is 400 m from its truck at 0:00:40, beyond the range of 300 m."),

    Twins(14, lambda v: (town(truck_waits=True), plan(ROUTE, v)), BACK, sortie(),
          "Sortie 1 is in the air while the truck drives, and the truck must wait for its drones."),
    Twins(14, lambda v: (town(truck_waits=True, truck={"aloft": ALOFT}),
                         brought_in((50, 300), stop=v, routes="a 0 300, ab 400, ab 500" if v == 0 else ROUTE)), 0, 1,
          "Sortie 1 is in the air while the truck drives, and the truck must wait for its drones."),

    Twins(15, lambda v: (town(), plan(v)), ROUTE, "a 0, ab 100", "The truck ends at junction b, not at the depot."),
    Twins(15, lambda v: (town(), plan(v)), ROUTE, "b 0, ab 100", "The truck starts at junction b, not at the depot."),
    Twins(15, lambda v: (town(trucks=TWO), plan(f"a 0; {v}")), "c 50, bc 150", "c 50",
          "East ends at junction c, not at junction b."),
    *(
        Twins(15, lambda v: (town(trucks=TWO), plan(f"a 0; c {v} 60, bc 160")), 50, start_s,
              f"East does not start at time 50, but at {start_s} s.")
        for start_s in (0, 60)
    ),
    Twins(15, lambda v: (town(trucks=TWO), plan(TWO_ROUTES, sortie("-bc", times=(50, 150), truck=1, drone=v))), 0, 1,
          "Sortie 1 (East's drone 2) uses drone 2, and the truck carries 1."),
    Twins(15, lambda v: (town(trucks=TWO), plan("a 0 500; c 50, bc 150", makespan_s=v)), 499.991, 499.98,
          "The plan claims 499.98 s, but its last route ends at 500.00 s."),
    Twins(15, lambda v: (town(), plan(ROUTE, makespan_s=v)), 400, 401,
          "The plan claims 401.00 s, but its route ends at 400.00 s."),
    Twins(15, lambda v: (town(trucks=(Truck(), Truck(name="East")), launch_s=10),  # each crew works for itself
                         plan("a 0 300; a 0 300", sortie("ab", (0, 0), (10, 210), truck=1),
                              sortie("ab", (0, 0), (10, 210), truck=v, drone=v))), 0, 1,
          "The crew of East handles two drones at once at 0:00:00, for sorties 1 and 2."),

    Twins(16, lambda v: (town(tasks={v: {"truck_only": True}}), PLAN), "ab", "cd",
          "Nothing patrols truck-only road cd."),
    Twins(16, lambda v: (town(trucks=TWO, tasks={"bc": {"truck": v}}), plan(TWO_ROUTES)), 1, 0,
          "Only another crew patrols road bc, which is for Truck 1."),
    Twins(16, lambda v: (town(trucks=TWO, tasks={"cd": {"truck": v}}),
                         plan(TWO_ROUTES, sortie("cd", times=(50, 300), truck=1))), 1, 0,
          "Only another crew patrols road cd, which is for Truck 1."),
    Twins(16, lambda v: (town(tasks={"ab": {"due_s": v}}), PLAN), 99.991, 99.98,
          "The patrol of road ab is due by 0:01:40, and ends 0.02 s later."),
    Twins(16, lambda v: (town(tasks={"cd": {"due_s": v}}, climb_s=20),
                         plan("a 0 10, ab 110 330, ab 430", sortie(times=(10, 330)))), 230, 229,
          "The patrol of road cd is due by 0:03:49, and ends 1.00 s later."),
    Twins(16, lambda v: (town(tasks={"ab": {"due_s": 150, "drone_only": v}}), plan(ROUTE, BACK)), False, True,
          "The patrol of road ab is due by 0:02:30, and ends 50.00 s later."),

    Twins(17, lambda v: (town(shift_s=v), plan("a 0, ab 100, ab 200 400")), 399.991, 399.98,
          "The truck ends at 0:06:40, 0.02 s after the shift."),
    Twins(17, lambda v: (town(shift_s=v, tasks={"bc": {"value": 3}}), PLAN), 400, None, "Nothing patrols road bc."),
    Twins(17, lambda v: (town(shift_s=400, tasks={"bc": {"value": v}}), PLAN), 0, None, "Nothing patrols road bc."),

    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), v), brought_in(), plan(ROUTE),
          "Drone 1 starts in the air, and no sortie brings it in."),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((50, 150), *v)), (), brought_in().sorties,
          "Drone 1 starts in the air, and 2 sorties bring it in."),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((50, 150), sortie("ab", (v, 1), (0, 100), drone=1))),
          0, None, "Sortie 2 has no launch, and its drone does not start in the air."),
    *(
        Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((v, 200))), 50 + side * 0.009, 50 + side * 0.02,
              f"Sortie 1 begins at {50 + side * 0.02:.2f} s, and its drone is free in the air at 50.00 s.")
        for side in (-1, 1)
    ),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}, max_flight_s=200),
                         brought_in((50, v), routes="a 0, ab 100 310, ab 410")), 300.009, 300.02,
          "Sortie 1 lands at 300.02 s, and its drone must be down by 300.00 s."),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}, climb_s=40, launch_s=60, max_range_m=10), brought_in((50, v))),
          150, 149, "Sortie 1 flies too fast: its path, with climb and descent, takes 100.00 s, not 99.00 s."),
    Twins(18, lambda v: (town(truck={"aloft": (Aloft(drone=0, node="b", at_s=250, land_by_s=300),)}),
                         brought_in((250, 250), sortie("ab", (0, 1), (0, 100), drone=v))), 1, 0,
          "Drone 1 is not ready to take off at 0:00:00 for sortie 2: after sortie 1 it needs 250.00 s more."),
    Twins(18, lambda v: (town(truck={"aloft": (*ALOFT, Aloft(drone=1, node="b", at_s=50, land_by_s=v))}, launch_s=9),
                         brought_in((50, 150), sortie("", (None, 1), (50, 200), drone=1))), 200, 199,
          "Sortie 2 lands at 200.00 s, and its drone must be down by 199.00 s."),
    Twins(18, lambda v: (town(truck={"grounded": (Grounded(drone=v),)}), PLAN), 1, 0,
          "Sortie 1 uses a drone that is out of service."),
    Twins(18, lambda v: (town(truck={"grounded": (Grounded(drone=0, until_s=v),)}, launch_s=10),
                         plan("a 0 50, ab 150 350, ab 450", sortie(times=(50, 350)))), 40.009, 40.02,
          "Sortie 1 is launched while its drone is grounded, until 0:00:40."),
]
# fmt: on
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: f"rule {case.rule}")


def test_every_rule_has_a_case():
    assert {case.rule for case in CASES} == set(range(1, 19))


@each_case
def test_one_twin_is_valid_and_the_other_breaks_this_rule_alone(case):
    assert check_plan(*case.make(case.kept)) == []
    assert check_plan(*case.make(case.broken)) == [case.fault]


@each_case
def test_the_valid_twin_replays_with_nothing_amiss(case):
    scenario, planned = case.make(case.kept)
    timeline = simulate(scenario, planned)
    assert not timeline.failed and not timeline.warnings and timeline.finish_s <= planned.makespan_s + 0.02
    assert not any(scenario.is_required(scenario.task_by_road[road]) for road in timeline.unpatrolled)


@needs_shared
@each_case
def test_the_referee_agrees(case):
    assert referee_faults(*case.make(case.kept)) == [] != referee_faults(*case.make(case.broken))
