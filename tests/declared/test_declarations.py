"""Items, columns, options and reasons are declared once, and all else agrees with the declaration."""

import inspect
import re
from collections import Counter
from dataclasses import fields

import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.columns import FIELDS, GROUPS
from geomanure.declared.messages import catalogue
from geomanure.declared.option_groups import FarmOptions, ModelOptions, ReadOptions, RegionOptions
from geomanure.declared.options import declarations, options_of
from geomanure.declared.reasons import REASONS
from tests.herds import row

COMMANDS = list(declarations()["commands"])
FUNCTIONS = {"run": gm.assess, "query": gm.Result.query, "export": gm.Result.export}
FUNCTIONS |= {
    name: getattr(gm, name) for name in ("template", "cropland", "split", "rezone", "hotspots", "transport", "compare")
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_has_help_in_both_languages(command):
    assert [name for name, one in options_of(command).items() if not (one.en and re.search("[一-鿿]", one.zh))] == []


@pytest.mark.parametrize("command", FUNCTIONS)
def test_a_function_has_only_declared_keywords_with_the_declared_defaults(command):
    options, parameters = options_of(command), inspect.signature(FUNCTIONS[command]).parameters
    assert parameters.keys() - options.keys() <= {"self", "inventory", "regions", "options"}
    for name in parameters.keys() & options.keys() - {"lang"}:
        if parameters[name].default is not inspect.Parameter.empty:
            assert parameters[name].default == (False if options[name].kind == "flag" else options[name].default), name


@pytest.mark.parametrize(
    ("group", "kind"),
    [("reading", ReadOptions), ("regions", RegionOptions), ("computing", ModelOptions), ("farming", FarmOptions)],
)
def test_each_group_of_options_is_a_type(group, kind):
    assert {field.name for field in fields(kind)} == {n for n, one in options_of("run").items() if one.group == group}


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="n_limt"):
        gm.check(pd.DataFrame([row()]), n_limt=100)


@pytest.mark.parametrize("keyword", ["n_limit", "scale", "assume_none", "farms", "title"])
def test_split_refuses_a_keyword_that_would_change_nothing(keyword):
    herd, weights = pd.DataFrame([row("阳泉")]), gm.china("county", within="阳泉")[["code"]].assign(weight=1)
    with pytest.raises(TypeError, match=keyword):
        gm.split(herd, to="county", by=weights, **{keyword: 1})
    assert gm.split(herd, to="county", by=weights, method="li2019")["pig_slaughter"].sum() == pytest.approx(100_000)


def test_every_reason_is_declared_and_worded():
    assert {key.removeprefix("reason_") for key in catalogue() if key.startswith("reason_")} == REASONS.keys()


def test_short_names_fit_a_shapefile_and_differ():
    short = [field.short or field.name for field in FIELDS.values() if field not in GROUPS["by_species"]]
    assert [name for name, count in Counter(short).items() if count > 1 or len(name) > 10] == []
