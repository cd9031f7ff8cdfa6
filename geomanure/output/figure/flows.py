"""Arrows for manure moved between regions."""

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle

from geomanure.output.figure.key import Entry
from geomanure.output.figure.page import Page
from geomanure.output.figure.views import View
from geomanure.output.legend import flow_size, flow_unit, number_text

_COLOUR = "#252525"
_THINNEST = 0.4
_FEW = 100


def _widths(flows: gpd.GeoDataFrame, tonnes: np.ndarray) -> np.ndarray:
    widest = 5 if len(flows) <= _FEW else 2
    return np.maximum(widest * tonnes / flows[flow_size(flows)].max(), _THINNEST)


def draw_flows(page: Page, view: View, ground: Rectangle, flows: gpd.GeoDataFrame) -> None:
    """One arrow per flow, as wide as its tonnage."""
    start, end = (view.to_page(shapely.get_coordinates(shapely.get_point(flows.geometry.array, at))) for at in (0, -1))
    length = np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
    along = (end - start) / length
    across = along[:, ::-1] * (1, -1)
    half = _widths(flows, flows[flow_size(flows)].to_numpy())[:, None] / 2
    head = np.minimum(2.5 + 3 * half, 0.6 * length)
    neck, barb = end - along * head, np.maximum(head / 2, 1.5 * half)
    sides = [[start + s * half * across, neck + s * half * across, neck + s * barb * across] for s in (1, -1)]
    outlines = np.stack([*sides[0], end, *reversed(sides[1])], axis=1)
    arrows = PolyCollection(list(outlines), facecolor=_COLOUR, linewidth=0, gid="flows")
    arrows.set_zorder(ground.get_zorder() + 3)
    page.canvas.add_collection(arrows, autolim=False)
    arrows.set_clip_path(ground)


def arrow_ends(view: View, flows: gpd.GeoDataFrame) -> list[shapely.Geometry]:
    """The spots that labels should leave clear, unless there are too many."""
    ends = view.to_page(shapely.get_coordinates(flows.geometry.array))
    return list(shapely.buffer(shapely.points(ends), 4)) if len(flows) <= _FEW else []


def flow_entries(flows: gpd.GeoDataFrame, label: str, lang: str) -> list[Entry]:
    """Two sample widths, at round tonnages."""
    most = float(f"{flows[flow_size(flows)].max():.1g}")
    tonnes = np.array([most, most / 4])
    unit = flow_unit(flows, lang)
    return [
        Entry(f"{label} {number_text(amount)} {unit}", line={"color": _COLOUR, "linewidth": width})
        for amount, width in zip(tonnes, _widths(flows, tonnes), strict=True)
    ]
