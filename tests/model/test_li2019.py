"""Expected values are those that Li et al. (2019) print, or that follow from the paper's own inputs."""

import pandas as pd
import pytest

import geomanure as gm
from geomanure.workflows.example import example_tables
from tests.herds import assess, region

TABLE_5 = {
    "pig": (3.38, 1.27, 19.92, 19.46, 1.62),
    "cattle": (6.51, 1.07, 26.44, 20.63, 2.68),
    "sheep_goat": (8.05, 2.16, 4.09, 3.62, 0.71),
    "chicken": (5.57, 3.04, 25.49, 27.12, 2.71),
    "rabbit": (0.03, 0.01, 0.02, 0.02, 0),
}
TABLE_6 = {
    "晋中": (699.29, 24.18, 0.81, "III"),
    "太原": (194.75, 23.07, 0.77, "III"),
    "晋城": (382.34, 21.83, 0.73, "III"),
    "大同": (607.97, 20.23, 0.67, "II"),
    "长治": (446.09, 17.88, 0.60, "II"),
    "朔州": (493.21, 16.78, 0.56, "II"),
    "忻州": (734.04, 15.77, 0.53, "II"),
    "吕梁": (604.24, 14.15, 0.47, "II"),
    "阳泉": (79.08, 14.15, 0.47, "II"),
    "临汾": (505.24, 8.81, 0.29, "I"),
    "运城": (700.03, 8.63, 0.29, "I"),
}


@pytest.fixture(scope="module")
def province():
    return gm.assess(example_tables()["shanxi_province.csv"])


@pytest.mark.parametrize(
    ("column", "unit", "expected"),
    [
        ("manure_t", 1e4, "3411.03"),
        ("n_t", 1e4, "23.545"),
        ("p_t", 1e4, "7.556"),
        ("cod_t", 1e4, "75.971"),
        ("bod_t", 1e4, "70.848"),
        ("nh3n_t", 1e4, "7.719"),
        ("pollutants_to_water_t", 1e4, "55.69"),
        ("biogas_m3", 1e8, "21.326"),
        ("natural_gas_m3", 1e8, "12.80"),
        ("coal_t", 1e4, "152.26"),
        ("biogas_m3_household", 1, "256.02"),
        ("natural_gas_m3", 50.35e8 / 100, "25.41"),
        ("coal_t", 19400.6e4 / 100, "0.78"),
        ("n_kg_ha", 1, "63.29"),
        ("p_kg_ha", 1, "20.31"),
        ("pig_eq_t", 1e4, "4317.12"),
        ("alarm_r", 1, "0.387"),
    ],
)
def test_shanxi_gives_the_figures_of_the_papers_inputs(province, column, unit, expected):
    assert f"{province.loads[column].item() / unit:.{len(expected.split('.')[1])}f}" == expected


def test_shanxi_is_within_both_limits_at_grade_one(province):
    assert province.loads[["status", "grade", "threat"]].to_numpy().tolist() == [["within", "I", "none"]]


@pytest.mark.parametrize("species", TABLE_5)
def test_table_5_holds_by_species(province, species):
    names = ["layer", "broiler"] if species == "chicken" else [species]
    rows = province.by_species[province.by_species["species"].isin(names)]
    tonnes = rows[["n_t", "p_t", "cod_t", "bod_t", "nh3n_t"]].sum() / 1e4
    assert tonnes.tolist() == pytest.approx(TABLE_5[species], abs=0.01)


def test_table_6_follows_from_its_equivalents_and_land():
    rows = [{"name": name, "pig_eq_t": t * 1e4, "arable_ha": t * 1e4 / q} for name, (t, q, _, _) in TABLE_6.items()]
    result = assess(*rows)
    for name, (_, _, alarm_r, grade) in TABLE_6.items():
        assert (round(region(result, name)["alarm_r"], 2), region(result, name)["grade"]) == (alarm_r, grade)
    summed = region(result, "山西", "province")
    assert (round(summed["pig_eq_t"] / 1e4, 2), round(summed["alarm_r"], 2), summed["grade"]) == (5446.28, 0.49, "II")


def test_each_bound_opens_its_grade_but_the_last():
    alarms = [0, 0.399, 0.4, 0.7, 1.0, 1.5, 2.5, 2.501]
    table = pd.DataFrame({"name": list(TABLE_6)[:8], "pig_eq_t": [r * 30 * 7777 for r in alarms], "arable_ha": 7777})
    result = gm.assess(table, lang="zh")
    regions = [region(result, name) for name in table["name"]]
    assert [r["grade"] for r in regions] == ["I", "I", "II", "III", "IV", "V", "V", "VI"]
    assert [r["threat"] for r in regions] == ["无", "无", "稍有", "有", "较严重", "严重", "严重", "很严重"]


def test_the_example_reproduces_table_6_with_estimated_herds():
    result = gm.example()
    for name, (equivalent, load, _, grade) in TABLE_6.items():
        prefecture = region(result, name)
        assert prefecture["pig_eq_t"] / 1e4 == pytest.approx(equivalent, abs=0.01)
        assert (round(prefecture["pig_eq_t_ha"], 2), prefecture["grade"]) == (load, grade)
    assert result.loads["herd_estimated"].all()
    assert set(result.query(exceeds="p")["name"]) == {"晋中市", "晋城市", "太原市", "大同市"}
    assert round(region(result, "大同")["p_kg_ha"], 1) == 35.4
