"""A day with counted packs, drones that hold to one side, and a truck that slows down to patrol."""

from msgspec.structs import replace

from core.model.plan import Charge, Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Node, Road, Task
from core.travel.air.flight_model import FlightModel
from tests.sim.export.plans import degrees, errand


def crew_day(sorties=((0, 0, 0, 0), (0, 0, 310, 0), (0, 1, 680, 0), (0, 0, 1060, 0)), *, aloft_s=290, **changes):
    """Each sortie is a drone, a pack, a launch time and a layer, and holds north of the depot.

    Pack 1 flies twice, is charged while pack 2 flies, and flies again. Then the truck patrols the middle of Long Road.
    """
    fleet = {"height_m": 60, "separation_m": 20, "batteries": 2, "chargers": 1, "charge_s": 4000, "swap_s": 60}
    fleet |= {"launch_s": 10, "recovery_s": 10, "truck_speed_kmh": 72, "truck_patrol_speed_kmh": 36, "reserve_s": 100}
    scenario, _ = errand([(200, 0), (500, 0)], **fleet | changes)
    nodes = [Node(id=f"n{i}", x=degrees(-1000 * i, 0)[0], y=degrees(-1000 * i, 0)[1]) for i in (1, 2, 3)]
    ends = ["home", "n1", "n2", "n3"]
    roads = [Road(id=f"w{i}", start=ends[i], end=ends[i + 1], length_m=1000, name="Long Road") for i in range(3)]
    scenario = replace(
        scenario,
        nodes=(*scenario.nodes, *nodes),
        roads=(*scenario.roads, *roads),
        tasks=(*scenario.tasks, Task(road="w1")),
    )
    model = FlightModel(scenario)
    patrols = (Patrol(road="r0"),)
    flown = []
    for drone, pack, launch_s, layer in sorties:
        times = {"takeoff_s": launch_s + 10, "landing_s": launch_s + 10 + aloft_s}
        sortie = Sortie(drone=drone, launch_stop=0, recovery_stop=0, patrols=patrols, battery=pack, **times)
        flown.append(model.trajectory(0, patrols, (), 0, 60 + 10 * layer, side=1 + drone).stated_in(sortie, scenario))
    time_s = max(sortie.landing_s for sortie in flown) + 10
    stops = [Stop(node="home", arrive_s=0, depart_s=time_s)]
    for road, node in zip("012210", ("n1", "n2", "n3", "n2", "n1", "home"), strict=True):
        is_patrol = len(stops) == 2
        time_s += 100 if is_patrol else 50
        stops.append(Stop(node=node, road=f"w{road}", arrive_s=time_s, depart_s=time_s, patrols=is_patrol))
    charges = (Charge(battery=0, start_s=620, end_s=1060),) if len(sorties) == 4 else ()
    return scenario, Plan(makespan_s=time_s, trucks=(Route(stops=tuple(stops)),), sorties=tuple(flown), charges=charges)
