"""A finished run in the app: its name, its places, its comparisons, and what is left when work is cancelled."""

import re
import shutil
import time

import docx
import pandas as pd
import pytest

import geomanure as gm
from tests.app.running import SAMPLE, Running, sample, text_of
from tests.findings import tells
from tests.herds import row, shanxi

pytestmark = pytest.mark.slow


def csv(rows):
    return pd.DataFrame(rows).to_csv(index=False).encode("utf-8")


def made(server, tables, roles=(), **settings):
    """The path of a finished run."""
    path, _ = server.begin(tables)
    for role, files in dict(roles).items():
        server.post(f"{path}files/{role}", files=files)
    if "keep_out" in dict(roles):
        server.post(f"{path}metres", {"file": "river.geojson", "metres": "500"})
    for name, value in settings.items():
        assert server.refusals(f"{path}set/{name}", {name: value}) == ""
    server.post(f"{path}run")
    assert 'id="result"' in server.settled(path)
    return path


def outcome(server, path, action, fields=()):
    """The address of the file or the page that a form makes."""
    answer = server.post(path + action, fields)
    assert answer["notices"] == []
    return re.search(rf'data-outcome="{answer["job"]}"[^>]*href="([^"]+)"', server.settled(path))[1]


def heading(server, path):
    return text_of(re.search(r'<div class="heading">.*?</p>', server.settled(path), re.DOTALL)[0])


@pytest.fixture(scope="module")
def with_farms(server):
    tables = {"herd.csv": csv(shanxi() + [{**one, "year": 2015} for one in shanxi()])}
    return made(server, tables, {"farms": sample("farms.csv"), "keep_out": sample("river.geojson")}, year="2016年")


def test_a_county_with_farms_is_offered_with_its_prefecture_and_names_its_download(server, visit, with_farms):
    page = visit(f"http://127.0.0.1:{server.port}{with_farms}", "zh-CN")
    page.click("#export-more summary")
    page.select_option("#export-within", label="清徐县 · 太原市")
    with page.expect_download() as started:
        page.click("#report")
    assert started.value.suggested_filename == "清徐县 测算报告.docx"
    assert "清徐县" in docx.Document(str(started.value.path())).paragraphs[0].text


def test_the_farms_in_zones_are_those_of_the_chosen_county_and_the_file_is_the_table(server, visit, with_farms):
    page = visit(f"http://127.0.0.1:{server.port}{with_farms}", "zh-CN")
    page.select_option("#query-within", label="清徐县 · 太原市")
    page.click("#in-keep-out")
    page.wait_for_selector("#answer th:text('距最近禁养区的距离')")
    assert page.locator("#answer td:first-child").all_inner_texts() == ["示例02号场"]
    with page.expect_download() as started:
        page.click("#list")
    table = pd.read_csv(started.value.path(), dtype=str, keep_default_na=False)
    assert table.columns.tolist() == page.locator("#answer th").all_inner_texts()
    assert table.iloc[0].tolist() == page.locator("#answer td").all_inner_texts()
    farms = gm.assess([], farms=SAMPLE / "farms.csv", keep_out={SAMPLE / "river.geojson": 500}).farms
    assert table.filter(like="距最近").iloc[0, 0] == f"{farms['keep_out_m'][1]:,.0f}"


def test_among_all_counties_one_is_typed(server):
    counties = gm.china("county")[["code"]].assign(n_t=100, p_t=10, arable_ha=10_000)
    path = made(server, {"counties.csv": counties.to_csv(index=False).encode("utf-8")})
    assert '<option value="Qingxu · Taiyuan">' in server.settled(path)
    for typed in ("Qingxu · Taiyuan", "qingxu", "140121"):
        server.post(f"{path}query", {"within": typed})
        assert "1 of 1" in text_of(server.settled(path))
    assert tells(server.refusals(f"{path}query", {"within": "Chengqu"}), "app_place_ambiguous")
    assert tells(server.refusals(f"{path}query", {"within": "../x.shp"}), "app_place_unknown")


def test_another_year_is_a_choice_of_years(server, with_farms):
    (other,) = re.findall(r'<option value="([^"]+@\d+)">This run in', server.settled(with_farms))
    assert other.endswith("@2015")
    assert tells(server.refusals(f"{with_farms}next/compare", {"other": other, "year_b": "2015"}), "app_same_year")
    page = server.settled(outcome(server, with_farms, "next/compare", {"other": other}))
    assert re.search(r"B \(2016 .*?\) less A \(2015 ", text_of(page))


def test_a_run_is_renamed_a_correction_is_numbered_and_a_comparison_outlives_its_base(server):
    base = made(server, {"herd.csv": csv([row()])})
    server.post(f"{base}rename", {"called": " 初稿/2016 "})
    assert heading(server, base).startswith("初稿/2016 ")
    assert (
        "filename*=UTF-8''%E5%88%9D%E7%A8%BF%202016%20loads.csv"
        in server.ask("GET", f"{base}tables/loads.csv")[1]["Content-Disposition"]
    )

    corrected = server.post(f"{base}again")["go"]
    server.post(f"{corrected}files/tables", files={"herd.csv": csv([row(cattle_stock=800)])})
    server.post(f"{corrected}run")
    assert heading(server, corrected).startswith("初稿/2016 (correction 1) ")
    assert "(correction 2)" in server.settled(server.post(f"{base}again")["go"])

    compared = outcome(server, corrected, "next/compare", {"other": base.split("/")[-2]})
    server.post(f"{base}delete")
    assert heading(server, compared).endswith("A: 初稿/2016 (deleted) · B: 初稿/2016 (correction 1)")


def test_a_corrected_scenario_is_not_credited_with_the_correction(server):
    base = made(server, {"herd.csv": csv([row()])})
    scenario = server.post(outcome(server, base, "scenario", {"pig": "80"}) + "again")["go"]
    server.post(f"{scenario}files/tables", files={"herd.csv": csv([row(cattle_stock=800)])})
    server.post(f"{scenario}run")
    server.settled(scenario)
    compared = outcome(server, scenario, "next/compare", {"other": base.split("/")[-2]})
    assert tells(text_of(server.settled(compared)), "compare_tables_differ")


def cancel(server, path, slot):
    page = server.ask("GET", path)[2].decode("utf-8")
    form = re.search(
        rf'"folder" value="([^"]+)"><[^>]*"job" value="(\w+)">(?:(?!</form>).)*id="cancel-{slot}"',
        page,
        re.DOTALL,
    )
    server.post("cancel", {"folder": form[1], "job": form[2]})


@pytest.fixture
def new_server(tmp_path):
    """Its worker is still starting. One that is ready ends a small check before it can be cancelled."""
    with Running(tmp_path) as running:
        yield running


def test_what_is_cancelled_leaves_nothing_and_can_be_begun_again(new_server):
    server = new_server
    path, folder = server.begin({"herd.csv": csv(shanxi())})
    cancel(server, path, "check")
    assert 'id="check-again"' in server.settled(path)
    server.post(f"{path}check")
    assert 'id="no-errors"' in server.settled(path)
    server.post(f"{path}run")
    server.settled(path)

    server.post(f"{path}export/report")
    while not list(folder.glob("exports/.geomanure-*")):
        time.sleep(0.02)
    cancel(server, path, "report")
    assert list(folder.glob("exports/.geomanure-*")) == []

    before = set(server.folder.iterdir())
    server.post(f"{path}scenario", {"pig": "50"})
    (scenario,) = set(server.folder.iterdir()) - before
    own_page = f"runs/{scenario.name}/"
    cancel(server, own_page, "scenario")
    assert server.ask("GET", own_page)[1]["Location"] == path


def test_a_copied_folder_of_runs_shows_them_unchanged(server, with_farms, tmp_path):
    name = with_farms.split("/")[-2]
    shutil.copytree(server.folder / name, tmp_path / name, copy_function=shutil.copyfile)
    with Running(tmp_path) as other:
        assert "11 regions: 0 over a limit" in text_of(other.settled(""))
        assert 'id="result"' in other.ask("GET", f"runs/{name}/")[2].decode("utf-8")


def test_the_limits_show_the_methods_own(server):
    page = server.settled(server.begin({"herd.csv": csv([row()])})[0])
    assert re.findall(r'id="set-[np]_limit"[^>]*placeholder="(\d+)"', page) == ["170", "35"]


@pytest.mark.parametrize("width", [360, 1366])
def test_no_word_of_the_header_or_the_verdicts_is_broken(server, visit, with_farms, width):
    page = visit(f"http://127.0.0.1:{server.port}{with_farms}")
    page.set_viewport_size({"width": width, "height": 700})
    lines = """(all) => all.map((one) => {
        const range = document.createRange();
        range.selectNodeContents(one.lastChild.nodeType === 3 ? one.lastChild : one.childNodes[1]);
        return range.getClientRects().length;
    })"""
    assert set(page.locator(".verdicts > strong, .bar a, .bar button").evaluate_all(lines)) == {1}
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.goto(server.address)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_an_old_browser_is_told_so_and_can_read_a_result(server, browser, with_farms):
    page = browser.new_page()
    page.goto(f"http://127.0.0.1:{server.port}{with_farms}")
    assert page.is_hidden("#old-browser")
    page.add_init_script("delete Element.prototype.replaceChildren")
    page.reload()
    assert "Chrome or Edge 86" in page.inner_text("#old-browser")
    assert "11 within" in page.inner_text("#summary")
    page.close()
