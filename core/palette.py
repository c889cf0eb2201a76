"""One colour per vehicle, shared by the window and the exports."""

# From Okabe and Ito's and Paul Tol's colour-blind-safe sets; each shows on light and dark ground.
TRUCK_COLOUR = "#2B83C6"
_DRONE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999933", "#AA4499", "#44AA99")


def drone_colour(drone: int) -> str:
    return _DRONE_COLOURS[drone % len(_DRONE_COLOURS)]
