"""Options take the Chinese names of their choices, and give what the codes give."""

import doctest

import pandas as pd
import pytest

import geomanure as gm
from geomanure.analysis import where
from geomanure.declared import options
from geomanure.declared.messages import terms
from geomanure.declared.options import declarations, options_of, parse_options
from tests.herds import assess, row, shanxi

WITHOUT_NAMES = {"output", "lang"}


@pytest.fixture(scope="module")
def result():
    """大同 exceeds in P alone, and 长治 is unknown."""
    return assess(*shanxi(大同={"layer_stock": 7e6}, 长治={"cattle_stock": None}))


def faults_of(call):
    with pytest.raises(gm.InputError) as raised:
        call()
    return [finding for finding in raised.value.findings if finding.severity == "error"]


@pytest.mark.parametrize("module", [terms, where, options])
def test_the_docstrings_examples_hold(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("command", declarations()["commands"])
def test_every_choice_has_a_chinese_name_that_is_taken_back(command):
    for option in (one for one in options_of(command).values() if one.name not in WITHOUT_NAMES):
        for code in set(option.choices) - {"csv", "json", "geojson"}:
            name = terms.choice_term(option.flag, code)
            assert not name.isascii() or option.name == "min_grade", (option.name, code)
            given = f"{name}=1" if option.kind in ("shares", "factors") else name
            values, faults = parse_options(command, {option.name: given})
            assert faults == []
            assert values[option.name] in (code, [code], {code: 1})


@pytest.mark.parametrize("kind", ["field", "target", "zone", "level"])
def test_a_name_that_is_shown_means_one_thing(kind):
    assert [code for code in terms.names_of(kind) if terms.meanings(kind, terms.term(kind, code)) != [code]] == []


@pytest.mark.parametrize(
    ("chinese", "codes"),
    [
        ({"assume_none": "蛋鸡、肉鸡"}, {"assume_none": "layer,broiler"}),
        ({"assume_none": ["全部"]}, {"assume_none": "all"}),
        ({"scale": "生猪＝0.8，羊只=2"}, {"scale": "pig=0.8,sheep_goat=2"}),
        ({"large_share": {"生猪": 0.6}}, {"large_share": {"pig": 0.6}}),
        (
            {"level": "市", "land": "自动", "blanks": "零", "land_year": "最近", "limit": "固定", "decimal": "句点"},
            {"level": "prefecture", "blanks": "zero", "land_year": "nearest", "limit": "fixed", "decimal": "point"},
        ),
        ({"column": "甲=蛋鸡存栏：万只"}, {"column": "甲=layer_stock:万只"}),
        ({"column": {"甲": "蛋鸡年末存栏（万只）"}}, {"column": "甲=layer_stock:万只"}),
        ({"column": "甲=忽略"}, {"column": "甲=ignore"}),
    ],
)
def test_a_run_is_the_same_and_stores_the_codes(chinese, codes):
    herd = row(without=["layer_stock", "broiler_slaughter"], 甲=50)
    ours, theirs = assess(herd, **chinese), assess(herd, **codes)
    assert ours.run["options"] == theirs.run["options"]
    pd.testing.assert_frame_equal(ours.loads, theirs.loads)


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ({"assume_none": "鸡"}, "蛋鸡、肉鸡"),
        ({"scale": "鸡=2"}, "蛋鸡、肉鸡"),
        ({"column": "pig_slaughter=生猪"}, "生猪存栏、生猪出栏、生猪规模化比例"),
    ],
)
def test_an_ambiguous_name_is_one_error_that_lists_the_choices(given, known):
    (fault,) = faults_of(lambda: assess(row(), **given))
    assert fault.code == "ambiguous_choice"
    assert fault.message("zh").endswith(f"：{known}。")


@pytest.mark.parametrize("word", ["母猪", "肉猪", "黄牛", "骆"])
def test_a_part_of_a_species_or_of_its_name_is_not_taken_for_it(word):
    assert [fault.code for fault in faults_of(lambda: assess(row(), assume_none=word))] == ["bad_choice"]


def test_a_zone_goes_by_its_chinese_name_in_an_option_and_in_a_column():
    herd = row(pig_stock=5e4)
    runs = [assess(herd, method="ipcc2019", zone="亚洲"), assess(herd | {"分区": "亚洲"}, method="ipcc2019")]
    assert [set(run.loads["zone"].dropna()) for run in runs] == [{"Asia"}, {"Asia"}]
    assert [run.run["options"]["zone"] for run in runs] == ["Asia", None]
    (fault,) = faults_of(lambda: assess(herd, method="ipcc2019"))
    assert "北美洲" in fault.message("zh")


@pytest.mark.parametrize(
    ("given", "found"),
    [
        ({"exceeds": "磷"}, "大同市"),
        ({"exceeds": "氮和磷"}, ""),
        ({"status": "超标、无法判定"}, "大同市 长治市"),
        ({"level": "省"}, "山西省"),
        ({"min_grade": "二级"}, "大同市"),
        ({"where": "磷负荷 > 35"}, "大同市"),
        ({"where": "磷负荷（千克/公顷）≥３５且氮负荷＜170"}, "大同市"),
        ({"where": "\"磷负荷\" > 35 或 名称 = '太原市'"}, "太原市 大同市"),
        ({"where": "综合判定 = '超限'"}, "大同市"),
        ({"where": "综合判定＝＇超限＇"}, "大同市"),
        ({"where": "'超限' = p_status"}, "大同市"),
        ({"where": "磷负荷判定 IN （‘超限’，“无法判定”）"}, "大同市 长治市"),
        ({"where": "预警级别 <> '一级' AND 行政级别 = '地级' AND 计入的畜种 LIKE '%蛋鸡%'"}, "大同市"),
        ({"where": "status = 'exceeds' AND '磷负荷，且' = '磷负荷' || '，且'"}, "大同市"),
    ],
)
def test_a_query(result, given, found):
    assert " ".join(result.query(**given)["name"]) == found


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"where": "判定 = '超限'"}, "氮负荷判定、磷负荷判定、综合判定"),
        ({"where": "综合判定 = '超了'"}, "综合判定不能取“超了”。可选：超限、未超限、无法判定"),
        ({"where": "磷负荷率 > 1"}, "可用的列：代码、名称"),
        ({"exceeds": "氮磷"}, "任一、两者"),
        ({"level": "县"}, "可选：地级、省级"),
    ],
)
def test_a_query_that_would_wrongly_find_nothing_is_refused(result, given, said):
    assert said in faults_of(lambda: result.query(**given))[0].message("zh")


def test_outputs_take_chinese_names(result, tmp_path):
    chinese, codes = {"field": "磷负荷", "level": "省级"}, {"field": "p_kg_ha", "level": "province"}
    pages = [result.export(tmp_path / f"{at}.html", **given).read_bytes() for at, given in enumerate((chinese, codes))]
    assert pages[0] == pages[1]
    assert result.map(**chinese) is not None
    assert "氮负荷、磷负荷" in faults_of(lambda: result.map(field="负荷"))[0].message("zh")


def test_analyses_take_chinese_names(result):
    assert gm.compare(result, result, field="磷负荷").run["field"] == "p_kg_ha_change"
    flows = gm.transport(result, nutrient="磷", max_km=200, level="地级").layer("flows")
    assert set(flows["from_name"]) == {"大同市"}
    counties = gm.china("县", within="山西")[["code"]]
    herds = gm.assess(counties.assign(n_t=500, p_t=range(len(counties)), arable_ha=1000))
    assert "hot" in set(gm.hotspots(herds, field="磷负荷", level="县").layer("hotspots")["hotspot"])
    weights = gm.china("县级", within="阳泉")[["code"]].assign(arable_ha=[1, 1, 1, 1, 4], agricultural_ha=9)
    shares = gm.split(pd.DataFrame([row("阳泉")]), to="县", by=weights, by_column="耕地面积")
    assert shares["pig_slaughter"].tolist() == [12_500] * 4 + [50_000]
