"""For each rule, a plan that just keeps it, and its twin that breaks that rule and nothing else."""

from typing import NamedTuple

import pytest

from core.model.fleet import Aloft, Grounded, Truck, Wind
from core.model.plan import Patrol
from core.model.scenario import TurnBan
from core.model.violations import Rule, Subject, Violation
from sim import simulate
from tests.core.validation.square import PLAN, ROUTE, SORTIE, TRUCK, plan, sortie, town, violations, zone
from tests.shared_data import needs_shared, referee_faults


class Twins(NamedTuple):
    """`make` gives a scenario and a plan from `kept` or from `broken`."""

    rule: int
    make: object
    kept: object
    broken: object
    violation: Violation


LOOP = {"bb": {"via": ((1300, 0), (1300, 400))}}  # 300 + 400 + 500 m
BOW = {"ab2": {"via": ((500, -1200),)}}  # 1,300 m each side
ROUND = plan("a 0, ab 100, bc 200, cd 300, da 400")
TWO = (Truck(), Truck(name="East", start="c", end="b", start_s=50, drones=1))
TWO_ROUTES = "a 0; c 50, bc 150 400"
ALOFT = (Aloft(drone=0, node="c", at_s=50, land_by_s=300),)
BACK = sortie("-ab", (1, 1), (100, 300))  # from b to a and back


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
          Violation(Rule.WRONG_WAY, TRUCK, stop=2, road="ab")),
    Twins(1, lambda v: (town(roads={"bb": LOOP["bb"] | {"oneway": True}}), plan(f"a 0, ab 100, {v} 220, ab 320")),
          "bb", "-bb", Violation(Rule.WRONG_WAY, TRUCK, stop=2, road="bb")),
    Twins(1, lambda v: (town(roads={"cd": {"closed": v, "name": "Quay St"}}), ROUND), False, True,
          Violation(Rule.CLOSED_ROAD, TRUCK, stop=3, road="cd")),
    Twins(1, lambda v: (town(roads={"ab": {"speed_kmh": 90}}), plan(f"a 0, ab {v}, ab 200")), 99.991, 99.98,
          Violation(Rule.DRIVE_TOO_FAST, TRUCK, amount=99.98, limit=100, stop=1, road="ab")),
    Twins(1, lambda v: (town(roads={"bc": {"speed_kmh": v}}), ROUND), 36, 18,
          Violation(Rule.DRIVE_TOO_FAST, TRUCK, amount=100, limit=200, stop=2, road="bc")),
    Twins(1, lambda v: (town(roads={"bc": {"length_m": v}}), ROUND), 1000, 1001,
          Violation(Rule.DRIVE_TOO_FAST, TRUCK, amount=100, limit=100.1, stop=2, road="bc")),
    Twins(1, lambda v: (town(roads={"bb": {"length_m": 250, "via": ((1000, 0),)}}),
                        plan(f"a 0, ab 100, bb {v}, ab 225")),
          125, 124, Violation(Rule.DRIVE_TOO_FAST, TRUCK, amount=24, limit=25, stop=2, road="bb")),
    Twins(1, lambda v: (town(), plan(f"a 0, ab 100 {v}, ab 200")), 99.991, 99.98,
          Violation(Rule.DEPARTURE_BEFORE_ARRIVAL, TRUCK, stop=1)),

    Twins(2, lambda v: (town(tasks={v: {}}), PLAN), "ab", "bc", Violation(Rule.NOT_PATROLLED, road="bc")),
    Twins(2, lambda v: (town(tasks={v: {"drone_only": True}}), PLAN), "cd", "ab",
          Violation(Rule.NOT_PATROLLED, road="ab")),

    Twins(3, lambda v: (town(roads={"cd": {"oneway": True}, v: {"tunnel": True}}), PLAN), "ab", "da",
          Violation(Rule.TUNNEL_FLOWN, SORTIE, road="da")),
    Twins(3, lambda v: (town(), flown(v)), 299.991, 299.98,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=299.98, limit=300)),
    Twins(3, lambda v: (town(roads={"cd": {"via": ((500, 2200),)}}), flown(v)), 460, 459,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=459, limit=460)),
    Twins(3, lambda v: (town(), flown(v, patrols=(Patrol(road="cd", reverse=True, via=((-1200, 500),)),),
                                      return_via=((1375, 500),))), 485, 484,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=484, limit=485)),
    Twins(3, lambda v: (town(no_fly_zones=(zone("far", (400, 400), (600, 600)), zone("clinic", (v, 400), (1200, 600)))),
                        PLAN), 999.91, 999.89, Violation(Rule.ZONE_ENTERED, SORTIE, zone="clinic")),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (400, v), (600, 1200)),)), PLAN), 1000, 900,
          Violation(Rule.ZONE_ENTERED, SORTIE, zone="clinic")),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (900, 400), (1100, 600)),)), flown(325, return_via=v)),
          ((1375, 500),), (), Violation(Rule.ZONE_ENTERED, SORTIE, zone="clinic")),
    Twins(3, lambda v: (town(no_fly_zones=(zone("clinic", (400, v), (600, 200)),)), flown(300, "ab")), 0, -1,
          Violation(Rule.ZONE_ENTERED, SORTIE, zone="clinic")),
    Twins(3, lambda v: (town(roads={"ac": {}}, no_fly_zones=(zone("clinic", (v, 400), (700, 500)),)),
                        plan("a 0 300", sortie("ac", (0, 0), (0, 300)))), 500, 499,
          Violation(Rule.ZONE_ENTERED, SORTIE, zone="clinic")),
    Twins(3, lambda v: (town(max_roads_per_sortie=v), PLAN), 2, 1,
          Violation(Rule.TOO_MANY_ROADS, SORTIE, amount=2, limit=1)),

    Twins(4, lambda v: (town(nodes={v: {"no_stop": True}}), PLAN), "d", "a",
          Violation(Rule.LAUNCH_AT_NO_STOP, SORTIE, node="a")),
    Twins(4, lambda v: (town(nodes={v: {"no_stop": True}}, roads={"bc": {"name": "Quay St"}}), PLAN), "c", "b",
          Violation(Rule.RECOVERY_AT_NO_STOP, SORTIE, node="b")),
    Twins(4, lambda v: (town(), flown(300, v)), "ab", "", Violation(Rule.EMPTY_SORTIE, SORTIE)),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("ab", times=(v, 300)))), 0.009, 0.02,
          Violation(Rule.TAKEOFF_WITHOUT_TRUCK, SORTIE, at_s=0.02)),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("-ab", (1, 1), (v, 300)))), 99.991, 99.98,
          Violation(Rule.TAKEOFF_WITHOUT_TRUCK, SORTIE, at_s=99.98)),
    Twins(4, lambda v: (town(drone_speed_kmh=72), plan(ROUTE, sortie("ab", times=(0, v)))), 99.991, 99.98,
          Violation(Rule.LANDING_WITHOUT_TRUCK, SORTIE, at_s=99.98)),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie(times=(0, v)))), 300.009, 300.02,
          Violation(Rule.LANDING_WITHOUT_TRUCK, SORTIE, at_s=300.02)),
    Twins(4, lambda v: (town(), plan(ROUTE, sortie("-ab", v, (100, 300)))), (1, 1), (1, 0),
          Violation(Rule.RECOVERY_BEFORE_LAUNCH, SORTIE)),

    Twins(5, lambda v: (town(max_flight_s=v, reserve_s=60), PLAN), 359.991, 359.98,
          Violation(Rule.FLIGHT_TOO_LONG, SORTIE, amount=300, limit=299.98)),
    Twins(5, lambda v: (town(max_flight_s=250, truck_speed_kmh=v), plan(f"a 0 20, ab {20 + 3600 / v}, ab 900",
                                                                        sortie("ab", times=(20, 20 + 3600 / v)))),
          14.4, 12, Violation(Rule.FLIGHT_TOO_LONG, SORTIE, amount=300, limit=250)),  # 100 s of flying, then a hover

    Twins(6, lambda v: (town(launch_s=v), plan("a 0 10, ab 110 310, ab 410", sortie(times=(10, 310)))), 10.009, 10.02,
          Violation(Rule.TAKEOFF_WITHOUT_TRUCK, SORTIE, at_s=10)),
    Twins(6, lambda v: (town(recovery_s=v), plan("a 0, ab 100 320, ab 420", sortie())), 20.009, 20.02,
          Violation(Rule.LANDING_WITHOUT_TRUCK, SORTIE, at_s=300)),
    Twins(6, lambda v: (town(launch_s=10), plan("a 0 20, ab 120 400, ab 500", sortie(times=(v, 330)),
                                                sortie(times=(10, 310), drone=1))), 19.991, 19.98,
          Violation(Rule.CREW_BUSY, SORTIE, at_s=9.98, other_sortie=2)),
    Twins(6, lambda v: (town(recovery_s=20), plan("a 0, ab 100 340, ab 440", sortie(), sortie(times=(0, v), drone=1))),
          320, 319, Violation(Rule.CREW_BUSY, SORTIE, at_s=319, other_sortie=2)),
    Twins(6, lambda v: (town(recovery_s=20), plan("a 0, ab 100 600, ab 700", sortie(),
                                                  sortie("-ab", (1, 1), (v, 580), drone=1))),
          300, 301, Violation(Rule.CREW_BUSY, SORTIE, at_s=300, other_sortie=2)),
    Twins(6, lambda v: (town(launch_s=10), plan("a 0 10, ab 110 600, ab 700", sortie(times=(10, v)),
                                                sortie("-ab", (1, 1), (400, 600), drone=1))), 390.005, 396,
          Violation(Rule.CREW_BUSY, SORTIE, at_s=396, other_sortie=2)),
    Twins(6, lambda v: (town(launch_s=10, recovery_s=20, swap_s=v),  # the swap passes on the way to b
                        plan("a 0 230, ab 330 340, ab 440 460", sortie("ab", (0, 0), (10, 210)),
                             sortie("-ab", (1, 2), (340, 440)))), 100.009, 100.02,
          Violation(Rule.DRONE_NOT_READY, Subject(0, 0, 2), amount=340, limit=340.02, other_sortie=1)),

    Twins(7, lambda v: (town(), plan(ROUTE, sortie("-ab", (1, 1), (100, 300), drone=v), sortie())), 1, 0,
          Violation(Rule.DRONE_NOT_READY, SORTIE, amount=100, limit=300, other_sortie=2)),

    Twins(8, lambda v: (town(turn_bans=ban("b", v)), ROUND), "bc ab", "ab bc",
          Violation(Rule.BANNED_TURN, TRUCK, stop=1, node="b", road="ab", onward_roads=("bc",))),
    Twins(8, lambda v: (town(turn_bans=ban(v, "ab ab")), PLAN), "a", "b",  # a stop to recover changes nothing
          Violation(Rule.BANNED_TURN, TRUCK, stop=1, node="b", road="ab", onward_roads=("ab",))),
    Twins(8, lambda v: (town(turn_bans=ban("c", "bc bc") + ban("c", v)), ROUND), "bc cd cd", "bc cd da",
          Violation(Rule.BANNED_TURN, TRUCK, stop=2, node="c", road="bc", onward_roads=("cd", "da"))),
    Twins(8, lambda v: (town(turn_bans=ban("a", "da ab"), truck={"came_by": v}), ROUND), None, "da",
          Violation(Rule.BANNED_TURN, TRUCK, stop=0, node="a", road="da", onward_roads=("ab",))),

    Twins(9, lambda v: (town(u_turn_s=30), plan(f"a 0, ab 100 300, ab {v}")), 429.991, 429.98,
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=129.98, limit=130, stop=2, road="ab")),
    Twins(9, lambda v: (town(u_turn_s=30, roads=BOW | {"ab3": {}}), plan(f"a 0, ab 100, {v}")), "ab2 360", "ab3 200",
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=100, limit=130, stop=2, road="ab3")),
    Twins(9, lambda v: (town(u_turn_s=30, roads=LOOP), plan(f"a 0, ab 100, bb 220, {v} 340, ab 440")), "bb", "-bb",
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=120, limit=150, stop=3, road="bb")),
    Twins(9, lambda v: (town(u_turn_s=30, roads={"bb": {}}), plan(f"a 0, ab 100, bb 100, ab {v}")), 230, 200,
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=100, limit=130, stop=3, road="ab")),
    Twins(9, lambda v: (town(u_turn_s=30, truck={"came_by": v}), ROUND), "da", "ab",
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=100, limit=130, stop=1, road="ab")),
    Twins(9, lambda v: (town(u_turn_s=30, roads={"aa": {}}, truck={"came_by": v, "end": "d"}),
                        plan("a 0, aa 0, da 100")), None, "da",
          Violation(Rule.U_TURN_TOO_FAST, TRUCK, amount=100, limit=130, stop=2, road="da")),

    Twins(10, lambda v: (town(nodes={"b": {"barrier": True}}), v), PLAN, ROUND,
          Violation(Rule.BARRIER_PASSED, TRUCK, stop=1, node="b")),
    Twins(10, lambda v: (town(nodes={"a": {"barrier": True}}, truck={"came_by": v}), ROUND), None, "da",
          Violation(Rule.BARRIER_PASSED, TRUCK, stop=0, node="a")),

    Twins(11, lambda v: (town(patrol_speed_kmh=18), flown(v)), 500, 499,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=499, limit=500)),
    *(
        Twins(11, lambda v, wind=wind: (windy(wind), flown(v, "-da -cd -bc -ab ab")), seconds, seconds - 0.02,
              Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=round(seconds - 0.02, 2), limit=seconds))
        for wind, seconds in ((90, 125 + 250 + 125 + 62.5 + 250), (270, 125 + 62.5 + 125 + 250 + 62.5))
    ),
    *(
        Twins(11, lambda v, wind=wind: (windy(wind, truck={"end": "d"}, truck_speed_kmh=72),
                                        plan(f"a 0, da 50 {v}", sortie("-da", times=(0, v)))), seconds, seconds - 0.02,
              Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=round(seconds - 0.02, 2), limit=seconds))
        for wind, seconds in ((0, 250), (180, 62.5))
    ),
    Twins(11, lambda v: (town(wind=Wind(speed_kmh=34.2, from_deg=90), max_flight_s=3000), flown(v, "ab")), 2000, 1999,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=1999, limit=2000)),
    # 1,000 m north, then half of each drawn piece: 1,500 m east, 500 south and 1,000 west.
    Twins(11, lambda v: (windy(270, roads={"db": {"via": ((3000, 1000), (3000, 0), (1000, 0)), "length_m": 3000}}),
                         flown(v, "db")), 531.25, 531,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=531, limit=531.25)),
    Twins(11, lambda v: (windy(45, roads={"bb": {"length_m": 500}}), plan(f"a 0, ab 100 {v}, ab 400",
                                                                          sortie("bb", (1, 1), (100, v)))), 150, 149,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=49, limit=50)),  # one spot has no headwind

    Twins(12, lambda v: (town(climb_s=20), flown(v)), 320, 319,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=319, limit=320)),
    Twins(12, lambda v: (town(descent_s=30), flown(v)), 330, 329,
          Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=329, limit=330)),
    Twins(12, lambda v: (town(climb_s=20, descent_s=30, max_flight_s=v), flown(350)), 350, 349,
          Violation(Rule.FLIGHT_TOO_LONG, SORTIE, amount=350, limit=349)),

    Twins(13, lambda v: (town(clearance_m=100, no_fly_zones=(zone("far", (400, 400), (600, 600)),
                                                             zone("clinic", (v, 400), (1200, 600)))), PLAN),
          1097.5, 1096, Violation(Rule.ZONE_TOO_CLOSE, SORTIE, amount=96, limit=100, zone="clinic")),
    Twins(13, lambda v: (town(clearance_m=100, no_fly_zones=(zone("clinic", (400, v), (600, 1200)),)), PLAN),
          1100, 1096, Violation(Rule.ZONE_TOO_CLOSE, SORTIE, amount=96, limit=100, zone="clinic")),
    Twins(13, lambda v: (town(max_range_m=v), PLAN), 1400, 1399,  # the drone is at d as the truck reaches b
          Violation(Rule.OUT_OF_RANGE, SORTIE, amount=1414.21, limit=1399, at_s=100)),
    Twins(13, lambda v: (town(max_range_m=v, trucks=(Truck(start="d"), Truck())),  # from its own truck, the second
                         plan(f"d 0; {ROUTE}", sortie(truck=1))), 1400, 1399,
          Violation(Rule.OUT_OF_RANGE, Subject(1, 0, 1), amount=1414.21, limit=1399, at_s=100)),
    Twins(13, lambda v: (town(max_range_m=v, roads=BOW, drone_speed_kmh=360),  # it hovers as the truck rounds the bow
                         plan("a 0, ab2 260, ab 360", sortie("ab", times=(0, 260)))), 1290, 1280,
          Violation(Rule.OUT_OF_RANGE, SORTIE, amount=1300, limit=1280, at_s=130)),
    Twins(13, lambda v: (town(max_range_m=300), plan(f"a 0 {v}, ab 200, ab 300", sortie("ab", times=(0, 200)))), 30, 40,
          Violation(Rule.OUT_OF_RANGE, SORTIE, amount=400, limit=300, at_s=40)),
    Twins(13, lambda v: (town(max_range_m=300, u_turn_s=v),
                         plan("a 0, ab 100, ab 240", sortie("-ab", (1, 2), (100, 240)))),
          30, 40, Violation(Rule.OUT_OF_RANGE, SORTIE, amount=400, limit=300, at_s=140)),
    Twins(13, lambda v: (town(max_range_m=300, climb_s=v), plan(ROUTE, sortie("ab"))), 30, 40,
          Violation(Rule.OUT_OF_RANGE, SORTIE, amount=400, limit=300, at_s=40)),

    Twins(14, lambda v: (town(truck_waits=True), plan(ROUTE, v)), BACK, sortie(),
          Violation(Rule.TRUCK_DOES_NOT_WAIT, SORTIE)),
    Twins(14, lambda v: (town(truck_waits=True, truck={"aloft": ALOFT}),
                         brought_in((50, 300), stop=v, routes="a 0 300, ab 400, ab 500" if v == 0 else ROUTE)), 0, 1,
          Violation(Rule.TRUCK_DOES_NOT_WAIT, SORTIE)),

    Twins(15, lambda v: (town(), plan(v)), ROUTE, "a 0, ab 100",
          Violation(Rule.WRONG_END, TRUCK, node="b", other_node="a")),
    Twins(15, lambda v: (town(), plan(v)), ROUTE, "b 0, ab 100",
          Violation(Rule.WRONG_START, TRUCK, node="b", other_node="a")),
    Twins(15, lambda v: (town(trucks=TWO), plan(f"a 0; {v}")), "c 50, bc 150", "c 50",
          Violation(Rule.WRONG_END, Subject(1), node="c", other_node="b")),
    *(
        Twins(15, lambda v: (town(trucks=TWO), plan(f"a 0; c {v} 60, bc 160")), 50, start_s,
              Violation(Rule.WRONG_START_TIME, Subject(1), amount=start_s, limit=50))
        for start_s in (0, 60)
    ),
    Twins(15, lambda v: (town(trucks=TWO), plan(TWO_ROUTES, sortie("-bc", times=(50, 150), truck=1, drone=v))), 0, 1,
          Violation(Rule.UNKNOWN_DRONE, Subject(1, 1, 1), amount=2, limit=1)),
    Twins(15, lambda v: (town(trucks=TWO), plan("a 0 500; c 50, bc 150", makespan_s=v)), 499.991, 499.98,
          Violation(Rule.WRONG_MAKESPAN, amount=499.98, limit=500)),
    Twins(15, lambda v: (town(), plan(ROUTE, makespan_s=v)), 400, 401,
          Violation(Rule.WRONG_MAKESPAN, amount=401, limit=400)),
    Twins(15, lambda v: (town(trucks=(Truck(), Truck(name="East")), launch_s=10),  # each crew works for itself
                         plan("a 0 300; a 0 300", sortie("ab", (0, 0), (10, 210), truck=1),
                              sortie("ab", (0, 0), (10, 210), truck=v, drone=v))), 0, 1,
          Violation(Rule.CREW_BUSY, Subject(1, 0, 1), other_sortie=2)),

    Twins(16, lambda v: (town(tasks={v: {"truck_only": True}}), PLAN), "ab", "cd",
          Violation(Rule.NOT_PATROLLED, road="cd")),
    Twins(16, lambda v: (town(trucks=TWO, tasks={"bc": {"truck": v}}), plan(TWO_ROUTES)), 1, 0,
          Violation(Rule.WRONG_CREW, TRUCK, road="bc")),
    Twins(16, lambda v: (town(trucks=TWO, tasks={"cd": {"truck": v}}),
                         plan(TWO_ROUTES, sortie("cd", times=(50, 300), truck=1))), 1, 0,
          Violation(Rule.WRONG_CREW, TRUCK, road="cd")),
    Twins(16, lambda v: (town(tasks={"ab": {"due_s": v}}), PLAN), 99.991, 99.98,
          Violation(Rule.PATROL_LATE, amount=100, limit=99.98, road="ab")),
    Twins(16, lambda v: (town(tasks={"cd": {"due_s": v}}, climb_s=20),
                         plan("a 0 10, ab 110 330, ab 430", sortie(times=(10, 330)))), 230, 229,
          Violation(Rule.PATROL_LATE, amount=230, limit=229, road="cd")),
    Twins(16, lambda v: (town(tasks={"ab": {"due_s": 150, "drone_only": v}}), plan(ROUTE, BACK)), False, True,
          Violation(Rule.PATROL_LATE, amount=200, limit=150, road="ab")),

    Twins(17, lambda v: (town(shift_s=v), plan("a 0, ab 100, ab 200 400")), 399.991, 399.98,
          Violation(Rule.SHIFT_OVERRUN, TRUCK, amount=400, limit=399.98)),
    Twins(17, lambda v: (town(shift_s=v, tasks={"bc": {"value": 3}}), PLAN), 400, None,
          Violation(Rule.NOT_PATROLLED, road="bc")),
    Twins(17, lambda v: (town(shift_s=400, tasks={"bc": {"value": v}}), PLAN), 0, None,
          Violation(Rule.NOT_PATROLLED, road="bc")),

    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), v), brought_in(), plan(ROUTE),
          Violation(Rule.ALOFT_NOT_RECOVERED, Subject(0, 0), limit=1)),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((50, 150), *v)), (), brought_in().sorties,
          Violation(Rule.ALOFT_RECOVERED_AGAIN, Subject(0, 0), amount=2, limit=1)),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((50, 150), sortie("ab", (v, 1), (0, 100), drone=1))),
          0, None, Violation(Rule.MISSING_LAUNCH, Subject(0, 1, 2))),
    *(
        Twins(18, lambda v: (town(truck={"aloft": ALOFT}), brought_in((v, 200))), 50 + side * 0.009, 50 + side * 0.02,
              Violation(Rule.WRONG_ALOFT_TIME, SORTIE, amount=50 + side * 0.02, limit=50))
        for side in (-1, 1)
    ),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}, max_flight_s=200),
                         brought_in((50, v), routes="a 0, ab 100 310, ab 410")), 300.009, 300.02,
          Violation(Rule.ALOFT_LANDS_LATE, SORTIE, amount=300.02, limit=300)),
    Twins(18, lambda v: (town(truck={"aloft": ALOFT}, climb_s=40, launch_s=60, max_range_m=10), brought_in((50, v))),
          150, 149, Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=99, limit=100)),
    Twins(18, lambda v: (town(truck={"aloft": (Aloft(drone=0, node="b", at_s=250, land_by_s=300),)}),
                         brought_in((250, 250), sortie("ab", (0, 1), (0, 100), drone=v))), 1, 0,
          Violation(Rule.DRONE_NOT_READY, Subject(0, 0, 2), limit=250, other_sortie=1)),
    Twins(18, lambda v: (town(truck={"aloft": (*ALOFT, Aloft(drone=1, node="b", at_s=50, land_by_s=v))}, launch_s=9),
                         brought_in((50, 150), sortie("", (None, 1), (50, 200), drone=1))), 200, 199,
          Violation(Rule.ALOFT_LANDS_LATE, Subject(0, 1, 2), amount=200, limit=199)),
    Twins(18, lambda v: (town(truck={"grounded": (Grounded(drone=v),)}), PLAN), 1, 0,
          Violation(Rule.DRONE_OUT_OF_SERVICE, SORTIE)),
    Twins(18, lambda v: (town(truck={"grounded": (Grounded(drone=0, until_s=v),)}, launch_s=10),
                         plan("a 0 50, ab 150 350, ab 450", sortie(times=(50, 350)))), 40.009, 40.02,
          Violation(Rule.DRONE_GROUNDED, SORTIE, amount=40, limit=40.02)),
]
# fmt: on
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: f"rule {case.rule}")


def test_every_rule_has_a_case():
    assert {case.rule for case in CASES} == set(range(1, 19))


@each_case
def test_one_twin_is_valid_and_the_other_breaks_this_rule_alone(case):
    assert violations(*case.make(case.kept)) == []
    assert violations(*case.make(case.broken)) == [case.violation]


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
