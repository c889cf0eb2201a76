"""How times, distances, roads and places are written for people."""

from core.model.plan import Plan
from core.model.scenario import Scenario


def clock(seconds: float) -> str:
    """As h:mm:ss; the hours go past 24."""
    whole = round(abs(seconds))
    return f"{'-' if seconds < 0 and whole else ''}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


def distance(metres: float) -> str:
    if 0 < metres < 95:
        return f"{metres:.0f} m"
    kilometres = metres / 1000
    return f"{kilometres:,.{2 if kilometres < 1 else 1 if kilometres < 100 else 0}f} km"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def road_name(scenario: Scenario, road_id: str) -> str:
    road = scenario.road_by_id.get(road_id)
    return road.name if road and road.name else f"road {road_id}"


def road_label(scenario: Scenario, road_id: str) -> str:
    """The name with the id, for messages that must single out one stretch of a street."""
    road = scenario.road_by_id.get(road_id)
    return f"{road.name} (road {road_id})" if road and road.name else f"road {road_id}"


def is_the_depot(scenario: Scenario, node_id: str) -> bool:
    """Where trucks start from different bases, each crew would take "the depot" for its own, so none is called that."""
    crews = scenario.crews
    return node_id == scenario.depot and (len(crews) == 1 or all(crew.start == node_id for crew in crews))


def place_name(scenario: Scenario, node_id: str) -> str:
    """A junction by the streets that meet there: "Mill St / Quay St"."""
    if is_the_depot(scenario, node_id):
        return "the depot"
    streets = list(dict.fromkeys(road.name for road in scenario.roads_at.get(node_id, ()) if road.name))
    return " / ".join(streets[:2]) or f"junction {node_id}"


def place_label(scenario: Scenario, node_id: str) -> str:
    """The name with the id, for messages that must single out one junction of a street."""
    name = place_name(scenario, node_id)
    return name if is_the_depot(scenario, node_id) or name == f"junction {node_id}" else f"{name} (junction {node_id})"


def vehicle_label(scenario: Scenario, truck: int, drone: int | None = None) -> str:
    """A truck by its name, or one of its drones: "Drone 2", or among several crews, "Truck 1's drone 2"."""
    name = scenario.crews[truck].name
    if drone is None:
        return name
    return f"{name}'s drone {drone + 1}" if len(scenario.crews) > 1 else f"Drone {drone + 1}"


def truck_alone(plan: Plan) -> str:
    """The time without drones, and what it would miss; empty if the plan does not say."""
    if plan.truck_alone_s is None:
        return ""
    misses = f", missing {count(plan.truck_alone_misses, 'road')} that it cannot drive"
    return clock(plan.truck_alone_s) + (misses if plan.truck_alone_misses else "")
