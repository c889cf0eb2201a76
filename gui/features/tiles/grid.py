"""XYZ tiles: their addresses, and which of them a view needs."""

import math
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from core.errors import InputError
from core.model.plane import Plane
from gui.drawing.map.viewport import Viewport

_EQUATOR_M = 40_075_016.686
_TILE_PX = 256
_ZOOMS = 5, 19  # further out, the Earth does not lie flat on the scenario's plane
_FURTHEST_LATITUDE = 85.05
_MOST_TILES = 250


class Tile(NamedTuple):
    z: int
    x: int
    y: int

    @property
    def parent(self) -> "Tile":
        return Tile(self.z - 1, self.x // 2, self.y // 2)

    def corners(self) -> list[tuple[float, float]]:
        """Longitudes and latitudes, clockwise from the north-west."""
        side = 2**self.z
        west, east = (x / side * 360 - 180 for x in (self.x, self.x + 1))
        north, south = (math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * y / side)))) for y in (self.y, self.y + 1))
        return [(west, north), (east, north), (east, south), (west, south)]


@dataclass(frozen=True)
class TileServer:
    template: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    attribution: str = "© OpenStreetMap contributors"

    def __post_init__(self) -> None:
        if not all(f"{{{axis}}}" in self.template.replace("{-y}", "{y}") for axis in "zxy"):
            raise InputError("the address must hold {z}, {x} and {y}")
        try:
            parts = urlsplit(self.url(Tile(0, 0, 0)))
        except ValueError as error:
            raise InputError("this is not a web address") from error
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError("the address must begin with https:// or http:// and a server's name")
        if parts.hostname.endswith("tile.openstreetmap.org") and self.template != TileServer.template:
            raise InputError(f"OpenStreetMap allows only the address {TileServer.template}")
        if not self.attribution.strip():
            raise InputError("give the credit that the map's provider asks for")

    @property
    def host(self) -> str:
        return urlsplit(self.url(Tile(0, 0, 0))).hostname or ""

    def url(self, tile: Tile) -> str:
        url = self.template
        for name, value in {**tile._asdict(), "-y": 2**tile.z - 1 - tile.y, "s": "a"}.items():
            url = url.replace(f"{{{name}}}", str(value))
        return url


def tiles_in(view: Viewport, plane: Plane) -> list[Tile]:
    """The tiles that the view shows, from its middle outwards."""
    west, south, east, north = view.bounds
    degrees = plane.from_metres([(x, y) for x in (view.x, west, east) for y in (view.y, south, north)])
    if not np.isfinite(degrees).all():
        return []
    latitudes = np.radians(degrees[:, 1].clip(-_FURTHEST_LATITUDE, _FURTHEST_LATITUDE))
    zoom = min(round(math.log2(view.scale * _EQUATOR_M * math.cos(latitudes[0]) / _TILE_PX)), _ZOOMS[1])
    if zoom < _ZOOMS[0]:
        return []
    side = 2**zoom
    xs = (np.unwrap(degrees[:, 0], period=360) + 180) / 360 * side
    ys = (1 - np.arcsinh(np.tan(latitudes)) / np.pi) / 2 * side
    columns, rows = (range(math.floor(values.min()), math.floor(values.max()) + 1) for values in (xs, ys))
    if len(columns) * len(rows) > _MOST_TILES:
        return []
    cells = sorted((math.hypot(x + 0.5 - xs[0], y + 0.5 - ys[0]), x, y) for x in columns for y in rows)
    return [Tile(zoom, x % side, y) for _, x, y in cells]
