"""How sure a comparison's changes are, and how a QGIS style says so."""

import pytest
from matplotlib.text import Text

import geomanure as gm
from geomanure.output.figure.key import CROSS, field_hatches
from geomanure.output.qgis.style import style
from geomanure.present.comparisons import uncertain_changes
from tests.herds import HERD


@pytest.fixture(scope="module")
def layers():
    """No county has layers on either side. In A, Qingxu in Taiyuan lacks broilers as well."""
    counties = gm.china("county", within="山西")[["code"]]
    after = counties.assign(**{item: heads / 100 for item, heads in HERD.items()}, arable_ha=500).drop(
        columns="layer_stock"
    )
    before = after.assign(broiler_slaughter=after["broiler_slaughter"].where(after["code"] != "140121"))
    return gm.compare(gm.assess(before), gm.assess(after)).layers


def test_a_gap_of_one_side_makes_the_change_uncertain_on_every_level_above_it(layers):
    uncertain = [regions["name"][uncertain_changes(layers, regions)].tolist() for regions in layers.polygons.values()]
    assert uncertain == [["清徐县"], ["太原市"], ["山西省"]]


def test_qgis_crosses_the_same_regions_and_calls_no_change_a_lower_bound(layers):
    rules = style(layers, "loads", layers.loads, "n_t_change", titled=False).iterfind("renderer-v2/rules/rule")
    filters = {rule.get("label"): rule.get("filter") for rule in rules}
    assert filters["change uncertain: a side is a lower bound or has a suspect unit"] == """"code" IN ('140121')"""
    assert "changes leave out layers, for which no region has figures" in filters
    assert "unknown: may exceed" not in filters


def test_a_figure_crosses_the_same_regions_and_calls_no_change_a_lower_bound(layers):
    patterns = field_hatches(layers, layers.loads, layers.loads, "n_t_change")
    assert layers.loads["name"][patterns == CROSS].tolist() == ["清徐县"]
    texts = " ".join(text.get_text() for text in gm.Result(layers).plot("n_t_change").findobj(Text))
    assert ("changes leave out layers" in texts, "change uncertain" in texts) == (True, True)


def test_a_slip_in_a_alone_makes_the_change_uncertain_beside_a_gap_that_all_share():
    after = (
        gm.china("prefecture", within="山西")[["code"]].assign(**HERD, arable_ha=300_000).drop(columns="layer_stock")
    )
    before = after.assign(arable_ha=after["arable_ha"].mask(after["code"] == "140100", 3e7))
    compared = gm.compare(gm.assess(before), gm.assess(after))
    assert compared.loads["name"][uncertain_changes(compared.layers, compared.loads)].tolist() == ["太原市"]
