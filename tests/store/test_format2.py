"""What users stored with format 2 opens, whole, in this version."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.messages import LANGUAGES
from tests.herds import HERD, HERD_N_T, N_KG, assess, row, verdicts, verdicts_from_bounds

STORED = Path(__file__).parents[1] / "format2"
STATUSES = [["within", "exceeds", "unknown", "unknown"], ["within", "exceeds", "exceeds", "unknown"]]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return gm.open_result(shutil.copytree(STORED / "result", tmp_path_factory.mktemp("old") / "result"))


def test_it_opens_with_its_bounds_and_its_crops(result):
    assert result.run["format_version"] == 2
    without_hens = HERD_N_T - HERD["layer_stock"] * N_KG["layer_stock"] / 1000
    bounds = [without_hens + 5000 / egg_kg * N_KG["layer_stock"] for egg_kg in (32, 10.7, 9.5)]
    assert result.loads.loc[2, ["n_low_t", "n_t", "n_high_t"]].tolist() == pytest.approx(bounds)
    # Wheat removes 20.69 kg N a tonne, and maize 12.34.
    assert result.loads["n_allowed_t"].tolist() == pytest.approx([200 * 33.03, 10 * 33.03, 70 * 20.69, 200 * 33.03])
    assert verdicts(result.loads) == verdicts_from_bounds(result.loads) == STATUSES
    assert all(finding.message(lang) for finding in result.findings for lang in LANGUAGES)
    assert not [finding for finding in result.findings if finding.code.startswith("result_")]


def test_it_opens_with_its_farms(result):
    assert result.farms["n_t"].tolist() == pytest.approx([10 * N_KG["pig_slaughter"], N_KG["pig_slaughter"]])
    assert result.query(in_keep_out=True)[["farm", "keep_out"]].to_numpy().tolist() == [["示例甲场", "示例禁养区"]]


def test_other_commands_judge_it_by_its_crops(result):
    assert verdicts(gm.rezone(result, result.loads).loads) == STATUSES
    assert verdicts(gm.transport(result, nutrient="p", max_km=1).layer("loads_after")) == STATUSES


@pytest.mark.parametrize("extension", ["docx", "xlsx", "html", "svg"])
def test_it_can_be_exported(result, tmp_path, extension):
    assert result.export(tmp_path / f"old.{extension}").stat().st_size > 5000


def test_the_stored_tables_give_the_stored_result(result):
    zones = result.layer("keep_out")
    again = gm.assess(STORED / "inventory.csv", result.loads, limit="crops", farms=STORED / "farms.csv", keep_out=zones)
    columns = ["code", "n_low_t", "n_high_t", "p_allowed_t", "status", "farm_share"]
    pd.testing.assert_frame_equal(again.loads[columns], result.loads[columns])


def test_only_a_result_with_limits_from_crops_is_of_format_2():
    figures = row(wheat_output_t=70_000, egg_output_t=5000, without=["layer_stock"])
    assert [assess(figures, limit=limit).run["format_version"] for limit in ("fixed", "crops")] == [1, 2]
