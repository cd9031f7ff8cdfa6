"""A path names one file, whatever characters it holds."""

import io
import os
import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import geomanure as gm

NAMES = ["new!out", "a;b", "a.zip!b", "#1 50%20 [终]&{x}'", "~"]
if os.name != "nt":
    NAMES += ["why?", "zip:a", "file:a", "PG:a", "a\tb", "a\\b", " a", "a|b"]


@pytest.fixture(scope="module")
def result():
    return gm.example()


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def basins(file, code="wanted"):
    """Written under a plain name and then renamed, so that the test does not rest on what it tests."""
    file = Path(file)
    file.parent.mkdir(exist_ok=True)
    frame = gpd.GeoDataFrame({"code": [code]}, geometry=[shapely.box(112, 37, 113, 38)], crs=4326)
    Path("plain").mkdir()
    frame.to_file(f"plain/x{file.suffix}", driver="OpenFileGDB" if file.suffix == ".gdb" else None)
    for made in Path("plain").iterdir():
        made.rename(file.with_suffix(made.suffix))
    Path("plain").rmdir()
    return file


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_result_is_saved_and_opened_where_it_was_asked_for(result, name):
    result.save(name)
    assert [path.name for path in Path().iterdir()] == [name]
    assert gm.open_result(name).loads["code"].tolist() == result.loads["code"].tolist()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".parquet"])
def test_an_export_lands_under_its_own_name(result, name, suffix):
    path = result.export(Path(name, name + suffix))
    assert [folder.name for folder in Path().iterdir()] == [name]
    assert {file.stem for file in Path(name).iterdir()} == {name, ".geomanure"}
    read = gpd.read_parquet(io.BytesIO(path.read_bytes())) if suffix == ".parquet" else gm.read_regions(path, "code")
    assert len(read) == 11


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".gdb"])
def test_boundaries_come_from_the_file_that_was_named(name, suffix):
    basins(f"out{suffix}", "other")
    assert gm.read_regions(basins(Path(name, name + suffix)))["code"].tolist() == ["wanted"]


def test_a_layer_of_a_folder_of_shapefiles_keeps_its_name():
    basins("all!/new!out.shp")
    basins("all!/out.shp", "other")
    assert gm.read_regions("all!", layer="new!out")["code"].tolist() == ["wanted"]


def test_files_are_copied_where_links_cannot_be_made(monkeypatch):
    def refuse(*_, **__):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert gm.read_regions(basins("a!b.shp"))["code"].tolist() == ["wanted"]


def test_an_archive_is_read_although_the_temporary_folder_has_such_a_name(tmp_path, monkeypatch):
    archive = shutil.make_archive("a!b", "zip", basins("shapes/x.shp").parent)
    Path("te!mp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "te!mp"))
    assert gm.read_regions(archive)["code"].tolist() == ["wanted"]


@pytest.mark.parametrize("name", NAMES)
def test_a_raster_comes_from_the_file_that_was_named(name):
    grid = {"width": 2, "height": 2, "crs": "EPSG:4326", "transform": rasterio.Affine(5, 0, 108, 0, -5, 42)}
    with rasterio.open("x.tif", "w", count=1, dtype="float32", **grid) as raster:
        raster.write(np.full((1, 2, 2), 0.25))
    wanted = gm.cropland("x.tif", fraction=True, within="阳泉")["arable_ha"].tolist()
    Path(name).mkdir()
    moved = Path("x.tif").rename(Path(name, f"{name}.tif"))
    assert gm.cropland(moved, fraction=True, within="阳泉")["arable_ha"].tolist() == wanted


def test_pyogrios_unpublished_vsi_path_still_tells_which_paths_it_would_alter():
    from pyogrio.util import vsi_path

    altered = [
        path for path in ("/a/b.gpkg", "/a/中 文.gpkg", "/a/new!out.gpkg", "/a/b;c.geojson") if vsi_path(path) != path
    ]
    assert altered == ["/a/new!out.gpkg", "/a/b;c.geojson"]
