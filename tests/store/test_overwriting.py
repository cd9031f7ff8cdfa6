"""No command writes over a file that it reads, or over one that it did not write."""

import contextlib
import os
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from matplotlib.figure import Figure

import geomanure as gm
from geomanure.cli import main
from geomanure.workflows.example import example_tables
from tests.farms.registers import QINGXU, farm, zones
from tests.findings import tells
from tests.herds import assess, row, shanxi

pytestmark = pytest.mark.slow

EXTENSIONS = ["html", "png", "pdf", "svg", "xlsx", "csv", "geojson", "parquet", "shp"]
RESULT_FILES = ["map.html", "loads.qgz", "loads.gpkg", "loads.csv"]
SPLIT = ["split", "city.csv", "--to", "county", "--by", "weights.csv", "-o"]
CROPLAND = ["cropland", "share.tif", "--fraction", "--within", "阳泉", "-o"]


@pytest.fixture(scope="module")
def result():
    return assess(*shanxi(太原={"layer_stock": 7e6}))


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(shanxi()).to_csv("herd.csv", index=False)
    pd.DataFrame([row("阳泉")]).to_csv("city.csv", index=False)
    gm.china("county", within="阳泉")[["code"]].assign(weight=1).to_csv("weights.csv", index=False)
    grid = {"width": 2, "height": 2, "crs": "EPSG:4326", "transform": rasterio.Affine(5, 0, 108, 0, -5, 42)}
    with rasterio.open("share.tif", "w", count=1, dtype="float32", **grid) as raster:
        raster.write(np.full((1, 2, 2), 0.25))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(action):
    """The codes of the refusal, once it is clear that no file has changed."""
    before = files()
    with pytest.raises(gm.InputError) as raised:
        action()
    assert files() == before
    return {finding.code for finding in raised.value.findings}


def stops(capsys, *words):
    before = files()
    assert (main(words), files()) == (2, before)
    return capsys.readouterr().err


@pytest.mark.parametrize("spelling", ["plain", "absolute", "dots", "link", "hard link", "linked folder"])
def test_a_run_does_not_replace_its_table(capsys, spelling):
    Path("in").mkdir()
    table = Path("herd.csv").rename("in/loads.csv")
    with contextlib.suppress(OSError):
        Path("link.csv").symlink_to(table)
        Path("there").symlink_to("in", target_is_directory=True)
    if spelling in ("link", "linked folder") and os.name == "nt" and not Path("there").exists():
        pytest.skip("Windows lets few users make links")
    os.link(table, "hard.csv")
    given = {
        "plain": table,
        "absolute": table.absolute(),
        "dots": "in/../in/loads.csv",
        "link": "link.csv",
        "hard link": "hard.csv",
        "linked folder": "there/loads.csv",
    }
    assert tells(stops(capsys, "run", str(given[spelling]), "-o", "in"), "output_is_input")
    assert main(["run", str(given[spelling]), "-o", "elsewhere"]) == 0


def test_a_run_goes_beside_its_table_again_and_again():
    assert [main(["run", "herd.csv", "-o", "."]) for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("given", [str, lambda name: [name], lambda name: iter([name]), gm.read_inventory])
def test_a_result_remembers_its_inventory_although_that_is_an_output_of_ours(given):
    main([*SPLIT, "counties.csv"])
    result = gm.assess(given("counties.csv"))
    assert refusal(lambda: result.export("counties.csv")) == {"output_is_input"}
    assert refusal(lambda: gm.compare(result, result).export("counties.csv")) == {"output_is_input"}


def test_a_saved_result_knows_its_inventory_from_another_folder(monkeypatch, tmp_path):
    main([*SPLIT, "counties.csv"])
    monkeypatch.chdir(gm.assess("counties.csv").save("out"))
    assert refusal(lambda: gm.open_result(".").export("../counties.csv")) == {"output_is_input"}
    assert tmp_path.name.encode() not in Path("loads.gpkg").read_bytes()


def test_boundaries_that_we_wrote_are_kept_while_they_are_read(result, capsys):
    result.save("out")
    assert "inputs" in stops(capsys, "run", "herd.csv", "--boundaries", "out/loads.gpkg", "-o", "out")
    assert "inputs" in stops(capsys, "rezone", "out", "--boundaries", "out/loads.gpkg", "-o", "out")
    for given in (result.export("a.shp"), "a.dbf", gm.read_regions("a.shp")):
        again = gm.assess("herd.csv", given)
        assert refusal(lambda again=again: again.export("a.shp")) == {"output_is_input"}
    opened = gm.open_result(again.save("again"))
    assert [opened.export("b.shp").name for _ in range(2)] == ["b.shp"] * 2


@pytest.mark.parametrize("output", ["city.csv", "weights.csv", "./../{here}/city.csv"])
def test_split_does_not_replace_what_it_reads(capsys, tmp_path, output):
    assert tells(stops(capsys, *SPLIT, output.format(here=tmp_path.name)), "output_is_input")


def test_the_table_of_cropland_is_not_replaced_while_it_serves_as_weights(capsys):
    assert main([*CROPLAND, "weights.csv"]) == 2
    Path("weights.csv").unlink()
    assert main([*CROPLAND, "weights.csv"]) == 0
    assert tells(stops(capsys, *SPLIT, "weights.csv"), "output_is_input")


@pytest.mark.parametrize("command", [SPLIT, CROPLAND])
def test_a_table_of_ours_that_the_user_added_to_is_kept_beside_the_new_one(command):
    assert [main([*command, "made.csv"]) for _ in range(2)] == [0, 0]
    pd.read_csv("made.csv").assign(rabbit_stock=5).to_csv("made.csv", index=False)
    assert main([*command, "made.csv"]) == 0
    assert {path.name: "rabbit_stock" in pd.read_csv(path) for path in Path().glob("made*")} == {
        "made.csv": False,
        "made.earlier-1.csv": True,
    }


def test_split_is_repeated_for_a_table_with_zones_and_doubts():
    pd.DataFrame([row("阳泉", zone="north", doubt="ask", herd_estimated=1, land_estimated=1)]).to_csv(
        "city.csv", index=False
    )
    assert [main([*SPLIT, "made.csv"]) for _ in range(2)] == [0, 0]


def test_an_inventory_with_the_columns_of_split_is_the_users(capsys):
    gm.example("demo")
    assert "no record" in stops(capsys, *SPLIT, "demo/shanxi_herd.csv")


def test_a_template_is_the_users(capsys):
    gm.template("blank.csv", within="阳泉")
    assert "no record" in stops(capsys, *SPLIT, "blank.csv")


@pytest.mark.parametrize("name", RESULT_FILES)
def test_a_users_file_with_the_name_of_a_results_is_kept(result, name):
    Path(name).write_text("mine", encoding="utf-8")
    assert refusal(lambda: result.save(".")) == {"output_not_ours"}
    Path(name).rename("moved")
    assert len(gm.open_result(result.save(".")).loads) == 11


def test_a_users_geopackage_is_not_taken_for_a_result(result):
    gm.china(within="山西").to_file("loads.gpkg")
    assert refusal(lambda: result.save(".")) == {"output_not_ours"}


def test_a_users_file_in_the_place_of_ours_is_kept_as_an_edit(result):
    (result.save("out") / "loads.gpkg").unlink()
    gm.china(within="山西").to_file("out/loads.gpkg")
    theirs = Path("out/loads.gpkg").read_bytes()
    assert (result.save("out") / "loads.earlier-1.gpkg").read_bytes() == theirs


@pytest.mark.parametrize("kept", [0, 10, 5000])
def test_a_damaged_result_can_be_run_again_as_its_error_says(result, kept):
    path = result.save("out") / "loads.gpkg"
    path.write_bytes(path.read_bytes()[:kept])
    assert refusal(lambda: gm.open_result("out")) == {"result_unreadable"}
    assert len(gm.open_result(result.save("out")).loads) == 11


def test_a_users_figure_of_our_width_is_not_replaced(result):
    Figure(figsize=(510 / 72, 3)).savefig("mine.png", dpi=300)
    assert refusal(lambda: result.export("mine.png")) == {"output_not_ours"}


@pytest.mark.parametrize(("lang", "advice"), [("en", "delete or move it once"), ("zh", "删除或移走")])
def test_an_export_of_an_earlier_release_is_refused_with_advice(result, capsys, lang, advice):
    result.save("out")
    shutil.rmtree(result.export("old/a.csv", level="province").with_name(".geomanure"))
    assert advice in stops(capsys, "export", "out", "-o", "old/a.csv", "--lang", lang)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_export_replaces_an_earlier_one_and_an_empty_file_but_not_the_users(result, extension):
    path = Path(f"a.{extension}")
    path.touch()
    earlier = result.export(path).read_bytes()
    assert result.export(path, level="province").read_bytes() != earlier

    theirs, frame = (
        Path(f"b.{extension}"),
        gpd.GeoDataFrame({"code": ["1"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326),
    )
    plain, figure = pd.DataFrame(shanxi()), Figure()
    writers = {"html": plain.to_html, "csv": plain.to_csv, "xlsx": plain.to_excel, "parquet": frame.to_parquet}
    writers |= {"geojson": frame.to_file, "shp": frame.to_file}
    writers.get(extension, figure.savefig)(theirs)
    assert refusal(lambda: result.export(theirs)) == {"output_not_ours"}


def test_a_shapefile_does_not_take_the_projection_file_of_a_raster(result):
    Path("land.prj").write_text('PROJCS["of land.asc"]', encoding="utf-8")
    assert refusal(lambda: result.export("land.shp")) == {"output_not_ours"}


def test_an_export_does_not_replace_a_table_of_the_method(capsys):
    main(["methods", "li2019", "--copy", "mine"])
    main(["run", "herd.csv", "--method", "mine", "-o", "out"])
    assert "herd.csv" in stops(capsys, "export", "out", "-o", "mine/herd.csv")


def test_a_derived_result_and_an_export_go_over_the_result_that_they_came_from(result):
    result.save("out")
    assert main(["export", "out", "-o", "out/map.html", "--lang", "zh"]) == 0
    assert main(["transport", "out", "--nutrient", "p", "--max-km", "200", "-o", "out"]) == 0
    assert main(["compare", "out", "out", "-o", "out"]) == 0
    assert list(gm.open_result("out").layers.extra) == ["change"]


def test_a_users_table_with_the_name_of_a_layer_is_neither_replaced_nor_removed(result):
    Path("flows.csv").write_text("river,m3\nFen,3\n", encoding="utf-8")
    assert refusal(lambda: gm.transport(result, nutrient="p", max_km=200).save(".")) == {"output_not_ours"}
    result.save(".")
    assert Path("flows.csv").read_text(encoding="utf-8").startswith("river")


def test_the_example_is_repeated_until_its_inputs_are_edited(capsys):
    assert [main(["example", "--lang", lang]) for lang in ("en", "zh")] == [0, 0]
    land = Path("example/shanxi_land.csv")
    land.write_bytes(land.read_bytes().replace(b"84417", b"90000"))
    assert "shanxi_land.csv: This file differs" in stops(capsys, "example")
    assert main(["run", "example/shanxi_herd.csv", str(land), "-o", "example"]) == 0


def test_the_example_writes_nothing_beside_a_users_map():
    Path("map.html").write_text("mine", encoding="utf-8")
    assert refusal(lambda: gm.example(".")) == {"output_not_ours"}


def test_the_tables_of_farms_replace_earlier_ones_but_never_the_register(result):
    pd.DataFrame([farm()]).to_csv("farms.csv", index=False)
    for metres in (100, 200):
        zones(shapely.Point(QINGXU)).to_file("wells.geojson")
        judged = gm.assess([], farms="farms.csv", keep_out=f"wells.geojson={metres}")
        assert len(gm.open_result(judged.save("out")).query(in_keep_out=True)) == 1
    assert refusal(lambda: judged.save(".")) == {"output_is_input"}
    assert {path.name for path in result.save("out").iterdir()} == {*RESULT_FILES, ".geomanure"}


def test_the_example_takes_its_inputs_in_any_quotes_and_line_ends():
    Path("example").mkdir()
    for name, table in example_tables().items():
        table.to_csv(Path("example", name), index=False, encoding="utf-8-sig", lineterminator="\r\n")
    assert main(["example"]) == 0
