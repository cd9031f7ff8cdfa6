"""Rasters whose blank cells hold a value that the file does not declare."""

import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.rio.main import main_group

import geomanure as gm
from tests.herds import CASES, found
from tests.spatial.rasters import frame, geodesic_ha, refused, said, write
from tests.spatial.strips import density_raster, on_strips, strips

CASE = CASES / "raster_fill"
LARGEST = float(np.finfo("float32").max)


def split(raster, **options):
    polygons = {"boundaries": CASE / "p.geojson", "to": CASE / "b.geojson", "to_key": "code"}
    return gm.split(CASE / "herd.csv", by=raster, **polygons, **options)


def stopped(work, *arguments, **options):
    with pytest.raises(gm.InputError) as caught:
        work(*arguments, **options)
    (error,) = (finding for finding in caught.value.findings if finding.severity == "error")
    return error


def follow(message, path):
    """Run the command that a message prints."""
    words = shlex.split(re.search("`rio (.+?)`", message)[1])
    main_group.main([str(path) if word in ("FILE", "文件") else word for word in words], standalone_mode=False)


def halves(path, dtype, corner, west=30, east=10, **profile):
    """Over the case's two towns, with one odd cell in the eastern one."""
    cells = np.tile(np.repeat([west, east], 10), (10, 1)).astype(dtype)
    cells[-1, -1] = corner
    return write(path, cells, north=37.1, **profile)


def test_one_undeclared_cell_stops_a_split_until_it_is_declared(tmp_path):
    path = shutil.copy(CASE / "unsaid.tif", tmp_path)
    error = stopped(split, path)
    assert "2147483647" in error.message()
    follow(error.message(), path)
    assert split(path)["pig_slaughter"].tolist() == pytest.approx([30_075, 9_925], abs=1)


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [
        *[("uint8", 255), ("int8", 127), ("int16", 32767), ("uint16", 65535), ("uint32", 2**32 - 1), ("int16", 9999)],
        *[("int32", 999_999), ("int32", -(2**31)), ("int16", -9999), ("float32", 65535), ("float32", 2**31 - 1)],
        *[("float32", 999.9), ("float32", 1e20), ("float32", 9.96921e36), ("float32", LARGEST), ("float32", -LARGEST)],
        *[("float32", np.inf), ("float64", 1e15), ("float64", -1.7976931348623157e308)],
    ],
)
def test_each_usual_fill_is_named_so_that_declaring_it_works(tmp_path, dtype, fill):
    path = halves(tmp_path / "a.tif", dtype, fill)
    follow(stopped(split, path).message("zh"), path)
    assert split(path)["pig_slaughter"].tolist() == pytest.approx(np.array([3000, 990]) / 3990 * 40_000, rel=1e-4)


def test_a_fill_beside_the_declared_one_is_caught(tmp_path):
    assert stopped(split, halves(tmp_path / "a.tif", "int32", 65535, nodata=-9999)).code == "raster_fill"


def test_a_tile_of_nothing_but_fill_is_caught(tmp_path):
    west = write(tmp_path / "west.tif", np.full((10, 10), 30, "uint8"), north=37.1)
    east = write(tmp_path / "east.tif", np.full((10, 10), 255, "uint8"), west=112.1, north=37.1)
    assert stopped(split, [west, east]).place == str(east)


@pytest.mark.parametrize(
    ("dtype", "corner", "west", "warned"),
    [
        ("uint8", 255, 250, False),
        ("uint8", 255, 200, True),
        ("int32", 65535, 70_000, False),
        ("int32", 1_000_000, 30, False),
        ("float32", 84_321_000, 30, False),
        ("int16", 127, 30, False),
    ],
)
def test_real_peaks_count(tmp_path, dtype, corner, west, warned):
    table = split(halves(tmp_path / "a.tif", dtype, corner, west))
    weights = np.array([100 * west, 990 + corner])
    assert table["pig_slaughter"].tolist() == pytest.approx(weights / weights.sum() * 40_000, rel=1e-3)
    assert ("raster_fill_possible" in said(table)) == warned


def test_a_real_peak_that_looks_like_fill_counts_once_it_is_multiplied(tmp_path):
    table = split(halves(tmp_path / "a.tif", "float32", 9999 * 1.5, 30 * 1.5, 10 * 1.5))
    assert table["pig_slaughter"][0] == pytest.approx(3000 / 13_989 * 40_000, rel=1e-3)


def test_a_mask_of_0_and_255_is_a_weight(tmp_path):
    assert split(halves(tmp_path / "a.tif", "uint8", 0, 255, 0))["pig_slaughter"].tolist() == pytest.approx([40_000, 0])


def test_fill_beside_the_regions_does_no_harm(tmp_path):
    cells = np.full((30, 30), 1e20, "float32")
    cells[:10, :10], cells[20:, 20:] = 3, 1
    children = frame((112, 37.9, 112.1, 38), (112.2, 37.7, 112.3, 37.8))
    herd, path = pd.DataFrame({"code": ["r0"], "pig_slaughter": [400]}), write(tmp_path / "a.tif", cells)
    table = gm.split(herd, boundaries=frame((112, 37.7, 112.3, 38)), to=children, by=path)
    assert table["pig_slaughter"].tolist() == pytest.approx([300, 100], rel=0.01)


def test_rezone_stops_at_a_fill_and_follows_the_raster_without(tmp_path):
    result, targets = on_strips({}), strips(110, 110.5, 111)
    assert stopped(gm.rezone, result, targets, by=density_raster(tmp_path / "a.tif", [3, 65535])).code == "raster_fill"
    moved = gm.rezone(result, targets, by=density_raster(tmp_path / "b.tif", [3, 1]))
    assert moved.loads["land_ha"].tolist() == pytest.approx([37_500, 12_500])
    assert not found(moved, "raster_fill_possible")


def half_filled(path, dtype, fill, **profile):
    """Over 112E to 113E: a quarter of class 1, a quarter of class 2, and half of ``fill``."""
    return write(path, np.tile(np.repeat(np.array([1, 2, fill], dtype), [25, 25, 50]), (100, 1)), **profile)


@pytest.mark.parametrize(("dtype", "fill"), [("uint8", 255), ("int8", -128), ("uint16", 65535), ("float32", -LARGEST)])
def test_fill_among_classes_is_uncovered_ground(tmp_path, dtype, fill):
    path = half_filled(tmp_path / "a.tif", dtype, fill)
    table = gm.cropland(path, classes=1, regions=frame((112, 37, 113, 38), (112.6, 37, 113, 38), (112, 37, 112.5, 38)))
    assert table["raster_coverage"].tolist() == pytest.approx([0.5, 0, 1], abs=1e-3)
    quarter = geodesic_ha((112, 37, 112.25, 38))
    assert table["arable_ha"].tolist() == pytest.approx([quarter, np.nan, quarter], rel=1e-3, nan_ok=True)
    assert float(said(table)["class_fill"]["params"]["value"]) == fill


def test_a_child_on_fill_among_classes_does_not_pass_for_having_no_animals(tmp_path):
    assert stopped(split, halves(tmp_path / "a.tif", "uint8", 255, 1, 255), classes=1).code == "split_weight_missing"


def test_255_is_a_class_if_it_is_asked_for_or_another_value_is_declared(tmp_path):
    path, regions = half_filled(tmp_path / "a.tif", "uint8", 255), frame((112, 37, 113, 38))
    assert gm.cropland(path, classes=255, regions=regions)["raster_coverage"][0] == 1
    follow(gm.Finding(**said(gm.cropland(path, classes=1, regions=regions))["class_fill"]).message(), path)
    table = gm.cropland(path, classes=1, regions=regions)
    assert (table["raster_coverage"][0], "class_fill" in said(table)) == (1, False)


@pytest.mark.parametrize("nodata", [0, 255])
def test_nodata_that_is_other_land_scales_once_another_value_is_declared(tmp_path, nodata):
    path = half_filled(tmp_path / "a.tif", "uint8", nodata, nodata=nodata)
    official = pd.DataFrame({"code": ["r0"], "arable_ha": [200_000]})
    options = {"classes": 1, "regions": frame((112, 37, 113, 38)), "scale_to": official}
    with pytest.raises(gm.InputError) as caught:
        gm.cropland(path, **options)
    follow(next(finding for finding in caught.value.findings if finding.code == "scale_partial").message(), path)
    assert gm.cropland(path, **options)["arable_ha"][0] == pytest.approx(200_000)


def test_the_fill_of_a_scaled_fraction_is_named_as_it_is_stored(tmp_path):
    path, regions = half_filled(tmp_path / "a.tif", "uint8", 255), frame((112, 37, 113, 38))
    with rasterio.open(path, "r+") as raster:
        raster.scales = [0.01]
    follow(refused(path, fraction=True, regions=regions)["raster_not_fraction"].message(), path)
    expected = 0.03 * geodesic_ha((112, 37, 112.25, 38))
    assert gm.cropland(path, fraction=True, regions=regions)["arable_ha"][0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_band_that_is_advised_can_be_saved_and_read(tmp_path):
    path, regions = write(tmp_path / "a.tif", np.ones((3, 100, 100), "uint8")), frame((112, 37, 113, 38))
    message = refused(path, classes=1, regions=regions)["raster_bands"].message()
    band = tmp_path / "band.tif"
    follow(message.replace(" N ", " 2 ").replace("band.tif", shlex.quote(str(band))), path)
    assert gm.cropland(band, classes=1, regions=regions)["raster_coverage"][0] == 1
