import subprocess
import sys

import folium
import numpy as np
import pytest

import geomanure as gm
from geomanure.output.webmap.packing import figures
from tests.herds import assess, row


@pytest.fixture(scope="module")
def result():
    return assess(row())


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        ({"basemap": "gaode"}, "bad_choice", "osm, tianditu"),
        ({"basemap": "tianditu"}, "tianditu_key_needed", "--tianditu-key"),
        ({"basemap": "tianditu", "tianditu_key": " "}, "tianditu_key_needed", "--tianditu-key"),
        ({"tianditu_key": "abc"}, "tianditu_key_unused", "--basemap tianditu"),
        ({"field": "colour"}, "bad_choice", "p_kg_ha"),
        ({"level": "county"}, "bad_choice", "prefecture"),
        ({"year": 1999}, "bad_choice", "2016"),
        ({"lang": "fr"}, "bad_choice", "en, zh"),
    ],
)
def test_a_bad_option_is_refused_with_the_remedy(result, options, code, said):
    with pytest.raises(gm.InputError, match=said) as error:
        result.map(**options)
    assert [finding.code for finding in error.value.findings] == [code]


def test_the_map_is_a_folium_map_that_renders_the_same_each_time(result):
    page = result.map()
    assert isinstance(page, folium.Map)
    assert page.get_root().render() == page.get_root().render()


def test_a_link_added_to_one_map_reaches_no_other(result):
    result.map().add_js_link("mine", "mine.js")
    assert "mine.js" not in result.map().get_root().render() + folium.Map().get_root().render()


def test_saving_a_result_does_not_import_folium(tmp_path):
    script = "import sys, geomanure; geomanure.example().save(sys.argv[1]); sys.exit('folium' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert "Jinzhong" in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_a_figure_keeps_more_digits_only_where_four_would_reach_or_cross_a_bound():
    values = np.array([35.0004321, 34.99996, 35.0, 35 + 1e-14, 36.00004, np.nan, 0, 12.34561])
    assert figures(values, [35, 12.3457])["exact"] == {0: 35.0004, 1: 34.99996, 7: 12.3456}
