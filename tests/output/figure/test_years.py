"""Figures over several years: map panels, shares, the parts of an amount, and spreads."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import geomanure as gm
from geomanure.output.figure import write_figure
from tests.findings import stops_with
from tests.herds import HERD, HERD_N_T, N_KG, assess, row
from tests.output.figure.drawing import Drawn
from tests.output.results import BEST_N_T, EGGS_T, HIGH_N_T, LOW_N_T

PIGS = {2010: 100_000, 2011: 1_000_000, 2013: 4_000_000}
CITIES = ("太原", "大同", "阳泉", "长治", "晋城", "朔州")
# The share of a pig's N that the herd of tests/herds.py has on large farms, which is all that it has there.
LARGE_SHARE = 0.25


def n_t(pigs):
    return HERD_N_T + (pigs - HERD["pig_slaughter"]) * N_KG["pig_slaughter"] / 1000


def in_year(bars, year):
    return [bar for bar in bars if round(bar.get_center()[0]) == year]


@pytest.fixture(scope="module")
def growing():
    return assess(*(row(year=year, pig_slaughter=pigs) for year, pigs in PIGS.items()))


@pytest.fixture(scope="module")
def farmed():
    rows = (row(name, year=year) for name in CITIES[:2] for year in (2015, 2016))
    return assess(*rows, large_share={"pig": LARGE_SHARE})


def test_each_year_has_a_panel_with_its_own_figures_under_one_key(growing, tmp_path):
    drawn = Drawn(growing.layers, tmp_path, field="n_kg_ha", years=[2010, 2013])
    assert drawn.words("panel") == ["(a) 2010", "(b) 2013"]
    assert drawn.words()[0] == "Livestock manure loads on arable land, Shanxi, 2010 and 2013"
    labels = drawn.words("label")
    loads = [float(labels[at + 1]) for at, word in enumerate(labels) if word == "Taiyuan"]
    assert loads == pytest.approx([n_t(PIGS[year]) / 50 for year in (2010, 2013)], rel=0.005)
    assert drawn.words("key").count("Limit 170 kg/ha") == len(drawn.artists("scale_bar")) == 1
    assert drawn.collisions() == []


def test_a_span_passes_over_a_year_that_is_lacking_and_one_year_is_a_plain_map(growing, tmp_path):
    assert len(Drawn(growing.layers, tmp_path, years=range(2010, 2014)).words("panel")) == 3
    one = Drawn(growing.layers, tmp_path, years=[2011])
    assert (one.words("panel"), one.words()[0][-4:]) == ([], "2011")


def test_a_doubt_of_one_year_is_marked_on_that_panel_alone(tmp_path):
    rows = (row(name, ["layer_stock"] * (year == 2015), year=year) for name in CITIES[:2] for year in (2015, 2016))
    drawn = Drawn(assess(*rows).layers, tmp_path, years=[2015, 2016])
    hatched = [patch for patch in drawn.figure.axes[0].patches if patch.get_hatch() and patch.get_clip_on()]
    middles = [drawn.box(patch).centroid.x for patch in hatched if drawn.box(patch).area > 10_000]
    assert middles
    assert max(middles) < drawn.pixels.shape[1] / 2


def test_years_limit_a_trend(growing, tmp_path):
    drawn = Drawn(growing.layers, tmp_path, chart="trend", field="n_t", years=range(2010, 2012))
    assert {round(bar.get_center()[0]) for bar in drawn.artists("bar")} == {2010, 2011}
    assert drawn.words()[0] == "Nitrogen from livestock, Shanxi, 2010–2011"


def test_shares_by_year_match_a_calculation_by_hand(growing, tmp_path):
    drawn = Drawn(growing.layers, tmp_path, chart="shares", field="n_kg_ha")
    for year, pigs in PIGS.items():
        shares = [N_KG[item] * heads / n_t(pigs) / 10 for item, heads in (HERD | {"pig_slaughter": pigs}).items()]
        assert [bar.get_height() for bar in in_year(drawn.artists("bar"), year)] == pytest.approx(shares)
    assert drawn.collisions() == []


def test_what_is_left_of_a_total_is_called_other(tmp_path):
    layers = assess(*(row(year=year, dairy_stock=1000) for year in (2015, 2016))).layers
    for chart in ("species", "shares"):
        assert {"其他牛", "奶牛"} <= set(Drawn(layers, tmp_path, chart=chart, lang="zh").words("key"))


def test_large_farms_stand_apart_over_the_years_by_species_and_by_region(farmed, tmp_path):
    large_t = 2 * LARGE_SHARE * HERD["pig_slaughter"] * N_KG["pig_slaughter"] / 1000
    trend = Drawn(farmed.layers, tmp_path, chart="trend", field="n_t")
    assert trend.words("key")[5:] == ["large farms", "scattered farms"]
    heights = [bar.get_height() for bar in trend.artists("bar")[-2:]]
    assert heights == pytest.approx([large_t, 2 * HERD_N_T - large_t])

    each = Drawn(farmed.layers, tmp_path, chart="species", field="n_t", years=range(2015, 2017))
    assert each.words("panel") == ["pigs", "cattle", "sheep and goats", "layers", "broilers"]
    assert [bar.get_height() for bar in each.artists("bar")[:2]] == pytest.approx([large_t, 3 * large_t])

    by_region = Drawn(farmed.layers, tmp_path, chart="species", field="n_t")
    assert {"Large farms", "Scattered farms"} <= set(by_region.words())
    assert by_region.artists("bar")[0].get_width() == pytest.approx(100 * large_t / (2 * HERD_N_T))
    assert trend.collisions() + each.collisions() + by_region.collisions() == []


def test_the_trend_of_an_amount_has_a_panel_for_each_zone():
    rows = (row(name, year=year) for name in ("山西", "河北", "广东") for year in (2015, 2016))
    result = assess(*rows, method="wang2018")
    figure = result.plot("n_t", chart="trend", group="zone")
    names = [text.get_text() for text in figure.findobj(lambda artist: artist.get_gid() == "panel")]
    north, south = (
        sum(bar.get_height() for bar in axes.patches if bar.get_gid()) for axes in figure.axes[0].child_axes[1:]
    )
    assert (names, north) == (["North", "Central-South"], pytest.approx(2 * south))


@pytest.mark.parametrize("land_ha", [500, 50_000])
def test_an_outlier_flattens_neither_a_trend_nor_a_ranking(land_ha, tmp_path):
    rows = (
        row(name, year=year, arable_ha=50_000 if at else land_ha)
        for at, name in enumerate(CITIES)
        for year in (2015, 2016)
    )
    layers, far = assess(*rows).layers, land_ha == 500
    trend = Drawn(layers, tmp_path, chart="trend", field="n_kg_ha")
    axes = trend.artists("limit")[0].axes
    assert (axes.get_yscale(), axes.get_ylim()[1] < 200, bool(trend.artists("axis_break"))) == ("linear", True, far)
    points = [
        y
        for one in trend.figure.axes[0].child_axes[: 1 + far]
        for _, y in one.collections[1].get_offsets().filled(0)
        if one.get_ylim()[0] < y < one.get_ylim()[1]
    ]
    assert max(points) == pytest.approx(1000 * HERD_N_T / land_ha)
    assert "Taiyuan" in trend.words("name")
    rank = Drawn(layers, tmp_path, chart="rank", field="n_kg_ha")
    assert rank.artists("limit")[0].axes.get_xlim()[1] < 300
    assert float(rank.words("value")[0].replace(",", "")) == pytest.approx(1000 * HERD_N_T / land_ha, rel=0.005)
    assert ("longer than drawn" in rank.prose) == far


def test_ranges_and_the_draws_show_on_bars_and_totals(tmp_path):
    rows = (row(name, ["layer_stock"], year=year, egg_output_t=EGGS_T) for name in CITIES[:2] for year in (2015, 2016))
    result = assess(*rows, draws=100)
    rank = Drawn(result.layers, tmp_path, chart="rank", field="n_t")
    assert rank.artists("bar")[0].get_width() == pytest.approx(BEST_N_T)
    assert rank.artists("range")[0].get_xdata() == pytest.approx([LOW_N_T, HIGH_N_T])
    assert rank.artists("interval")[0].get_xdata() == pytest.approx(
        result.loads.loc[0, ["n_t_p05", "n_t_p95"]].tolist()
    )

    ends = result.totals[["n_t_p05", "n_t_p95"]].to_numpy()
    amounts = Drawn(result.layers, tmp_path, chart="trend", field="n_t")
    assert amounts.artists("range")[0].get_ydata() == pytest.approx([2 * LOW_N_T, 2 * HIGH_N_T])
    assert [line.get_ydata().tolist() for line in amounts.artists("interval")] == ends.tolist()
    loads = Drawn(result.layers, tmp_path, chart="trend", field="n_kg_ha")
    (band,) = loads.artists("interval")
    heights = band.get_paths()[0].vertices[:, 1]
    assert [heights.min(), heights.max()] == pytest.approx(np.array([ends.min(), ends.max()]) / 100)
    assert "90% interval, from the draws" in " ".join(loads.words("key"))


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"years": "2010,2012"}, ["figure_years_absent", [2012], [2010, 2011, 2013]]),
        ({"years": "2009-2014", "chart": "trend"}, ["figure_years_absent", [2009, 2014]]),
        ({"years": "2010", "chart": "shares"}, ["figure_span_of_one"]),
        ({"years": "2010,2011", "year": 2010}, ["figure_year_and_years"]),
        ({"years": "2010,2011", "chart": "rank"}, ["figure_years_on_rank"]),
        ({"year": 2010, "chart": "shares"}, ["figure_year_on_shares"]),
        ({"chart": "shares", "field": "land_ha"}, ["figure_not_by_species"]),
        ({"breaks": "1,2", "chart": "rank"}, ["figure_breaks_on_chart"]),
        ({"breaks": "1,2", "field": "grade"}, ["figure_breaks_on_categories"]),
        ({"breaks": "2,1"}, ["breaks_order"]),
        ({"breaks": range(1, 13)}, ["figure_many_breaks", 11]),
    ],
)
def test_a_figure_that_cannot_be_drawn_leaves_the_earlier_file(growing, options, fault, tmp_path):
    path = growing.export(tmp_path / "a.svg", chart="rank")
    before = path.read_bytes()
    with stops_with(*fault):
        growing.export(path, **options)
    assert ({*tmp_path.iterdir()}, path.read_bytes()) == ({path, tmp_path / ".geomanure"}, before)


def test_years_are_refused_where_there_are_none_or_too_many(tmp_path):
    with stops_with("figure_no_years"):
        write_figure(assess(row(without=["year"])).layers, tmp_path / "a.png", years=[2016])
    long = assess(*(row("山西", year=year) for year in range(1992, 2017)))
    with stops_with("figure_many_panels", "25"):
        long.plot(years="1992-2016")
    assert len(long.plot(years="1993-2016").findobj(lambda artist: artist.get_gid() == "panel")) == 24


def test_the_trend_of_many_regions_is_a_heat_map_in_the_colours_of_the_limit(tmp_path):
    names = gm.china("province")["name"][:31].tolist()
    # 170 kg/ha is passed by the first from 2010 on, and by no other. The three without figures are grey.
    rows = [
        {"name": name, "year": year, "n_t": 2000 if (at, year >= 2010) == (0, True) else 500 + at, "arable_ha": 10_000}
        for at, name in enumerate(names)
        for year in range(1997, 2017)
    ]
    drawn = Drawn(gm.assess(pd.DataFrame(rows)).layers, tmp_path, chart="trend", field="n_kg_ha")
    cells = drawn.artists("cell")
    red = [
        (round(cell.get_x()), int(cell.get_y())) for cell in cells if cell.get_facecolor()[0] > cell.get_facecolor()[2]
    ]
    assert (len(cells), sorted(red)) == (34 * 20, [(year, 0) for year in range(2010, 2017)])
    assert (drawn.words("name")[0], drawn.artists("regions"), drawn.collisions()) == ("Beijing", [], [])


@pytest.mark.parametrize("dpi", [72, 100, 130])
def test_small_print_stays_on_the_page_at_any_resolution(dpi, tmp_path):
    gm.example().plot().savefig(tmp_path / "a.png", dpi=dpi)
    with Image.open(tmp_path / "a.png") as image:
        assert np.asarray(image.convert("L"))[:, -round(dpi / 12) :].min() == 255
