"""Opens SRTM tiles and GeoTIFFs as rasters of heights, which are read a block at a time."""

import gzip
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from core.errors import InputError
from core.importers.sources import about
from core.model.plane import unwrap

HEIGHT_UNITS = {"m": 1.0, "ft": 0.3048}
_UNIT_NAMES = {
    r"m|met(er|re)s?": 1.0,
    r"(us|survey).*(ft|foot|feet)|(ft|foot|feet).?us": 1200 / 3937,
    r"(international )?(ft|foot|feet)": 0.3048,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_LAND_M = -500, 9_000  # Anything else marks a void, whether or not the file says so.
_TILE_SHAPES = {2 * rows * columns: (rows, columns) for rows, columns in ((1201, 1201), (3601, 1801), (3601, 3601))}
_ENDINGS = ".hgt", ".tif", ".tiff"
_ROAD_ENDINGS = ".shp", ".gpkg", ".osm", ".pbf", ".geojson", ".graphml"
_TIFF_MARKS = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_GDAL_CACHE_BYTES = 64 << 20
_SAME_DATUM_DEGREES = 3e-5  # about 3 m, within which NAD83 and ETRS89 agree with WGS 84


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of heights from a file. A pixel's place is its column and row, which are whole at its centre."""

    name: str
    size: tuple[int, int]  # columns and rows
    origin: np.ndarray  # the centre of the first pixel, in the file's coordinates
    steps: np.ndarray  # the move to the next column, and to the next row
    read_raw: Callable[[slice, slice], np.ndarray]  # takes rows and columns, and returns metres
    projection: Transformer | None = None  # from longitude and latitude, unless the file is in those
    overhang: float = 0.0  # how many pixels the file reaches beyond its outermost centres
    is_unit_guessed: bool = False

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        """Return a block of heights in metres, with NaN in the voids."""
        with about(self.name):
            heights = self.read_raw(rows, columns)
        return np.where((heights >= _LAND_M[0]) & (heights <= _LAND_M[1]), heights, np.nan)

    def to_pixels(self, degrees: np.ndarray) -> np.ndarray:
        if self.projection:
            places = np.column_stack(self.projection.transform(*degrees.T))
            places[~np.isfinite(places)] = np.nan
        else:
            places = unwrap(degrees, self.centre[0])
        return (places - self.origin) @ np.linalg.inv(self.steps)

    def to_degrees(self, pixels: np.ndarray) -> np.ndarray:
        places = self.origin + pixels @ self.steps
        if self.projection is None:
            return places
        return np.column_stack(self.projection.transform(places[:, 0], places[:, 1], direction="INVERSE"))

    @cached_property
    def centre(self) -> np.ndarray:
        """The longitude and latitude of the middle."""
        return self.to_degrees((np.array([self.size]) - 1) / 2)[0]

    @cached_property
    def spacing_m(self) -> float:
        """The length of a pixel's longer side."""
        corner = self.to_degrees((np.array(self.size) - 1) / 2 + np.array([(1, 0), (0, 0), (0, 1)]))
        return float(max(Geod(ellps="WGS84").line_lengths(corner[:, 0], corner[:, 1])))

    @property
    def follows_meridians(self) -> bool:
        return self.projection is None and not (self.steps[0, 1] or self.steps[1, 0])


def is_terrain_file(path: Path) -> bool:
    """Return whether the file plainly holds heights, by its name or the names that are packed in it."""
    name = path.name.lower()
    if name.endswith((*_ENDINGS, ".hgt.zip", ".hgt.gz")):
        return True
    if name.endswith(".zip") and path.is_file():
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            return any(map(_holds_heights, names)) and not any(each.lower().endswith(_ROAD_ENDINGS) for each in names)
    return False


def tile_name(west: int, south: int) -> str:
    """Return the name of the SRTM tile with this south-west corner."""
    west = (west + 180) % 360 - 180
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"


def open_rasters(path: Path, unit: str | None, stack: ExitStack) -> list[Raster]:
    """Return the rasters in a file, which stay open as long as `stack`. `unit` overrides that of a GeoTIFF."""
    with about(str(path)), _unpacking():
        if path.exists() and not path.is_file():
            raise InputError("this is not an ordinary file; choose the elevation files themselves")
        with path.open("rb") as file:
            mark = file.read(4)
        if mark in _TIFF_MARKS:
            return [_geotiff(str(path), path.absolute(), unit, stack)]
        if mark == b"PK\x03\x04":
            return _unzip(path, unit, stack)
        if ".hgt" not in path.name.lower():
            raise InputError("this is not an elevation model; terrain is read from SRTM .hgt files and GeoTIFFs")
        if not mark.startswith(b"\x1f\x8b\x08"):
            return [_tile(str(path), [path.name], path.stat().st_size, lambda: path.open("rb"))]
        with gzip.open(path) as packed:
            size = packed.seek(max(_TILE_SHAPES) + 1)
        return [_tile(str(path), [path.name], size, partial(gzip.GzipFile, path))]


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise InputError("the packed file is damaged or cut short") from error
    except (NotImplementedError, RuntimeError) as error:
        raise InputError("the archive needs a password or an unusual method; unpack it first") from error


def _holds_heights(member: str) -> bool:
    return member.lower().endswith(_ENDINGS) and not PurePosixPath(member).name.startswith(".")


def _unzip(path: Path, unit: str | None, stack: ExitStack) -> list[Raster]:
    archive = stack.enter_context(zipfile.ZipFile(path))
    rasters = []
    for member in filter(_holds_heights, archive.namelist()):
        name = f"{path}/{member}"
        with about(name):
            if member.lower().endswith(".hgt"):
                names = [PurePosixPath(member).name, path.name]
                rasters.append(_tile(name, names, archive.getinfo(member).file_size, partial(archive.open, member)))
            else:
                rasters.append(_geotiff(name, f"/vsizip/{{{path.absolute()}}}/{member}", unit, stack))
    if not rasters:
        raise InputError("it holds no SRTM .hgt file and no GeoTIFF")
    return rasters


def _tile(name: str, file_names: list[str], size: int, open_file: Callable[[], IO[bytes] | BufferedIOBase]) -> Raster:
    """Return an SRTM tile. Only its name says where it lies, and its outermost posts are on whole degrees."""
    found = re.search(r"([NS])([0-8]\d|90)_?([EW])(0\d\d|1[0-7]\d|180)(?!\d)", " ".join(file_names).upper())
    if not found:
        raise InputError("an SRTM tile's name says where it lies, as N42E001.hgt does; give it back its first name")
    if size not in _TILE_SHAPES:
        sizes = f"{min(_TILE_SHAPES):,} or {max(_TILE_SHAPES):,}"
        raise InputError(f"it has {size:,} bytes, but an SRTM tile has {sizes}; it may be cut short")
    height, width = _TILE_SHAPES[size]
    south = int(found[2]) * (1 if found[1] == "N" else -1)
    west = int(found[4]) * (1 if found[3] == "E" else -1)

    def read(rows: slice, columns: slice) -> np.ndarray:
        with _unpacking(), open_file() as file:  # read whole, so that an archive's checksum is tested
            return np.frombuffer(file.read(), ">i2").reshape(height, width)[rows, columns].astype(float)

    return Raster(
        name, (width, height), np.array([west, south + 1]), np.diag([1 / (width - 1), 1 / (1 - height)]), read
    )


def _geotiff(name: str, path: Path | str, unit: str | None, stack: ExitStack) -> Raster:
    import rasterio  # loads GDAL

    damaged = InputError("the GeoTIFF is damaged or cut short")
    stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES, GTIFF_REPORT_COMPD_CS=True))
    try:
        with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
            file = stack.enter_context(rasterio.open(path, driver="GTiff"))
    except rasterio.errors.RasterioError as error:
        raise damaged from error
    scale, offset = file.scales[0], file.offsets[0]
    is_shading = file.dtypes[0] == "uint8" and (scale, offset) == (1, 0) and not (unit or file.units[0])
    if file.count > 2 or is_shading or "complex" in file.dtypes[0]:
        raise InputError("this is a picture, not an elevation model, which has one band of heights")
    if not file.crs or file.transform.is_identity or file.transform.is_degenerate:
        raise InputError("it does not say where on Earth it lies; save it as a GeoTIFF with its coordinate system")
    crs = CRS.from_wkt(file.crs.to_wkt())
    unit_m = HEIGHT_UNITS[unit] if unit else _stated_unit_m(file, crs)
    map_unit_m = crs.axis_info[0].unit_conversion_factor
    is_guessed = unit_m is None and abs(map_unit_m - HEIGHT_UNITS["ft"]) < 1e-3
    metres = unit_m or (map_unit_m if is_guessed else 1.0)

    def read(rows: slice, columns: slice) -> np.ndarray:
        try:
            block = file.read(1, window=((rows.start, rows.stop), (columns.start, columns.stop)), masked=True)
        except rasterio.errors.RasterioError as error:
            raise damaged from error
        return (block.astype(float).filled(np.nan) * scale + offset) * metres

    # GDAL gives the corner of the first pixel, whether the file's pixels stand for points or for areas.
    grid = file.transform
    steps = np.array([(grid.a, grid.d), (grid.b, grid.e)])
    origin = np.array([grid.c, grid.f]) + steps.sum(axis=0) / 2
    raster = Raster(name, (file.width, file.height), origin, steps, read, _projection(crs, origin), 0.5, is_guessed)
    if not raster.spacing_m > 0:
        raise InputError("its coordinates lie nowhere on Earth, so its coordinate system must be wrong")
    return raster


def _stated_unit_m(file: Any, crs: CRS) -> float | None:
    if not (unit := (file.units[0] or "").strip()):
        return next((axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"), None)
    for pattern, metres in _UNIT_NAMES.items():
        if re.fullmatch(pattern, unit.lower()):
            return metres
    raise InputError(f"its values are in {unit[:40]!r}, which is not a known unit of height")


def _projection(crs: CRS, origin: np.ndarray) -> Transformer | None:
    try:
        projection = Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
    except ProjError as error:
        raise InputError("its coordinate system cannot be converted to longitude and latitude") from error
    shift = np.subtract(projection.transform(*origin), origin)
    return None if crs.is_geographic and abs(shift).max() < _SAME_DATUM_DEGREES else projection
