"""The cards that mend a run: each remedy that one offers removes its finding. All figures are made up."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from werkzeug.datastructures import MultiDict

import geomanure as gm
from geomanure.app.cards import asked_in, cards_of
from geomanure.app.choices import mended
from geomanure.app.page_data import check_digest
from geomanure.cli import main
from tests.app.running import Running, text_of
from tests.app.test_journeys import folder_of, loads, run, settle, table
from tests.herds import CASES

HEAD = "地区,生猪出栏(万头),牛存栏(万头),羊存栏(万只),蛋鸡存栏(万只),肉鸡出栏(万只),耕地面积(万公顷)"
ROWS = "太原市,10,1,5,50,50,5\n大同市,12,1,6,60,40,6\n阳泉市,9,1,4,40,30,4"
WHOLE = f"{HEAD}\n{ROWS}"


def cards(*tables, lang="en", **options):
    keywords = options | {"lang": lang}
    check = json.loads(json.dumps(check_digest(gm.check(*tables, **keywords), keywords)))
    return cards_of(asked_in(check), lang, options, check["items"])


def sent(card, **fields):
    """What a card's form sends, with these fields filled in."""
    question = card.question or {}
    hidden = [("about", json.dumps(question["about"]))] if question else []
    hidden += [("of", header) for header in question["headers"]] if question.get("asks") == "unit" else []
    return MultiDict((f"{card.id}.{name}", value) for name, value in [*hidden, *fields.items()])


@pytest.mark.parametrize(
    ("text", "options", "code", "remedies"),
    [
        (f"{WHOLE}\n注：甲口径", {}, "text_unanswered", [{"means": "harmless"}, {"means": "partial"}]),
        (
            WHOLE.replace("生猪出栏", "猪"),
            {},
            "measure_missing",
            [{"item": "pig_slaughter", "unit": "万头"}, {"item": "ignore"}],
        ),
        (WHOLE.replace("生猪出栏", "大白出栏"), {}, "column_unknown", [{"item": "pig_slaughter", "unit": "万头"}]),
        (WHOLE.replace("(万公顷)", ""), {}, "unit_missing", [{"unit": "万公顷"}]),
        (WHOLE.replace("(万头)", ""), {}, "app_units_missing", [{"unit": "万头"}]),
        (f"{WHOLE}\n注：家禽以只计", {}, "unit_disputed", [{"unit": "万头"}]),
        (WHOLE.replace("蛋鸡存栏(万只)", "禽蛋产量"), {}, "unit_asked", [{"unit": "万吨"}]),
        (WHOLE.replace("万头", "头").replace("万只", "只"), {}, "loads_too_low", [{"unit": "万头"}]),
        (WHOLE.replace(",5\n", ",750000\n").replace("万公顷", "公顷"), {}, "land_over_area", [{"unit": "亩"}]),
        (WHOLE, {"land": "agricultural"}, "land_missing", [{"land": "auto"}]),
        (WHOLE.replace("耕地", "农用地"), {}, "land_missing", [{"land": "agricultural"}]),
        (WHOLE.replace("牛存栏", "人口"), {}, "herd_missing", [{"assume_none": "cattle"}]),
        (WHOLE.replace("10,1,", "10,,"), {}, "herd_blank", [{"blanks": "zero"}]),
        (WHOLE.replace(",1,", ",,"), {}, "herd_blank", [{"assume_none": "cattle"}]),
        (
            WHOLE.replace("大同", "大铜"),
            {},
            "name_unmatched",
            [{"candidate": "140200"}, {"typed": "大同"}, {"skip_unmatched": "on"}],
        ),
        (
            WHOLE.replace("地区", "Kreis").replace("市", "x"),
            {},
            "no_place_column",
            [{"header": "Kreis", "item": "name"}],
        ),
        ("name,pig_slaughter\n太原市,12.000", {}, "decimal_unclear", [{"decimal": "comma"}]),
    ],
)
def test_each_remedy_on_offer_removes_its_finding(tmp_path, text, options, code, remedies):
    (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
    before = [one for one in cards(path, **options) if one.code == code]
    card = before[0]
    assert {control.name for control in card.controls} <= {name for fields in remedies for name in fields}
    for fields in remedies:
        offered = {
            control.name: [value for value, _ in control.choices] for control in card.controls if control.choices
        }
        assert all(value in offered[name] for name, value in fields.items() if name in offered)
        assert card.question or fields.keys() <= {control.name for control in card.controls}
        after = [one.id for one in cards(path, **mended(options, sent(card, **fields))) if one.code == code]
        assert (card.id in after, len(after) < len(before)) == (False, True), fields


def test_none_is_not_offered_for_animals_that_are_there(tmp_path):
    (cattle := tmp_path / "a.csv").write_text(WHOLE, encoding="utf-8")
    (none := tmp_path / "b.csv").write_text("地区,年份,生猪出栏(万头)\n太原市,2015,9", encoding="utf-8")
    eggs = [CASES / "eggs_without_unit" / name for name in ("herd.xlsx", "eggs.xlsx")]
    cattle.write_text(WHOLE.replace("地区", "年份,地区").replace("\n", "\n2016,"), encoding="utf-8")
    for found in (cards(cattle, none, year=2015), cards(*eggs)):
        assert "herd_missing" in {card.code for card in found}
        assert [control.name for card in found for control in card.controls if control.name == "assume_none"] == []


def card_of(page, file):
    return page.locator("#mend .problem", has=page.locator(".place", has_text=file)).filter(has=page.locator("form"))


def apply(page, card):
    with page.expect_response("**/mend"):
        card.get_by_role("button", name="Apply").click()
    settle(page)


def test_two_files_with_one_header_are_mended_apart(server, visit, monkeypatch):
    page = visit(server.address)
    page.set_input_files("#files-tables", sorted((CASES / "two_files_one_header").iterdir()))
    settle(page)
    for file, item in (("stock.xlsx", "pig_stock"), ("slaughter.xlsx", "pig_slaughter")):
        card_of(page, file).locator("[data-item]").select_option(item)
        card_of(page, file).locator("[data-unit] select").select_option("10000 head")
    apply(page, card_of(page, "stock.xlsx"))
    # The other card keeps its choice, which is neither sent nor dropped.
    assert page.locator("#chosen li").count() == 1
    page.click("#run")
    page.wait_for_selector("#notices :text('has not been applied')")
    apply(page, card_of(page, "slaughter.xlsx"))
    run(page)
    folder = folder_of(server, page)
    figures = gm.open_result(folder).inventory.query("item.str.startswith('pig')").groupby("file")["item"].unique()
    assert figures.map(list).to_dict() == {"slaughter.xlsx": ["pig_slaughter"], "stock.xlsx": ["pig_stock"]}
    monkeypatch.chdir(folder)
    assert main(shlex.split(page.text_content("#command").splitlines()[1])[1:]) == 0
    assert loads(folder / "again").equals(loads(folder))


def test_two_development_zones_are_mended_apart_and_the_result_lists_both(server, visit):
    page = visit(server.address)
    page.set_input_files("#files-tables", sorted((CASES / "two_development_zones").iterdir()))
    settle(page)
    for file, district in (("jinzhong.xlsx", "山西省晋中市榆次区"), ("linfen.xlsx", "山西省临汾市尧都区")):
        card_of(page, file).get_by_label(district).check()
        apply(page, card_of(page, file))
    run(page)
    pigs = (
        gm.open_result(folder_of(server, page))
        .inventory.query("item == 'pig_slaughter'")
        .groupby("code")["value"]
        .sum()
    )
    assert (pigs["140702"], pigs["141002"]) == (365_000, 450_000)
    assert all(f"开发区 → {name}" in page.inner_text("#summary") for name in ("榆次区", "尧都区"))


def test_a_registers_remark_is_quoted_on_its_card_and_answered_there(server, visit):
    page = visit(server.address)
    page.set_input_files("#files-tables", table("herd.csv", WHOLE))
    settle(page)
    page.set_input_files(
        "#files-farms", table("r.csv", "养殖场名称,县,生猪出栏,配套土地（亩）,备注\n甲场,清徐县,9,90,欧阳测试代管")
    )
    page.wait_for_selector("#mend blockquote:text('欧阳测试代管')")
    page.get_by_label("No: the figures are whole").check()
    apply(page, card_of(page, "r.csv"))
    run(page)
    assert gm.open_result(folder_of(server, page)).farms["status"].tolist() == ["within"]


def test_runs_that_the_last_release_stored_open_and_run_again(tmp_path):
    shutil.copytree(Path(__file__).with_name("stored_runs"), tmp_path / "runs")
    finished, draft = sorted(path for path in (tmp_path / "runs").iterdir() if path.is_dir())
    with Running(tmp_path / "runs") as server:
        assert "猪 → slaughter of pigs" in text_of(server.settled(f"runs/{finished.name}/"))
        again = server.post(f"runs/{finished.name}/again")["go"]
        assert 'id="no-errors"' in server.settled(again)
        assert server.refusals(again + "run") == ""
        server.settled(again)
        results = [gm.open_result(folder).loads for folder in (finished, server.folder / again.split("/")[-2])]
        assert results[0]["status"].value_counts()["within"] == 3
        assert results[0][["n_t", "status"]].equals(results[1][["n_t", "status"]])
        assert "Question: does '季度: 1'" in text_of(server.settled(f"runs/{draft.name}/"))
