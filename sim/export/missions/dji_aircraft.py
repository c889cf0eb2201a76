"""The DJI aircraft whose numbers in WPML are known. Those in DJI's Payload SDK differ."""

from typing import NamedTuple

from core.model.fleet import Fleet


class Aircraft(NamedTuple):
    """A DJI model. `photo_s` is the shortest time between its photos.

    `lenses` are those that a camera action must name. A thermal model stores nothing from a lens that is not named.
    """

    name: str
    drone: int
    variant: int
    camera: int
    photo_s: float
    lenses: tuple[str, ...] = ()


AIRCRAFT = {
    "m3e": Aircraft("Mavic 3E", 77, 0, 66, photo_s=0.7),
    "m3t": Aircraft("Mavic 3T", 77, 1, 67, photo_s=2, lenses=("wide", "ir")),
    "m3m": Aircraft("Mavic 3M", 77, 2, 68, photo_s=2),
    "m30": Aircraft("Matrice 30", 67, 0, 52, photo_s=2, lenses=("wide",)),
    "m30t": Aircraft("Matrice 30T", 67, 1, 53, photo_s=2, lenses=("wide", "ir")),
    "m3d": Aircraft("Matrice 3D", 91, 0, 80, photo_s=0.7, lenses=("wide",)),
    "m3td": Aircraft("Matrice 3TD", 91, 1, 81, photo_s=2, lenses=("wide", "ir")),
    "m4e": Aircraft("Matrice 4E", 99, 0, 88, photo_s=0.7, lenses=("wide",)),
    "m4t": Aircraft("Matrice 4T", 99, 1, 89, photo_s=0.7, lenses=("wide", "ir")),
    "m350": Aircraft("Matrice 350 (H20)", 89, 0, 42, photo_s=2, lenses=("wide",)),
}


def dji_model(fleet: Fleet, otherwise: str) -> str:
    """Return the key of the fleet's aircraft, if that is a DJI model."""
    return fleet.aircraft if fleet.aircraft in AIRCRAFT else otherwise
