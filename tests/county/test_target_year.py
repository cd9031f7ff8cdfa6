"""A plan's year, from rows or from factors."""

import pandas as pd
import pytest

import geomanure as gm
from tests.county.tables import COUNTY, by_name, county, town, towns
from tests.findings import holds, stops_with
from tests.herds import HERD, HERD_N_T, N_KG
from tests.output.report.reading import blank_figures, export

PIGS_N_T = HERD["pig_slaughter"] / 100 * N_KG["pig_slaughter"] / 1000
BASE_N_T = HERD_N_T / 100


def test_factors_scale_the_target_year_alone_and_may_name_a_township():
    result = towns(town(), town("北留镇"), target=2030, scale=["pig=2", "北留/生猪=0.5"])
    assert (result.run["year"], by_name(result)["n_t"].tolist()) == (2023, pytest.approx([BASE_N_T] * 2))
    plan = by_name(result, year=2030)
    assert plan["n_t"].to_dict() == pytest.approx({"凤城镇": BASE_N_T + PIGS_N_T, "北留镇": BASE_N_T - PIGS_N_T / 2})
    assert (plan["land_ha"].tolist(), set(plan["reasons"]), set(result.loads["reasons"])) == ([500] * 2, {"plan"}, {""})
    assert result.query(level="county", year=2030)["n_t"].item() == pytest.approx(plan["n_t"].sum())


def test_rows_for_the_target_year_give_its_herds_and_the_rest_stays():
    planned = [
        {"name": "凤城镇", "year": 2030, "pig_slaughter": 3000},
        {"name": "北留镇", "year": 2030, "arable_ha": 10},
    ]
    result = towns(town(), town("北留镇"), *planned, target=2030)
    plan = by_name(result, year=2030).loc[["凤城镇", "北留镇"]]
    assert plan["n_t"].tolist() == pytest.approx([BASE_N_T + 2 * PIGS_N_T, BASE_N_T])
    assert plan["land_ha"].tolist() == [500, 10]
    assert holds(result.findings, "plan_keeps_base", "cattle")


def test_a_plan_with_no_change_has_the_base_years_figures_bounds_and_verdicts():
    result = county(method="capacity", target=2030, farms=COUNTY / "名录.xlsx")
    columns = ["n_t", "n_high_t", "n_allowed_t", "n_allowed_high_t", "p_allowed_high_t"]
    base, plan = by_name(result), by_name(result, year=2030)
    assert plan[columns].to_numpy() == pytest.approx(base[columns].to_numpy())
    assert plan["status"].tolist() == base["status"].tolist()


def test_a_gap_in_the_base_year_is_one_in_the_plan():
    result = towns(town(layer_stock=None), town("北留镇"), target=2030, scale={"pig": 0.5})
    assert by_name(result, year=2030)["status"].to_dict() == {"凤城镇": "unknown", "北留镇": "within"}


def test_a_plan_leaves_the_register_as_it_is():
    plain, planned = (
        county(farms=COUNTY / "名录.xlsx", **options).query(farms=True)[["n_t", "reasons"]]
        for options in ({}, {"target": 2030, "scale": {"pig": 2}})
    )
    assert planned.equals(plain)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"target": 2020}, ("target_before_base", 2020, 2023)),
        ({"target": 2023}, ("target_needs_base", 2023)),
        ({"target": 2030, "scale": ["北刘镇/pig=2"]}, ("scale_region", "北刘镇", "凤城镇")),
    ],
)
def test_a_plan_that_cannot_be_is_refused(options, fault):
    with stops_with(*fault):
        towns(town(), **options)


def test_a_plan_is_marked_and_is_part_of_no_trend(tmp_path, monkeypatch):
    blank_figures(monkeypatch)
    result = towns(town(year=2022), town(), target=2030, scale={"pig": 2}, lang="zh")
    assert export(result, tmp_path).table("历年").index.tolist() == ["2022", "2023"]
    assert export(result, tmp_path, year=2030).styled("Title") == ["阳城县规划2030年畜禽粪污耕地负荷分析报告"]
    assert "规划2030" in result.export(tmp_path / "map.html").read_text(encoding="utf-8")
    assert "规划" in gm.compare(result, result, year_a=2023, year_b=2030, lang="zh").summary()
    with stops_with("figure_one_year"):
        towns(town(), target=2030).plot(chart="trend")


FARM = {"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "出栏": 100}


def test_the_ranking_of_a_plan_against_its_base_shows_both_and_no_farm_has_closed(tmp_path):
    result = towns(town(arable_ha=BASE_N_T * 1000 / 200), farms=pd.DataFrame([FARM]), target=2030, scale={"all": 0.5})
    change = gm.compare(result, result, year_b=2030)
    page = change.export(tmp_path / "change.html").read_text("utf-8")
    assert ("200.00 exceeds" in page, "100.00 within" in page) == (True, True)
    assert [one.code for one in change.findings if one.code.startswith("compare_farms")] == []


def test_a_ranking_tells_of_the_farms_and_refuses_what_only_a_map_can_show(tmp_path):
    result = towns(town(), farms=pd.DataFrame([FARM]))
    assert "Of 1 farm" in result.export(tmp_path / "a.html").read_text("utf-8")
    with stops_with("no_outlines"):
        result.export(tmp_path / "b.html", field="n_t")
    assert "approval number" in result.export(tmp_path / "c.html", level="county").read_text("utf-8")


@pytest.mark.parametrize(
    "text", ["pig = 2，North Town/pig=0.5", "生猪=2；North Town／生猪＝0.5", "pig=2 North Town/pig=0.5"]
)
def test_a_factor_may_have_spaces_in_it(text):
    plan = by_name(towns(town(), town("North Town"), target=2030, scale=text), year=2030)
    assert plan["n_t"].tolist() == pytest.approx([BASE_N_T + PIGS_N_T, BASE_N_T - PIGS_N_T / 2])


def test_a_target_is_a_year():
    with stops_with("target_range"):
        towns(town(), target=20300)


def test_a_plan_that_states_no_land_has_none():
    plan = by_name(towns(town(), {"name": "凤城镇", "year": 2030, "arable_ha": 0}, target=2030), year=2030)
    assert (plan["status"].item() != "within", plan["land_ha"].fillna(0).item()) == (True, 0)


def test_a_plan_keeps_the_zone_of_its_base_year():
    result = towns(town(zone="Southwest"), method="wang2018", target=2030)
    assert (
        result.query(year=2030)["zone"].tolist()
        == result.loads["zone"].tolist()
        != towns(town(), method="wang2018").loads["zone"].tolist()
    )
