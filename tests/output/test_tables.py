import dataclasses
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import geomanure as gm
from geomanure.output.tables import write_csv
from tests.output.results import awkward, mixed, with_extras


def test_every_figure_in_a_csv_reads_back_to_the_last_bit(tmp_path):
    figures = np.random.default_rng(0).integers(0, 2**64, (20_000, 3), np.uint64).view(float)
    figures[:2] = [[0, np.nan, 20_000], [np.nan] * 3]
    write_csv(pd.DataFrame(figures, columns=[*"abc"]), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines[:3] == ['"a","b","c"', "0,,20000", ",,"]
    np.testing.assert_array_equal([[float(cell or "nan") for cell in line.split(",")] for line in lines[1:]], figures)


def test_no_text_in_a_csv_starts_a_formula(tmp_path):
    write_csv(pd.DataFrame({"=x": ["=1+1", " @a", "＋1", "a=b"], "n": -1.5}), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8-sig").replace('"', "").splitlines()
    assert lines == ["'=x,n", "'=1+1,-1.5", "' @a,-1.5", "'＋1,-1.5", "a=b,-1.5"]


@pytest.mark.parametrize("rows", [0, 199])
@pytest.mark.parametrize("spatial", [False, True])
def test_every_kind_of_column_in_an_added_layer_is_stored_whole(tmp_path, rows, spatial):
    table = awkward(rows).assign(photo=None, empty=None, seen=pd.Timestamp("2020-01-02"))
    table.loc[table.index[:1], "photo"] = b"\xff\xd8\0"
    table = gpd.GeoDataFrame(table, geometry=shapely.points(np.ones((rows, 2))), crs=4326) if spatial else table
    gm.Result(dataclasses.replace(mixed().layers, extra={"t": table})).save(tmp_path)
    with closing(sqlite3.connect(tmp_path / "loads.gpkg")) as connection:
        stored = connection.execute('SELECT text, "a ""b"", c", count, kept, wide, photo, empty FROM t').fetchall()
    expected = table[["text", 'a "b", c', "count", "kept", "wide", "photo", "empty"]].astype(object)
    assert stored == list(expected.where(expected.notna(), None).itertuples(index=False, name=None))


def test_added_layers_read_back_as_they_were_written(tmp_path):
    layers = with_extras(mixed().layers)
    opened = gm.open_result(gm.Result(layers).save(tmp_path)).layers
    assert list(opened.extra) == list(layers.extra)
    for name, table in layers.extra.items():
        pd.testing.assert_frame_equal(opened.extra[name], table.reset_index(drop=True), check_dtype=False)


def test_a_layer_that_the_user_added_does_not_stop_the_result_from_opening_or_saving(tmp_path):
    mixed().save(tmp_path)
    farms = (
        mixed().loads.loc[:1, ["geometry"]].assign(year=["old", "new"], status="shut", seen=pd.Timestamp("2020-01-02"))
    )
    pyogrio.write_dataframe(farms, tmp_path / "loads.gpkg", layer="farms")
    pyogrio.write_dataframe(pd.DataFrame(farms[["seen"]]), tmp_path / "loads.gpkg", layer="visits")
    result = gm.open_result(tmp_path)
    result.export(tmp_path / "book.xlsx")
    again = gm.open_result(result.save(tmp_path / "again")).layers.extra
    assert again["farms"]["year"].tolist() == ["old", "new"]
    assert again["visits"]["seen"][0].date().isoformat() == "2020-01-02"
