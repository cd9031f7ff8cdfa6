import hashlib
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyogrio
import pytest

import geomanure as gm
from geomanure.store.geopackage import named_layers
from tests.findings import stops_with
from tests.herds import assess, row, shanxi


@pytest.fixture(scope="module")
def result():
    changes = {
        "大同": {"layer_stock": 7e6},
        "阳泉": {"cattle_stock": 2e5},
        "长治": {"pig_slaughter": None},
        "晋城": None,
    }
    return assess(*shanxi(**changes), row(year=2015, layer_stock=7e6))


@pytest.mark.parametrize("rows", [shanxi(太原=None), [row("北京", without=["year"]), row("海南", without=["year"])]])
def test_open_result_returns_what_save_wrote(tmp_path, rows):
    result = assess(*rows)
    opened = gm.open_result(result.save(tmp_path / "结果 1"))
    saved = named_layers(result.layers)
    assert list(named_layers(opened.layers)) == list(saved)
    for name, table in named_layers(opened.layers).items():
        pd.testing.assert_frame_equal(table, saved[name], obj=name, check_column_type=False)
    assert (opened.findings, opened.run) == (result.findings, result.run)


def test_the_geopackage_has_the_layers_and_the_csv_every_year(tmp_path, result):
    result.save(tmp_path)
    layers = pyogrio.list_layers(tmp_path / "loads.gpkg")[:, 0].tolist()
    assert layers[0] == "loads"
    assert {"loads_province", "loads_by_year", "totals", "by_species", "context", "inventory", "findings", "run"} < set(
        layers
    )
    assert (tmp_path / "loads.csv").read_bytes().startswith(b'\xef\xbb\xbf"code","name"')
    assert pd.read_csv(tmp_path / "loads.csv", encoding="utf-8-sig").groupby("year").size().to_dict() == {
        2015: 11,
        2016: 11,
    }


def test_a_run_killed_while_it_writes_leaves_the_earlier_result(tmp_path, result):
    result.save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    script = (
        "import os, sys, pyogrio, geomanure as gm\n"
        "write = pyogrio.write_dataframe\n"
        "def write_and_die(*args, **options): write(*args, **options); os._exit(9)\n"
        "pyogrio.write_dataframe = write_and_die\n"
        "gm.example().save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 9
    assert {name: (tmp_path / name).read_bytes() for name in before} == before
    assert gm.open_result(tmp_path).layers.years == [2015, 2016]


def test_a_file_that_excel_holds_is_named_and_nothing_changes(tmp_path, result, monkeypatch):
    result.save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    replace = Path.replace

    def as_on_windows(source, target):
        if target.name == "loads.csv":
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with stops_with("file_locked", "loads.csv"):
        gm.example().save(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.name != ".geomanure"} == before


def test_a_geopackage_open_in_qgis_is_not_replaced(tmp_path, result):
    result.save(tmp_path)
    with closing(sqlite3.connect(tmp_path / "loads.gpkg")) as connection:
        connection.execute("PRAGMA journal_mode=WAL")
        connection.execute("SELECT * FROM run").fetchall()
        with pytest.raises(gm.InputError, match="QGIS"):
            result.save(tmp_path)


def test_a_newer_format_and_a_foreign_file_are_refused(tmp_path, result):
    result.save(tmp_path)
    with closing(sqlite3.connect(tmp_path / "loads.gpkg")) as connection, connection:
        connection.execute("UPDATE run SET value = '4' WHERE key = 'format_version'")
    with stops_with("result_newer"):
        gm.open_result(tmp_path)
    result.loads.to_file(tmp_path / "other.gpkg")
    for name in ("other.gpkg", "loads.csv"):
        with stops_with("result_unreadable"):
            gm.open_result(tmp_path / name)


def test_the_run_layer_holds_the_method_and_each_inputs_hash(tmp_path):
    gm.example(tmp_path)
    run = dict(pyogrio.read_dataframe(tmp_path / "loads.gpkg", layer="run").to_numpy())
    digest = hashlib.sha256((tmp_path / "shanxi_herd.csv").read_bytes()).hexdigest()
    assert run["format_version"] == "1"
    assert json.loads(run["inputs"])[0] == {"name": "shanxi_herd.csv", "sha256": digest}
    assert json.loads(run["method"])["tables"]["herd"][0]["days"] == 199


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({"exceeds": "n"}, ["阳泉市"]),
        ({"exceeds": "p"}, ["大同市", "阳泉市"]),
        ({"exceeds": "both"}, ["阳泉市"]),
        ({"exceeds": "any", "year": 2015}, ["太原市"]),
        ({"status": "unknown"}, ["长治市", "晋城市"]),
        ({"min_grade": "IV"}, ["阳泉市"]),
        ({"where": "\"p_kg_ha\" > 35 AND name <> '阳泉市' -- why"}, ["大同市"]),
        ({"level": "province"}, ["山西省"]),
    ],
)
def test_query_picks_regions(result, conditions, expected):
    assert result.query(**conditions)["name"].tolist() == expected


@pytest.mark.parametrize(
    "where",
    [
        "1); DROP TABLE loads; --",
        '"p_kg_hx" < 35',
        "load_extension('x')",
        "(WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT max(x) FROM c)",
    ],
)
def test_where_can_only_read_columns_that_exist(result, where):
    with stops_with("where_failed"):
        result.query(where=where)


def test_an_unknown_level_or_year_lists_the_known_ones(result):
    with pytest.raises(gm.InputError, match=r"(?s)prefecture, province.*2015, 2016"):
        result.query(level="county", year=2000)


def test_a_mistyped_status_in_a_condition_is_refused_and_not_answered_with_none():
    result = gm.example()
    assert len(result.query(where="p_status = 'exceeds'")) == len(result.query(where="status LIKE 'exc%'")) == 4
    with pytest.raises(gm.InputError, match="exceeds"):
        result.query(where="p_status = 'exceed'")
