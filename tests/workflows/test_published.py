"""Real statistics, against figures computed apart from this package."""

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import N_KG, found, region


@pytest.fixture(scope="module")
def provinces(shared):
    return gm.read_inventory(shared / "data/china/province_livestock.csv", shared / "data/china/province_land.csv")


@pytest.fixture(scope="module")
def result(provinces):
    return gm.assess(provinces)


def names(regions):
    return {name[:2] for name in regions["name"]}


def test_31_provinces_are_mapped_for_the_fullest_year(result):
    assert result.run["year"] == 2016
    assert result.loads["n_kg_ha"].notna().sum() == 31
    assert names(result.loads[result.loads["n_kg_ha"].isna()]) == {"台湾", "香港", "澳门"}
    assert region(result, "山西")[["n_kg_ha", "p_kg_ha"]].tolist() == pytest.approx([45.51, 11.80], abs=0.005)
    assert len(result.layers.context) == 1


def test_without_layers_nobody_is_within(result):
    assert result.query(exceeds="n").empty
    assert names(result.query(exceeds="p")) == {"四川", "湖南", "广东", "北京", "福建"}
    assert "within" not in {*result.loads_by_year["n_status"], *result.loads_by_year["p_status"]}


def test_assuming_no_layers_leaves_only_sichuans_n_unknown(provinces):
    result = gm.assess(provinces, year=2016, assume_none="layer", land="arable")
    loads = result.loads.dropna(subset="n_kg_ha")
    assert loads["p_status"].value_counts().to_dict() == {"within": 24, "exceeds": 7}
    assert names(loads[loads["n_status"] == "unknown"]) == {"四川"}
    sichuan = region(result, "四川")
    assert round(sichuan["n_kg_ha"], 1) == 162.9
    assert round((sichuan["n_t"] + sichuan["n_stand_in_t"]) * 1000 / sichuan["land_ha"], 1) == 171.7


def test_neither_large_animals_nor_the_nation_are_counted_again(result, shared):
    table = pd.read_csv(shared / "data/china/province_livestock.csv", encoding="utf-8")
    heads = table.query("year == 2016 and region != '全国'").groupby(["species", "measure"])["value"].sum() * 1e4
    items = {"pig_slaughter": "pig", "cattle_stock": "cattle", "sheep_goat_stock": "sheep_and_goats"}
    items["broiler_slaughter"] = "poultry"
    expected = sum(N_KG[item] * heads[species, item.rsplit("_", 1)[1]] for item, species in items.items()) / 1000
    assert result.totals.set_index("year").loc[2016, "n_t"] == pytest.approx(expected, rel=1e-4)


def test_the_revised_national_row_is_a_finding(result):
    gaps = {finding.year: finding.params["gaps"] for finding in found(result, "total_gap")}
    assert "cattle_stock +20.75%" in gaps[2016]
    assert 2017 not in gaps


def test_a_grazing_region_points_to_agricultural_land(result):
    assert round(region(result, "西藏")["n_kg_ha"]) == 1126
    assert "grazing region" in region(result, "西藏")["note"]
    assert any(
        "--land agricultural" in finding.message() and "西藏" in finding.message() for finding in result.findings
    )
    assert "agricultural" not in region(result, "北京")["note"]


def test_europe_joins_its_own_polygons_and_no_pigs_are_within(shared):
    table = shared / "data/europe/nuts2_livestock_2010.csv"
    regions = gm.read_regions(shared / "data/europe/nuts2_2010.geojson", "NUTS_ID")
    loads = gm.assess(table, regions, assume_none="all").loads.set_index("code")
    rows = pd.read_csv(table, encoding="utf-8")
    assert loads.loc[rows["code"], "n_t"].notna().sum() == 250
    assert "within" not in loads.loc[rows.query("pig_stock > 0")["code"], ["n_status", "p_status"]].to_numpy()


def test_europe_on_later_polygons_lists_the_17_that_do_not_match(shared):
    with pytest.raises(gm.InputError) as caught:
        gm.assess(
            shared / "data/europe/nuts2_livestock_2010.csv", shared / "data/europe/nuts2_2013.geojson", key="NUTS_ID"
        )
    assert len([finding for finding in caught.value.findings if finding.severity == "error"]) == 17
