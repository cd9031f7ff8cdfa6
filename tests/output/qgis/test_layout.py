"""The print layouts, map tips and attribute tables, as real QGIS shows them."""

import itertools
import json

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Geod

import geomanure as gm
from geomanure.declared.colours import LOAD_SCALE, NO_DATA_COLOUR
from tests.herds import HERD_N_T, assess, row
from tests.output import farm_results
from tests.output.qgis.running import run_probe
from tests.output.results import HOSTILE, mixed, on_boxes

TITLE = "[% 1+1 %] $CURRENT_DATE <b> & --> <!--"
STATUS = "Status against both limits"
RESULTS = {
    "mixed": mixed,
    "hostile": lambda: on_boxes(HOSTILE, title=TITLE, lang="zh"),
    "transport": lambda: gm.transport(gm.example(), nutrient="p", max_km=300),
    "farms": farm_results.register,
    "china": lambda: assess(
        *(row(name, ["layer_stock", "broiler_slaughter"]) for name in ("北京", "海南")), assume_none="layer,broiler"
    ),
}


@pytest.fixture(scope="module")
def qgis(need, tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    folders = [make().save(folder / name) for name, make in RESULTS.items()]
    run_probe(need, "layout_probe.py", folder, *folders)
    return {one.name: json.loads((one / "report.json").read_text(encoding="utf-8")) | {"in": one} for one in folders}


def page(report, name="page"):
    with Image.open(report["in"] / f"{name}.png") as image:
        return np.asarray(image.convert("RGB"))


def around(image, at, reach):
    return image[at[1] - reach : at[1] + reach + 1, at[0] - reach : at[0] + reach + 1].reshape(-1, 3)


def commonest(report, name, reach):
    colours, counts = np.unique(around(page(report), report["page"]["pixels"][name], reach), axis=0, return_counts=True)
    return f"#{bytes(colours[counts.argmax()]).hex()}"


def test_each_map_has_a_layout_with_its_title_legend_and_small_print(qgis):
    report = qgis["mixed"]
    themes = [STATUS, "Alarm grade", "Nitrogen load (kg/ha)", "Phosphorus load (kg/ha)"]
    assert report["layouts"] == {f"Map {number}: {theme}": theme for number, theme in enumerate(themes, 1)}
    texts = report["page"]["texts"]
    assert "manure loads on arable land" in texts["title"]
    assert (texts["theme"].startswith(STATUS), (texts["title"] + texts["theme"]).count("2016")) == (True, 1)
    assert all(part in texts["small print"] for part in ("multiple of its limit", "li2019", "not a test of legal"))
    assert {"exceeds: 1 – 1.5", "unknown: may exceed", "no data"} <= set(report["page"]["legend"])
    # Datong has 1.3 times its limit of P, and Jincheng no data.
    assert [commonest(report, code, 25) for code in ("140200", "140500")] == [LOAD_SCALE.colours[4], NO_DATA_COLOUR]


@pytest.mark.parametrize("name", RESULTS)
def test_all_is_on_an_a4_page_and_nothing_covers_anything_else(qgis, name):
    boxes = {role: shapely.box(*box) for role, box in qgis[name]["page"]["boxes"].items()}
    paper = boxes.pop("page")
    assert sorted(paper.bounds[2:]) == [210, 297]
    assert {"title", "map", "legend", "scale bar", "small print"} <= boxes.keys()
    assert all(paper.buffer(-8).contains(box) for box in boxes.values())
    pairs = itertools.combinations((box for role, box in boxes.items() if "inset" not in role), 2)
    assert max(one.intersection(other).area for one, other in pairs) < 5
    image = page(qgis[name])
    for box in boxes.values():
        left, top, right, bottom = (round(mm * image.shape[1] / paper.bounds[2]) for mm in box.bounds)
        assert image[top + 2 : bottom - 2, left + 2 : right - 2].min() < 128


def test_the_scale_is_the_maps_and_its_distance_is_round(qgis):
    about = qgis["farms"]["page"]
    one, other = (farm_results.PLACES[name] for name in ("Short", "Landless"))
    mm = np.hypot(*np.subtract(about["pixels"]["Short"], about["pixels"]["Landless"])) * 25.4 / 100
    assert mm * about["km_per_mm"] == pytest.approx(Geod(ellps="WGS84").inv(*one, *other)[2] / 1000, rel=0.01)
    bars = [qgis[name]["page"]["segment"] for name in ("farms", "mixed", "china")]
    assert bars == [[10, "km", "map"], [50, "km", "map"], [500, "km", "map"]]


def test_a_map_of_china_has_the_south_china_sea_and_its_assumption(qgis):
    about = qgis["china"]["page"]
    assert ("inset 1" in about["boxes"], "inset 1" in qgis["mixed"]["page"]["boxes"]) == (True, False)
    assert "within, assuming no layers, broilers: ≤ 0.25" in [line.replace("\n", " ") for line in about["legend"]]


def test_farms_are_on_the_page_with_what_it_leaves_out(qgis):
    report = qgis["farms"]
    assert [commonest(report, name, 2) for name in ("Short", "Landless")] == [farm_results.RED, farm_results.YELLOW]
    assert "neither drawn nor checked" in report["page"]["texts"]["small print"]


def test_no_label_lies_on_an_arrowhead(qgis):
    report = qgis["transport"]
    labelled, bare, heads = page(report), page(report, "unlabelled"), report["page"]["arrowheads"]
    assert (labelled != bare).any()
    for head in heads:
        ink = around(bare, head, 10).max(axis=1) < 45
        assert ink.any()
        assert (around(labelled, head, 10)[ink].max(axis=1) < 100).mean() > 0.9
    assert len(heads) == 6


def test_area_is_the_geodesic_one(qgis):
    geodesic = [abs(Geod(ellps="WGS84").geometry_area_perimeter(shape)[0]) for shape in mixed().loads.geometry]
    assert qgis["mixed"]["layers"][STATUS]["areas"] == pytest.approx(geodesic, rel=1e-3)


@pytest.mark.parametrize("layer", [STATUS, "stored"])
def test_a_table_is_rounded_with_its_main_columns_first_and_none_lost(qgis, layer):
    table = qgis["mixed"]["layers"][layer]
    assert table["columns"][:5] == ["name", "code", "year", "status", "n_kg_ha"]
    assert set(table["columns"]) >= set(mixed().loads.columns.drop("geometry"))
    assert (table["cells"]["n_kg_ha"], table["cells"]["status"]) == (f"{HERD_N_T / 50:.2f}", "within")
    assert qgis["hostile"]["layers"]["stored"]["cells"]["status"] == "未超限"


def test_saving_a_form_rounds_no_stored_figure(qgis):
    assert qgis["mixed"]["changed"] == ["note"]


def test_a_tip_gives_the_verdict_the_figures_and_the_note(qgis):
    taiyuan, _, _, changzhi, jincheng, *_ = (tip.split("<br>") for tip in qgis["mixed"]["layers"][STATUS]["tips"])
    assert taiyuan[:3] == ["<b>Taiyuan</b>", f"{STATUS}: within", f"Nitrogen load (kg/ha): {HERD_N_T / 50:.2f}"]
    assert (changzhi[1], "lower bound" in changzhi[-1]) == (f"{STATUS}: unknown", True)
    assert jincheng[1:] == [f"{STATUS}: unknown", "Note: no head counts"]
    assert "Land lacking (ha): 385.3" in qgis["farms"]["layers"]["Farms, 2016"]["tips"][0]
    assert qgis["transport"]["layers"]["Manure transport"]["tips"][0].startswith("<b>太原市 → 吕梁市</b><br>Manure (t)")


def test_names_and_titles_stay_text(qgis):
    names = [tip.partition("</b><br>")[0].removeprefix("<b>") for tip in qgis["hostile"]["layers"]["综合判定"]["tips"]]
    assert names == [name.replace("&", "&amp;").replace("<", "&lt;") for name in HOSTILE]
    assert qgis["hostile"]["page"]["texts"]["title"].startswith(TITLE)
