import json
import shutil

import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.colours import NO_DATA_COLOUR, SCALES, UNKNOWN_COLOUR, UNKNOWN_SHADES
from tests.herds import assess, row, shanxi
from tests.output.qgis.running import run_probe
from tests.output.results import (
    BEST_N_T,
    HIGH_N_T,
    HOSTILE,
    LOW_N_T,
    all_lacking_layers,
    assuming,
    by_crops,
    mixed,
    on_boxes,
    scenario,
    with_extras,
)

LOADS = SCALES["n_kg_ha"].colours
TAIYUAN, DATONG, YANGQUAN, CHANGZHI, JINCHENG, SHUOZHOU, LINFEN = (f"14{n:02d}00" for n in (1, 2, 3, 4, 5, 6, 10))
TITLE = "[% 1+1 %] </title> & \x07"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("qgis") / "搬走 了"


@pytest.fixture(scope="module")
def qgis(folder, need):
    """What QGIS shows of each result, after their folder has been moved."""
    results = {
        "mixed": mixed(),
        "assuming": assuming(),
        "extras": gm.Result(with_extras(mixed().layers)),
        "hostile": on_boxes(HOSTILE, west=176, title=TITLE, lang="zh"),
        "no_p": gm.assess(pd.DataFrame({"name": ["太原", "大同"], "n_t": [10, 900], "arable_ha": 1000})),
        "crops": by_crops(land=False),
        "lacking": all_lacking_layers(),
        "scenario": scenario(),
        "compared": gm.compare(
            assess(*shanxi(大同={"layer_stock": None})), assess(*shanxi(长治={"layer_stock": None}))
        ),
        "unknown": assess(row("北京", arable_ha=None), row("海南", arable_ha=None)),
    }
    first = folder.with_name("first")
    for name, result in results.items():
        result.save(first / name)
    shutil.move(first, folder)
    report = folder / "report.json"
    stderr = run_probe(need, "probe.py", folder.parent, report, *(folder / name for name in results))
    return json.loads(report.read_text(encoding="utf-8")) | {"stderr": stderr, "results": list(results)}


def in_project(report, name):
    return next(layer for layer in report["project"] if layer["name"] == name)


def colours(layer, *codes):
    return [layer["regions"][code]["colour"] for code in codes]


def test_every_layer_opens_without_a_warning_and_the_file_is_valid(qgis):
    assert qgis["messages"] == []
    assert "Warning" not in qgis["stderr"]
    for name in qgis["results"]:
        report = qgis[name]
        assert (report["faults"], report["read"], next(iter(report["layers"]))) == ([], True, "loads")
        assert all(layer["valid"] for layer in (*report["layers"].values(), *report["project"]))
    assert qgis["mixed"]["layers"]["loads_by_year"]["count"] == 2 * (11 + 1)


def test_the_default_style_tells_exceeding_safe_unknown_and_no_data_apart(qgis):
    loads = qgis["mixed"]["layers"]["loads"]
    # Datong has 1.3 times its limit of P and Taiyuan 0.28 times, and Linfen at least 1.5 times that of N.
    expected = [LOADS[4], LOADS[1], UNKNOWN_COLOUR, NO_DATA_COLOUR, LOADS[5]]
    assert colours(loads, DATONG, TAIYUAN, CHANGZHI, JINCHENG, LINFEN) == expected
    assert colours(qgis["mixed"]["layers"]["loads_province"], "140000")[0] in (*UNKNOWN_SHADES, NO_DATA_COLOUR)
    assert (loads["aliases"]["p_kg_ha"], loads["labels"][0]) == ("Phosphorus load (kg/ha)", "Taiyuan\n0.28")
    assert loads["font_found"]


def test_lower_bounds_and_estimates_carry_a_pattern(qgis):
    loads = qgis["mixed"]["layers"]["loads"]
    patterned = {code for code in (TAIYUAN, DATONG, CHANGZHI, LINFEN, SHUOZHOU) if loads["regions"][code]["patterned"]}
    assert patterned == {CHANGZHI, LINFEN, SHUOZHOU}
    assert loads["legend"][-3:-1] == ["lower bound or suspect unit", "estimate"]


def test_a_change_is_crossed_where_either_side_is_in_doubt(qgis):
    """Datong has a blank in A alone, and Changzhi in B alone."""
    report = qgis["compared"]
    for layer in (
        report["layers"]["loads"],
        report["layers"]["change"],
        in_project(report, "Nitrogen load, change (kg/ha)"),
    ):
        assert [layer["regions"][code]["patterned"] for code in (DATONG, CHANGZHI, LINFEN)] == [True, True, False]
        assert "change uncertain: a side is a lower bound or has a suspect unit" in layer["legend"]
    status = in_project(report, "Status against both limits")
    assert [status["regions"][code]["patterned"] for code in (DATONG, CHANGZHI)] == [False, True]


def test_the_moved_project_shows_status_and_holds_grade_n_and_p(qgis):
    report = qgis["mixed"]
    maps = {layer["name"]: layer for layer in report["project"] if layer["group"] == "By prefecture"}
    assert [layer["on"] for layer in maps.values()] == [True, False, False, False]
    status, grade, n, p = maps.values()
    loads, grades = SCALES["n_kg_ha"].colours, SCALES["grade"].colours
    # By hand from tests/herds.py: Taiyuan has 31 kg N/ha, Datong 101 kg N and 47 kg P, and Yangquan 266 kg N.
    assert colours(status, DATONG, TAIYUAN, CHANGZHI) == [loads[4], loads[1], UNKNOWN_COLOUR]
    assert colours(n, TAIYUAN, DATONG, YANGQUAN, CHANGZHI) == [loads[0], loads[2], loads[5], UNKNOWN_COLOUR]
    assert colours(p, DATONG, CHANGZHI, JINCHENG) == [loads[4], UNKNOWN_COLOUR, NO_DATA_COLOUR]
    assert colours(grade, TAIYUAN, CHANGZHI) == [grades[0], UNKNOWN_COLOUR]
    assert n["legend"][3:6] == ["150 – 170", "Limit 170 kg/ha", "170 – 250"]


def test_the_project_opens_on_its_regions_in_an_equal_area_projection(qgis):
    assert "laea" in qgis["mixed"]["crs"]
    assert len(in_project(qgis["mixed"], "Status against both limits")["regions"]) == 11
    assert qgis["mixed"]["width_km"] < 1500


def test_an_assumption_is_in_every_legend(qgis):
    layers = [
        qgis["assuming"]["layers"]["loads"],
        *(m for m in qgis["assuming"]["project"] if "labels" in m),
    ]
    assert len(layers) >= 5
    assert all("assuming no layers" in " ".join(layer["legend"]).lower() for layer in layers)


def test_without_p_the_default_is_the_n_status(qgis):
    assert colours(qgis["no_p"]["layers"]["loads"], TAIYUAN, DATONG) == [LOADS[0], LOADS[6]]


def test_a_result_with_no_verdict_draws_no_region_as_safe(qgis):
    assert {seen["colour"] for seen in qgis["unknown"]["layers"]["loads"]["regions"].values()}.isdisjoint(LOADS)
    assert colours(qgis["unknown"]["layers"]["loads"], "650000") == [NO_DATA_COLOUR]
    assert in_project(qgis["unknown"], "South China Sea line")["on"]


def test_names_show_as_typed_and_the_180th_meridian_is_no_edge(qgis):
    status = in_project(qgis["hostile"], "综合判定")
    assert status["labels"] == [f"{name}\n0.28" for name in HOSTILE]
    assert qgis["hostile"]["title"].strip() == TITLE[:-1].strip()
    assert [seen["colour"] for seen in status["regions"].values()] == [LOADS[1]] * len(HOSTILE)
    assert qgis["hostile"]["width_km"] < 1500


def test_added_layers_are_styled_and_in_the_project(qgis):
    report = qgis["extras"]
    assert report["layers"]["loads"]["legend"][0] == report["layers"]["zones"]["legend"][0] == "Nitrogen (t)"
    assert colours(report["layers"]["zones"], YANGQUAN) == ["#54278f"]
    thin, middling, thick = in_project(report, "Manure transport")["ink"]
    assert 0 < thin < middling < thick
    assert in_project(report, "Nitrogen (t)")["on"]
    assert in_project(report, "basins")["on"]
    assert not in_project(report, "zones: Nitrogen (t)")["on"]
    assert in_project(report, "plan [a]")["count"] == 2


def test_a_result_opens_after_qgis_has_saved_a_style_and_a_project_into_it(qgis, folder):
    assert (qgis["saved"]["error"], qgis["saved"]["project"]) == ("", True)
    assert {"mine", "geomanure"} == set(qgis["saved"]["styles"])
    opened = gm.open_result(folder / "mixed")
    assert opened.layers.extra == {}
    pd.testing.assert_frame_equal(opened.loads, mixed().loads, check_column_type=False)


def test_under_crops_the_index_comes_first_with_ranges_and_the_crops_named(qgis):
    for layer in (qgis["crops"]["layers"]["loads"], in_project(qgis["crops"], "Nitrogen index")):
        expected = [LOADS[1], LOADS[5], UNKNOWN_SHADES[3], UNKNOWN_SHADES[4]]
        assert colours(layer, TAIYUAN, DATONG, YANGQUAN, CHANGZHI) == expected
        assert {"Limit 1", "Crops counted: wheat."} <= set(layer["legend"])
        assert f"Changzhi\n1.10\n({1.1 * LOW_N_T / BEST_N_T:.2f}–{1.1 * HIGH_N_T / BEST_N_T:.2f})" in layer["labels"]


def test_only_a_gap_of_a_regions_own_is_hatched(qgis):
    loads = qgis["lacking"]["layers"]["loads"]
    assert [loads["regions"][code]["patterned"] for code in (TAIYUAN, DATONG, YANGQUAN)] == [False, False, True]
    assert loads["legend"][-1] == "no region has figures for layers, so true values may be higher"


def test_a_stored_style_says_that_it_is_a_scenario_on_land_of_another_year(qgis):
    legend = qgis["scenario"]["layers"]["loads"]["legend"]
    assert (legend[0], legend[-1]) == ("Status against both limits (scenario: pigs × 0.8)", "land of 2015")
