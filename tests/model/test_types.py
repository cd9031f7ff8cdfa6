"""What crosses between the rooms checks itself, so that a fault in the code can never become a verdict."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.option_groups import RunOptions
from geomanure.model.amounts import amounts
from geomanure.model.herd import count_herd
from geomanure.survey.joining import join
from geomanure.survey.prepare import prepare
from geomanure.survey.sources import read_sources
from tests.herds import assess, row, shanxi


@pytest.fixture(scope="module")
def made():
    joined = join(read_sources(pd.DataFrame(shanxi()), RunOptions.parse({})))
    survey = prepare(joined)
    herd = count_herd(survey)
    layers = assess(row()).layers
    return {
        "inventory": joined.inventory,
        "survey": survey,
        "herd": herd,
        "ledger": amounts(herd, survey),
        "layers": layers,
    }


def without(columns, name):
    return {key: value for key, value in columns.items() if key != name}


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("inventory", lambda it: {"figures": it.figures.assign(value=-1.0)}),
        ("inventory", lambda it: {"rows": it.rows.head(1)}),
        ("inventory", lambda it: {"doubts": it.doubts[1:]}),
        ("survey", lambda it: {"listed": without(it.listed, "pig_slaughter")}),
        ("survey", lambda it: {"values": it.values | {"arable_ha": np.ones(2)}}),
        ("herd", lambda it: {"days": it.days | {"unicorn": it.days["pig"]}}),
        ("herd", lambda it: {"tags": {"blank:pig": it.days["pig"]}}),
        ("ledger", lambda it: {"amounts": without(it.amounts, "n_high_t")}),
        ("ledger", lambda it: {"marks": without(it.marks, "unit_slip")}),
        ("ledger", lambda it: {"amounts": it.amounts | {"p_high_t": it.amounts["p_t"] / 2}}),
        ("ledger", lambda it: {"amounts": it.amounts | {"p_low_t": it.amounts["p_t"] * 2}}),
        ("ledger", lambda it: {"marks": it.marks | {"unit_slip": it.marks["complete"]}}),
        ("layers", lambda it: {"loads": it.loads.drop(columns="n_status")}),
        ("layers", lambda it: {"run": without(it.run, "method")}),
    ],
)
def test_one_that_is_made_wrongly_raises_at_once(made, name, fault):
    replace(made[name])
    with pytest.raises(ValueError, match=r"(?i)" + name):
        replace(made[name], **fault(made[name]))


@pytest.mark.parametrize("name", ["inventory", "survey", "herd", "ledger", "layers"])
def test_they_are_frozen(made, name):
    with pytest.raises(FrozenInstanceError):
        made[name].findings = []


def test_a_second_run_is_untouched_by_what_was_done_to_the_first():
    first = gm.example()
    area = first.loads.geometry.iloc[0].area
    first.loads.loc[0, "geometry"] = first.loads.geometry.iloc[1]
    assert gm.example().loads.geometry.iloc[0].area == area
