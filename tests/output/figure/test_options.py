"""Titles, units, breaks, neighbours, TIFF files and ``Result.plot``."""

import io
import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

import geomanure as gm
from geomanure.analysis.excerpt import excerpt
from geomanure.present import titles
from geomanure.present.legend import flow_size, flow_unit, legend
from tests.findings import stops_with
from tests.herds import HERD, HERD_N_T, N_KG, assess, row
from tests.output.figure.drawing import BLUE, MIXED, RED, Drawn, squares
from tests.output.results import BEST_N_T, EGGS_T, LOW_N_T, scenario

ROOMS = [("太原", 1e6, 5e4), ("大同", 1000, 5e4), ("阳泉", 1e6, None)]


@pytest.fixture(scope="module")
def mixed():
    return squares(MIXED)


@pytest.fixture(scope="module")
def shanxi():
    return gm.example()


def labels(key):
    return [item.label for item in key.classes]


@pytest.mark.parametrize(
    ("names", "en", "zh"),
    [
        (["太原"], ", Shanxi, 2016", "2016 年山西省"),
        (["小店区"], ", Taiyuan, 2016", "2016 年太原市"),
        (["太原", "石家庄"], ", Hebei and Shanxi, 2016", "2016 年河北省和山西省"),
        (["山西", "河北"], ", China, 2016", "2016 年全国"),
    ],
)
def test_a_title_names_the_place_and_the_year(names, en, zh):
    layers = assess(*map(row, names)).layers
    assert titles.title(layers, "en") == f"Livestock manure loads on arable land{en}"
    assert titles.title(layers, "zh") == f"{zh}耕地畜禽粪污负荷"


def test_a_title_names_no_place_that_the_regions_only_partly_cover_and_no_year_among_several(shanxi):
    part = replace(shanxi.layers, loads=shanxi.layers.loads[:5])
    assert titles.title(part, "en") == "Livestock manure loads on arable land, 2016"
    assert titles.title(assess(row(year=2015), row()).layers, "en").endswith("land, Shanxi")


def test_an_empty_title_leaves_the_year_and_the_scenario(tmp_path):
    first = Drawn(scenario().layers, tmp_path, title="", chart="rank").words()[0]
    assert first == "Regions ranked · 2016 · scenario: pigs × 0.8 · land of 2015"


def test_a_status_map_names_its_limits_and_each_regions_nutrient(tmp_path):
    drawn = Drawn(squares({"Hens": {"layer_stock": 7e6}, "Cows": {"cattle_stock": 9e5}}), tmp_path)
    assert "limits: N 170 kg/ha, P 35 kg/ha" in drawn.words()[1]
    words = drawn.words("label")
    assert [words[words.index(name) + 1][0] for name in ("Hens", "Cows")] == ["P", "N"]


@pytest.mark.parametrize(
    ("field", "options", "expected"),
    [
        ("p_kg_ha", {}, "≤ 10|10 – 20|20 – 30|30 – 35|35 – 50|50 – 80|> 80"),
        ("p_kg_ha", {"breaks": [10, 20, 35]}, "≤ 10|10 – 20|20 – 35|> 35"),
        ("p_kg_ha", {"breaks": [34.9, 60]}, "≤ 34.9|34.9 – 35|35 – 60|> 60"),
        ("p_kg_ha", {"units": "cn"}, "≤ 0.5|0.5 – 1|1 – 1.5|1.5 – 2.333|2.333 – 4|4 – 6|> 6"),
        ("p_kg_ha", {"units": "cn", "breaks": [1, 2.33, 3]}, "≤ 1|1 – 2.333|2.333 – 3|> 3"),
        ("p_status", {"breaks": [2]}, "within: ≤ 1|exceeds: 1 – 2|exceeds: > 2"),
        ("n_t", {"units": "cn", "breaks": [0.1, 1]}, "≤ 0.1|0.1 – 1|> 1"),
        ("coverage", {"breaks": [50]}, "≤ 50%|> 50%"),
    ],
)
def test_breaks_are_round_or_as_given_and_the_limit_is_one(mixed, field, options, expected):
    assert labels(legend(mixed.loads, field, "en", **options)) == expected.split("|")


@pytest.mark.parametrize("limit", [0.7, 11, 29, 30, 31, 75, 100, 170, 250, 640])
def test_any_limit_has_seven_rising_classes(mixed, limit):
    key = legend(mixed.loads.assign(n_limit_kg_ha=float(limit)), "n_kg_ha", "en")
    edges = [float(label.split()[-1].replace(",", "")) for label in labels(key)[:-1]]
    assert (edges, len(edges), edges[3]) == (sorted(set(edges)), 6, limit)


def test_breaks_in_chinese_units_class_the_stored_figures(mixed):
    rows = mixed.loads[:4].assign(p_kg_ha=[30, 30.01, 35, 45.01], p_status=["within"] * 3 + ["exceeds"])
    key = legend(rows, "p_kg_ha", "zh", units="cn", breaks=[2, 3])
    assert (key.assign(rows).tolist(), key.limit) == ([0, 1, 1, 3], "限量 2.333 千克/亩")


def test_many_breaks_have_distinct_colours_and_a_change_keeps_its_hues_either_side_of_zero(mixed):
    key = legend(mixed.loads, "n_kg_ha", "en", breaks=range(20, 240, 20))
    assert len({item.colour for item in key.classes}) == 13
    change = legend(mixed.loads.assign(n_t_change=1.0), "n_t_change", "en", breaks=[0, 5, 10])
    reds, _, blues = np.array([list(bytes.fromhex(item.colour[1:])) for item in change.classes]).T
    assert (labels(change)[0], (reds > blues).tolist()) == ("≤ 0", [False, True, True, True])


def test_chinese_units_convert_figures_and_limits(mixed, tmp_path):
    per_mu = HERD_N_T * 1000 / (50_000 * 15)
    rank = Drawn(mixed, tmp_path, chart="rank", field="n_kg_ha", units="cn", lang="zh")
    assert rank.artists("bar")[1].get_width() == pytest.approx(per_mu)
    assert rank.artists("limit")[0].get_xdata()[0] == pytest.approx(170 / 15)
    assert {"氮负荷（千克/亩）", "限量 11.33 千克/亩", f"{per_mu:.2f}"} <= set(rank.words())
    assert f"{HERD_N_T / 10_000:.3f}" in Drawn(mixed, tmp_path, field="n_t", units="cn").words("label")
    assert f"{HERD_N_T / 10_000:.3f}" in Drawn(mixed, tmp_path, chart="species", units="cn").words("value")
    years = assess(row(year=2015), row()).layers
    stacked = Drawn(years, tmp_path, chart="trend", field="n_t", units="cn").artists("bar")
    assert sum(bar.get_height() for bar in stacked) == pytest.approx(2 * HERD_N_T / 10_000)
    lines = Drawn(years, tmp_path, chart="trend", field="n_kg_ha", units="cn")
    assert np.nanmax([path.vertices[:, 1] for path in lines.artists("regions")[0].get_paths()]) == pytest.approx(per_mu)


def test_with_a_gap_and_hens_from_eggs_the_figure_is_approximate_and_the_floor_is_in_its_range(tmp_path):
    result = assess(row("山西", ["layer_stock", "pig_slaughter"], egg_output_t=EGGS_T, arable_ha=5000))
    pigs_t = HERD["pig_slaughter"] * N_KG["pig_slaughter"] / 1000
    low_t, best_t = LOW_N_T - pigs_t, BEST_N_T - pigs_t
    assert f"山西省 ≈{best_t / 5:.1f}" in result.summary()
    layers = result.layers
    assert Drawn(layers, tmp_path, field="n_kg_ha").words("label")[1:] == [f"≈{best_t / 5:.0f}", f"(≥{low_t / 5:.0f})"]
    assert Drawn(layers, tmp_path, chart="species", field="n_t").words("value") == [f"≈{best_t:,.0f}"]
    manure = Drawn(layers, tmp_path, chart="rank", field="manure_t")
    assert (manure.words("value")[0][0], "about this much or more" in manure.prose) == ("≈", True)


@pytest.mark.parametrize("nutrient", ["n", "p"])
def test_arrows_without_a_weight_show_the_nutrient_of_the_plan(mixed, nutrient):
    flows = pd.DataFrame({"manure_t": [np.nan], "n_t": 4.0, "p_t": 1.0})
    plan = replace(mixed, run=mixed.run | {"analysis": {"command": "transport", "nutrient": nutrient}})
    assert (flow_size(flows, plan), flow_unit(flows, "en", plan)) == (f"{nutrient}_t", f"t {nutrient.upper()}")
    assert flow_size(flows.assign(manure_t=9.0), plan) == "manure_t"


def test_one_place_stands_among_grey_neighbours_that_have_no_figures(shanxi, tmp_path):
    drawn = Drawn(excerpt(shanxi.layers, "太原"), tmp_path, field="p_kg_ha")
    assert drawn.words()[0].endswith("Taiyuan, 2016")
    assert drawn.colours_above("Xinzhou") == ["#e4e4e4"]
    assert [word for word in drawn.words("label") if word[0].isdigit()] == ["40.4"]
    assert "other regions" in drawn.words("key")
    assert drawn.collisions() == []


def test_a_ranking_of_room_has_the_colours_of_verdicts_and_tells_unknown_from_no_data(tmp_path):
    rows = (row(name, wheat_output_t=tonnes, broiler_stock=1e5, pig_stock=pigs) for name, tonnes, pigs in ROOMS)
    drawn = Drawn(assess(*rows, method="capacity").layers, tmp_path, chart="rank", field="room_pig_units")
    assert [to_hex(bar.get_facecolor()) for bar in drawn.artists("bar")] == [BLUE, RED]
    assert drawn.words("value")[2:4] == ["unknown: may exceed", "no data"]


def test_a_tif_is_a_print_figure_that_may_be_written_again(shanxi, tmp_path):
    for chart in ("species", "rank"):
        path = shanxi.export(tmp_path / "a.tif", chart=chart)
    with Image.open(path) as image:
        assert (image.mode, image.info["dpi"], image.info["compression"]) == ("RGB", (600, 600), "tiff_lzw")
        assert image.width / 600 * 25.4 == pytest.approx(180, abs=0.2)
        assert (203, 24, 29) in {colour for _, colour in image.getcolors(1 << 24)}


def test_plot_gives_the_figure_that_export_writes(shanxi, tmp_path):
    figure = shanxi.plot("p_kg_ha", chart="rank")
    assert isinstance(figure, Figure)
    with matplotlib.rc_context({"font.size": 30, "xtick.major.size": 20, "font.family": "serif", "grid.color": "red"}):
        figure.savefig(tmp_path / "plot.png")
    exported = shanxi.export(tmp_path / "export.png", field="p_kg_ha", chart="rank")
    with Image.open(tmp_path / "plot.png") as plotted, Image.open(exported) as written:
        assert np.array_equal(plotted, written)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_plot_changes_no_setting_and_loads_no_window_system():
    code = (
        "import sys, matplotlib, geomanure as gm\n"
        "before = dict(dict.items(matplotlib.rcParams))\n"
        "gm.example().plot(chart='rank')\n"
        "assert dict(dict.items(matplotlib.rcParams)) == before\n"
        "assert not {'matplotlib.pyplot', 'tkinter'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("chart", [None, "rank"])
def test_plot_stays_within_the_axes_that_it_is_given_at_any_size(shanxi, chart):
    figure = Figure(figsize=(9, 5), dpi=100)
    other, ax = figure.subplots(1, 2)
    other.set_axis_off()
    assert shanxi.plot("p_kg_ha", ax, chart=chart) is figure
    assert (figure.axes, figure.get_size_inches().tolist()) == ([other, ax], [9, 5])
    sizes = []
    for scale in (1, 0.5):
        figure.set_size_inches(9 * scale, 5 * scale)
        figure.savefig(content := io.BytesIO())
        with Image.open(content) as image:
            rows, columns = np.nonzero(np.asarray(image.convert("L"))[::-1] < 200)
        box = ax.get_position(original=True).transformed(figure.transFigure).padded(1)
        assert box.contains(columns.min(), rows.min())
        assert box.contains(columns.max(), rows.max())
        assert np.ptp(columns) > 0.8 * box.width
        sizes.append(ax.texts[0].get_fontsize())
    assert sizes[1] == pytest.approx(sizes[0] / 2)


def test_a_refusal_leaves_the_axes_as_they_were(shanxi):
    ax = Figure().subplots()
    before = ax.get_children()
    with stops_with("figure_one_year"):
        shanxi.plot(ax=ax, chart="trend")
    assert (ax.get_children(), ax.axison) == (before, True)
