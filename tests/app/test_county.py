"""A county's whole job in the app, in Chinese, in Chromium."""

import openpyxl

from tests.app.test_journeys import download, run, settle
from tests.county.tables import COUNTY
from tests.county.test_own_coefficients import CROP_SHEET, add_row
from tests.output.report.reading import read


def apply(page, card):
    chosen = page.locator("#chosen li").count()
    card.get_by_role("button").first.click()
    page.wait_for_selector(f"#chosen li:nth-child({chosen + 1})")
    settle(page)


def say_townships_of(page, county):
    settle(page)
    card = page.locator("#mend .problem").first
    card.get_by_label("行政级别").select_option(label="乡镇级")
    card.get_by_label("地区范围").fill(county)
    apply(page, card)


def type_in(page, option, text):
    chosen = page.locator("#chosen li").count()
    page.eval_on_selector(f"#set-{option}", "control => control.closest('details').open = true")
    page.fill(f"#set-{option}", text)
    page.locator(f"#set-{option}").blur()
    page.wait_for_selector(f"#chosen li:nth-child({chosen + 1})")
    settle(page)


def test_from_a_real_bureaus_workbook_to_its_report(server, visit, shared):
    page = visit(server.address, "zh-CN")
    page.set_input_files("#files-tables", shared / "data/china/shennongjia_2016.xls")
    say_townships_of(page, "神农架")
    notes = page.locator("#mend .problem", has=page.get_by_label("没有限定，数据是完整的"))
    for _ in range(2):
        notes.first.get_by_label("没有限定，数据是完整的").check()
        apply(page, notes.first)
    assert notes.count() == 0
    run(page)
    assert page.locator("#ask-hotspots, #ask-transport").count() == 0
    page.frame_locator("#map iframe").get_by_text("木鱼镇").wait_for()
    assert "--" not in page.text_content("#summary")

    report = read(download(page, "#report").path())
    assert report.styled("Title") == ["神农架林区2016年畜禽粪污耕地负荷分析报告"]
    assert report.table("分乡镇粪污及养分产生量").at["木鱼镇", "总氮 （吨）"] in ("61", "61.1")
    assert report.table("分乡镇负荷").at["松柏镇", "磷判定"] == "超限"


def test_her_own_coefficients_and_a_target_year(server, visit, tmp_path):
    page = visit(server.address, "zh-CN")
    download(page, "#coefficients").save_as(path := tmp_path / "本县参数.xlsx")
    book = openpyxl.load_workbook(path)
    add_row(book[CROP_SHEET], **{"作物": "核桃", "氮 千克/吨": 20, "磷 千克/吨": 2, "来源": "本县土肥站. 2022"})
    book.save(path)

    page.set_input_files("#files-tables", [COUNTY / f"{name}.xlsx" for name in ("畜禽_分规模", "土地", "作物")])
    say_townships_of(page, "阳城县")
    kinds = page.locator("#mend .problem", has=page.get_by_label("是，没有其他种类"))
    kinds.get_by_label("是，没有其他种类").check()
    apply(page, kinds)
    page.set_input_files("#files-method", path)
    page.wait_for_selector("#method li", state="attached")
    settle(page)
    type_in(page, "target", "2030年")
    type_in(page, "scale", "生猪=1.2\n北留镇/生猪=0.8")
    assert page.input_value("#set-scale").splitlines() == ["猪=1.2", "北留镇/猪=0.8"]
    run(page)
    assert "按 2030 年规划" in page.text_content("#summary")
    report = read(download(page, "#report").path())
    assert "北留镇另行规划，猪的养殖量为基准年的0.8倍" in report.prose
    assert any("本县土肥站" in work for work in report.styled("Bibliography"))


def test_emissions_with_her_own_factors_and_a_measure(server, visit, tmp_path):
    page = visit(server.address, "zh-CN")
    download(page, "#factors").save_as(path := tmp_path / "因子.xlsx")
    (herd := tmp_path / "猪.csv").write_text(
        "name,year,pig_slaughter,arable_ha\n山西,2016,1000,1000\n", encoding="utf-8"
    )
    page.set_input_files("#files-tables", herd)
    settle(page)
    page.check("#set-emissions")
    page.wait_for_selector("#chosen li")
    settle(page)
    type_in(page, "abate", "密闭贮存")
    page.set_input_files("#files-emissions", path)
    page.wait_for_selector("#emissions li", state="attached")
    settle(page)
    run(page)
    assert "氨排放量：≥2.03" in page.text_content("#summary").replace("至少", "≥")
    assert "已计入氨减排措施：密闭贮存" in read(download(page, "#report").path()).prose
