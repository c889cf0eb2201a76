"""The ground, and the obstacles that stand on it."""

from functools import cached_property
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import force_setattr

from core import limits
from core.errors import InputError
from core.model.fields import Point, Spec, check_fields, check_points

# Within the first distance of an obstacle, a drone must be the second above its top.
BESIDE_OBSTACLE_M, ABOVE_OBSTACLE_M = 20.0, 10.0
_HIGHEST_GROUND_M = 100_000


class Terrain(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    """A grid of ground heights in the scenario's coordinates. The ground between its posts is bilinear.

    Rows run from south to north. The first post is at `x0`, `y0`, and the others are `dx` and `dy` apart.
    """

    x0: Annotated[float, Spec(low=-1e9)]
    y0: Annotated[float, Spec(low=-1e9)]
    dx: Annotated[float, Spec(low=1e-9)]
    dy: Annotated[float, Spec(low=1e-9)]
    heights_m: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        check_fields(self, "terrain")
        try:
            grid = self.grid
        except (TypeError, ValueError):
            raise InputError("terrain: heights_m must be rows of numbers, all of one length") from None
        if grid.ndim != 2 or min(grid.shape) < 2:
            raise InputError("terrain: heights_m needs at least two rows of two posts")
        limits.refuse_beyond(grid.size, limits.MAX_TERRAIN_POSTS, "terrain posts")
        for row, column in np.argwhere(~(abs(grid) <= _HIGHEST_GROUND_M))[:1]:
            raise InputError(f"terrain: heights_m[{row}][{column}] is {grid[row, column]}, which is not a height")
        if any(type(row) is not tuple or type(row[0]) not in (int, float) for row in self.heights_m):
            force_setattr(self, "heights_m", tuple(map(tuple, np.array(self.heights_m).tolist())))

    @cached_property
    def grid(self) -> np.ndarray:
        """The heights as a read-only array."""
        grid = np.array(self.heights_m, dtype=float)
        grid.setflags(write=False)
        return grid

    @cached_property
    def json_rows(self) -> tuple[bytes, ...]:
        """Each row as JSON, with 30 for 30.0. It is kept, since every save and digest needs it."""
        return tuple(msgspec.json.encode(row).replace(b".0,", b",").replace(b".0]", b"]") for row in self.heights_m)

    def as_json(self, before_row: bytes = b"") -> msgspec.Raw:
        """Return the terrain as JSON. `before_row` is white space to put in front of each row."""
        place = msgspec.json.encode({"x0": self.x0, "y0": self.y0, "dx": self.dx, "dy": self.dy})
        rows = before_row + (b"," + before_row).join(self.json_rows)
        return msgspec.Raw(b'%s,"heights_m":[%s]}' % (place[:-1], rows))


class Obstacle(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A line or a single point that reaches `height_m` above the ground. `kind` says what it is, such as "mast"."""

    id: str
    height_m: Annotated[float, Spec("m", high=10_000)]
    points: tuple[Point, ...]
    kind: str = ""

    def __post_init__(self) -> None:
        owner = f"obstacle {self.id!r}"
        check_fields(self, owner)
        check_points(owner, self.points)
        if not self.points:
            raise InputError(f"{owner} needs at least one point")
