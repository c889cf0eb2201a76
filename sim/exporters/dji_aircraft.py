"""The DJI aircraft whose numbers in WPML are known. Those in DJI's Payload SDK differ."""

from typing import NamedTuple


class Aircraft(NamedTuple):
    """`names_lens` is whether a camera action must say which lens it is for."""

    name: str
    drone: int
    variant: int
    camera: int
    names_lens: bool = False


AIRCRAFT = {
    "m3e": Aircraft("Mavic 3E", 77, 0, 66),
    "m3t": Aircraft("Mavic 3T", 77, 1, 67),
    "m3m": Aircraft("Mavic 3M", 77, 2, 68),
    "m30": Aircraft("Matrice 30", 67, 0, 52, names_lens=True),
    "m30t": Aircraft("Matrice 30T", 67, 1, 53, names_lens=True),
    "m3d": Aircraft("Matrice 3D", 91, 0, 80, names_lens=True),
    "m3td": Aircraft("Matrice 3TD", 91, 1, 81, names_lens=True),
    "m4t": Aircraft("Matrice 4T", 99, 1, 89),
}
