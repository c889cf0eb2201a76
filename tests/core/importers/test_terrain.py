import gzip
import runpy
import zipfile
from threading import Event

import numpy as np
import pytest
from msgspec.structs import replace

from core.errors import CancelledError, InputError
from core.importers.terrain import gridding, import_terrain, is_terrain_file
from core.model.digest import scenario_digest
from core.model.files import load_scenario, save_scenario
from core.model.scenario import Zone
from core.travel.air.ground import Ground
from main import main
from tests.core.importers.hills import rough_m, square, write_geotiff, write_tile
from tests.shared_data import SHARED, needs_shared

FLAT = np.full((140, 140), 1000, dtype="float32")
IN_FEET = "+proj=lcc +lat_1=49 +lat_2=50 +lon_0=11 +datum=WGS84 +units=us-ft"  # has no EPSG code


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "model.tif"


def assert_is_rough(terrain):
    rows, columns = np.indices(terrain.grid.shape)
    assert (terrain.dx, terrain.dy) == pytest.approx((1 / 1200, 1 / 1200))
    assert (terrain.grid == rough_m(terrain.x0 + columns * terrain.dx, terrain.y0 + rows * terrain.dy)).all()


@pytest.mark.parametrize(
    ("corner", "tiles"),
    [
        ((11.5, 49.995), [("N49E011.SRTMGL3.hgt.zip", 11, 49), ("n50e011.HGT", 11, 50)]),
        ((179.995, -16.5), [("S17E179.hgt", 179, -17), ("S17W180.hgt", -180, -17)]),
    ],
)
def test_tiles_are_joined_and_cropped_post_for_post(tmp_path, corner, tiles):
    paths = [write_tile(tmp_path, *tile) for tile in tiles]
    added = import_terrain(paths, replace(square(*corner), level_ground=True))
    assert_is_rough(added.scenario.terrain)
    assert added.scenario.terrain.grid.size < 2500
    assert Ground(added.scenario).covers(np.array(corner) - 0.008).all()
    assert not added.warnings
    assert not added.scenario.level_ground
    with pytest.raises(InputError, match=f"uncovered.* the SRTM tile {tiles[0][0][:7]} or"):
        import_terrain(paths[1:], square(*corner))


def test_the_margin_grows_round_a_zone_and_ends_with_the_files(tmp_path):
    path = write_tile(tmp_path, "N49E011.hgt", 11, 49)
    zone = Zone(id="z", polygon=((11.504, 49.45), (11.506, 49.45), (11.505, 49.505)))
    assert import_terrain([path], replace(square(), no_fly_zones=(zone,))).scenario.terrain.y0 < 49.45
    added = import_terrain([path], square(south=49.989))
    assert_is_rough(added.scenario.terrain)
    assert "The rest is in the SRTM tile N50E011." in added.warnings[0]


@pytest.mark.parametrize("pixel_is", ["Area", "Point"])
def test_a_geographic_geotiff_keeps_its_posts(tif, pixel_is):
    options = {"crs": "EPSG:4258", "step": 1 / 1200, "pixel_is": pixel_is}
    places = write_geotiff(tif, FLAT[:61, :61], **options)
    write_geotiff(tif, rough_m(places[..., 0], places[..., 1]), **options)
    assert_is_rough(import_terrain([tif], square()).scenario.terrain)


@pytest.mark.parametrize(
    ("options", "unit", "metres"),
    [
        ({"units": "ft"}, None, 304.8),
        ({"scales": 0.5, "offsets": 20}, None, 520),
        ({"crs": "EPSG:32632+6360"}, None, 304.8),
        ({"crs": IN_FEET, "step": 100}, None, 304.8),
        ({"crs": IN_FEET, "step": 100, "units": "metre"}, None, 1000),
        ({"crs": IN_FEET, "step": 100}, "m", 1000),
    ],
)
def test_heights_become_metres(tif, options, unit, metres):
    write_geotiff(tif, FLAT, **options)
    added = import_terrain([tif], square(), unit=unit)
    assert added.scenario.terrain.grid == pytest.approx(metres)
    assert bool(added.warnings) == (options.get("crs") == IN_FEET and metres < 1000)


def test_thinning_keeps_every_peak_and_leaves_a_slope_true(tif, monkeypatch):
    monkeypatch.setattr(gridding, "_BLOCK_PIXELS", 200)
    heights = np.tile(np.arange(500, dtype="float32") * 2, (500, 1))
    masts = np.random.default_rng(1).integers(150, 350, (2, 12))
    heights[tuple(masts)] += 40
    places = write_geotiff(tif, heights, step=4).reshape(-1, 2)
    added = import_terrain([tif], square())
    ground = Ground(added.scenario)
    excess = (ground.at(places) - heights.ravel()).reshape(500, 500)[30:-30, 30:-30]
    assert "20 m apart" in added.summary
    assert -0.11 < excess.min() < np.percentile(excess, 90) < 0.11
    assert f"at most {np.ceil(excess.max()):.0f} m anywhere" in added.warnings[-1]


def test_a_wide_area_is_thinned_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(gridding, "MOST_POSTS", 2000)
    monkeypatch.setattr(gridding, "MOST_KEPT_POSTS", 4000)
    grid = import_terrain([write_tile(tmp_path, "N49E011.hgt", 11, 49)], square(side=0.1)).scenario.terrain.grid
    assert 2000 < grid.size < 2300
    assert grid.max() >= 366


@pytest.mark.parametrize(("void", "nodata"), [(np.nan, None), (-9999, None), (0, 0)])
def test_a_small_void_is_filled_and_a_large_one_needs_another_file(tmp_path, tif, void, nodata):
    heights = FLAT.copy()
    heights[68:72, 68:72] = void
    write_geotiff(tif, heights, nodata=nodata)
    added = import_terrain([tif], square())
    assert added.scenario.terrain.grid == pytest.approx(1000)
    assert added.warnings[0].startswith("Filled 3")
    heights[57:83, 57:83] = void
    write_geotiff(tif, heights, nodata=nodata)
    with pytest.raises(InputError, match=r"void about 800 m wide .* at 49.505° N, 11.50\d° E"):
        import_terrain([tif], square())
    write_geotiff(tmp_path / "coarse.tif", FLAT + 5, step=90)
    ground = Ground(import_terrain([tmp_path / "coarse.tif", tif], square()).scenario)
    assert ground.at(np.array([(11.505, 49.505), (11.495, 49.495)])) == pytest.approx([1005, 1000])


def test_packed_files_are_read(tmp_path, tif):
    write_geotiff(tif, FLAT)
    with zipfile.ZipFile(packed := tmp_path / "download.zip", "w") as archive:
        archive.write(tif, "data/model.tif")
    assert is_terrain_file(packed)
    assert import_terrain([packed], square()).scenario.terrain.grid == pytest.approx(1000)
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("roads.shp", "")
    assert not is_terrain_file(packed)
    tile = write_tile(tmp_path, "N49E011.hgt", 11, 49)
    (packed := tmp_path / "N49E011.hgt.gz").write_bytes(gzip.compress(tile.read_bytes(), 1))
    assert_is_rough(import_terrain([packed], square()).scenario.terrain)


@pytest.mark.parametrize(
    ("heights", "options", "words"),
    [
        (np.stack([FLAT] * 3), {}, "a picture"),
        (np.ones((9, 9), "uint8"), {}, "a picture"),
        (FLAT, {"crs": None}, "where on Earth"),
        (FLAT, {"centre": (12.5, 41.9)}, "another place.*41.900° N.* tile N49E011,"),
        (FLAT, {"units": "degC"}, "not a known unit"),
        (FLAT * 100, {}, "only voids"),
        (FLAT[:20], {}, "uncovered"),
    ],
)
def test_an_unfit_geotiff_is_refused(tif, heights, options, words):
    write_geotiff(tif, heights, **options)
    with pytest.raises(InputError, match=words):
        import_terrain([tif], square())


def test_damaged_and_misnamed_files_are_refused(tmp_path, tif):
    write_geotiff(tif, FLAT)
    tile, packed = (write_tile(tmp_path, name, 11, 49).read_bytes() for name in ("N49E011.hgt", "N49E011.zip"))
    for name, data, words in [
        ("cut.tif", tif.read_bytes()[:30_000], "cut short"),
        ("head.tif", tif.read_bytes()[:20], "cut short"),
        ("N49E011.hgt", tile[:-2], "2,884,800 bytes"),
        ("hills.hgt", tile, "name says where"),
        ("N49E011.zip", packed[:-100], "cut short"),
        ("N49E011.zip", packed[:100] + b"??" + packed[102:], "damaged"),
        ("notes.tif", b"hello", "not an elevation model"),
    ]:
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match=f"{name}.*{words}"):
            import_terrain([tmp_path / name], square())
    with pytest.raises(InputError, match="local metres"):
        import_terrain([tif], replace(square(), crs="local"))
    (stop := Event()).set()
    with pytest.raises(CancelledError):
        import_terrain([tif], square(), stop=stop)


def test_the_command_adds_terrain_to_a_scenario(tmp_path, capsys):
    path, tile = str(tmp_path / "town.json"), str(write_tile(tmp_path, "N49E011.hgt", 11, 49))
    before = replace(square(), shift_s=3600)
    save_scenario(before, path)
    assert main(["import", path, "--terrain", tile, "-o", path]) == 0
    assert "changes no plan. Give --fleet field." in capsys.readouterr().out
    saved = load_scenario(path)
    assert replace(saved, terrain=None) == before
    assert saved == import_terrain([tile], before).scenario
    assert (tmp_path / "town.json").read_text().count("\n  [") == len(saved.terrain.heights_m)
    raised = replace(saved.terrain, heights_m=saved.terrain.grid + 0.1)
    assert scenario_digest(replace(saved, terrain=raised)) != scenario_digest(saved) != scenario_digest(before)
    assert main(["import", path, "--terrain", tile, "--fleet", "field", "-o", path]) == 0
    assert main(["import", path, "--terrain", tile, "-o", path]) == 0
    assert "changes no plan" not in capsys.readouterr().out
    assert main(["import", path, "--terrain", tile, "--crs", "local", "-o", path]) != 0
    assert main(["import", tile, "-o", path]) != 0
    assert "after --terrain" in capsys.readouterr().err
    assert load_scenario(path).fleet.height_m == 60


@needs_shared
def test_real_tiles_give_the_heights_that_missions_are_checked_against(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    tiles = [SHARED / "terrain" / f"{name}.hgt.zip" for name in ("N49E011", "N50E011")]
    raw = runpy.run_path(str(SHARED / "autopilot.py"))["srtm"](*tiles)
    places = np.random.default_rng(0).uniform((11.5, 49.95), (11.6, 50.05), (500, 2))
    ground = Ground(import_terrain(tiles, square(11.5, 49.95, 0.1)).scenario)
    assert ground.at(places) == pytest.approx([raw(*place) for place in places], abs=1e-6)
