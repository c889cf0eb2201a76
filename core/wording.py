"""How times, distances, roads and places are written for people."""

from collections.abc import Sequence

from core.landmarks import street_near, street_of, streets_at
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


def short_distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else distance(metres)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_a_row(items: Sequence[str]) -> str:
    """As "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def road_name(scenario: Scenario, road_id: str) -> str:
    """Its street, or "unnamed road near Mill St". The id serves only where no name is near."""
    if road := scenario.road_by_id.get(road_id):
        if street := street_of(road):
            return street
        if near := street_near(scenario, road.start, road.end):
            return f"unnamed road near {near}"
    return f"road {road_id}"


def road_label(scenario: Scenario, road_id: str) -> str:
    """The name with the id, for messages whose reader may have to find the road in a file."""
    return _with_id(road_name(scenario, road_id), f"road {road_id}")


def is_the_depot(scenario: Scenario, node_id: str) -> bool:
    """Where trucks start from different bases, each crew would take "the depot" for its own, so none is called that."""
    crews = scenario.crews
    return node_id == scenario.depot and (len(crews) == 1 or all(crew.start == node_id for crew in crews))


def place_name(scenario: Scenario, node_id: str) -> str:
    """A junction by the streets that meet there, "Mill St / Quay St", or else by one that is near."""
    if is_the_depot(scenario, node_id):
        return "the depot"
    streets = streets_at(scenario, node_id)
    if len(streets) < 2 and node_id in scenario.node_by_id:
        own = "".join(streets)
        if near := street_near(scenario, node_id, other_than=own):
            return f"{own or 'a junction'} near {near}"
    return " / ".join(streets[:2]) or f"junction {node_id}"


def place_label(scenario: Scenario, node_id: str) -> str:
    """The name with the id, for messages whose reader may have to find the junction in a file."""
    name = place_name(scenario, node_id)
    return name if is_the_depot(scenario, node_id) else _with_id(name, f"junction {node_id}")


def _with_id(name: str, by_id: str) -> str:
    return name if name == by_id else f"{name} ({by_id})"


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
