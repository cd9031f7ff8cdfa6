import socket
import sys

import numpy as np
import pytest
import rasterio

import geomanure as gm
from geomanure.cli import main
from geomanure.spatial.raster.zonal import zonal_sums
from tests.spatial.rasters import frame, mosaic, random_classes, refused, said, write

REGIONS = frame((112.1, 37.1, 112.9, 37.9))
CELLS = random_classes()


@pytest.mark.parametrize(
    ("cells", "profile", "classes", "code"),
    [
        (CELLS, {"crs": None}, 1, "raster_no_crs"),
        (CELLS, {"crs": 'LOCAL_CS["plan",UNIT["metre",1]]'}, 1, "raster_no_crs"),
        (CELLS, {"west": 10}, 1, "raster_misses"),
        (CELLS, {"west": 500_000, "north": 4e6, "size": 30}, 1, "raster_misses"),
        (CELLS, {"crs": "EPSG:32649"}, 1, "raster_misses"),
        (CELLS, {"west": 37, "north": 113}, 1, "raster_swapped"),
        (CELLS * 0, {"nodata": 0}, 1, "raster_empty"),
        (np.stack([CELLS] * 3), {}, 1, "raster_bands"),
        (CELLS, {}, [12, 14], "classes_absent"),
        (CELLS, {}, 1000, "classes_absent"),
        (CELLS, {"nodata": 1}, 1, "classes_absent"),
        (CELLS / 4, {}, 1, "raster_not_classes"),
        (CELLS * 25.0, {}, None, "raster_percent"),
        (np.where(CELLS > 1, 0.5, -9999), {}, None, "raster_not_fraction"),
        (np.where(CELLS > 1, 0.5, 255), {}, None, "raster_not_fraction"),
        (np.where(CELLS > 1, 0.5, np.inf), {}, None, "raster_not_fraction"),
    ],
)
def test_a_bad_raster_is_named_and_no_table_is_written(tmp_path, cells, profile, classes, code):
    path, output = write(tmp_path / "a.tif", cells, **profile), tmp_path / "land.csv"
    assert list(refused(path, regions=REGIONS, classes=classes, fraction=not classes, output=output)) == [code]
    assert not output.exists()


@pytest.mark.parametrize("profile", [{}, {"compress": "deflate", "tiled": True}, {"driver": "ENVI"}])
def test_a_truncated_raster_leaves_the_earlier_table(tmp_path, capfd, profile):
    path, output = write(tmp_path / "a.dat", random_classes((900, 900)), 110, 42, **profile), tmp_path / "land.csv"
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    output.write_text("earlier", encoding="utf-8")
    assert main(["cropland", str(path), "--classes", "1", "--within", "山西", "-o", str(output)]) == 2
    assert "cut short" in capfd.readouterr().err
    assert output.read_text(encoding="utf-8") == "earlier"


def test_all_bad_files_are_named_at_once(tmp_path):
    (tmp_path / "text.tif").write_text("not a raster", encoding="utf-8")
    with pytest.warns(rasterio.errors.NotGeoreferencedWarning):
        write(tmp_path / "plain.tif", CELLS, transform=None)
    paths = (tmp_path / name for name in ("text.tif", "absent.tif", "plain.tif"))
    assert list(refused(*paths, regions=REGIONS, classes=1)) == ["raster_unreadable", "file_missing", "raster_no_place"]


@pytest.mark.parametrize(
    ("keywords", "code"),
    [
        ({}, "cropland_kind"),
        ({"classes": 1, "fraction": True}, "cropland_kind"),
        ({"classes": "crop"}, "bad_pair"),
        ({"classes": []}, "bad_pair"),
        ({"classes": [1.5]}, "bad_pair"),
        ({"classes": 1, "output": "land.tif"}, "bad_choice"),
        ({"classes": 1, "area_unit": "亩"}, "needs_scale_to"),
        ({"classes": 1, "output": "land.csv", "scale_to": "land.csv"}, "scale_overwrite"),
        ({"classes": 1}, "raster_none"),
    ],
)
def test_options_that_cannot_work_are_refused(keywords, code):
    assert list(refused(regions=REGIONS, **keywords)) == [code]


def test_a_doubtful_class_list_is_a_warning(tmp_path):
    path = write(tmp_path / "a.tif", CELLS)
    findings = said(gm.cropland(path, regions=REGIONS, classes="1，12"))
    assert findings["class_absent"]["params"] == {"classes": [12], "present": [1, 2, 3, 4]}
    assert "cropland_everywhere" not in findings
    assert "cropland_everywhere" in said(gm.cropland(path, regions=REGIONS, classes=[1, 2, 3, 4]))


def test_a_negative_weight_is_refused(tmp_path):
    with pytest.raises(gm.InputError, match="--nodata -1"):
        zonal_sums([write(tmp_path / "a.tif", CELLS - 2.0)], REGIONS.geometry.to_numpy(), values="density")


def test_without_rasterio_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "rasterio" in refused("a.tif", regions=REGIONS, classes=1)["extra_missing"].params["command"]


def test_nothing_is_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        service = tmp_path / "service.xml"
        service.write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>", encoding="utf-8")
        cases = {
            url: "file_missing",
            f"/vsicurl/{url}": "file_missing",
            service: "raster_unreadable",
            mosaic(tmp_path / "url.vrt", [(url, 0)]): "raster_sources",
            mosaic(tmp_path / "curl.vrt", [(f"/vsicurl/{url}", 0)]): "raster_sources",
            mosaic(tmp_path / "nested.vrt", [("curl.vrt", 0)]): "raster_sources",
            mosaic(tmp_path / "service.vrt", [("service.xml", 0)]): "raster_unreadable",
            mosaic(tmp_path / "moved.vrt", [("gone.tif", 0)]): "raster_sources",
            mosaic(tmp_path / "loop.vrt", [("loop.vrt", 0)]): "raster_damaged",
        }
        assert {path: next(iter(refused(path, regions=REGIONS, classes=1))) for path in cases} == cases
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
