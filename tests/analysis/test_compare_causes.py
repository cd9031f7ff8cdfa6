"""A comparison says what its sides are, what else differs between them, and which farms changed."""

import pandas as pd
import pytest
import shapely

import geomanure as gm
from tests.farms.registers import LOUFAN, QINGXU, YANGQU, farm, run, zones
from tests.findings import tells
from tests.herds import assess, found, row
from tests.output.report.reading import blank_figures, export


@pytest.fixture(autouse=True)
def no_figures_in_reports(monkeypatch):
    blank_figures(monkeypatch)


@pytest.mark.parametrize(
    ("rows", "options", "differ"),
    [
        ([row(cattle_stock=800)], {"scale": {"pig": 0.8}}, True),
        ([row(arable_ha=40_000)], {"method": "xie2018"}, True),
        ([row(without=["layer_stock"])], {"p_limit": 20}, True),
        ([row()], {"scale": {"pig": 0.8}}, False),
        ([row(), row("大同")], {"scale": {"pig": 0.8}}, False),
        # With no other cause, the tables are what is compared.
        ([row(cattle_stock=800)], {}, False),
        ([row(year=2017, cattle_stock=800)], {"scale": {"pig": 0.8}}, False),
    ],
)
def test_a_corrected_table_is_not_credited_to_a_scenario(rows, options, differ):
    compared = gm.compare(assess(row()), assess(*rows, **options))
    assert tells(compared.summary(), "compare_tables_differ") == differ


def pigs(name, at, land_ha, **more):
    """10,000 pigs need 485 ha."""
    return farm(name, at, pig_slaughter=10_000, land_ha=land_ha, **more)


def near(at, east):
    return at[0] + east, at[1]


@pytest.fixture(scope="module")
def farms_compared():
    a = [
        pigs("兴旺猪场", QINGXU, 100),
        pigs("兴旺猪场", YANGQU, 1000),
        pigs("张三", LOUFAN, 1000),
        pigs("搬迁猪场", near(QINGXU, 0.02), 1000),
        pigs("关闭猪场", near(LOUFAN, 0.02), 100),
        pigs("李四", near(YANGQU, 0.02), 100),
    ]
    b = [
        pigs("新建猪场", near(LOUFAN, 0.04), 100),
        pigs("搬迁猪场", near(QINGXU, 0.05), 1000),
        pigs("兴旺猪场", YANGQU, 1000),
        pigs("张三", LOUFAN, 100),
        pigs("兴旺猪场", QINGXU, 1000),
        # In the row that 李四 had, and shown by the same cell.
        pigs("王五", near(YANGQU, 0.04), 1000),
    ]
    options = {"keep_out": zones(shapely.Point(near(QINGXU, 0.05)).buffer(0.005)), "farms_crs": "wgs84"}
    return gm.compare(run(*a, **options), run(*b, **options))


def test_farms_are_matched_by_name_place_and_point_and_never_by_row(farms_compared, tmp_path):
    result = gm.open_result(farms_compared.save(tmp_path))
    assert result.farms["status_a"].tolist() == [None, "within", "within", "within", "exceeds", None]
    assert result.farms["changed"].tolist() == [False, True, False, True, True, False]
    assert found(result, "compare_farms")[0].params == {"count": 4, "changed": 3, "unmatched": 2}
    assert found(result, "compare_farms_only_a")[0].params == {"count": 2}
    assert "搬迁猪场 (A3), #A5, 兴旺猪场 (A6)" in result.summary()


def test_a_report_lists_the_farms_that_changed(farms_compared, tmp_path):
    table = export(farms_compared, tmp_path).table("Farms whose verdict changed")
    assert table.loc["兴旺猪场"].tolist()[1:3] == ["exceeds", "within"]
    assert table.loc["搬迁猪场"].tolist()[3:] == ["clear of the zones given", "zone 0"]


def test_two_farms_that_cannot_be_told_apart_are_left_unmatched():
    twins = [pigs("兴旺猪场", near(QINGXU, east), 100) for east in (0, 0.01)]
    moved = [pigs("兴旺猪场", near(QINGXU, east), 1000) for east in (0.02, 0.03)]
    compared = gm.compare(run(*twins), run(*moved))
    assert found(compared, "compare_farms")[0].params == {"count": 0, "changed": 0, "unmatched": 2}


def test_registers_of_a_year_without_statistics_are_compared_too(tmp_path):
    sides = [run(pigs("兴旺猪场", QINGXU, ha, year=2020), tables=[pd.DataFrame([row()])]) for ha in (100, 1000)]
    compared = gm.open_result(gm.compare(*sides).save(tmp_path))
    assert compared.farms[["status_a", "status"]].to_numpy().tolist() == [["exceeds", "within"]]


def test_a_register_on_one_side_is_said_to_be_so():
    compared = gm.compare(assess(row()), run(farm(), tables=[pd.DataFrame([row()])]))
    assert found(compared, "compare_one_register")[0].params == {"side": "B"}


def test_a_report_says_what_the_sides_are_and_gives_both_grades(tmp_path):
    results = []
    for name, title, land_ha in (("first.csv", "Draft", 50_000), ("second.csv", "Final", 5000)):
        pd.DataFrame([row(arable_ha=land_ha)]).to_csv(tmp_path / name, index=False)
        results.append(gm.assess(tmp_path / name, title=title))
    report = export(gm.compare(*results, title="For the director"), tmp_path)
    assert "A (“Draft” 2016) and B (“Final” 2016)" in report.findings
    assert report.table("What is compared").loc["A"].item() == "“Draft” 2016 method li2019 from first.csv"
    grades = report.table("Alarm grade in A and in B").filter(like="grade")
    assert grades.iloc[0].tolist() == [result.loads["grade"].dropna().iloc[0] for result in results]
    assert grades.iloc[0].nunique() == 2


def test_two_versions_of_one_file_are_told_apart(tmp_path):
    results = []
    for land_ha in (50_000, 5000):
        pd.DataFrame([row(arable_ha=land_ha)]).to_csv(tmp_path / "herd.csv", index=False)
        results.append(gm.assess(tmp_path / "herd.csv"))
    a, b = (result.layers.run["inputs"][0]["sha256"][:4] for result in results)
    assert f"herd.csv #{a}) and B (2016 from herd.csv #{b})" in export(gm.compare(*results), tmp_path).findings


@pytest.mark.parametrize(
    ("cattle", "said"),
    [
        ([100, 102, 103, 78, 79, 80], ["In 2014 alone, by their N, cattle fall 24%"]),
        ([100, 102, 103, 101, 104, 100], []),
        ([100, 120, 144, 173, 207, 249], []),
    ],
)
def test_a_step_in_one_year_is_called_a_likely_break_and_steady_growth_is_not(cattle, said, tmp_path):
    rows = [row(year=2011 + at, cattle_stock=100 * heads) for at, heads in enumerate(cattle)]
    # A region that joins the table is no step.
    prose = export(assess(*rows, row("大同", year=2015), row("大同")), tmp_path).prose
    assert [part.partition(". That")[0] for part in prose.split(". ") if " alone, by their N" in part] == said


def test_the_real_provinces_have_a_break_in_2007(shared, tmp_path):
    tables = [shared / "data/china" / name for name in ("province_livestock.csv", "province_land.csv")]
    prose = export(gm.assess(tables, year=2016, area_unit="1000 ha"), tmp_path).prose
    assert "In 2007 alone, by their N, cattle fall 24%" in prose
