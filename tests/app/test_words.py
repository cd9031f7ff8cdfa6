"""The app's messages, forms and remedies agree with the declarations."""

import inspect
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import geomanure as gm
from geomanure.app import forms
from geomanure.app.cards import cards_of, item_choices, unit_choices
from geomanure.app.control_words import adopt_app_words
from geomanure.app.result_page import command_lines
from geomanure.app.runs import new_run
from geomanure.declared.messages import LANGUAGES, Front, catalogue, use_front
from geomanure.inventory.words.units import parse_unit
from tests.app.test_cards import cards

FLAG = re.compile(r"--[a-z]|(?<![\w-])-o\b|`geomanure")
SHOWN = [(form, name) for form in forms.FORMS for part in forms.names_in(form) for name in part]


@pytest.fixture
def app_words():
    adopt_app_words()
    yield
    use_front(Front())


def test_each_front_words_one_remedy_its_own_way(app_words):
    finding = gm.Finding("name_unmatched", {"name": "太愿", "nearest": ["太原市 140100"]})
    in_app = finding.remedy()
    use_front(Front())
    assert in_app == "Correct it, say which it is, or leave it out."
    assert finding.remedy() == f'{in_app} Use --alias "太愿=NEW" or --skip-unmatched.'
    assert finding.message() == f"{finding.problem()} {finding.remedy()}"


def test_every_key_that_a_page_names_is_declared():
    pages = "".join(path.read_text(encoding="utf-8") for path in Path(forms.__file__).parent.glob("templates/*"))
    assert set(re.findall(r"""\bt\(["'](\w+)["'](?! ~)""", pages)) - catalogue().keys() == set()


def test_flags_among_the_parameters_go_too_but_a_users_own_text_stays(app_words):
    faults = gm.check(pd.DataFrame(), land="--alias").findings + gm.check(pd.DataFrame(), manure_share=50).findings
    assert [fault.message("en") for fault in faults] == [
        "“Land” cannot be '--alias'. Choose from: auto, arable, agricultural.",
        "“Manure's share of that” must be from 0 to 1, and 50 looks like a percentage. For 50%, write 0.5.",
    ]
    assert faults[0].message("zh") == "“土地口径”不能取“--alias”。可选：耕地（兼顾草地）、耕地、农用地。"


def test_every_option_shown_has_a_label_and_is_a_keyword_of_the_api():
    functions = {"run": gm.assess, "query": gm.Result.query, "export": gm.Result.export}
    for form, name in SHOWN:
        command = forms.command_of(form)
        assert {f"app_option_{name}", f"app_option_{form}_{name}"} & catalogue().keys(), name
        assert name in inspect.signature(functions.get(command) or getattr(gm, command)).parameters


def test_every_choice_is_worded_in_chinese_and_no_help_names_a_flag():
    made = [control for form, name in SHOWN for control in forms.controls(form, [name], "zh")]
    labels = [
        label for control in made if control.name not in ("min_grade", "encoding") for _, label in control.choices
    ]
    assert [label for label in labels if label.isascii()] == []
    assert [control.name for control in made if FLAG.search(control.help)] == []
    assert [label for _, items in item_choices("zh") for _, label, _ in items if label.isascii()] == []


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_unit_on_offer_is_one_that_the_reader_takes(lang):
    units = [(unit, kind) for kind, units in unit_choices(lang).items() for unit in units if unit != "0–1"]
    assert [unit for unit, kind in units if not parse_unit(unit, kind)] == []


@pytest.mark.parametrize("lang", LANGUAGES)
def test_real_and_awkward_tables_give_problems_without_flags_and_with_nothing_chosen(app_words, shared, lang):
    cases = Path(__file__).parents[1] / "cases"
    tables = [*(shared / "data/yearbooks").iterdir(), *cases.glob("*.csv"), *cases.glob("*.xls*")]
    problems = [one for table in tables for one in cards(table, lang=lang)]
    assert sum(problem.mendable for problem in problems) >= 5
    assert [problem.text for problem in problems if FLAG.search(problem.text)] == []
    assert [control for problem in problems for control in problem.controls if control.value is not None] == []


def test_columns_without_a_unit_are_one_problem_that_names_them_all(app_words):
    table = pd.DataFrame({"地区": ["太原"], "生猪出栏": [5], "家禽存栏": [7]})
    (problem,) = cards(table, lang="zh")
    assert "生猪出栏、家禽存栏" in problem.text
    assert (problem.question["asks"], problem.question["dimension"]) == ("unit", "head")


def test_a_warning_for_each_of_many_years_shows_once_for_the_year_that_is_asked_for(app_words):
    table = pd.DataFrame({"name": "太原", "year": range(2010, 2017), "pig_slaughter": 4e5, "arable_ha": 1e5})
    findings = [finding for finding in gm.check(table).findings if finding.code == "herd_missing"]
    for options, year in (({}, "2016"), ({"year": 2012}, "2012")):
        problems = cards_of([(one, None) for one in findings], "en", options)
        assert [(one.place, one.mendable) for one in problems if not one.folded] == [(year, True)]
        assert len(problems) == 7


def test_the_command_keeps_a_users_text_as_one_argument(tmp_path):
    title = '-5% "a" $(b) & c'
    run = new_run(tmp_path, options={"title": title, "n_limit": 150.0, "whole_herd": True})
    words = ["geomanure", "run", f"--title={title}", "--n-limit", "150", "--whole-herd", "-o", "again"]
    assert shlex.split(command_lines(run, windows=False)[1]) == words
    assert '"--title=-5"^%" ""a"" $(b) & c"' in command_lines(run, windows=True)[1]
