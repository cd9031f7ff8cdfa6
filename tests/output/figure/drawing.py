"""Drawing a figure and reading back what is on it."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from PIL import Image

import geomanure as gm
from geomanure.output.figure import draw_figure
from geomanure.output.figure.page import save
from tests.herds import row

RED, BLUE, YELLOW, GREY = "#cb181d", "#9ecae1", "#fff7bc", "#bdbdbd"


class Drawn:
    """A figure as it was saved. Places are in pixels from the lower left."""

    def __init__(self, layers, folder, **options):
        self.figure = draw_figure(layers, **options)
        save(self.figure, folder / "figure.png")
        self.renderer = FigureCanvasAgg(self.figure).get_renderer()
        with Image.open(folder / "figure.png") as image:
            self.pixels = np.asarray(image.convert("RGB"))[::-1]

    def artists(self, gid):
        return self.figure.findobj(lambda artist: artist.get_gid() == gid)

    def texts(self, gid=None):
        texts = [text for text in self.figure.axes[0].texts if not text.get_path_effects()]
        return [text for text in texts if gid in (None, text.get_gid())]

    def words(self, gid=None):
        return [text.get_text() for text in self.texts(gid)]

    @property
    def prose(self):
        return " ".join(self.words())

    def box(self, artist):
        return shapely.box(*artist.get_window_extent(self.renderer).extents)

    def label(self, word):
        (text,) = [text for text in self.texts("label") if text.get_text() == word]
        return self.box(text).centroid

    def colours_above(self, word):
        """The colours of a patch just above a label, commonest first."""
        x, y = map(int, self.label(word).coords[0])
        patch = self.pixels[y + 30 : y + 70, x - 20 : x + 20].reshape(-1, 3)
        colours, counts = np.unique(patch, axis=0, return_counts=True)
        return [to_hex(colour / 255) for colour in colours[np.argsort(-counts)]]

    def collisions(self):
        """Texts that overlap another or leave the page. A box includes the font's leading, which may overlap."""
        boxes = [(text.get_text(), self.box(text).buffer(-5)) for text in self.texts() if text.get_text()]
        paper = shapely.box(0, 0, *self.pixels.shape[1::-1])
        off = [word for word, box in boxes if not box.is_empty and not paper.contains(box)]
        return off + [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.intersects(second)]


def squares(regions, shapes=None, **options):
    """Layers for regions given as name and changes to a safe herd, by default squares in a row at 50 N."""
    shapes = shapes or [shapely.box(10 + at, 50, 11 + at, 51) for at in range(len(regions))]
    codes = [f"r{at}" for at in range(len(regions))]
    polygons = gpd.GeoDataFrame({"id": codes, "name": list(regions)}, geometry=shapes, crs=4326)
    rows = [row(code=code, **own) for code, own in zip(codes, regions.values(), strict=True) if own is not None]
    return gm.assess(pd.DataFrame(rows).drop(columns="name"), polygons, key="id", **options).layers


MIXED = {
    "Over": {"pig_slaughter": 4_000_000},
    "Safe": {},
    "Gap": {"layer_stock": None},
    "Guess": {"herd_estimated": 1},
    "Blank": None,
}
