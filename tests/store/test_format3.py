"""What users stored with format 3 opens, whole, in this version."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD_N_T, verdicts, verdicts_from_bounds

STORED = Path(__file__).parents[1] / "format3"
STATUSES = [["within", "unknown", "exceeds"]] * 2


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return gm.open_result(shutil.copytree(STORED / "result", tmp_path_factory.mktemp("old") / "result"))


def test_it_opens_with_the_bounds_of_what_is_allowed(result):
    assert result.run["format_version"] == 3
    assert result.loads["n_t"].tolist() == pytest.approx([HERD_N_T] * 3)
    assert result.loads["n_allowed_t"].tolist() == pytest.approx([50 * 170, 5 * 170, 5 * 170])
    assert result.loads["n_allowed_high_t"].tolist() == pytest.approx([60 * 170, 60 * 170, 6 * 170])
    assert verdicts(result.loads) == verdicts_from_bounds(result.loads) == STATUSES
    assert not [finding for finding in result.findings if finding.code.startswith("result_")]


def test_other_commands_keep_those_bounds(result):
    assert verdicts(gm.rezone(result, result.loads).loads) == STATUSES


def test_the_stored_table_gives_the_stored_result(result):
    again = gm.assess(STORED / "inventory.csv", result.loads)
    columns = ["code", "n_low_t", "n_high_t", "n_allowed_high_t", "p_allowed_high_t", "status"]
    pd.testing.assert_frame_equal(again.loads[columns], result.loads[columns])
