"""A rerun keeps what the user put into an earlier output, and leaves no copy of anything else."""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import QINGXU, farm, run, zones
from tests.herds import assess, row, shanxi

RESULT_FILES = {"map.html", "loads.qgz", "loads.gpkg", "loads.csv"}
ZONE = zones(shapely.Point(QINGXU).buffer(0.01))
OUT = Path("out")


@pytest.fixture(scope="module")
def plain():
    return assess(*shanxi(太原={"layer_stock": 7e6}))


@pytest.fixture(scope="module")
def judged():
    return run(farm(), keep_out=[ZONE])


@pytest.fixture(scope="module")
def saved(judged, tmp_path_factory):
    return judged.save(tmp_path_factory.mktemp("saved"))


@pytest.fixture(autouse=True)
def here(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(saved, OUT)


def copies(folder=OUT):
    return {path.name: path.read_bytes() for path in folder.glob("*.earlier-*")}


def sql(script):
    def apply(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)

    return apply


def with_cells(**columns):
    return lambda path: pd.read_csv(path).assign(**columns).to_csv(path, index=False, encoding="utf-8-sig")


def with_layer(path):
    ZONE.to_file(path, layer="my_zones")


def with_layout(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("layout.xml", "mine")


def unsealed():
    """As version 0.1.0 wrote it."""
    sql("UPDATE gpkg_contents SET description = ''; VACUUM")(OUT / "loads.gpkg")


def refused(action):
    with pytest.raises(gm.InputError) as raised:
        action()
    return {finding.code for finding in raised.value.findings}


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("farms.csv", with_cells(整改情况="已走访")),
        ("farms.csv", with_cells(note="visited")),
        ("loads.csv", with_cells(note="visited")),
        ("loads.gpkg", with_layer),
        ("loads.gpkg", sql("ALTER TABLE farms ADD COLUMN visited TEXT")),
        ("loads.gpkg", sql("UPDATE loads_by_year SET note = 'visited'")),
        ("loads.gpkg", sql("INSERT INTO layer_styles (styleName) VALUES ('mine')")),
        ("loads.qgz", with_layout),
    ],
)
def test_an_edited_file_is_kept_once_beside_the_new_one(judged, caplog, name, change):
    change(OUT / name)
    expected = {name.replace(".", ".earlier-1."): (OUT / name).read_bytes()}
    for _ in range(2):
        judged.save(OUT)
        assert copies() == expected
    assert [record.msg.params["copy"] for record in caplog.records] == list(expected)


def test_a_copy_never_replaces_a_copy_and_the_command_names_it(capsys):
    for number in (1, 2):
        with_cells(mine=number)(OUT / "loads.csv")
        assert main(["compare", "out", "out", "-o", "out", "--lang", "zh"]) == 0
        assert f"已另存为 loads.earlier-{number}.csv" in capsys.readouterr().err
    assert [pd.read_csv(OUT / name)["mine"][0] for name in sorted(copies())] == [1, 2]


@pytest.mark.parametrize("sealed", [True, False])
def test_ordinary_reruns_leave_no_copy_and_no_earlier_table(plain, judged, sealed):
    hauled = gm.transport(plain, nutrient="p", max_km=200)
    for result in (hauled, gm.compare(plain, plain), judged, run(farm("乙场"), keep_out=[(ZONE, 5)]), plain):
        if not sealed:
            unsealed()
        # QGIS does this to a file that it opens.
        sql("PRAGMA journal_mode = WAL; SELECT * FROM run; PRAGMA journal_mode = DELETE")(OUT / "loads.gpkg")
        assert {path.name for path in result.save(OUT).iterdir()} == {*RESULT_FILES, *result.layers.extra_files}


@pytest.mark.parametrize("change", [None, with_layer, sql("ALTER TABLE loads ADD COLUMN visited TEXT")])
def test_a_result_of_the_first_release_is_kept_only_with_additions(plain, change):
    old = shutil.copytree(Path(__file__).parents[1] / "format1" / "result", Path("旧 #1 %20"))
    if change:
        change(old / "loads.gpkg")
    assert list(copies(plain.save(old))) == (["loads.earlier-1.gpkg"] if change else [])


def test_without_a_seal_a_later_edit_shows_by_its_time(plain):
    unsealed()
    with_cells(note="visited")(OUT / "loads.csv")
    os.utime(OUT / "loads.csv", (later := (OUT / "map.html").stat().st_mtime + 3600, later))
    assert list(copies(plain.save(OUT))) == ["loads.earlier-1.csv"]


def test_a_layer_that_a_command_carried_along_is_still_the_users(plain):
    with_layer(OUT / "loads.gpkg")
    carried = gm.open_result(OUT).save("carried")
    assert "my_zones" in gpd.list_layers(plain.save(carried) / "loads.earlier-1.gpkg")["name"].tolist()


def test_a_run_that_fails_leaves_no_copy(judged, monkeypatch):
    with_layer(OUT / "loads.gpkg")
    replace = Path.replace

    def failing(source, target):
        if target == OUT / "map.html":
            raise OSError(28, "No space left")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    assert refused(lambda: judged.save(OUT)) == {"cannot_write"}
    assert copies() == {}
    assert "my_zones" in gpd.list_layers(OUT / "loads.gpkg")["name"].tolist()


def test_an_edited_table_outlasts_a_run_without_farms_and_then_one_with_them(plain, judged):
    with_cells(note="visited")(OUT / "farms.csv")
    edited = (OUT / "farms.csv").read_bytes()
    assert {path.name for path in plain.save(OUT).iterdir()} == {*RESULT_FILES, "farms.csv"}
    assert copies(judged.save(OUT)) == {"farms.earlier-1.csv": edited}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_list_of_zones_written_by_hand_is_neither_removed_nor_replaced(plain, judged, encoding):
    mine = "name,metres\r\n河流,500\r\n".encode(encoding)
    Path("keep_out.csv").write_bytes(mine)
    for _ in range(2):
        plain.save(".")
    assert refused(lambda: judged.save(".")) == {"output_not_ours"}
    assert Path("keep_out.csv").read_bytes() == mine


def test_a_figure_typed_into_a_table_of_split_is_kept():
    weights = gm.china("county", within="阳泉")[["code"]].assign(weight=1)

    def split():
        gm.split(pd.DataFrame([row("阳泉")]), to="county", by=weights, output=OUT / "made.csv")
        return copies()

    assert [split(), split()] == [{}, {}]
    edited = (OUT / "made.csv").read_bytes().replace(b"20000.0", b"12345.0", 1)
    (OUT / "made.csv").write_bytes(edited)
    assert split() == {"made.earlier-1.csv": edited}


def test_an_export_is_kept_once_the_user_has_added_to_it(plain):
    for level in (None, "province"):
        table, book = (plain.export(OUT / name, level=level) for name in ("a.csv", "a.xlsx"))
    assert copies() == {}
    with_cells(driver="Wang")(table)
    opened = openpyxl.load_workbook(book)
    opened.create_sheet("mine")
    opened.properties.created = opened.properties.created.replace(year=2020)
    opened.save(book)
    plain.export(table)
    plain.export(book)
    assert copies().keys() == {"a.earlier-1.csv", "a.earlier-1.xlsx"}


@pytest.mark.parametrize("name", ["loads.csv", "farms.csv", "keep_out.csv"])
@pytest.mark.parametrize("command", ["export", "query"])
def test_a_results_own_tables_are_not_exported_over(capsys, command, name):
    assert main([command, "out", "-o", f"out/{name}", "--level", "province"]) == 2
    assert "a result's own table" in capsys.readouterr().err
    assert [main([command, "out", "-o", path]) for path in (name, name, "out/change.csv", "out/change.csv")] == [0] * 4


def test_a_result_is_not_saved_over_its_zones_or_its_register():
    fenced = run(farm(), keep_out=[("out/loads.gpkg", 10)])
    assert refused(lambda: fenced.save(OUT)) == {"output_is_input"}
    with_layer(OUT / "loads.gpkg")
    assert refused(lambda: gm.compare(fenced, fenced).save(OUT)) == {"output_is_input"}

    pd.DataFrame([farm()]).to_csv(OUT / "farms.csv", index=False)
    assert refused(lambda: gm.assess([], farms="out/farms.csv").save(OUT)) == {"output_is_input"}


def test_a_file_that_only_shares_its_name_with_the_zones_is_replaced(plain):
    Path("zones").mkdir()
    ZONE.to_file("zones/loads.gpkg")
    plain.save(".")
    assert len(gm.open_result(run(farm(), keep_out="zones/loads.gpkg").save(".")).farms) == 1


def test_an_overlay_is_not_exported_over(plain):
    page = plain.export("a.geojson").rename("a.html")
    assert "output_is_input" in refused(lambda: plain.export(page, overlay=[page]))
