import json

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Transformer

from tests.output import farm_results as made
from tests.output.farm_results import BLUE, HOSTILE, POINTS, PURPLE, RED, YELLOW
from tests.output.qgis.running import run_probe

WHITE = "#ffffff"


class Rendering:
    """What QGIS drew of a result, from the ``project`` and from the ``stored`` styles."""

    def __init__(self, need, result, folder):
        result.save(folder)
        run_probe(need, "farms_probe.py", folder, folder)
        self.folder, self.report = folder, json.loads((folder / "report.json").read_text(encoding="utf-8"))

    def around(self, source, point, reach=1):
        """The colour of each pixel around a point."""
        x, y = Transformer.from_crs(4326, self.report["crs"], always_xy=True).transform(point.x, point.y)
        west, south, east, north = self.report["bounds"]
        with Image.open(self.folder / f"{source}.png") as image:
            x, y = int((x - west) / (east - west) * image.width), int((north - y) / (north - south) * image.height)
            patch = np.asarray(image.convert("RGB"))[y - reach : y + reach + 1, x - reach : x + reach + 1]
        return [f"#{bytes(pixel).hex()}" for pixel in patch.reshape(-1, 3)]


@pytest.fixture(scope="module")
def render(need, tmp_path_factory):
    return lambda result: Rendering(need, result, tmp_path_factory.mktemp("qgis"))


@pytest.fixture(scope="module")
def drawn(render):
    return render(made.register())


@pytest.mark.parametrize("source", ["project", "stored"])
def test_farms_are_coloured_by_status_sized_by_n_and_ringed_in_a_zone(drawn, source):
    seen = [set(drawn.around(source, POINTS[name])) for name in ("Short", "Roomy", "Landless", "Fenced")]
    assert seen == [{RED}, {BLUE}, {YELLOW}, {BLUE}]
    large, small, fenced = (drawn.around(source, POINTS[name], 25) for name in (HOSTILE, "Roomy", "Fenced"))
    assert large.count(BLUE) / small.count(BLUE) == pytest.approx(4, rel=0.3)
    assert (fenced.count(PURPLE) > 200, PURPLE in large) == (True, False)


@pytest.mark.parametrize("source", ["project", "stored"])
def test_the_mixed_layer_draws_every_kind_with_its_distance(drawn, source):
    def is_tinted(point):
        return all(int(colour[5:], 16) - int(colour[3:5], 16) > 15 for colour in drawn.around(source, point))

    assert PURPLE in drawn.around(source, made.ON_LINE, 2)
    assert PURPLE in drawn.around(source, made.WELL)
    by_well = shapely.Point(made.WELL.x, made.WELL.y + 0.018)
    assert [is_tinted(place) for place in (made.IN_AREA, made.BY_LINE, by_well, made.OFF_LINE)] == [True] * 3 + [False]


def test_the_legend_tells_of_farms_that_are_not_drawn_and_qgis_has_no_complaint(drawn):
    legends = drawn.report["legends"]
    assert list(legends)[:4] == ["Farms, 2016", "Keep-out points", "Keep-out lines", "Keep-out areas"]
    assert drawn.report["unchecked"] == ["=Nowhere()"]
    assert "1 farm (1 over a limit)" in legends["Farms, 2016"][-1]
    assert drawn.report["messages"] == []


def test_only_the_farms_of_the_year_shown_are_drawn(render):
    drawn = render(made.two_years(lang="zh"))
    assert [set(drawn.around("stored", POINTS[name])) for name in ("Short", "Roomy")] == [{BLUE}, {WHITE}]
    assert "养殖场（2016 年）" in drawn.report["legends"]
