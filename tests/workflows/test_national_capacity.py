"""The national tables for 2016 with eggs and crops, against a calculation made apart from this package."""

import pytest

import geomanure as gm
from tests.herds import found, region


@pytest.fixture(scope="module")
def inventory(shared):
    china = shared / "data/china"
    return gm.read_inventory(
        china / "province_livestock.csv", china / "province_land.csv", *sorted(china.glob("nbs/*.csv"))
    )


@pytest.fixture(scope="module")
def results(inventory):
    return {method: gm.assess(inventory, method=method, year=2016, land="arable") for method in ("li2019", "capacity")}


def provinces(result, column, status):
    loads = result.loads.dropna(subset="n_t")
    return {name[:2] for name in loads["name"][loads[column] == status]}


@pytest.mark.parametrize(
    ("name", "n", "p"),
    [
        ("山西", [49.20, 56.56, 60.81], [13.82, 17.83, 19.07]),
        ("河南", [135.49, 152.94, 157.20], [37.21, 46.74, 48.71]),
        ("四川", [166.64, 174.01, 184.19], [43.17, 47.20, 49.41]),
    ],
)
def test_loads_with_hens_from_eggs(results, name, n, p):
    one = region(results["li2019"], name)
    tonnes = one[["n_low_t", "n_t", "n_high_t", "p_low_t", "p_t", "p_high_t"]]
    assert (tonnes * 1000 / one["land_ha"]).tolist() == pytest.approx([*n, *p], abs=0.005)


@pytest.mark.parametrize(
    ("method", "column", "status", "names"),
    [
        ("li2019", "n_status", "exceeds", "西藏 青海"),
        ("li2019", "n_status", "unknown", "北京 四川"),
        ("li2019", "p_status", "exceeds", "北京 四川 山东 广东 河南 湖南 福建 西藏 青海"),
        ("li2019", "p_status", "unknown", "天津 江西 河北 湖北 辽宁"),
        ("li2019", "status", "unknown", "天津 江西 河北 湖北 辽宁"),
        ("capacity", "n_status", "exceeds", "云南 北京 四川 海南 福建 贵州"),
        ("capacity", "n_status", "unknown", "内蒙 宁夏 广东 甘肃 辽宁 重庆 西藏 青海"),
    ],
)
def test_verdicts(results, method, column, status, names):
    assert provinces(results[method], column, status) == set(names.split())


@pytest.mark.parametrize(
    ("name", "amounts", "indices"),
    [
        ("山西", [15_642_160, 221_683, 50_752], [0.424, 0.494, 0.639, 0.370]),
        ("河南", [101_686_800, 1_351_040, 291_220], [0.472, 0.527, 0.693, 0.419]),
        ("福建", [17_295_170, 111_865, 24_612], [1.039, 1.082, 1.229, 0.843]),
    ],
)
def test_capacity(results, name, amounts, indices):
    one = region(results["capacity"], name)
    assert one[["pig_units", "crop_n_t", "crop_p_t"]].tolist() == pytest.approx(amounts, rel=1e-5)
    assert [*one[["n_low_t", "n_t", "n_high_t"]] / one["n_allowed_t"], one["p_index"]] == pytest.approx(
        indices, abs=5e-4
    )


def test_the_nations_capacity(results):
    total = results["capacity"].totals.set_index("year").loc[2016]
    assert total[["pig_units", "crop_n_t", "crop_p_t"]].tolist() == pytest.approx(
        [1_106_779_000, 12_361_800, 2_762_412], rel=1e-6
    )
    assert total[["n_index", "p_index"]].tolist() == pytest.approx([0.627, 0.481], abs=5e-4)


def test_no_year_has_a_slip_and_the_other_indicators_take_few_words(results):
    assert not any(result.loads_by_year["unit_slip"].any() for result in results.values())
    assert sum(len(finding.message()) for finding in found(results["capacity"], "columns_ignored")) < 600


@pytest.mark.parametrize(("method", "nutrient"), [("li2019", "p"), ("capacity", "n")])
def test_hotspots_and_transport_run_and_no_receiver_can_be_over(results, method, nutrient):
    assert gm.hotspots(results[method]).loads["gi_z"].notna().sum() == 31
    plan = gm.transport(results[method], nutrient=nutrient, max_km=900)
    receivers = plan.layer("loads_after").set_index("code").loc[plan.layer("flows")["to_code"].unique()]
    assert len(receivers) > 3
    assert (
        (receivers["n_high_t"] <= receivers["n_allowed_t"]) & (receivers["p_high_t"] <= receivers["p_allowed_t"])
    ).all()
