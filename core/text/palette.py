"""One colour per vehicle, shared by the window and the exports. Each shows on light and on dark ground."""

from core.model.scenario import Scenario

# A deep shade for the truck, then lighter ones of the same hue for its drones: lightness survives colour blindness.
# The first four differ most. There is no room for a ninth among these and the map's own, so further crews repeat them.
_FAMILIES = (
    ("#2B83C6", ("#70A8FC", "#5CC7D6", "#B6B6FC")),
    ("#A14D00", ("#FC620E", "#E3B200", "#C49362")),
    ("#007754", ("#00B693", "#31D462", "#7EA800")),
    ("#D23893", ("#FC77E0", "#BD70FC", "#F3A4AC")),
    ("#87874B", ("#A5C387", "#A5C300", "#87A569")),
    ("#9600FF", ("#A578A5", "#D296D2", "#F05AFF")),
    ("#3C4BFF", ("#3C78FF", "#965AFF", "#7887C3")),
    ("#E10FFF", ("#FF96D2", "#E1A5FF", "#E187FF")),
)
# A crew on its own has every hue but its truck's. The first three are from Okabe and Ito's colour-blind-safe set.
_LONE_CREW_DRONES = ("#E69F00", "#009E73", "#CC79A7", "#93542A", "#00D47C", "#F55407", "#F197F8", "#BD1C77")


def truck_colour(truck: int) -> str:
    return _FAMILIES[truck % len(_FAMILIES)][0]


def drone_colour(drone: int, truck: int = 0, *, trucks: int = 1) -> str:
    """Return a drone's colour in a scenario with this many `trucks`. Given a scenario, use `vehicle_colour`."""
    shades = _FAMILIES[truck % len(_FAMILIES)][1] if truck or trucks > 1 else _LONE_CREW_DRONES
    return shades[drone % len(shades)]


def vehicle_colour(scenario: Scenario, truck: int, drone: int | None = None) -> str:
    """Return the colour of this truck's drone, or of the truck itself if `drone` is None."""
    return truck_colour(truck) if drone is None else drone_colour(drone, truck, trucks=len(scenario.crews))
