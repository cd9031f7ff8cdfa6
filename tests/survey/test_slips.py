"""One figure that is thousands of times off, and the small herds that are not."""

import pytest

import geomanure as gm
from tests.herds import CASES, HERD, SHANXI, UNKNOWN, WITHIN, assess, region, row, shanxi, statuses


def cells(result):
    return [
        (finding.code, finding.place.split()[-1]) for finding in result.findings if finding.code.startswith("cell_")
    ]


def total(name="山西省", **figures):
    return row(name, **{item: 11 * heads for item, heads in HERD.items()} | {"arable_ha": 550_000} | figures)


@pytest.mark.parametrize(("file", "cell"), [("one_cell_in_wan.csv", "F2"), ("one_cell_dotted.csv", "C2")])
def test_one_cell_in_another_unit_is_named(file, cell):
    result = gm.assess(CASES / file)
    assert (statuses(result), cells(result)) == (UNKNOWN, [("cell_too_low", cell)])
    assert statuses(result, "阳泉") == WITHIN


@pytest.mark.parametrize(
    "figures", [{"pig_slaughter": 10}, {"cattle_stock": 0.8}, {"layer_stock": 500}, {"sheep_goat_stock": 30.5}]
)
def test_its_column_shows_it(figures):
    result = assess(*shanxi(太原=figures))
    assert result.loads["unit_slip"].tolist() == [True] + [False] * 10
    assert len(cells(result)) == 1


def test_two_such_cells_in_a_column_are_both_found():
    assert len(cells(assess(*shanxi(太原={"pig_slaughter": 10}, 大同={"pig_slaughter": 14})))) == 2


def test_a_row_of_whole_numbers_in_wan_is_found():
    assert statuses(assess(*shanxi(太原={item: max(heads // 10_000, 1) for item, heads in HERD.items()}))) == UNKNOWN


@pytest.mark.parametrize("years", [(2015,), (2014, 2015, 2017)])
@pytest.mark.parametrize("figures", [{"pig_slaughter": 100}, {"layer_stock": 50}, {"arable_ha": 50}])
def test_its_other_years_show_it(years, figures):
    result = assess(*(row(year=year) for year in years), row(**figures))
    rows = result.loads_by_year.query("name == '太原市'")
    assert rows["year"][rows["unit_slip"]].tolist() == [2016]


def test_its_total_row_shows_it_and_the_others_keep_their_verdicts():
    # Others are small too, so the column alone would not tell.
    small = {"大同": {"pig_slaughter": 2000}, "阳泉": {"pig_slaughter": 98_000}}
    result = assess(total(pig_slaughter=1_900_000), *shanxi(太原={"pig_slaughter": 100}, **small))
    assert cells(result) == [("cell_too_low", "C3")]
    assert region(result, "长治")["n_high_t"] == region(result, "长治")["n_t"]


def test_a_column_of_whole_numbers_in_wan_is_found():
    assert set(assess(*(row(name, layer_stock=50) for name in SHANXI)).loads["status"]) == {"unknown"}


def test_a_figure_that_is_far_too_high_proves_no_excess():
    result = assess(*shanxi(太原={"pig_slaughter": 1e9}))
    assert (statuses(result), cells(result)) == (UNKNOWN, [("cell_too_high", "C2")])


def test_too_much_of_one_crop_in_one_year_is_a_slip():
    rows = [
        row(year=year, wheat_output_t=5e4, tea_output_t=tea) for year, tea in ((2014, 100), (2015, 90), (2016, 1e6))
    ]
    assert statuses(assess(*rows, limit="crops")) == UNKNOWN


@pytest.mark.parametrize(
    "rows",
    [
        shanxi(太原={"pig_slaughter": 0}),
        shanxi(太原={"pig_slaughter": 400}),
        shanxi(太原={"pig_slaughter": 100_000.5}),
        shanxi(太原={"pig_slaughter": 20}, 大同={"pig_slaughter": 300}, 阳泉={"pig_slaughter": 9000}),
        shanxi(太原={**{item: heads // 2000 for item, heads in HERD.items()}, "arable_ha": 30}),
        [figures | {"horse_stock": 2 if figures["name"] == "太原" else 9000} for figures in shanxi()],
        [*shanxi(太原={"pig_slaughter": 20}), row(year=2015, pig_slaughter=35)],
        [*shanxi(太原={"pig_slaughter": 20}), total(pig_slaughter=1_000_020)],
        shanxi(太原={"pig_slaughter": 10, "doubt": "已核实"}),
        shanxi(太原={"pig_slaughter": 10.4, "herd_estimated": 1}),
    ],
)
def test_a_herd_that_is_really_small_is_no_slip(rows):
    result = assess(*rows, year=2016)
    assert (statuses(result), cells(result)) == (WITHIN, [])


def test_the_provinces_and_europe_have_no_slips(shared):
    china = [shared / "data/china" / name for name in ("province_livestock.csv", "province_land.csv")]
    inventory = gm.read_inventory(*china)
    results = [gm.assess(inventory, method=method, land_year=2016) for method in ("li2019", "xie2018", "wang2018")]
    europe, regions = shared / "data/europe/nuts2_livestock_2010.csv", shared / "data/europe/nuts2_2010.geojson"
    for land in ("arable", "agricultural"):
        results.append(gm.assess(europe, regions, key="NUTS_ID", method="ipcc2019", zone="Western Europe", land=land))
    slipped = [result.loads_by_year.query("unit_slip")["code"].tolist() for result in results]
    # The Azores' land is larger than their coarse polygon.
    assert slipped == [[], [], [], [], ["PT20"]]
