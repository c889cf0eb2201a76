"""A zone as its file gives it."""

from typing import NamedTuple

from core.importers.formats.features import Shape


class Floor(NamedTuple):
    metres: float = 0
    is_above_ground: bool = True  # and not above the sea
    is_assumed: bool = False  # the file gives a flight level, whose height above the ground is not known


class Area(NamedTuple):
    """`rings` are an outline and its holes, or only the centre of a circle, or a point or open line."""

    name: str
    rings: list[Shape]
    radius_m: float | None = None
    is_closed: bool = True
    floor: Floor = Floor()
    is_restricted: bool = True
    is_timed: bool = False
    has_ended: bool = False
    is_grid_cell: bool = False  # its `floor` is the ceiling up to which a flight is allowed

    @property
    def title(self) -> str:
        return repr(self.name[:80]) if self.name else "with no name"


def traced(name: str, line: Shape) -> Area:
    """Drawing tools save an outline that was traced by hand as a line."""
    return Area(name, [line], is_closed=len(line) > 3 and line[0] == line[-1])
