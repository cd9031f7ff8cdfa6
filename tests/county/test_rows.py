"""Villages, totals and other counties among a table's townships. All figures are made up."""

import geopandas as gpd
import pytest
import shapely

import geomanure as gm
from tests.county.tables import IN_COUNTY, typed
from tests.findings import holds, stops_with
from tests.herds import N_KG
from tests.output.report.reading import export

PIGS, BOTH = "生猪出栏（头）", "生猪出栏（头）|耕地面积（公顷）"
DRAWN = gpd.GeoDataFrame(
    {"名称": ["凤城镇", "北留镇"]}, geometry=[shapely.box(x, 35.4, x + 0.1, 35.5) for x in (112.2, 112.3)], crs=4326
)


def run(folder, *tables, **options):
    """Each table's lines are split at spaces."""
    files = [typed(folder, f"{n}.csv", text.replace(" ", "\n")) for n, text in enumerate(tables)]
    return gm.assess(files, **IN_COUNTY | options)


def pigs(result, level=None):
    regions = result.query(level=level)
    return dict(zip(regions["name"], (regions["n_t"] * 1000 / N_KG["pig_slaughter"]).round(), strict=True))


@pytest.mark.parametrize("polygons", [{}, {"boundaries": DRAWN, "key": "名称"}], ids=["named", "drawn"])
@pytest.mark.parametrize(
    "table",
    [
        f"乡镇|村|{PIGS} 凤城镇|东关村|300 凤城镇|西关村|600 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城镇|小计|900 凤城镇|东关村|100 凤城镇|西关村|100 北留镇|小计|50 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城镇|全镇|900 凤城镇|东关村|300 凤城镇|西关村|600 北留镇|合计|50 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城|东关居委会|300 凤城|西关|600 北留|郭峪村委会|50",
        f"乡镇|{PIGS} 凤城镇|900 东关村|300 西关村|600 北留镇|50",
        f"乡镇|{PIGS} 凤城镇| 东关村|300 西关村|600 小计|900 北留镇|50",
        f"乡镇|{PIGS} 凤城镇|900 其中：开发区|400 北留镇|50",
        f"县|乡镇|{PIGS} 阳城县|凤城镇|900 阳城县|北留镇|50 沁水县|凤城镇|7000 沁水县|端氏镇|5",
        f"地区|{PIGS} 阳城县|950 凤城镇|900 北留镇|50 泽州县|7000 高都镇|7000",
    ],
)
def test_every_animal_counts_once_in_its_own_township(tmp_path, table, polygons):
    found = pigs(run(tmp_path, table, **polygons))
    assert {name[:2]: heads for name, heads in found.items()} == {"凤城": 900, "北留": 50}


@pytest.mark.parametrize("total", ["合计", "乡镇合计", "各乡镇合计", "全县乡镇合计", "阳城合计", "阳城全县"])
def test_a_total_in_any_words_is_no_township_and_is_held_against_them(tmp_path, total):
    result = run(tmp_path, f"乡镇|{BOTH} 凤城镇|900|10 北留镇|50|10 {total}|9000|20")
    assert pigs(result) == {"凤城镇": 900, "北留镇": 50}
    assert holds(result.findings, "children_short")


def test_two_totals_of_one_county_are_not_added_or_refused(tmp_path):
    result = run(tmp_path, f"乡镇|{PIGS} 全县|1000 乡镇合计|950 凤城镇|900 北留镇|50 开发区|50")
    assert pigs(result, "county") == {"阳城县": 1000}


@pytest.mark.parametrize("own", ["", "凤城镇|全镇|900 "])
def test_herds_by_village_join_land_by_township(tmp_path, own):
    herds = f"乡镇|村|{PIGS} {own}凤城镇|东关村|300 凤城镇|西关村|600"
    result = run(tmp_path, herds, "乡镇|耕地面积（公顷） 凤城镇|70")
    assert (pigs(result), result.loads["land_ha"].item()) == ({"凤城镇": 900}, 70)


@pytest.mark.parametrize(("own", "known"), [("", False), ("50", False), ("900", True)])
def test_a_village_with_no_figure_leaves_a_gap_unless_a_total_covers_it(tmp_path, own, known):
    result = run(tmp_path, f"乡镇|村|{BOTH} 凤城镇||{own}|70 凤城镇|东关村|300|30 凤城镇|西关村||40 北留镇|甲村|5|5")
    assert result.loads["n_t"].notna().tolist() == [known, True]


def test_the_report_counts_villages_once(tmp_path):
    result = run(tmp_path, f"乡镇|村|{BOTH} 凤城镇||900|70 凤城镇|东关村|300|30 凤城镇|西关村|600|40")
    assert export(result, tmp_path).table("slaughter").iloc[0, -1] == "900"


def test_one_short_name_that_ends_like_a_village_is_a_township(tmp_path):
    assert pigs(run(tmp_path, f"乡镇|{PIGS} 高都镇|900 周村|50", within="泽州县")) == {"高都镇": 900, "周村": 50}


@pytest.mark.parametrize("county", ["泽洲", "开发区"])
def test_an_unknown_name_in_a_column_of_counties_is_asked(tmp_path, county):
    table = f"县|乡镇|{PIGS} 阳城|凤城镇|900 {county}|高都镇|50"
    with stops_with("county_unknown", county):
        run(tmp_path, table)
    assert pigs(run(tmp_path, table, alias={county: "阳城县"})) == {"凤城镇": 900, "高都镇": 50}


def test_a_row_that_may_be_the_county_next_door_is_asked(tmp_path):
    table = f"地区|{PIGS} 阳城县|900 凤城镇|900 城区|50 北石店镇|50"
    with stops_with("name_ambiguous", "晋城市城区", "阳城县城区"):
        run(tmp_path, table, within=None)
    assert pigs(run(tmp_path, table, within=None, alias={"城区": "晋城市城区"}), "county") == {
        "城区": 50,
        "阳城县": 900,
    }
    assert "城区" in pigs(run(tmp_path, table, alias={"城区": "阳城县城区"}))


def test_a_countys_short_name_heads_its_townships_within_a_prefecture(tmp_path):
    result = run(tmp_path, f"地区|{PIGS} 阳城|950 凤城镇|900 北留镇|50 泽州|70 高都镇|70", within="晋城市")
    assert pigs(result, "county") == {"阳城县": 950, "泽州县": 70}


def test_a_county_with_no_townships_is_named(tmp_path):
    result = run(tmp_path, f"县|乡镇|{PIGS} 阳城县|凤城镇|900 沁水县||5000", within=None)
    assert holds(result.findings, "county_without_townships", "沁水县")


def test_a_street_is_one_name_however_it_ends_or_begins(tmp_path):
    herds = f"县|乡镇|{PIGS} 溧阳市|古县街道|900 溧阳市|东城街道办|50 溧阳市|西城办事处|5"
    result = run(tmp_path, herds, "县|乡镇|耕地面积（公顷） 溧阳市|东城街道|10 溧阳市|西城街道|20", within=None)
    assert pigs(result) == {"古县街道": 900, "东城街道": 50, "西城街道": 5}
    assert result.loads["land_ha"].sum() == 30


def test_a_last_township_with_no_figures_is_no_note(tmp_path):
    result = run(tmp_path, f"镇街|{BOTH} 凤城镇|900|10 东冶镇||")
    assert (result.loads["name"].tolist(), "unanswered" in "".join(result.loads["reasons"])) == (
        ["凤城镇", "东冶镇"],
        False,
    )


@pytest.mark.parametrize("typed_as", ["阳成县", "杨城县", "晋城市阳成县", "山西省阳成县", "阳城市"])
def test_a_mistyped_county_is_offered_the_one_that_sounds_so(tmp_path, typed_as):
    with pytest.raises(gm.InputError) as caught:
        run(tmp_path, f"乡镇|{PIGS} 凤城镇|900", within=typed_as)
    assert caught.value.findings[0].params["nearest"][0].endswith("阳城县 140522")


def test_a_template_for_drawn_townships():
    assert gm.template(boundaries=DRAWN, key="名称", **IN_COUNTY)["name"].tolist() == ["凤城镇", "北留镇"]
    with stops_with("needs_boundaries"):
        gm.template(**IN_COUNTY)
