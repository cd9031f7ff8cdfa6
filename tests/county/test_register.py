"""Registers as a county keeps them. All farms and figures are made up."""

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from tests.county.tables import IN_COUNTY, by_name, town, towns, typed
from tests.findings import stops_with
from tests.herds import N_KG
from tests.inventory.tables import grid, write_xlsx
from tests.output.report.reading import export

TWO = town(), town("北留镇")


@pytest.mark.parametrize(
    "place",
    [
        {"县": "阳城县", "乡镇": "凤城镇"},
        {"县": "阳城县", "乡镇": "凤城", "村": "东关村"},
        *({header: "凤城镇"} for header in ("镇街", "所属镇街", "镇办", "乡镇（街道办）", "苏木乡镇", "所在乡")),
    ],
)
def test_a_farm_counts_in_its_township(place):
    result = towns(*TWO, farms=pd.DataFrame([{"养殖场名称": "甲场", **place, "畜种": "生猪", "出栏": 100_000}]))
    assert by_name(result)["status"].to_dict() == {"凤城镇": "unknown", "北留镇": "within"}


def test_a_sheet_for_each_township_whose_name_is_no_species(tmp_path):
    lines = grid("养殖场名称|生猪出栏（头）\n甲场|100")
    path = write_xlsx(tmp_path / "r.xlsx", {"凤城镇": lines, "牛栏山镇": lines})
    farms = towns(town(), town("牛栏山镇"), farms=path).farms
    assert farms[["name", "species"]].to_numpy().tolist() == [["凤城镇", "pig"], ["牛栏山镇", "pig"]]


def test_a_place_in_a_title_is_no_species(tmp_path):
    def run(title, place):
        return gm.assess([], farms=typed(tmp_path, "r.csv", f"{title}\n养殖场名称|出栏\n甲场|1000\n"), within=place)

    with stops_with("register_no_species"):
        run("宝鸡市2023年规模养殖场名录", "宝鸡市")
    assert run("驻马店市2023年生猪规模养殖场名录", "驻马店市").farms["n_t"].item() == pytest.approx(
        N_KG["pig_slaughter"]
    )


@pytest.mark.parametrize("header", ["养殖户名称", "养殖户姓名", "养殖场（户）姓名"])
def test_a_households_land_serves_its_species_once_and_its_name_is_not_shown(tmp_path, header):
    lines = f"{header}|乡镇|畜种|存栏|出栏|配套土地（公顷）\n张三|凤城镇|生猪|60|100|10\n张三|凤城镇|羊|200|100|10\n"
    (farm,) = towns(*TWO, farms=typed(tmp_path, "r.csv", lines)).farms.itertuples()
    assert (farm.land_ha, farm.status, "张三" in farm.farm) == (10, "exceeds", False)


@pytest.mark.parametrize(
    "lines",
    [
        "单位：猪当量\n养殖场名称|乡镇|畜种|存栏\n甲场|凤城镇|蛋鸡|2000\n",
        "养殖场名称|乡镇|畜种|存栏|单位\n甲场|凤城镇|蛋鸡|2000|猪当量\n",
        "养殖场名称|乡镇|畜种|存栏|单位\n甲场|凤城镇|蛋鸡|300|笼\n",
    ],
)
def test_a_unit_that_is_not_known_is_not_one_head(tmp_path, lines):
    with stops_with("register_head_unit"):
        towns(*TWO, farms=typed(tmp_path, "r.csv", lines))


def test_a_business_is_named_before_its_owner(tmp_path):
    lines = "企业名称|养殖户姓名|乡镇|畜种|存栏\n晋丰牧业有限公司|张三|凤城镇|蛋鸡|1000\n"
    assert towns(*TWO, farms=typed(tmp_path, "r.csv", lines)).farms["farm"].item() == "晋丰牧业有限公司"


@pytest.mark.parametrize("employer", ["晋丰牧业有限公司", "北留镇", "县畜牧局"])
def test_a_column_of_employers_is_no_unit(tmp_path, employer):
    lines = f"养殖场名称|单位|乡镇|畜种|存栏\n甲场|{employer}|凤城镇|蛋鸡|1000\n"
    assert towns(*TWO, farms=typed(tmp_path, "r.csv", lines)).farms["n_t"].item() == pytest.approx(N_KG["layer_stock"])


@pytest.mark.parametrize(
    ("use", "status"),
    [
        *(
            (use, "unknown")
            for use in ("干粪100%外售", "固体粪便100%外售，污水沼气发酵", "无偿提供给周边农户", "送农户")
        ),
        *((use, "exceeds") for use in ("管道输送还田", "送入沼气池", "转运至自有农田", "集中收集后还田")),
        *((use, "unknown") for use in ("管道输送给周边种植户", "村集中收集", "送自然村堆肥点")),
        ("粪尿100%外售", "within"),
    ],
)
def test_what_counts_as_handed_over(use, status):
    farm = {
        "养殖场名称": "甲场",
        "乡镇": "凤城镇",
        "畜种": "生猪",
        "出栏": 1000,
        "配套土地（公顷）": 5,
        "利用方式": use,
    }
    found = towns(*TWO, farms=pd.DataFrame([farm])).farms.iloc[0]
    assert (found["status"], np.isnan(found["handed_over_share"])) == (status, status != "within")


def test_the_order_of_a_registers_places_says_nothing():
    places = ["泽州县", "北留镇", "凤城镇东关村", "周村", "下村"]
    farms = pd.DataFrame({"养殖场名称": [f"{n}号场" for n in range(5)], "乡镇": places, "畜种": "生猪", "出栏": 10})
    found = towns(*TWO, town("周村镇"), town("下村镇"), farms=farms).farms
    assert found["name"].tolist()[-4:] == ["北留镇", "凤城镇", "周村镇", "下村镇"]


def test_a_farms_land_may_bear_the_crops_that_are_not_counted():
    farms = pd.DataFrame(
        [{"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "存栏": 1200, "配套土地（公顷）": 100}]
    )
    rows = town(pig_stock=1500, arable_ha=1000, maize_output_t=4000)
    with_walnuts = [pd.DataFrame([rows]), pd.DataFrame([{"乡镇": "凤城镇", "年份": 2023, "核桃产量（吨）": 9000}])]
    results = (
        gm.assess(tables, farms=farms, method="capacity", **IN_COUNTY) for tables in (with_walnuts[:1], with_walnuts)
    )
    assert [one.farms["status"].item() for one in results] == ["exceeds", "unknown"]


def test_farms_have_emissions_under_capacity_as_under_the_method_that_gives_them():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "存栏": 600, "出栏": 1000}])
    rows = town(pig_stock=1500, maize_output_t=4000)
    one, other = (towns(rows, farms=farms, emissions=True, method=name).farms for name in ("capacity", "li2019"))
    assert one["nh3_air_t"].item() == pytest.approx(other["nh3_air_t"].item())


def test_one_townships_report_has_its_farms_and_not_anothers_plan(tmp_path):
    farms = pd.DataFrame(
        [{"养殖场名称": "甲场", "乡镇": "凤城镇", "经度": 112.4, "纬度": 35.5, "畜种": "生猪", "出栏": 10}]
    )
    result = towns(*TWO, farms=farms, target=2030, scale={"北留镇/pig": 0.4})
    assert "北留" not in export(result, tmp_path, within="凤城镇").prose


@pytest.mark.parametrize(
    ("header", "one", "other"), [("企业名称", "晋丰牧业有限公司", ""), ("养殖小区名称", "东关小区", "东关小区")]
)
def test_households_stay_apart_beside_a_name_that_is_not_their_own(tmp_path, header, one, other):
    lines = f"{header}|养殖户姓名|乡镇|畜种|存栏\n{one}|张三|凤城镇|蛋鸡|1000\n{other}|李四|凤城镇|蛋鸡|500\n"
    assert len(towns(*TWO, farms=typed(tmp_path, "r.csv", lines)).farms) == 2
