"""A rerun keeps what the user put into an earlier output, and leaves no copy of anything else."""

import hashlib
import json
import shutil
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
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
from tests.findings import tells
from tests.herds import assess, row, shanxi

pytestmark = pytest.mark.slow

RESULT_FILES = {"map.html", "loads.qgz", "loads.gpkg", "loads.csv", ".geomanure"}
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


def opened_in_qgis(path):
    sql("PRAGMA journal_mode = WAL; SELECT * FROM run; PRAGMA journal_mode = DELETE")(path)


def stored_result(number):
    return shutil.copytree(Path(__file__).parents[1] / f"format{number}" / "result", Path("旧 #1 %20"))


def with_checksums_inside():
    """Turn the result into one of the releases that kept no record, but stored checksums in the GeoPackage."""
    shutil.rmtree(OUT / ".geomanure")
    files = [*OUT.glob("*.csv"), OUT / "loads.qgz"]
    sums = {"loads.gpkg": "0" * 64} | {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    description = f"geomanure sha256 {json.dumps(sums)}"
    sql(f"UPDATE gpkg_contents SET description = '{description}' WHERE table_name = 'run'")(OUT / "loads.gpkg")
    start, mark, rest = (OUT / "loads.gpkg").read_bytes().partition(b'sha256 {"loads.gpkg": "')
    own = hashlib.sha256(start[100:] + mark + rest[64:]).hexdigest().encode()
    (OUT / "loads.gpkg").write_bytes(start + mark + own + rest[64:])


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
        ("map.html", lambda path: path.write_bytes(path.read_bytes() + b"<p>mine</p>")),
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


def test_ordinary_reruns_leave_no_copy_and_no_earlier_table(plain, judged):
    hauled = gm.transport(plain, nutrient="p", max_km=200)
    for result in (hauled, gm.compare(plain, plain), judged, run(farm("乙场"), keep_out=[(ZONE, 5)]), plain):
        before = (OUT / "loads.gpkg").read_bytes()
        opened_in_qgis(OUT / "loads.gpkg")
        assert (OUT / "loads.gpkg").read_bytes() != before
        assert {path.name for path in result.save(OUT).iterdir()} == {*RESULT_FILES, *result.layers.extra_files}


@pytest.mark.parametrize(
    ("number", "change", "is_kept"),
    [
        (1, with_layer, True),
        (1, sql("UPDATE loads_by_year SET note = 'visited'"), True),
        (2, sql("UPDATE loads_by_year SET note = 'visited'"), True),
        (2, opened_in_qgis, False),
    ],
)
def test_a_stored_result_is_replaced_in_place_with_its_edits_kept(plain, number, change, is_kept):
    change((old := stored_result(number)) / "loads.gpkg")
    expected = {"loads.earlier-1.gpkg": (old / "loads.gpkg").read_bytes()} if is_kept else {}
    assert [copies(plain.save(old)) for _ in range(2)] == [expected] * 2
    assert len(gm.open_result(old).loads) == 11


def test_checksums_inside_a_result_tell_its_edited_files_from_the_others(plain):
    with_checksums_inside()
    with_cells(note="visited")(OUT / "loads.csv")
    # The page had no checksum.
    expected = {"loads.earlier-1.csv", "map.earlier-1.html"}
    assert {path.name for path in plain.save(OUT).iterdir()} == RESULT_FILES | expected


def test_a_result_without_any_checksum_is_kept_whole_and_leaves_no_table_behind(plain):
    shutil.rmtree(OUT / ".geomanure")
    expected = {path.name.replace(".", ".earlier-1."): path.read_bytes() for path in OUT.iterdir()}
    (OUT / "flows.csv").write_bytes(b"mine")
    assert copies(plain.save(OUT)) == expected
    assert {path.name for path in OUT.iterdir()} == {*RESULT_FILES, *expected, "flows.csv"}


@pytest.mark.parametrize("damage", [b"", b"\xff\0{", b"0" * 64 + b" result", b"../loads.csv"])
def test_a_damaged_or_foreign_record_loses_nothing_and_mends(judged, damage):
    with_cells(note="visited")(OUT / "loads.csv")
    edited = (OUT / "loads.csv").read_bytes()
    (OUT / "mine.csv").write_bytes(b"mine")
    for entry in (*(OUT / ".geomanure").iterdir(), OUT / ".geomanure/mine.csv.sum"):
        entry.write_bytes(damage)
    kept = copies(judged.save(OUT))
    assert (kept["loads.earlier-1.csv"], (OUT / "mine.csv").read_bytes()) == (edited, b"mine")
    assert copies(judged.save(OUT)) == kept


def test_a_users_file_with_the_name_of_the_record_stays(plain):
    Path(".geomanure").write_bytes(b"mine")
    assert len(pd.read_csv(plain.export("a.csv"))) == 11
    assert Path(".geomanure").read_bytes() == b"mine"


def test_exports_at_once_into_one_folder_are_all_recorded(plain):
    paths = [Path("many", f"{number}.csv") for number in range(24)]
    for level in (None, "province"):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda path, level=level: plain.export(path, level=level), paths))
    assert {*Path("many").iterdir()} == {*paths, Path("many/.geomanure")}
    assert {len(pd.read_csv(path)) for path in paths} == {1}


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
    edited = (OUT / "made.csv").read_bytes().replace(b"20000", b"12345", 1)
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


@pytest.mark.parametrize("kind", ["csv", "geojson", "svg", "html"])
def test_a_word_changed_in_an_export_is_kept(plain, kind):
    path = plain.export(OUT / f"a.{kind}")
    path.write_bytes(edited := path.read_bytes().replace(b"Taiyuan", b"Jinyang"))
    for _ in range(2):
        plain.export(path)
        assert copies() == {f"a.earlier-1.{kind}": edited}


def test_an_edited_shapefile_is_kept_whole_under_one_number(plain, caplog):
    table = plain.export(OUT / "a.shp").with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"Taiyuan", b"Jinyang"))
    (OUT / "a.earlier-1.prj").write_bytes(b"left over")
    plain.export(OUT / "a.shp", level="province")
    kept = gpd.read_file(OUT / "a.earlier-2.shp")
    assert (len(kept), kept.crs, *kept.loc[0, ["name", "name_en"]]) == (11, 4326, "太原市", "Jinyang")
    assert [record.msg.params["copy"] for record in caplog.records] == ["a.earlier-2.shp"]
    assert len(copies()) == 6


@pytest.mark.parametrize("name", ["loads.csv", "farms.csv", "keep_out.csv"])
@pytest.mark.parametrize("command", ["export", "query"])
def test_a_results_own_tables_are_not_exported_over(capsys, command, name):
    assert main([command, "out", "-o", f"out/{name}", "--level", "province"]) == 2
    assert tells(capsys.readouterr().err, "output_is_input")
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
