"""The app as its user meets it, in Chromium."""

import re
import shlex
import zipfile

import docx
import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from tests.app.running import SAMPLE, Running

WORDS = {
    "en": {"locale": "en-US", "run": "Run", "none": "There really are no layers", "report": "Report (Word)"},
    "zh": {"locale": "zh-CN", "run": "开始测算", "none": "确实没有蛋鸡", "report": "报告（Word）"},
}
HERD = "name,n_t,p_t,arable_ha\n太原,900,400,10000\n阳泉,900,100,10000\n"


def table(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode("utf-8")}


def settle(page):
    page.wait_for_selector("body:not(.sending) #draft[data-checked=yes], body:not(.sending) #result")
    page.wait_for_selector("body:not(.sending):not(:has([data-active]))")


def folder_of(server, page):
    return server.folder / page.url.split("/")[-2]


def loads(folder):
    return pd.read_csv(folder / "loads.csv", encoding="utf-8-sig").drop(columns=["note", "cell"], errors="ignore")


def download(page, selector):
    with page.expect_download() as started:
        page.click(selector)
    return started.value


def run(page):
    settle(page)
    page.click("#run")
    page.wait_for_selector("#result")


def text_of_report(path):
    document = docx.Document(str(path))
    cells = [cell.text for one in document.tables for row in one.rows for cell in row.cells]
    return [paragraph.text for paragraph in document.paragraphs], cells


@pytest.mark.parametrize("lang", WORDS)
def test_from_a_yearbook_sheet_to_a_report_with_the_command_lines_figures(server, visit, lang, tmp_path, monkeypatch):
    words, sheets = WORDS[lang], [SAMPLE / "livestock.csv", SAMPLE / "land.csv"]
    page = visit(server.address, words["locale"])
    page.set_input_files("#files-tables", sheets)
    settle(page)
    assert page.locator(".problem.error").count() == 2
    assert page.is_disabled("#run")
    assert "--" not in page.text_content("main")
    # Nothing is chosen beforehand.
    assert page.locator("#mend input:checked").count() == 0
    assert page.input_value("#mend select") == ""

    page.get_by_label("吕梁市 141100").check()
    page.select_option("#mend select", "万亩")
    page.locator("#mend button").first.click()
    page.wait_for_selector("#chosen li")
    settle(page)
    page.locator("#mend button").first.click()
    page.wait_for_selector("#no-errors")
    assert not page.get_by_label(words["none"]).is_checked()
    page.get_by_label(words["none"]).check()
    page.locator("#mend button").first.click()
    page.wait_for_selector("#chosen li:nth-child(3)")
    page.get_by_role("button", name=words["run"], exact=True).click()
    page.wait_for_selector("#result")
    with page.expect_download() as report:
        page.get_by_role("button", name=words["report"]).click()

    choices = ["--area-unit", "万亩", "--alias", "吕粱市=吕梁市", "--assume-none", "layer", "--lang", lang]
    assert main(["run", *map(str, sheets), *choices, "-o", str(tmp_path / "cli")]) == 0
    assert main(["export", str(tmp_path / "cli"), "-o", str(tmp_path / "cli.docx")]) == 0
    folder = folder_of(server, page)
    pd.testing.assert_frame_equal(loads(folder), loads(tmp_path / "cli"))
    figures = [
        [cell for cell in text_of_report(path)[1] if re.fullmatch(r"[≥\d,.–]+", cell)]
        for path in (report.value.path(), tmp_path / "cli.docx")
    ]
    assert figures[0] == figures[1]
    assert len(figures[0]) > 30
    assert not re.search("--[a-z]", " ".join(text_of_report(report.value.path())[0]))
    shown = [line.strip() for line in gm.open_result(tmp_path / "cli").summary().splitlines()]
    assert [line.strip() for line in page.locator("#summary .lines p").all_text_contents()] == shown
    assert page.locator(".tile b").all_inner_texts() == ["0", "11", "0"] * 2
    page.frame_locator("#map iframe").get_by_text("晋中市" if lang == "zh" else "Jinzhong").first.wait_for()

    if lang == "zh":
        monkeypatch.chdir(folder)
        assert main(shlex.split(page.text_content("#command").splitlines()[1])[1:]) == 0
        pd.testing.assert_frame_equal(loads(folder / "again"), loads(folder))


def test_a_column_is_explained_and_a_corrected_file_runs_again_by_keyboard(server, visit):
    def press(selector, key="Enter"):
        for _ in range(120):
            if page.locator(selector).first.evaluate("one => one === document.activeElement"):
                return page.keyboard.press(key) if key else None
            page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {selector}")

    page = visit(server.address)
    with page.expect_file_chooser() as chooser:
        press("#files-tables", "Space")
    chooser.value.set_files(table("herd.csv", "地区,大白存栏,耕地面积（公顷）\n太原,5,10000\n"))
    settle(page)
    press("#mend [data-item]", None)
    assert page.is_hidden("#mend .ignoring")
    page.keyboard.press("ArrowDown")
    assert page.is_visible("#mend .ignoring")
    page.keyboard.type("slaughter of pigs")
    press("#mend button")
    page.wait_for_selector("#notices :text('Choose the unit')")
    page.keyboard.press("Shift+Tab")
    page.keyboard.type("10000")
    press("#mend button")
    page.wait_for_selector("#no-errors")
    press("#run")
    page.wait_for_selector("#result")
    first = folder_of(server, page)

    press("#again")
    page.wait_for_selector("#draft")
    with page.expect_response("**/files/tables"):
        page.set_input_files("#files-tables", table("herd.csv", "地区,大白存栏,耕地面积（公顷）\n太原,7,10000\n"))
    page.wait_for_selector("#run:disabled")
    assert "herd.csv This has replaced the earlier" in page.inner_text("#notices")
    press("#confirm-answers")
    page.wait_for_selector("#unconfirmed", state="detached")
    run(page)
    for folder, head in ((first, 50_000), (folder_of(server, page), 70_000)):
        assert gm.open_result(folder).inventory.set_index("item").loc["pig_slaughter", "value"] == head


def test_the_example_its_downloads_and_the_next_questions(server, visit):
    page = visit(server.address)
    page.fill("#template-within", "阳泉")
    template = pd.read_excel(download(page, "#template").path(), engine="openpyxl")
    assert "平定县" in template["name"].tolist()
    page.click("#example")
    page.wait_for_selector("#result")
    example = page.url
    # Li et al. 2019 name these four.
    assert set(page.locator("#answer td:first-child").all_inner_texts()) == {
        "Jinzhong",
        "Taiyuan",
        "Jincheng",
        "Datong",
    }
    page.uncheck("#query-status-exceeds")
    page.check("#query-status-within")
    page.click("#query")
    page.wait_for_selector("#answer :text('7 of 11')")
    assert len(pd.read_csv(download(page, "#list").path(), encoding="utf-8-sig")) == 7

    page.click("#figures summary")
    page.click("#data-files summary")
    assert download(page, "#figure").path().read_bytes().startswith(b"\x89PNG")
    assert download(page, "#workbook").suggested_filename.endswith(" workbook.xlsx")
    with zipfile.ZipFile(download(page, "#gis").path()) as packed:
        assert sorted(packed.namelist()) == ["loads.gpkg", "loads.qgz"]

    page.select_option("#transport-nutrient", "p")
    page.fill("#transport-max_km", "far")
    page.click("#transport")
    page.wait_for_selector("#notices :text('“Longest haul (km)” cannot be')")
    page.fill("#transport-max_km", "１５０")
    page.click("#transport")
    page.wait_for_selector("#outcome")
    flows = gm.transport(gm.example(), nutrient="p", max_km=150).layer("flows")
    assert page.locator("#outcome td:nth-child(2)").all_inner_texts() == flows["to_name"].tolist()

    page.goto(example)
    page.click("#hotspots")
    page.wait_for_selector("#outcome :text('Getis-Ord')")

    page.goto(example)
    for field in page.locator("#ask-scenario input").all():
        field.fill("50")
    page.click("#scenario")
    page.click("#compare-with-source")
    page.wait_for_selector("#outcome")
    change = gm.open_result(folder_of(server, page)).layer("change")
    assert change["p_kg_ha_b"].tolist() == pytest.approx((change["p_kg_ha_a"] / 2).tolist())

    page.click("#language")
    page.frame_locator("#map iframe").get_by_text("指标").first.wait_for()
    assert "判定结果" in page.inner_text("#summary h2")
    # The map's own buttons work in its sandbox.
    with page.expect_download() as picture:
        page.frame_locator("#map iframe").get_by_role("button", name="保存图片").click()
    assert picture.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_register_dropped_among_the_tables_finds_its_place(server, visit):
    page = visit(server.address)
    dropped = page.evaluate_handle(
        "text => { const one = new DataTransfer(); one.items.add(new File([text], 'farms.csv')); return one; }",
        (SAMPLE / "farms.csv").read_text(encoding="utf-8"),
    )
    page.dispatch_event("h1", "drop", {"dataTransfer": dropped})
    page.get_by_role("button", name="Use it as the register").click()
    page.wait_for_selector("#farms")
    page.set_input_files("#files-keep_out", [SAMPLE / "river.geojson", SAMPLE / "zones.geojson"])
    page.wait_for_selector("#mend :text('Lines and points')")
    page.fill("[id='metres-river.geojson']", "500")
    page.keyboard.press("Enter")
    page.wait_for_selector("#no-errors")
    assert "配套土地（亩）\tthe farm's own land\t亩" in page.inner_text("#farm-columns")
    run(page)
    # With no statistics, it is the farms that exceed.
    assert "11 of 24" in page.inner_text("#answer .caption")
    page.click("#in-keep-out")
    # As docs/farms.md has it.
    page.wait_for_selector("#answer :text('keep-out zone: 4 of 24')")
    assert "示例08号场" in page.inner_text("#unchecked")
    assert pd.read_csv(download(page, "#unchecked-list").path())["Farm"].tolist() == ["示例08号场"]


def test_users_text_stays_text(server, visit):
    markup = "<img src=x onerror=alert(1)>{{7*7}}"
    page = visit(server.address)
    page.set_input_files("#files-tables", table("a.csv", f"name,n_t,arable_ha,{markup}\n太原,9,9,1\n{markup},9,9,1\n"))
    settle(page)
    assert markup in page.inner_text("#mend")
    assert markup in page.inner_text("#read-columns")
    page.check("#mend [name$=skip_unmatched]")
    page.locator("#mend button").first.click()
    page.wait_for_selector("#no-errors")
    # A click straight after typing must not lose the title.
    page.fill("#set-title", markup)
    page.click("#run")
    page.wait_for_selector("#result")
    assert page.inner_text("h1") == markup
    assert page.locator("main img").count() == 0
    page.goto(server.address)
    assert markup in page.inner_text("#runs")


def test_two_tabs_keep_one_anothers_choices_and_what_is_being_typed(server, visit):
    page = visit(server.address)
    page.set_input_files("#files-tables", table("herd.csv", HERD))
    settle(page)
    other = visit(page.url)
    page.fill("#set-title", "first tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#chosen")
    other.select_option("#set-land", "agricultural")
    other.wait_for_selector("#chosen li:nth-child(2)")
    assert other.input_value("#set-title") == "first tab"
    page.type("#set-year", "20")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    page.wait_for_selector("#chosen li:nth-child(2)")
    assert (page.input_value("#set-land"), page.input_value("#set-year")) == ("agricultural", "20")


def test_a_run_waits_for_a_setting_that_was_refused(server, visit):
    page = visit(server.address)
    page.set_input_files("#files-tables", table("herd.csv", HERD))
    settle(page)
    page.click("#group-zone summary")
    page.fill("#set-p_limit", "5o")
    page.click("#run")
    page.wait_for_selector("#set-p_limit:focus:invalid")
    assert "“Limit for P (kg/ha)” cannot be '5o'" in page.inner_text("#notices")
    page.fill("#set-p_limit", "5")
    page.click("#run")
    page.wait_for_selector("#result :text('limit 5 kg/ha: 2 exceed')")


def test_a_file_over_the_limit_never_leaves_the_browser(server, visit):
    page = visit(server.address)
    page.evaluate("document.getElementById('page').dataset.mostBytes = 100")
    page.set_input_files("#files-tables", [table("herd.csv", HERD), table("huge.csv", "x" * 101)])
    page.wait_for_selector("#draft")
    assert "huge.csv The file is over the limit of 400 MB" in page.inner_text("#notices")
    assert page.locator("#tables .name").all_inner_texts() == ["herd.csv"]


def test_long_work_survives_a_reload_lets_another_run_pass_and_is_cancelled_and_all_outlives_a_restart(visit, tmp_path):
    counties = gm.china("county", within="山西")[["code"]].merge(pd.DataFrame({"year": range(1900, 2020)}), how="cross")
    herds = counties.assign(pig_slaughter=20_000, cattle_stock=900, arable_ha=1000).to_csv(index=False)
    with Running(tmp_path) as server:
        slow = visit(server.address)
        slow.set_input_files("#files-tables", table("slow.csv", herds))
        slow.click("#group-zone summary")
        slow.fill("#set-draws", "1000000")
        slow.click("#run")
        slow.wait_for_selector("#working :text('Computing')")
        slow.reload()

        quick = visit(server.address)
        quick.set_input_files("#files-tables", table("quick.csv", HERD))
        run(quick)
        assert slow.is_visible("#working :text('Computing')")
        assert "can no longer change" in server.refusals(
            f"runs/{folder_of(server, slow).name}/set/year", {"year": "1999"}
        )

        slow.click("#cancel-run")
        slow.wait_for_selector("#settings :text('Cancelled')")
        assert "1000000" in slow.inner_text("#chosen")
        assert not list(folder_of(server, slow).glob("loads.*"))
    quick.click("#workbook")
    quick.wait_for_selector("#notices :text('does not answer')")

    with Running(tmp_path, "--lang", "zh") as server:
        page = visit(server.address)
        assert page.locator("#runs td:nth-child(3)").all_inner_texts() == [
            "11 个区域：1 个超限，9 个无法判定",
            "尚未测算",
        ]
        page.get_by_role("link", name="quick").click()
        assert page.locator("#answer td:first-child").all_inner_texts() == ["太原市"]
        page.on("dialog", lambda dialog: dialog.accept())
        page.click("#record button")
        page.wait_for_selector("#home")
        assert page.locator("#runs a").all_inner_texts() == ["slow"]
        assert len([path for path in tmp_path.iterdir() if path.name != ".app"]) == 1
