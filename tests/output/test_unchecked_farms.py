"""A farm that is not checked against the zones is in a list of its own in every output."""

import zipfile
from xml.etree import ElementTree

import docx
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import geomanure as gm
from geomanure.app.page_data import answer_digest
from geomanure.cli import main
from tests.farms.registers import QINGXU, YANGQU, farm, run, zones
from tests.farms.test_readings import GAODE, WELL
from tests.output.webmap.test_farms import pixels

UNCHECKED = ["乙场", "丙场"]
FARMS = (
    farm("甲场"),
    farm("乙场", GAODE),
    farm("丙场", (None, None), pig_slaughter=9, county="清徐县"),
    farm("丁场", YANGQU),
)


@pytest.fixture(scope="module")
def result():
    return run(*FARMS, keep_out=WELL)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("unchecked"))


def test_the_summary_names_them_and_only_those_of_a_place_that_is_exported(result, tmp_path):
    assert "not known to be clear of the zones: 2 farms. First: 乙场 (A3), 丙场 (A4)." in result.summary()
    book = openpyxl.load_workbook(result.export(tmp_path / "a.xlsx", within="阳曲县"))
    assert "Not checked" not in book.sheetnames
    assert "乙场" not in str(list(book.worksheets[0].values))


def test_the_query_prints_and_writes_them_apart(folder, tmp_path, capsys):
    assert main(["query", str(folder), "--in-keep-out", "-o", str(tmp_path / "near.csv")]) == 0
    listed, unchecked = capsys.readouterr().out.split("Not checked")
    assert [name for name in ("甲场", *UNCHECKED, "丁场") if name in listed] == ["甲场"]
    assert [name for name in ("甲场", *UNCHECKED, "丁场") if name in unchecked] == UNCHECKED
    assert "Gaode or Baidu" in unchecked
    assert pd.read_csv(tmp_path / "near_unchecked.csv")["farm"].tolist() == UNCHECKED
    assert main(["query", str(folder), "--in-keep-out", "--format", "csv"]) == 0
    printed = capsys.readouterr()
    assert ("乙场" in printed.out, "乙场" in printed.err) == (False, True)


def test_their_table_is_saved_and_does_not_outlive_the_zones(result, tmp_path):
    assert pd.read_csv(result.save(tmp_path) / "farms_unchecked.csv")["farm"].tolist() == UNCHECKED
    assert not (run(*FARMS).save(tmp_path) / "farms_unchecked.csv").exists()


def test_the_workbook_has_a_sheet_of_them(result, tmp_path):
    rows = openpyxl.load_workbook(result.export(tmp_path / "a.xlsx"))["Not checked"].values
    assert [row[0] for row in rows if str(row[0]).endswith("场")] == UNCHECKED


def test_the_report_counts_them_in_its_findings_and_gives_them_a_table(result, tmp_path):
    report = docx.Document(result.export(tmp_path / "a.docx"))
    assert sum("2 farms not checked" in paragraph.text for paragraph in report.paragraphs) == 2
    names = [[row.cells[0].text for row in table.rows[1:]] for table in report.tables]
    assert (["甲场"] in names, UNCHECKED in names) == (True, True)


def test_the_qgis_project_has_a_layer_of_them(folder):
    with zipfile.ZipFile(folder / "loads.qgz") as archive:
        project = ElementTree.fromstring(archive.read("loads.qgs"))
    (entry,) = project.iterfind(".//layer-tree-layer[@name='Farms not checked against the zones']")
    subset = entry.get("source").partition("|subset=")[2]
    assert pyogrio.read_dataframe(folder / "loads.gpkg", layer="farms", where=subset)["farm"].tolist() == UNCHECKED


def test_the_app_lists_them_under_those_that_are_too_near(folder):
    answer = answer_digest(gm.open_result(folder), {"farms": True, "in_keep_out": True})["zh"]
    assert [[row[0][0] for row in table["rows"]] for table in (answer, answer["unchecked"])] == [["甲场"], UNCHECKED]


def test_the_page_lists_and_rings_them(opened):
    ring = zones(shapely.Point(QINGXU).buffer(0.15).exterior)
    page = opened(run(FARMS[0], *FARMS[2:], keep_out=[(ring, 100)]))
    assert sorted(text[:2] for text in page.texts(".gm-farms-unchecked li")) == ["丙场", "甲场"]
    assert [pixels(page, shapely.Point(at), "#555555") > 50 for at in (QINGXU, YANGQU)] == [True, False]
