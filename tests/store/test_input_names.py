"""No output holds a folder of its maker's."""

import io
import json
import re
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import QINGXU, farm, zones
from tests.findings import stops_with
from tests.herds import row, shanxi

pytestmark = pytest.mark.slow

PRIVATE = "Wangwu9"
KINDS = ["html", "docx", "xlsx", "csv", "geojson", "parquet", "shp", "svg", "pdf", "png"]
HALVES = [shapely.box(109, 34, 116, 37.6), shapely.box(109, 37.5, 116, 41)]


def unpacked(data):
    """The bytes, with those of a zip's members and of a PDF's streams. The page packs only numbers, and not text."""
    yield data
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                yield from unpacked(archive.read(name))
    for stream in re.findall(rb"stream\r?\n(.*?)endstream", data, re.DOTALL) if data.startswith(b"%PDF") else ():
        with suppress(zlib.error):
            yield zlib.decompress(stream)


def holding(text, folder):
    """The names of the files, hidden ones too, that hold a text anywhere."""
    forms = [text.encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be")]
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.name for path in files for part in unpacked(path.read_bytes()) if any(one in part for one in forms)}


def command(*words):
    assert main([str(word) for word in words]) == 0


def derive(result, out, basins):
    for kind in KINDS:
        command("export", result, "-o", out / f"export.{kind}")
    command("export", result, "-o", out / "grid.tif", "--cell-km", 50)
    command("query", result, "-o", out / "rows.csv")
    command("rezone", result, "--boundaries", basins, "-o", out / "rezoned")
    command("compare", result, result, "-o", out / "compared")
    command("hotspots", result, "-o", out / "spots")
    command("transport", result, "--nutrient", "p", "--max-km", 200, "-o", out / "hauled")
    command("export", out / "rezoned", "-o", out / "rezoned.xlsx")


@pytest.fixture
def home(tmp_path):
    """Inputs with small faults, so that there are findings with places."""
    (folder := tmp_path / f"{PRIVATE} [旧] 资料").mkdir()
    pd.DataFrame(shanxi(太原={"layer_stock": 7e6})).assign(tractors=3).to_csv(folder / "herd.csv", index=False)
    pd.DataFrame([farm(), farm("乙场", (0, 0))]).to_csv(folder / "register.csv", index=False)
    zones(shapely.Point(QINGXU).buffer(0.01).boundary).to_file(folder / "zones.gpkg")
    gpd.GeoDataFrame({"code": ["south", "north"]}, geometry=HALVES, crs=4326).to_file(folder / "basins.shp")
    return folder


def test_no_output_of_a_run_or_of_what_is_made_from_it_holds_a_folder(home):
    out = home / "out"
    command("methods", "li2019", "--copy", home / "mine")
    farms = ["--farms", home / "register.csv", "--keep-out", f"{home / 'zones.gpkg'}=100"]
    command("run", home / "herd.csv", *farms, "--method", home / "mine", "-o", out)
    command("export", out, "-o", out / "over.html", "--overlay", home / "zones.gpkg")
    derive(out, out, home / "basins.shp")
    assert holding(PRIVATE, out) == set()
    assert holding("herd.csv", out) >= {"loads.gpkg", "export.docx", "export.xlsx"}
    assert {"herd.csv", "register.csv"} <= {finding.place for finding in gm.open_result(out).findings}


def test_the_tables_of_split_and_cropland_hold_no_folder(home):
    grid = {"width": 2, "height": 2, "crs": "EPSG:4326", "transform": rasterio.Affine(5, 0, 108, 0, -5, 42)}
    with rasterio.open(home / "share.tif", "w", count=1, dtype="float32", **grid) as raster:
        raster.write(np.full((1, 2, 2), 0.25))
    pd.DataFrame([row("阳泉", tractors=3)]).to_csv(home / "city.csv", index=False)
    command("cropland", home / "share.tif", "--fraction", "--within", "阳泉", "-o", home / "out/land.csv")
    command("split", home / "city.csv", "--to", "county", "--by", home / "share.tif", "-o", home / "out/herd.csv")
    assert (holding(PRIVATE, home / "out"), holding("平定县", home / "out")) == (set(), {"land.csv", "herd.csv"})


@pytest.mark.parametrize("stored", [f"D:\\{PRIVATE} [旧]\\年报\\", f"../{PRIVATE}/"])
def test_the_folders_that_an_earlier_release_stored_go_no_further(home, stored):
    result = gm.assess(home / "herd.csv", farms=home / "register.csv")
    old = gm.compare(result, result).save(home / "old")
    herd, in_json = f"{stored}herd.csv", json.dumps(f"{stored}herd.csv")
    params = json.dumps({"name": "太原", "other": f"{herd} [2015/16] A2"})
    with closing(sqlite3.connect(old / "loads.gpkg")) as database, database:
        database.execute("UPDATE run SET value = replace(value, '\"herd.csv\"', ?)", [in_json])
        database.execute("UPDATE inventory SET file = ?", [herd])
        database.execute("UPDATE findings SET place = ? || place WHERE place != ''", [stored])
        database.execute(
            "INSERT INTO findings (code, place, params, regions) VALUES ('row_twice', ?, ?, '[]')",
            [f"{stored}other.ods [2015/16] B7", params],
        )
    assert holding(PRIVATE, old) == {"loads.gpkg"}
    opened = gm.open_result(old)
    (said,) = (finding for finding in opened.findings if finding.code == "row_twice")
    assert (said.place, said.params["other"]) == ("other.ods [2015/16] B7", "herd.csv [2015/16] A2")
    derive(old, out := home / "out", home / "basins.shp")
    opened.save(out / "again")
    assert holding(PRIVATE, out) == set()


def test_inputs_of_one_name_are_told_apart(home):
    paths = [home / part / "data.csv" for part in "abc"]
    for path, rows in zip(paths, ([row("太原")], [row("大同", tractors=3)], [farm(), farm("乙", (0, 0))]), strict=True):
        path.parent.mkdir()
        pd.DataFrame(rows).to_csv(path, index=False)
    result = gm.open_result(gm.assess(paths[:2], farms=paths[2]).save(home / "out"))
    assert [one["name"] for one in result.run["inputs"]] == ["data.csv", "data.csv (2)", "data.csv (3)"]
    assert dict(result.inventory[["name", "file"]].to_numpy()) == {"太原": "data.csv", "大同": "data.csv (2)"}
    places = {finding.code: finding.place for finding in result.findings}
    assert (places["columns_ignored"], places["farms_bad_point"]) == ("data.csv (2)", "data.csv (3)")
    assert result.run["options"]["farms"] == "data.csv (3)"
    assert holding(PRIVATE, home / "out") == set()


def test_a_result_that_knows_no_folder_still_spares_its_input(home):
    weights = gm.china("county", within="阳泉")[["code"]].assign(weight=1)
    gm.split(pd.DataFrame([row("阳泉")]), to="county", by=weights, output=home / "counties.csv")
    moved = shutil.move(gm.assess(home / "counties.csv").save(home / "out"), home.parent / "moved")
    with stops_with("output_is_input"):
        gm.open_result(Path(moved)).export(home / "counties.csv")
