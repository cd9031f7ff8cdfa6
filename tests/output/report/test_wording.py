"""The report as an official reads it: no flags, no stray English, and nothing that the figures rest on left unsaid."""

import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.messages import LANGUAGES, catalogue
from geomanure.output.report.references import References
from geomanure.present.sources import is_shipped
from geomanure.present.summary import footer_lines
from tests.herds import HERD, HERD_N_T, N_KG, assess, row, shanxi, statuses
from tests.output import farm_results, results
from tests.output.report.reading import NUMBER, after, blank_figures, export, shows

ROOT = Path(__file__).parents[3]
FLAG = re.compile(r"--[a-z]|(?<![\w-])-o\b|`")
SHIPPED = sorted(path.parent.name for path in ROOT.glob("coefficients/*/method.toml"))


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    blank_figures(monkeypatch)


def outside_references(report):
    tables = (table.to_csv(sep="|") for table in report.tables.values())
    return " ".join([report.prose, *report.chapters, *report.tables, *report.notes.values(), *tables])


def english_in(report):
    """The words outside the references, but for the package with its version, and the name of its input."""
    return set(re.findall("[A-Z]?[a-z]{3,}", re.sub("geomanure [^。]+|DataFrame", "", outside_references(report))))


def test_no_finding_that_a_report_can_show_names_a_flag():
    shown = [key for key, entry in catalogue().items() if entry.get("severity") == "warning" or "shown_in" in entry]
    assert len(shown) > 150
    problems = {(key, lang): catalogue()[key][lang] for key in shown for lang in LANGUAGES}
    assert [key for key, problem in problems.items() if FLAG.search(problem) or "{geomanure" in problem] == []


@pytest.mark.parametrize(("lang", "meaning"), [("en", "none can be within the limits"), ("zh", "不能判为未超限")])
def test_every_warning_is_listed_with_its_meaning_and_no_flag(lang, meaning, tmp_path):
    result = assess(row("太原", ["layer_stock"]), row("大同", ["layer_stock", "arable_ha"]), alias={"平城": "大同"})
    warnings = [one for one in result.findings if one.severity == "warning"]
    assert {"herd_missing", "land_missing", "alias_unused"} <= {one.code for one in warnings}
    report = export(result, tmp_path, lang=lang)
    listed = report.table("Warnings" if lang == "en" else "校核提示").index
    assert len(listed) == len(warnings)
    assert any(meaning in text for text in listed)
    assert not FLAG.search(outside_references(report))


@pytest.mark.parametrize("name", SHIPPED)
def test_every_source_and_note_that_a_report_cites_is_worded(name):
    method = gm.load_method(name).in_full()
    rows = [row for table, rows in method["tables"].items() if table != "zones" for row in rows]
    texts = {row.get(column) for row in rows for column in ("source", "note")}
    texts |= {method["settings"]["citation"], method["settings"]["limits"]["source"]}
    assert [text for text in texts if text and not is_shipped(text)] == []
    references = References("zh")
    assert [text for text in map(references.source, filter(None, texts)) if re.search("[a-z]", text)] == []


def test_a_chinese_report_has_english_only_in_its_references(tmp_path):
    report = export(results.by_crops(method="capacity"), tmp_path, lang="zh")
    assert english_in(report) == set()
    works = report.styled("Bibliography")
    assert works[0] == "[1]\t农业部. 畜禽粪污土地承载力测算技术指南. 2018."
    cited = {int(number) for number in re.findall(r"文献\[(\d+)\]", outside_references(report))}
    assert cited == set(range(1, len(works) + 1))
    assert "doi:10.5061/dryad.n2z34tn0x" in " ".join(works)
    assert report.table("作物养分").loc["小麦", "是否固氮"] == "否"
    assert "按小麦取值（模型标注）" in report.notes[report.caption("作物养分")]
    assert "氮、磷供给量均主要来自" in report.prose
    assert "区域之间余缺不能相抵" in report.findings


def test_a_methods_title_loses_its_flag_and_its_zone_is_in_chinese(tmp_path):
    report = export(assess(row(pig_stock=1e5), method="ipcc2019", zone="Asia"), tmp_path, lang="zh")
    assert english_in(report) == set()
    assert "亚洲" in report.table("各畜种测算系数").iloc[0].tolist()


def test_a_users_own_sources_are_listed_as_written(tmp_path):
    table = shutil.copytree(ROOT / "docs/duev2021", tmp_path / "mine") / "coefficients.csv"
    own = table.read_text(encoding="utf-8").replace("10 August", "in").replace("Fattening", "Fat")
    table.write_text(own, encoding="utf-8")
    report = export(assess(row(pig_stock=1e5), method=table.parent), tmp_path, lang="zh")
    works = " ".join(report.styled("Bibliography"))
    number = re.fullmatch(r"文献(\[\d+\])", report.table("各畜种测算系数").loc["猪", "来源"])[1]
    source = "Düngeverordnung as amended in 2021, Annex 1 Table 1 line 83 and Annex 2"
    assert f"{number}\t{source}; Fat pig, 850 g/d" in works
    assert english_in(report) == set()
    assert References("zh").of_row("省农科院 2020", "取本省实测值") == ("文献[1]", "取本省实测值")


def test_a_source_that_names_two_works_cites_each():
    source = "Wang et al. 2018, Table 1; kg_day from Li et al. 2019, Table 1"
    assert References("zh").source(source) == "文献[1]表1；日排泄量取自文献[2]表1"


def test_each_statement_about_the_tables_is_stated(tmp_path):
    (table := tmp_path / "herd.csv").write_text(
        "上半年畜牧业生产情况;;;;\n地区;生猪出栏;大牲口;旧数;耕地面积\n龙城;45,5;3;1;120\n火星;1;1;1;1\n",
        encoding="utf-8",
    )
    said = {"head_unit": "万头", "area_unit": "万亩", "decimal": "comma", "whole_herd": True, "skip_unmatched": True}
    result = gm.assess(
        table, alias={"龙城": "140100"}, column={"大牲口": "cattle_stock:万头", "旧数": "ignore"}, **said
    )
    report = export(result, tmp_path, lang="zh")
    (paragraph,) = (text for text in report.chapters["数据来源"] if "认定" in text)
    for words in (
        *("养殖量以“万头”计", "土地面积以“万亩”计", "逗号为小数点", "均为全年、全部畜禽", "对应不到区域的行予以略去"),
        *("“大牲口”列按牛存栏（万头）采用", "“旧数”列不予采用", "“龙城”按太原市计"),
    ):
        assert words in paragraph
    assert "年份" not in report.table("基础数据一览")
    assert "表中注明" in report.prose
    assert not FLAG.search(" ".join([report.prose, *footer_lines(result.layers, result.loads, "zh")]))
    compared = export(gm.compare(result, assess(row())), tmp_path).prose
    assert "For A, the analyst stated" in compared
    assert "For B" not in compared


def test_own_polygons_are_not_regions_at_region_level():
    result = results.on_boxes(["东片", "西片"])
    assert result.summary("zh").startswith("2 个区域，")
    assert result.summary("en").startswith("2 regions, ")


def test_an_unknown_nutrient_beside_an_excess_is_not_read_as_none(tmp_path):
    # 大同 is over for P on its hens alone, and its pigs are blank. 阳泉 has no figures.
    rows = shanxi(太原={"layer_stock": 3e7}, 大同={"layer_stock": 7e6, "pig_slaughter": None}, 阳泉=dict.fromkeys(HERD))
    report = export(assess(*rows), tmp_path, lang="zh")
    assert report.table("达标差距").loc["大同市", "氮超出量 （吨）"] == "—"
    assert "该项养分无法判定，也可能超限" in report.notes[report.caption("达标差距")]
    assert "有1个地市依据现有数据无法判定，不排除超限可能。其中，阳泉市缺少养殖数据。" in report.findings
    assert "共有2个地市至少一项养分无法判定。其中1个地市已因另一项养分判为超限。" in report.prose
    assert "级别较低的区域氮、磷也可能超限" in report.prose
    assert "认定" not in " ".join(report.chapters["数据来源"])


def test_a_comparison_tells_a_new_excess_from_one_that_was_unknown(tmp_path):
    before = assess(row(pig_slaughter=None, year=2015), row("大同", year=2015))
    after = assess(row(layer_stock=7e6, year=2016), row("大同", layer_stock=7e6, year=2016))
    findings = export(gm.compare(before, after), tmp_path, lang="zh").findings
    assert "以A（2015年）为基准与B（2016年）对比" in findings
    assert "磷由未超限转为超限的是大同市。磷由无法判定转为超限的是太原市，此前也可能已经超限。" in findings


def test_a_report_that_ends_with_a_table_has_no_tall_empty_line(tmp_path):
    report = export(assess(row(without=["layer_stock"])), tmp_path)
    assert report.document.paragraphs[-1].style.font.size.pt == 1


def test_farms_with_no_point_are_counted_as_known_to_exceed(tmp_path):
    report = export(farm_results.register(), tmp_path, lang="zh")
    assert "坐标缺失或有误，未上图，也未核查禁养区，其中1家已判定超限" in report.prose


def test_a_sender_that_is_hauled_down_to_the_limit_has_no_room(tmp_path):
    plan = gm.transport(assess(row(layer_stock=7e6), row("晋中", arable_ha=1e6)), nutrient="p", max_km=200)
    assert "未超限的区域中，1个地市恰好达到限量" in export(plan, tmp_path, lang="zh").findings


def hens_from_eggs(kept=1.0):
    """Far over both limits, with hens that are estimated within a range."""
    herd = {item: kept * heads for item, heads in HERD.items() if item != "layer_stock"}
    return row(without=["layer_stock"], **herd, egg_output_t=kept * 10_000, arable_ha=4000)


def test_the_cut_by_the_high_bound_is_the_least_that_gives_within(tmp_path):
    report = export(assess(hens_from_eggs()), tmp_path)
    remedy = report.table("over a limit").iloc[0]
    best, sure = (
        float(NUMBER.search(remedy[heading])[0]) for heading in ("Or cut in the herd (%)", "Cut by the high bound (%)")
    )
    assert f"goes by the high bounds and the room that is counted, and would take a cut of {sure}%" in report.findings
    after_cuts = [statuses(assess(hens_from_eggs(1 - cut / 100)))[1] for cut in (best, sure - 0.1, sure)]
    assert after_cuts == ["unknown", "unknown", "within"]


def test_a_counted_herd_has_one_cut(tmp_path):
    report = export(assess(row(arable_ha=4000)), tmp_path)
    assert "high bound" not in " ".join([report.findings, *report.table("over a limit").columns])


def test_a_sender_whose_high_bound_stays_over_is_named(tmp_path):
    plan = gm.transport(assess(hens_from_eggs(), row("晋中", arable_ha=1e6)), nutrient="p", max_km=200)
    assert plan.loads.set_index("name_en").loc["Taiyuan", "p_status_after"] == "unknown"
    assert "All of it is placed from Taiyuan, but the high bound of P is still over" in export(plan, tmp_path).findings


def test_a_plan_that_moves_more_than_the_surplus_says_why(tmp_path):
    rows = row(layer_stock=7e6, horse_stock=5000), row("晋中", arable_ha=1e6)
    plan = gm.transport(assess(*rows), nutrient="p", max_km=200)
    sent_t, surplus_t = plan.loads["p_sent_t"].sum(), plan.loads["p_surplus_t"].sum()
    text = export(plan, tmp_path).findings
    assert sent_t > surplus_t + 1
    assert shows(after(text, "to be moved are the surplus of "), surplus_t)
    assert shows(after(after(text, "to be moved are the surplus of "), ", and "), sent_t - surplus_t)


def test_sheep_and_goats_rank_as_one_flock(tmp_path):
    # Each has less N than the pigs, and both together more.
    report = export(assess(row(sheep_goat_stock=80_000, sheep_stock=40_000, goat_stock=40_000)), tmp_path)
    flock_t = 80_000 * N_KG["sheep_goat_stock"] / 1000
    share = 100 * flock_t / (HERD_N_T + 50_000 * N_KG["sheep_goat_stock"] / 1000)
    assert f"sheep and goats ({share:.1f}%)" in report.prose


def test_a_verdict_that_differs_by_method_is_no_improvement(tmp_path):
    herd = row(pig_stock=1000, pig_slaughter=3e6, poultry_stock=600_000)
    change = gm.compare(assess(herd), assess(herd, method="capacity", limit="fixed"))
    findings = export(change, tmp_path).findings
    assert "A and B use different methods" in findings
    assert "over the limit in A and" in findings or "has a verdict in A but is unknown in B" in findings
    assert "went from over" not in findings
    assert "different methods" not in export(gm.compare(assess(herd), assess(herd)), tmp_path).prose


@pytest.mark.parametrize("name", ["report.docx", "book.xlsx"])
def test_a_document_to_hand_in_names_no_folder(name, tmp_path):
    (folder := tmp_path / "private folder").mkdir()
    register = {"farm": ["甲场", "甲场"], "county": "清徐县", "pig_slaughter": 100, "鹿存栏": 5}
    pd.DataFrame(register).to_csv(folder / "farms.csv", index=False, encoding="utf-8")
    result = gm.assess([], farms=folder / "farms.csv")
    assert any(one.place for one in result.findings if one.severity == "warning")
    with zipfile.ZipFile(result.export(tmp_path / name)) as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    assert (b"farms.csv" in text, b"private folder" in text) == (True, False)
