import sys

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from geomanure.present.legend import legend
from tests.findings import tells
from tests.herds import SHANXI, assess, found, row, shanxi
from tests.spatial.grids import on, squares


@pytest.fixture(scope="module")
def planted():
    """Hot about R0026 and cold about R0117, where P exceeds all the same."""
    n_t = np.random.default_rng(0).uniform(60, 100, (12, 12))
    n_t[1:4, 1:4] += 100
    n_t[8:11, 8:11] -= 55
    return on(squares(12, 12), n_t=n_t.ravel(), p_t=np.where(np.arange(144) == 117, 40, 10))


def refused(result, **options):
    with pytest.raises(gm.InputError) as caught:
        gm.hotspots(result, **options)
    return [finding.code for finding in caught.value.findings]


def test_planted_clusters_are_found_and_a_cold_spot_that_exceeds_is_named(planted):
    result = gm.hotspots(planted)
    assert result.layer("hotspots").loc[[26, 117, 10], "hotspot"].tolist() == ["hot", "cold", "not_significant"]
    assert found(result, "hotspots_cold_exceeds")[0].regions == ("R0117",)
    assert tells(result.summary(), "hotspots_meaning")


def test_a_stricter_alpha_finds_fewer(planted):
    loose, strict = (gm.hotspots(planted, alpha=alpha).loads["hotspot"].eq("hot").sum() for alpha in (0.3, 0.001))
    assert loose > strict > 0


def test_the_command_writes_a_result_that_can_be_tested_again(planted, tmp_path, capsys):
    assert main(["hotspots", str(planted.save(tmp_path / "a")), "-o", str(tmp_path / "b"), "--lang", "zh"]) == 0
    assert "热点区域：R0026" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "b/hotspots.csv", encoding="utf-8-sig").loc[26, "hotspot"] == "hot"
    again = gm.hotspots(tmp_path / "b", field="p_kg_ha")
    assert [finding.params["field"] for finding in found(again, "hotspots_meaning")] == ["p_kg_ha"]
    assert set(again.loads["hotspot"]) == {"not_significant"}


def test_doubtful_regions_are_named_drawn_as_no_data_and_sway_nobody():
    def spots(pigs):
        herds = {name: {"pig_slaughter": 1e4 * at} for at, name in enumerate(["长治", "晋城", "运城"], 1)}
        doubtful = {"太原": {"layer_stock": None, "pig_slaughter": pigs}, "大同": {"arable_ha": 9e6}, "吕梁": None}
        return gm.hotspots(assess(*shanxi(**herds, **doubtful)))

    result = spots(1e5)
    kinds = ("incomplete", "unit_slip", "no_figure")
    assert [found(result, f"hotspots_{kind}")[0].params["names"] for kind in kinds] == [
        ["太原市"],
        ["大同市"],
        ["吕梁市"],
    ]
    key = legend(result.loads, "hotspot", "en")
    grey = [key.entries[at] == key.no_data for at in key.assign(result.loads)]
    assert result.loads.loc[grey, "name"].tolist() == ["太原市", "大同市", "吕梁市"]
    assert found(result, "hotspots_few")[0].params["count"] == 8
    pd.testing.assert_series_equal(result.loads["gi_z"], spots(1e7).loads["gi_z"])


def test_hainan_is_tested_with_the_nearest_province():
    names = ["海南", "广东", "广西", "湖南", "江西"]
    result = gm.hotspots(assess(*(row(name, pig_slaughter=1e4 * at) for at, name in enumerate(names, 1))))
    assert found(result, "hotspots_islands")[0].params["names"] == ["海南省"]
    assert result.loads.set_index("name").loc["海南省", "gi_neighbours"] == 1


def test_another_year_is_tested_on_its_own_figures():
    result = assess(
        *shanxi(大同={"layer_stock": 7e6}), *(r | {"year": 2015} for r in shanxi(运城={"layer_stock": 7e6}))
    )
    z = gm.hotspots(result, year=2015).loads.set_index("name")["gi_z"]
    assert z["运城市"] > 0 > z["大同市"]


def test_what_cannot_be_tested_says_why(planted):
    assert refused(assess(*shanxi()), level="province") == ["hotspots_too_few_regions"]
    assert refused(assess(*shanxi())) == ["hotspots_all_alike"]
    few_layers = assess(*shanxi(**{name: {"layer_stock": None} for name in SHANXI[3:]}))
    assert refused(few_layers) == ["hotspots_incomplete", "hotspots_too_few_usable"]
    assert refused(planted, field="status") == refused(planted, field="manure_t") == ["bad_choice"]
    assert refused(planted, alpha=5, seed=-1, year=1999) == ["no_choice", "hotspots_alpha", "bad_number"]


def test_without_scipy_the_error_says_what_to_install(planted, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert refused(planted) == ["extra_missing"]


def test_a_comparison_with_hot_spots_holds_none_and_can_be_cut_to_a_place(tmp_path):
    example = gm.example()
    change = gm.compare(example, gm.hotspots(example))
    assert "analysis" not in change.run
    assert change.export(tmp_path / "x.xlsx", within="晋城").exists()
