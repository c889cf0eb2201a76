"""Built elevation files, and a square of roads to lay them under."""

import zipfile

import numpy as np
import rasterio
from pyproj import Transformer

from core.model.scenario import Node, Road, Scenario


def square(west=11.5, south=49.5, side=0.01):
    corners = [(west, south), (west + side, south), (west + side, south + side), (west, south + side)]
    nodes = tuple(Node(id=str(i), x=(x + 180) % 360 - 180, y=y) for i, (x, y) in enumerate(corners))
    roads = tuple(Road(id=f"r{i}", start=str(i), end=str((i + 1) % 4)) for i in range(4))
    return Scenario(crs="EPSG:4326", depot="0", nodes=nodes, roads=roads, tasks=())


def rough_m(longitude, latitude):
    """Ground that differs at each of SRTM's posts, so that a shift or a resampling shows."""
    column, row = np.round(longitude % 360 * 1200), np.round(latitude * 1200)
    return 300 + column * 7 % 31 + row * 11 % 37


def write_tile(folder, name, west, south, void=np.s_[:0]):
    heights = rough_m(np.linspace(west, west + 1, 1201), np.linspace(south + 1, south, 1201)[:, None]).astype(">i2")
    heights[void] = -32768
    path = folder / name
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(f"{name.partition('.')[0]}.hgt", heights.tobytes())
    else:
        path.write_bytes(heights.tobytes())
    return path


def write_geotiff(path, heights, crs="EPSG:32632", step=30, centre=(11.505, 49.505), nodata=None, **attributes):
    """Write a GeoTIFF with its middle at `centre`, and return the longitude and latitude of each pixel."""
    bands = heights.reshape(-1, *heights.shape[-2:])
    count, rows, columns = bands.shape
    projection = Transformer.from_crs("EPSG:4326", crs or "EPSG:4326", always_xy=True)
    x, y = projection.transform(*centre)
    grid = rasterio.Affine(step, 0, x - step * columns / 2, 0, -step, y + step * rows / 2)
    with rasterio.open(path, "w", "GTiff", columns, rows, count, crs, grid, bands.dtype, nodata) as file:
        file.update_tags(AREA_OR_POINT=attributes.pop("pixel_is", "Area"))
        for name, value in attributes.items():
            setattr(file, name, [value])
        file.write(bands)
    row, column = np.indices((rows, columns)) + 0.5
    return np.dstack(projection.transform(grid.c + step * column, grid.f - step * row, direction="INVERSE"))
