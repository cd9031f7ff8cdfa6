"""Tables and polygons from outside China, and names in forms that other systems write."""

import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from tests.herds import CASES, found
from tests.regions.tables import codes, kinds, match, own

NORTH_SOUTH = own("Northland Southland")


def on_own_polygons(case, **options):
    return gm.assess(CASES / case / "herd.csv", CASES / case / "p.geojson", **options)


def test_countries_are_not_joined_to_provinces_by_their_codes(tmp_path, capsys):
    assert main(["run", str(CASES / "foreign_codes_join_china/herd.csv"), "-o", str(tmp_path / "out")]) != 0
    said = capsys.readouterr().err
    assert "--boundaries" in said
    assert "Northland" in said
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize(
    ("code", "names"),
    [
        (["11"], ["Austria"]),
        (["12", "13", "21"], ["Florida", "Georgia", "Kentucky"]),
        (["11", "21"], ["奥地利", "巴西"]),
        (["11", "12", "13"], ["北沟镇", "西坪乡", "河口村"]),
        (["1101", "1301", "1401"], ["Eigersund", "Bergen", "Flora"]),
        (["1", "2", "3", "11"], [""] * 4),
        (["1", "2", "3"], ["Armenia", "Afghanistan", "Albania"]),
        (["110101", "110001", "110002"], ["Alta Floresta", "Ariquemes", "Cabixi"]),
    ],
)
def test_codes_that_are_chinas_by_chance_join_nothing(code, names, skip):
    matches = match(names, code=code, skip_unmatched=skip)
    assert set(matches.code) == {""}
    assert "table_not_china" in kinds(matches)


def test_a_chinese_table_beside_a_foreign_one_does_not_vouch_for_it():
    files = ["land.csv"] * 3 + ["herd.csv"]
    assert codes("北京 天津 河北 Brazil", code=["11", "12", "13", "21"], file=files) == "110000 120000 130000 -"


@pytest.mark.parametrize(
    ("code", "names", "expected"),
    [
        (["11", "21"], ["", ""], "110000 210000"),
        (["11", "21"], ["Beijing", "Liaoning"], "110000 210000"),
        (["11", "21"], ["Bejing", "Liaoning Prov. total"], "110000 210000"),
        (["15"], ["内蒙地方"], "150000"),
        (["11", "12", "13"], ["京", "天津", "河北"], "110000 120000 130000"),
        (["140100", "140200"], ["City A", "City B"], "140100 140200"),
        (["1101", "1301"], ["", ""], "110000 130100"),
        (["14", "15", "99"], ["", "", ""], "140000 150000 -"),
    ],
)
def test_chinas_codes_still_join_beside_odd_names_or_none(code, names, expected):
    matches = match(names, code=code)
    assert " ".join(code or "-" for code in matches.code) == expected
    assert "table_not_china" not in kinds(matches)


def test_short_keys_of_a_users_polygons_join_whatever_the_names():
    assert codes("Nordland Suedland", code=["11", "21"], units=own("North South", "11 21")) == "11 21"


def test_a_name_that_is_its_codes_but_for_spaces_is_no_conflict():
    result = on_own_polygons("right_code_spaced_name")
    figures = result.layers.inventory.query("item == 'pig_slaughter'")
    assert dict(zip(figures["code"], figures["value"], strict=True)) == {"10001": 100, "20001": 200}


@pytest.mark.parametrize(("first", "second"), [("DeKalb", "De Kalb"), ("St Mary", "St. Mary"), ("LEON", "León")])
def test_nor_is_one_that_differs_in_case_accents_or_stops(first, second):
    matches = match([second, first], code=["1", "2"], units=own([first, second], "1 2"))
    assert (matches.code.tolist(), matches.findings) == (["1", "2"], [])


def test_another_polygons_name_is_still_a_conflict():
    assert kinds(match(["La Lake"], code="1", units=own(["La Salle", "La Lake"], "1 2"))) == ["name_code_conflict"]


def test_a_chinese_region_is_skipped_on_polygons_that_lack_it():
    result = on_own_polygons("foreign_table_names_china", key="name", skip_unmatched=True)
    assert result.loads["name"].tolist() == ["Northland", "Southland"]
    assert [finding.params["name"] for finding in found(result, "name_skipped")] == ["China, Macao SAR"]


@pytest.mark.parametrize(
    "name",
    [
        "China, Hong Kong SAR",
        "Taiwan, China",
        "中国香港",
        "香港中国",
        "Shanxi",
        "山西省太原市",
        "太原(山西)",
        "140100",
        "遵义县",
    ],
)
def test_chinas_names_match_nothing_among_other_polygons(name):
    assert kinds(match(["Northland", name], units=NORTH_SOUTH)) == ["name_unmatched"]


def test_nor_does_the_code_of_beijings_districts():
    assert kinds(match("Burgenland Eigersund", code=["AT11", "1101"], units=own("AT11 AT12"))) == ["name_unmatched"]


def test_a_chinese_region_joins_the_polygons_that_have_it():
    assert codes(["China, Macao SAR", "Taiwan, China"]) == "820000 710000"
    assert codes(["Taiwan, China", "Japan"], units=own("Taiwan Japan Korea")) == "Taiwan Japan"


def test_eurostats_remark_on_a_former_territory_is_passed_over():
    result = on_own_polygons("eurostat_name_with_remark", key="name")
    figures = result.layers.inventory
    assert dict(zip(figures["code"], figures["value"], strict=True)) == {"Northland": 120_500, "Southland": 310_250}
    assert codes(["Southland (under United Nations Security Council Resolution 1244/99)"], units=NORTH_SOUTH) != "-"


@pytest.mark.parametrize("remark", ["excluding the overseas departments", "Plurinational State of", "NUTS 2010"])
def test_a_name_with_another_remark_is_suggested_but_not_taken(remark):
    (finding,) = match([f"Northland ({remark})"], units=NORTH_SOUTH).findings
    assert (finding.code, finding.params["nearest"][0]) == ("name_unmatched", "Northland")


@pytest.mark.parametrize(("case", "expected"), [("hubei", {"429005", "429004"}), ("chongqing", {"110113", "500230"})])
def test_placeholder_parents_in_a_table_of_joined_names_are_skipped(case, expected):
    loads = gm.assess(CASES / f"joined_name_{case}.csv").loads
    assert set(loads["code"][pd.notna(loads["n_t"])]) == expected


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("河南省省直辖县级行政区划济源市", "419001"),
        ("新疆维吾尔自治区自治区直辖县级行政区划石河子市", "659001"),
        ("湖北省直辖县级行政区划天门市", "429006"),
        ("海南省/省直辖行政单位/琼海市", "469002"),
        ("海南省-省直辖-定安县", "469021"),
        ("省直辖县级行政区划潜江市", "429005"),
        ("北京市县密云县", "110118"),
        ("重庆市市江津市", "500116"),
        ("重庆市 重庆郊县 丰都县", "500230"),
        ("重庆市县忠县", "500233"),
        ("山西省太原市市辖区小店区", "140105"),
        ("山西省晋城市城区", "140502"),
        ("重庆市城口县", "500229"),
        ("河南省省直辖县级行政区划潜江市", "-"),
        ("重庆市县清徐县", "-"),
        ("重庆市县", "-"),
    ],
)
def test_a_placeholder_is_skipped_only_before_a_child_of_its_head(name, code):
    assert codes([name]) == code
