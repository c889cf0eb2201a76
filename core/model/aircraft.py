"""Starting values for the aircraft that a fleet can name. docs/crew.md gives their sources."""

from typing import NamedTuple


class AircraftType(NamedTuple):
    """`flight_min` is at most two thirds of the maker's rating, which assumes a new battery, calm air and no load.

    `sight_m` is how far away the EU counts it as within sight, if its size is known.
    With `takes_pairs`, it flies on two batteries at once, and a fleet counts each pair as one.
    """

    name: str
    flight_min: int
    charge_min: int
    sight_m: int | None
    speed_kmh: int = 40
    patrol_speed_kmh: int = 36
    takes_pairs: bool = False


# The key of a DJI aircraft is also its key in the DJI export.
AIRCRAFT_TYPES = {
    "m3e": AircraftType("Mavic 3E", flight_min=30, charge_min=70, sight_m=242),
    "m4e": AircraftType("Matrice 4E", flight_min=32, charge_min=90, sight_m=242),
    "m30": AircraftType("Matrice 30", flight_min=27, charge_min=50, sight_m=398, takes_pairs=True),
    "m350": AircraftType("Matrice 350", flight_min=33, charge_min=60, sight_m=547, takes_pairs=True),
    "ardupilot": AircraftType(
        "ArduPilot craft", flight_min=20, charge_min=60, sight_m=None, speed_kmh=36, patrol_speed_kmh=30
    ),
}
