"""Large farms and households, and kinds of cattle with no total."""

import pytest

import geomanure as gm
from tests.county.tables import IN_COUNTY, by_name, county, sheet, typed
from tests.findings import holds
from tests.herds import N_KG

NO_OTHERS = {"assume_none": ["cattle", "sheep_goat", "layer", "broiler"]}


def pigs(folder, *texts, **options):
    files = [typed(folder, f"{at}.csv", text) for at, text in enumerate(texts)]
    land = typed(folder, "land.csv", "乡镇|耕地面积(公顷)\n甲镇|100\n乙镇|100")
    return gm.assess([*files, land], **IN_COUNTY | NO_OTHERS | options)


@pytest.mark.parametrize("form", [("畜禽_分规模",), ("规模场", "养殖户"), ("畜禽", "规模场")], ids="+".join)
def test_the_large_farms_share_comes_from_their_head_counts(form):
    large = sheet("规模场").loc["凤城镇"]
    heads = {"pig_slaughter": "生猪出栏", "sheep_goat_stock": "羊存栏", "cattle_stock": "肉牛存栏"}
    heads |= {"layer_stock": "蛋鸡存栏", "broiler_slaughter": "肉鸡出栏"}
    found, whole = (by_name(county(*files, "土地")).loc["凤城镇"] for files in (form, ["畜禽"]))
    assert found["n_large_t"] == pytest.approx(sum(N_KG[item] * large[name] for item, name in heads.items()) / 1000)
    assert found["n_t"] == pytest.approx(whole["n_t"])


@pytest.mark.parametrize("part", ["规模场", "养殖户"])
def test_one_kind_of_keeper_alone_is_only_a_part(part):
    assert "within" not in set(county(part, "土地").loads["status"])


def test_a_township_that_one_keepers_table_lacks_is_not_within(tmp_path):
    result = pigs(tmp_path, "乡镇|规模养殖场生猪出栏(头)|养殖户生猪出栏(头)\n甲镇|100|50\n乙镇||50")
    assert by_name(result)["status"].to_dict() == {"甲镇": "within", "乙镇": "unknown"}
    assert by_name(result).at["甲镇", "n_t"] == pytest.approx(150 * N_KG["pig_slaughter"] / 1000)
    assert holds(result.findings, "keepers_short", "乙镇")


def test_backyards_are_a_third_kind(tmp_path):
    result = pigs(tmp_path, "乡镇|规模场生猪出栏(头)|养殖户生猪出栏(头)|散养户生猪出栏(头)\n甲镇|100|50|25\n乙镇|0|0|1")
    assert by_name(result).at["甲镇", "n_t"] == pytest.approx(175 * N_KG["pig_slaughter"] / 1000)


@pytest.mark.parametrize("header", ["规模场生猪出栏(头)", "其中：规模养殖场生猪出栏(头)"])
def test_large_farms_above_the_whole_herd_cost_within(tmp_path, header):
    result = pigs(tmp_path, f"乡镇|生猪出栏(头)|{header}\n甲镇|100|90\n乙镇|100|120")
    assert by_name(result)["status"].to_dict() == {"甲镇": "within", "乙镇": "unknown"}
    assert holds(result.findings, "keepers_over_herd", "乙镇")


def test_large_farms_are_held_against_their_own_year(tmp_path):
    text = "乡镇|年份|生猪出栏(头)|规模场生猪出栏(头)\n甲镇|2015|900|800\n甲镇|2016|100|800"
    years = pigs(tmp_path, text).loads_by_year.query("name == '甲镇'")
    assert years["status"].tolist() == ["within", "unknown"]


def test_kinds_with_no_total_are_one_question_which_calling_all_text_harmless_does_not_answer():
    result = county(answers=None, whole_herd=True)
    assert "within" not in set(result.loads["status"])
    assert [one.code for one in result.findings if one.severity == "warning"] == ["kinds_asked"]


def test_its_answer_is_no_assumption_on_the_maps():
    result = county()
    assert set(result.loads["assumed_none"]) == {""}
    assert not [one for one in result.layers.shown_findings("maps") if "奶牛" in one.message("zh")]
    assert "within" not in set(county(answers=[{"text": "奶牛 + 肉牛", "is": "partial"}]).loads["status"])


def test_a_title_of_cattle_and_sheep_on_large_farms_is_of_one_keeper(tmp_path):
    table = typed(tmp_path, "t.csv", "2023年规模养殖场牛和羊存栏\n乡镇|牛存栏（头）|羊存栏（只）\n凤城镇|10|20\n")
    assert not gm.check(table, **IN_COUNTY).unread.empty
