"""xie2018, wang2018 and ipcc2019, against their papers' factors and calculations by hand."""

import zipfile

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import UNKNOWN, WITHIN, assess, found, region, row, shanxi, statuses

XIE = {"without": ["cattle_stock", "sheep_goat_stock"], "sheep_goat_slaughter": 10_000, "beef_slaughter": 10_000}
XIE_CATTLE = {"dairy_stock": 2_000, "draft_stock": 0, "buffalo_stock": 0}
WANG = {"pig_stock": 60_000, "cattle_slaughter": 0, "sheep_goat_slaughter": 0, "layer_slaughter": 0, "broiler_stock": 0}


def species(result, column="animal_days", name="太原", year=2016):
    code = region(result, name)["code"]
    return result.by_species.query(f"code == '{code}' and year == {year}").set_index("species")[column]


def xie(**figures):
    return assess(row(**XIE | XIE_CATTLE | figures), method="xie2018")


def test_xie_turns_slaughter_into_the_standing_herd():
    result = xie()
    standing = species(result) / 365
    factors = [standing["pig"] / 100_000, standing["beef"] / 10_000, standing["sheep_goat"] / 10_000]
    assert [round(factor, 4) for factor in factors] == [0.5599, 1.6092, 0.8783]
    assert statuses(result) == WITHIN


def test_xie_counts_each_other_species_by_its_own_measure_and_days():
    days = species(xie(duck_slaughter=10, goose_slaughter=10, rabbit_slaughter=10))
    expected = {
        "dairy": 2_000 * 365,
        "layer": 5e5 * 365,
        "broiler": 1e6 * 59,
        "duck": 590,
        "goose": 800,
        "rabbit": 1470,
    }
    assert days[list(expected)].to_dict() == expected


def test_equation_8_replaces_the_default_repeated_share():
    # 2,000 t x 82.5% is 6,000 carcasses of 275 kg, so 40% of the 10,000 slaughtered were counted twice.
    assert species(xie(beef_output_t=2_000))["beef"] / 365 == pytest.approx(6_000 / (0.75 * 0.522))


@pytest.mark.parametrize(("output_t", "slaughtered"), [(0.2, 6_300), (9_000, 10_000)])
def test_a_beef_output_that_cannot_be_right_does_not_shrink_the_herd(output_t, slaughtered):
    result = xie(beef_output_t=output_t)
    assert species(result)["beef"] / 365 == pytest.approx(slaughtered / (0.75 * 0.522))
    assert found(result, "herd_output_odd")


def test_xie_counts_unsplit_cattle_by_stock_and_beef_within_it_once():
    unsplit = assess(row(sheep_goat_slaughter=1, cattle_slaughter=5_000), method="xie2018")
    assert species(unsplit)["cattle"] == 8_000 * 365
    with_beef = species(xie(cattle_stock=30_000))
    assert with_beef[["cattle", "dairy", "beef"]].sum() == pytest.approx(30_000 * 365)
    split = species(xie(cattle_stock=30_000, beef_stock=25_000))
    assert split["cattle"] == 3_000 * 365


def test_moisture_is_that_of_feces_and_urine_together():
    assert species(xie(), "moisture_pct")["pig"] == pytest.approx((2 * 82 + 3.3 * 100) / 5.3)


def test_large_farms_get_their_share_of_fresh_and_dry_weight():
    result = assess(row(**XIE | XIE_CATTLE, pig_large_share=0.25), method="xie2018")
    pig_days = 100_000 / (19 * 0.094) * 365
    expected = [0.25 * pig_days * 5.3 / 1000, 0.25 * pig_days * 2 * 0.18 / 1000]
    assert region(result)[["manure_large_t", "dry_matter_large_t"]].tolist() == pytest.approx(expected)
    assert found(result, "shares_missing")
    assert pd.isna(region(xie())["manure_large_t"])


@pytest.mark.parametrize(
    ("share", "expected"), [(1, [1787.3, 2205.3, 214.5]), (0, [1999.8, 2463.1, 815.1])], ids=["large", "scattered"]
)
def test_wang_on_the_provinces(shared, share, expected):
    result = gm.assess(shared / "data/china/province_livestock.csv", method="wang2018", large_share=share, year=2016)
    rows = result.by_species.query("year == 2016")
    flux = rows.groupby(rows["species"].replace({"sheep": "sheep_goat", "goat": "sheep_goat"}))["n_to_water_t"].sum()
    assert (flux[["pig", "cattle", "sheep_goat"]] / 1000).round(1).tolist() == expected
    assert result.totals.set_index("year").loc[2016, "n_to_water_t"] == pytest.approx(flux.sum())
    assert (region(result, "陕西")["zone"], region(result, "山西")["zone"]) == ("Northwest", "North")


def test_wang_splits_the_flux_between_large_and_scattered_farms():
    result = assess(row(**WANG, pig_large_share=0.9), method="wang2018", large_share=["0.1", "pig=0.6"])
    days = (60_000 + 0.542 * 100_000) * 365
    large = 0.6 * days * (2 * 0.00588 * 0.0534 + 3.3 * 0.0033 * 0.5) / 1000
    scattered = 0.4 * days * (2 * 0.00588 + 3.3 * 0.0033) * 0.3 / 1000
    assert species(result, "n_to_water_large_t")["pig"] == pytest.approx(large)
    assert species(result, "n_to_water_scattered_t")["pig"] == pytest.approx(scattered)
    assert (species(result, "n_large_t") / species(result, "n_t"))["layer"] == pytest.approx(0.1)


def test_with_no_share_every_animal_is_scattered():
    result = assess(row(**WANG), method="wang2018")
    assert region(result)["n_to_water_t"] == pytest.approx(0.3 * region(result)["n_t"])
    assert found(result, "shares_missing")
    assert result.run["field"] == "n_to_water_t"


def test_missing_years_shares_are_fitted_marked_and_held_within_0_and_1():
    # By hand: the means are 2008 and 0.3, and the slope is (2 x 0.2 + 2 x 0.3) / 8 = 0.125.
    shares = pd.DataFrame({"name": "太原", "year": [2006, 2008, 2010], "pig_large_share": [0.1, 0.2, 0.6]})
    herds = pd.DataFrame([row(**WANG, year=year) for year in (2000, 2008, 2009, 2016)])
    result = gm.assess([herds, shares], method="wang2018")
    pigs = result.by_species.query("code == '140100' and species == 'pig'")
    assert (pigs["n_large_t"] / pigs["n_t"]).tolist() == pytest.approx([0, 0.2, 0.425, 1])
    assert result.loads_by_year.query("code == '140100'")["large_share_fitted"].tolist() == [True, False, True, True]


def test_wang_needs_both_measures():
    assert statuses(assess(row(), method="wang2018", assume_none="all")) == UNKNOWN


def test_ipcc_on_europe_agrees_with_a_calculation_by_hand(shared):
    path = shared / "data/europe/nuts2_livestock_2010.csv"
    options = {"key": "NUTS_ID", "method": "ipcc2019", "zone": "Western Europe", "land": "agricultural"}
    loads = gm.assess(path, shared / "data/europe/nuts2_2010.geojson", **options).loads.set_index("code")
    heads = pd.read_csv(path, encoding="utf-8", index_col="code").loc[["NL41", "FR52", "AT11"]]
    grams_a_day = (
        heads["dairy_stock"] * 0.54 * 600
        + (heads["cattle_stock"] - heads["dairy_stock"]) * 0.42 * 405
        + heads["pig_stock"] * 0.65 * 76
        + heads["sheep_stock"] * 0.36 * 40
        + heads["goat_stock"] * 0.46 * 40
        + heads["horse_stock"] * 0.26 * 377
        + heads["layer_stock"] * 0.87 * 1.9
        + heads["broiler_stock"] * 1.14 * 1.2
    )
    expected = grams_a_day * 365 / 1000 / heads["agricultural_ha"]
    assert loads.loc[heads.index, "n_kg_ha"].tolist() == pytest.approx(expected.tolist())
    assert loads.loc[heads.index, "n_status"].tolist() == ["exceeds", "exceeds", "within"]
    assert loads[["p_t", "grade"]].isna().all(axis=None)
    assert set(loads["p_status"]) == {"unknown"}


def test_ipcc_takes_the_stock_and_otherwise_slaughter():
    by_slaughter = assess(row(), method="ipcc2019", zone="asia")
    assert species(by_slaughter, "n_t")["pig"] == pytest.approx(100_000 * 179 * 0.61 * 58 / 1e6)
    assert statuses(by_slaughter) == ("within", "unknown")
    assert species(assess(row(pig_stock=7), method="ipcc2019", zone="Asia"))["pig"] == 7 * 365


def test_a_blank_part_with_coefficients_of_its_own_is_a_gap():
    result = assess(row(dairy_stock=None), row("大同", dairy_stock=10), method="ipcc2019", zone="Asia")
    assert statuses(result) == UNKNOWN


def test_poultry_slaughter_does_not_stand_for_layers():
    rows = row(without=["layer_stock", "broiler_slaughter"], poultry_slaughter=1e6)
    assert statuses(assess(rows, method="ipcc2019", zone="Asia")) == UNKNOWN


def test_a_zone_column_goes_before_the_option():
    result = assess(*shanxi(大同={"zone": "Africa"}), method="ipcc2019", zone="Asia")
    assert species(result, "n_t", "大同")["pig"] == pytest.approx(100_000 * 179 * 0.44 * 49 / 1e6)


@pytest.mark.parametrize("zone", [None, "Europe"])
def test_a_missing_or_unknown_zone_lists_the_known_ones(zone):
    with pytest.raises(gm.InputError, match="Western Europe"):
        assess(row(), method="ipcc2019", zone=zone)


def test_the_wrong_measure_names_a_method_that_can_use_it():
    result = assess(row(without=["pig_slaughter"], pig_stock=100))
    assert found(result, "herd_measure")[0].params["methods"] == ["capacity", "ipcc2019"]


def test_wang2018_says_in_every_output_that_its_excretion_figures_are_stand_ins(tmp_path):
    result = assess(row(pig_stock=50_000), method="wang2018")
    result.save(tmp_path / "out")
    said = {"summary": result.summary(), "table": (tmp_path / "out/loads.csv").read_text(encoding="utf-8")}
    for extension in ("geojson", "svg", "html"):
        said[extension] = result.export(tmp_path / f"a.{extension}").read_text(encoding="utf-8")
    for path in (result.export(tmp_path / "a.docx"), result.export(tmp_path / "a.xlsx"), tmp_path / "out/loads.qgz"):
        with zipfile.ZipFile(path) as archive:
            said[path.suffix] = " ".join(archive.read(name).decode("utf-8", "ignore") for name in archive.namelist())
    said["grid"] = result.export(tmp_path / "a.tif", cell_km=50).read_bytes().decode("utf-8", "ignore")
    assert [name for name, text in said.items() if "excretion figures are stand-ins" not in text] == []
    assert "stand-ins" not in assess(row()).summary()
