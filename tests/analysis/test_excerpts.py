"""A place's part of a result speaks of that place alone."""

import re
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geomanure as gm
from geomanure.analysis.excerpt import excerpt
from tests.farms.registers import LOUFAN, QINGXU, YANGQU, farm, run
from tests.findings import tells
from tests.herds import HERD, found, row, shanxi
from tests.output.report.reading import blank_figures, export

SAMPLE = Path(__file__).parents[2] / "docs" / "sample"
RIVER = {SAMPLE / "river.geojson": 500}


@pytest.fixture(autouse=True)
def no_figures_in_reports(monkeypatch):
    blank_figures(monkeypatch)


def test_a_run_within_a_county_has_only_its_farms(tmp_path):
    result = gm.assess([], farms=SAMPLE / "farms.csv", keep_out=RIVER, within="清徐县")
    assert result.farms["farm"].tolist() == [f"示例0{number}号场" for number in range(1, 7)]
    assert found(result, "farms_elsewhere")[0].params == {"count": 18}
    report = export(gm.open_result(result.save(tmp_path / "out")), tmp_path)
    assert re.search("6 farms.* 469 ha.* 1 ", report.findings)
    words = report.prose + "".join(table.to_csv() for table in report.tables.values())
    assert set(re.findall(r"示例(\d\d)号场", words)) <= {f"0{number}" for number in range(1, 7)}


def test_a_farm_that_may_lie_in_the_county_stays():
    result = run(
        farm("Stated elsewhere", QINGXU, pig_slaughter=100, county="阳曲县"),
        farm("Only the city", (None, None), pig_slaughter=100, county="太原市"),
        farm("Nowhere", (None, None), pig_slaughter=100),
        farm("Here", (112.36, 37.61), pig_slaughter=100, county="清徐县"),
        farm("Away", YANGQU, pig_slaughter=100, county="阳曲县"),
        within="清徐县",
        farm_names="all",
    )
    assert result.farms["farm"].tolist() == ["Stated elsewhere", "Only the city", "Nowhere", "Here"]


def test_a_county_with_no_farm_of_the_register_is_judged_by_its_statistics(tmp_path):
    result = run(farm("Away", YANGQU), tables=[pd.DataFrame([row("清徐县")])], within="清徐县")
    opened = gm.open_result(result.save(tmp_path))
    assert (opened.loads["status"].tolist(), len(opened.farms)) == (["within"], 0)


def test_a_warning_counts_and_names_the_places_own_farms_also_beyond_the_first_named():
    designed = [farm(f"Far {at}", (112.67, 38.06 + at / 1000), pig_slaughter=0.5) for at in range(12)]
    result = run(*designed, farm("Near", QINGXU, pig_slaughter=0.5), farm_names="all")
    assert "Near" not in found(result, "farms_in_wan")[0].message()
    (narrowed,) = found(excerpt(result.layers, "清徐县"), "farms_in_wan")
    assert (narrowed.params["count"], narrowed.params["farms"]) == (1, ["Near (A14)"])


@pytest.mark.parametrize(("title", "heading"), [(None, "清徐县"), ("给局长的汇报", "给局长的汇报")])
def test_a_countys_heading_names_the_county_and_not_the_whole(title, heading, tmp_path):
    result = run(farm(), farm("乙场", YANGQU), title="山西省测算", lang="zh")
    (written,) = export(result, tmp_path, within="清徐县", title=title).styled("Title")
    assert heading in written
    assert "山西省测算" not in written


def test_a_county_of_a_result_by_prefectures_has_its_farms_and_its_prefectures_figures(tmp_path):
    lost = farm("Lost", (None, None), pig_slaughter=100, county="太原市")
    farms = farm("Near"), farm("Far", LOUFAN), lost
    result = run(*farms, tables=[pd.DataFrame(shanxi())], farm_names="all")
    report = export(result, tmp_path, within="清徐县")
    assert "Taiyuan (farms of Qingxu only)" in report.styled("Title")[0]
    assert [name for table in report.tables.values() for name in table.index if name in ("Near", "Far")] == ["Near"]
    assert tells(report.prose, "farms_may_lie_within")


def whole(**options):
    """The counties of 太原 and 大同. All that is odd lies in 大同."""
    counties = pd.concat([gm.china("county", within=name) for name in ("太原", "大同")])
    herd = {item: heads / 20 for item, heads in HERD.items()} | {"arable_ha": 2500}
    rows = [row(name, code=code, **herd) for code, name in zip(counties["code"], counties["name"], strict=True)]
    odd = {
        "阳曲县": {"arable_ha": 450},
        "浑源县": {"arable_ha": 377},
        "灵丘县": {"layer_stock": None},
        "左云县": {"herd_estimated": 1},
        "天镇县": {"arable_ha": None},
        "阳高县": {"pig_slaughter": 50_000_000},
    }
    table = pd.DataFrame([one | odd.get(one["name"], {}) for one in rows])
    elsewhere = [farm(f"Outsider {at}", (113.69, 39.70 + at / 1000), pig_slaughter=0.5) for at in range(11)]
    unchecked = farm("Outsider lost", (None, None), pig_slaughter=7777, county="浑源县", land_ha=7)
    farms = farm("Insider", pig_slaughter=10_000, land_ha=100), *elsewhere, unchecked
    return run(*farms, tables=[table], keep_out=RIVER, farm_names="all", title="All of Datong too", **options)


KINDS = {
    "run": lambda result: result,
    "hotspots": lambda result: gm.hotspots(result, field="n_kg_ha"),
    "transport": lambda result: gm.transport(result, nutrient="p", max_km=60),
    "compare": lambda result: gm.compare(result, whole(scale={"pig": 0.01})),
}
SUMS = ("farms_balance", "farms_keep_out", "hotspots_counts", "transport_placed", "compare_counts", "compare_farms")


def text_in(path):
    if path.suffix in (".docx", ".xlsx"):
        with zipfile.ZipFile(path) as archive:
            return " ".join(archive.read(name).decode("utf-8") for name in archive.namelist() if name.endswith(".xml"))
    if path.suffix in (".parquet", ".shp"):
        return (gpd.read_parquet if path.suffix == ".parquet" else gpd.read_file)(path).to_csv()
    # Neighbours are drawn in grey, and only they may be named.
    return re.sub(r'"neighbours":\{.*?\}', "", path.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_format_has_a_name_or_a_total_from_outside(kind, tmp_path):
    result = KINDS[kind](whole())
    outside = gm.china("county", within="大同")
    names = ["Outsider", "Datong", "大同", *outside["name"], *outside["name_en"], *outside["code"]]
    totals = [one.problem() for one in result.findings if one.code in SUMS]
    assert len(totals) >= 2
    told = {}
    for extension in ("html", "docx", "xlsx", "csv", "geojson", "parquet", "shp", "svg"):
        text = text_in(result.export(tmp_path / f"part.{extension}", within="太原"))
        assert "Qingxu" in text
        told[extension] = [words for words in (*names, *totals) if words in text]
    assert told == {extension: [] for extension in told}
