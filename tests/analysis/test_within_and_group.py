"""Exports of one place, and of regions summed into groups."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.analysis.excerpt import excerpt
from geomanure.analysis.grouping import grouped
from tests.farms.registers import HUNYUAN, errors, farm, run, zones
from tests.herds import HERD_N_T, SHANXI, assess, row, shanxi, verdicts, verdicts_from_bounds

NORTH = ["大同", "朔州", "忻州"]
GROUPS = pd.DataFrame({"region": SHANXI, "group": ["north" if name in NORTH else "south" for name in SHANXI]})
NORTH_CHINA = ["北京", "天津", "河北", "山西", "内蒙古", "辽宁", "吉林", "黑龙江"]


def exported(result, tmp_path, **options):
    path = result.export(tmp_path / "rows.csv", **options)
    return pd.read_csv(path, dtype={"code": str}, encoding="utf-8-sig").set_index("name")


def codes_of(make):
    return [finding.code for finding in errors(make)]


@pytest.fixture(scope="module")
def counties():
    """Every county of 山西 with the same herd; those of 晋城 have a tenth of the land."""
    units = gm.china("county", within="山西")
    rows = [row(code, arable_ha=5_000 if code.startswith("1405") else 50_000) for code in units["code"]]
    return gm.assess(pd.DataFrame(rows).rename(columns={"name": "code"}), draws=200)


@pytest.mark.parametrize("name", ["晋城", "晋城市", "Jincheng", "140500", 140500])
def test_a_prefecture_keeps_its_counties_with_their_figures(counties, tmp_path, name):
    rows = exported(counties, tmp_path, within=name)
    assert sorted(rows["code"]) == ["140502", "140521", "140522", "140524", "140525", "140581"]
    assert rows["n_kg_ha"].tolist() == pytest.approx([HERD_N_T * 1000 / 5_000] * 6)


def test_a_place_has_its_own_totals_and_no_row_of_the_whole(counties):
    part = excerpt(counties.layers, "晋城")
    assert part.totals[["regions", "n_t", "land_ha"]].iloc[0].tolist() == pytest.approx([6, 6 * HERD_N_T, 30_000])
    assert part.totals["n_t_p95"][0] == pytest.approx(part.higher["prefecture"]["n_t_p95"][0])
    assert list(part.polygons) == ["county", "prefecture"]
    assert set(part.inventory["code"]) == set(part.loads["code"])
    assert part.run["place"] == {"en": "Jincheng", "zh": "晋城市"}


def test_neighbours_come_from_beyond_the_result_too(counties):
    names = set(excerpt(counties.layers, "晋城").neighbours["name"])
    assert {"长子县", "济源市"} <= names
    assert not names & {"泽州县", "浑源县"}


@pytest.mark.parametrize("name", ["泽州县", "河南"])
def test_a_place_that_is_too_small_or_elsewhere_is_refused(tmp_path, name):
    (fault,) = errors(lambda: assess(*shanxi()).export(tmp_path / "a.csv", within=name))
    assert (fault.code, len(fault.params["names"])) == ("within_not_held", 11)


def test_a_level_above_the_place_is_refused(counties, tmp_path):
    assert codes_of(lambda: counties.export(tmp_path / "a.csv", within="晋城", level="province")) == ["bad_choice"]


def test_findings_name_only_the_regions_of_the_place():
    result = assess(*shanxi(太原={"cattle_stock": None}, 晋城={"cattle_stock": None}, 大同={"arable_ha": None}))
    assert any({"140100", "140500"} <= set(finding.regions) for finding in result.findings)
    about_regions = [finding for finding in excerpt(result.layers, "晋城").findings if finding.regions]
    assert {(finding.regions, *finding.params["names"]) for finding in about_regions} == {(("140500",), "晋城市")}


def test_a_plan_is_summed_again_for_the_place(counties):
    plan = gm.transport(counties, nutrient="p", max_km=100)
    part, flows = excerpt(plan.layers, "泽州县"), plan.layer("flows")
    (placed,) = (finding.params for finding in part.findings if finding.code == "transport_placed")
    assert 0 < placed["placed_t"] == pytest.approx(flows["p_t"][flows["from_name"] == "泽州县"].sum())
    assert set(part.extra["flows"]["from_name"]) == {"泽州县"}


def test_farms_and_zones_are_those_of_the_place():
    keep_out = zones(shapely.Point(HUNYUAN).buffer(0.01), shapely.Point(112.5, 37.9).buffer(0.01))
    part = excerpt(run(farm(), farm("乙场", HUNYUAN), keep_out=keep_out).layers, "大同")
    assert (part.extra["farms"]["farm"].tolist(), part.extra["keep_out"]["name"].tolist()) == (["乙场"], ["zone 0"])
    assert [finding.params["count"] for finding in part.findings if finding.code == "farms_balance"] == [1]


def test_own_polygons_count_if_they_lie_mostly_in_the_place(tmp_path):
    boxes = [shapely.box(112.5, 35.4, 112.9, 35.7), shapely.box(113.0, 39.8, 113.4, 40.1)]
    towns = gpd.GeoDataFrame({"name": ["east", "west"]}, geometry=boxes, crs=4326)
    result = assess(row("east"), row("west"), boundaries=towns, key="name")
    assert exported(result, tmp_path, within="晋城").index.tolist() == ["east"]
    assert exported(result, tmp_path, within="west").index.tolist() == ["west"]


def test_groups_sum_amounts_and_derive_verdicts_again(tmp_path):
    result = assess(*shanxi(大同={"arable_ha": 1_000}, 朔州={"arable_ha": 1_000}, 忻州={"arable_ha": 10_000}))
    rows = exported(result, tmp_path, group=GROUPS)
    assert rows.loc[["north", "south"], "n_t"].tolist() == pytest.approx([3 * HERD_N_T, 8 * HERD_N_T])
    assert rows.loc["north", "n_kg_ha"] == pytest.approx(3 * HERD_N_T * 1000 / 12_000)
    assert rows.loc[["north", "south"], "status"].tolist() == ["exceeds", "within"]
    assert verdicts(rows) == verdicts_from_bounds(rows)


@pytest.mark.parametrize("change", [None, {"cattle_stock": None}, {"arable_ha": None}])
def test_a_group_with_a_member_in_doubt_is_not_within(tmp_path, change):
    rows = exported(assess(*shanxi(大同=change)), tmp_path, group=GROUPS)
    assert rows.loc[["north", "south"], "status"].tolist() == ["unknown", "within"]


def test_a_group_file_may_name_higher_regions_under_chinese_headings(counties, tmp_path):
    path = tmp_path / "分组.csv"
    lines = [f"{name}市,{'晋北' if name in NORTH else '其他'}" for name in SHANXI]
    path.write_text("\n".join(["山西省分区表,", "地区,分组", *lines]), encoding="gbk")
    rows = exported(counties, tmp_path, group=path)
    in_the_north = counties.loads["code"].str[:4].isin(["1402", "1406", "1409"]).sum()
    assert rows.loc["晋北", "n_t"] == pytest.approx(in_the_north * HERD_N_T)


def test_one_draw_serves_all_regions_so_a_group_of_like_herds_is_no_surer(tmp_path):
    result = assess(*shanxi(), draws=200)
    north = exported(result, tmp_path, group=GROUPS).loc["north"]
    assert north["n_t_p95"] == pytest.approx(3 * result.loads["n_t_p95"][0])


@pytest.mark.parametrize(
    ("groups", "code", "names"),
    [
        (GROUPS[1:], "group_misses", ["太原市"]),
        (pd.concat([GROUPS, GROUPS[:1].assign(group="north")]), "group_twice", ["太原市"]),
        (pd.concat([GROUPS, GROUPS[:1]]), "group_twice", ["太原市"]),
        (pd.DataFrame({"region": ["山西", "晋城"], "group": ["a", "b"]}), "group_twice", ["晋城市"]),
    ],
)
def test_a_region_must_be_in_one_group(tmp_path, groups, code, names):
    (fault,) = errors(lambda: assess(*shanxi()).export(tmp_path / "a.csv", group=groups))
    assert (fault.code, fault.params["names"]) == (code, names)


def test_a_group_file_with_faults_names_their_lines_and_the_earlier_file_stays(tmp_path):
    result, path = assess(*shanxi()), tmp_path / "groups.csv"
    before = result.export(tmp_path / "a.csv").read_bytes()
    GROUPS.replace({"太原": "太元"}).assign(group=["a", "", *"a" * 9]).to_csv(path, index=False, encoding="utf-8")
    faults = errors(lambda: result.export(tmp_path / "a.csv", group=path))
    assert [(fault.code, Path(fault.place).name) for fault in faults] == [
        ("group_blank", "groups.csv 3:3"),
        ("group_region_unknown", "groups.csv 2:2"),
        ("group_misses", "groups.csv"),
    ]
    assert (tmp_path / "a.csv").read_bytes() == before
    assert codes_of(lambda: result.export(tmp_path / "a.csv", group=GROUPS.set_axis(["a", "b"], axis=1))) == [
        "group_no_columns"
    ]


def test_a_zone_has_a_verdict_only_if_all_its_provinces_reported(tmp_path):
    whole = [row(name, arable_ha=500_000, poultry_stock=1e6, sheep_goat_slaughter=0) for name in NORTH_CHINA]
    whole = [
        one | {"pig_stock": 5e4, "cattle_slaughter": 0, "layer_slaughter": 0, "broiler_stock": 5e5} for one in whole
    ]
    rows = exported(assess(*whole, method="wang2018"), tmp_path, group="zone")
    assert rows.loc["华北", ["code", "n_status", "coverage"]].tolist() == ["North", "within", 1]
    for some in (whole[1:], whole[3:4]):
        rows = exported(assess(*some, method="wang2018"), tmp_path, group="zone")
        assert rows.loc["华北", "n_status"] == "unknown"
        assert 0.05 < rows.loc["华北", "coverage"] < 1


def test_what_cannot_be_grouped_is_refused(counties, tmp_path):
    assert codes_of(lambda: counties.export(tmp_path / "a.csv", group="zone")) == ["group_no_zones"]
    assert codes_of(lambda: grouped(gm.transport(counties, nutrient="p", max_km=50).layers, GROUPS, "en")) == [
        "group_of_analysis"
    ]


def test_the_real_provinces_add_up_in_their_zones(shared):
    china = shared / "data/china"
    result = gm.assess([china / "province_livestock.csv", china / "province_land.csv"], method="wang2018")
    by_zone = grouped(result.layers, "zone", "en").by_year.groupby("year")["n_to_water_t"].sum()
    assert by_zone.tolist() == pytest.approx(result.loads_by_year.groupby("year")["n_to_water_t"].sum().tolist())


@pytest.mark.parametrize("extension", ["xlsx", "html", "png", "geojson", "shp", "parquet"])
@pytest.mark.parametrize("options", [{"within": "晋城"}, {"group": GROUPS}])
def test_every_kind_of_file_takes_both(counties, tmp_path, extension, options):
    assert counties.export(tmp_path / f"a.{extension}", **options).stat().st_size > 500


def test_a_comparison_is_counted_again_for_the_place():
    before, after = assess(*shanxi()), assess(*shanxi(晋城={"arable_ha": 1_000}, 大同={"arable_ha": 1_000}))
    part = excerpt(gm.compare(before, after).layers, "晋城")
    assert [one.params for one in part.findings if one.code == "compare_counts"] == [{"count": 1, "changed": 1}]


@pytest.mark.parametrize("year", [2016, None])
@pytest.mark.parametrize(
    ("place", "pigs", "north", "south"),
    [
        ("山西", 5e7, "unknown", "unknown"),
        # Too many for the statistics, but the province has room for them.
        ("山西", 2e6, "within", "within"),
        # These are in a prefecture's own bound, and cast no doubt on the others.
        ("太原", 5e7, "within", "unknown"),
    ],
)
def test_farms_that_name_only_the_province_count_against_sums_of_its_regions(year, place, pigs, north, south):
    herds = pd.DataFrame(shanxi()).drop(columns=[] if year else "year")
    result = gm.assess(herds, farms=pd.DataFrame([{"farm": "甲场", "region": place, "pig_slaughter": pigs}]))
    groups = grouped(result.layers, GROUPS, "en").loads.set_index("name")
    assert groups.loc[["north", "south"], "status"].tolist() == [north, south]
    assert set(groups["reasons"][groups["status"] == "unknown"]) <= {"farms_over"}
    whole = gm.rezone(result, gm.china("province", within="山西")[["code", "geometry"]])
    assert whole.loads["status"].tolist() == result.query(level="province")["status"].tolist() == [south]


def test_a_group_file_is_matched_by_its_codes_where_it_has_any(counties, tmp_path):
    part = counties.query(within="晋城")
    groups = pd.DataFrame({"名称": "城区", "代码": part["code"], "分组": ["甲", *"乙" * 5]})
    groups.loc[5, ["名称", "代码"]] = part["name"][5], ""
    rows = exported(counties, tmp_path, within="晋城", group=groups)
    assert rows["n_t"].tolist() == pytest.approx([HERD_N_T, 5 * HERD_N_T])
    assert codes_of(lambda: counties.export(tmp_path / "a.csv", within="晋城", group=groups[:0])) == ["group_misses"]
