"""What is drawn over a map's regions: farms, keep-out zones, overlays, and arrows for manure that is moved."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import PathPatch, Rectangle

from geomanure.declared.columns import STATUSES
from geomanure.output.figure.key import Entry, draw_key
from geomanure.output.figure.map_frame import path_of
from geomanure.output.figure.page import INK, Page
from geomanure.output.figure.subject import Subject
from geomanure.output.figure.views import View
from geomanure.present.farms import (
    FARM_COLOURS,
    STACKED,
    ZONE_COLOUR,
    ZONE_OPACITY,
    FarmLegend,
    OverlayLayer,
    coloured,
    has_point,
    is_inside,
    lon_lat_of,
    spacing,
    stacking,
    tiers,
)
from geomanure.present.legend import flow_size, flow_unit, number_text
from geomanure.shapes import single_parts

# The width of the largest circle in points, among few farms and in a crowd.
_WIDEST, _WIDEST_IN_A_CROWD = 10.0, 1.8
# Labels keep clear of up to the first count of farms. Past the second, a PDF or SVG holds the circles as a picture.
_FEW, _MANY = 150, 5000


class MapMarks:
    """Draws them in one view after another, and then says what it drew."""

    def __init__(self, page: Page, subject: Subject, overlays: Sequence[OverlayLayer], main: View) -> None:
        self.page, self.subject, self.overlays = page, subject, coloured(overlays)
        self.key = FarmLegend.of(subject.layers, subject.lang)
        if self.key:
            self.farms = self.key.shown(subject.year)
            placed = self.farms[has_point(self.farms)]
            self.placed = placed.iloc[stacking(placed)]
            self.lon_lat = lon_lat_of(self.placed)
            self.widest = float(np.clip(spacing(main.to_page(self.lon_lat)) / 2, _WIDEST_IN_A_CROWD, _WIDEST))
            self.widths = self.widest * self.key.widths(self.placed)
            self.seen = np.zeros(len(placed), bool)

    def draw(self, view: View, ground: Rectangle) -> None:
        """Draw what lies in a view, above its regions and below its frame."""
        for overlay, colour in self.overlays:
            self._features(view, ground, overlay.features, colour, "overlay")
        if self.key and self.key.zones is not None:
            self._features(view, ground, self.key.zones, ZONE_COLOUR, "zones")
        if self.key:
            self._farms(view, ground)

    def spots(self, view: View) -> list[shapely.Geometry]:
        """The circles that labels should leave clear: of many, the topmost, which matter most."""
        if not self.key or len(self.placed) > _MANY:
            return []
        radii = self.widths / 2 + 2 * is_inside(self.placed)
        return list(shapely.buffer(shapely.points(view.to_page(self.lon_lat[-_FEW:])), radii[-_FEW:]))

    def _farms(self, view: View, ground: Rectangle) -> None:
        xy = view.to_page(self.lon_lat)
        here = shapely.contains_xy(shapely.box(*view.frame), xy)
        self.seen |= here
        rim = self.widest / _WIDEST
        inside = is_inside(self.placed)
        colours = np.array([to_rgb(FARM_COLOURS[name]) for name in STACKED])[tiers(self.placed)]

        def circles(chosen: np.ndarray, more: float, gid: str, **style: object) -> None:
            drawn = self.page.canvas.scatter(
                xy[chosen, 0], xy[chosen, 1], s=(self.widths[chosen] + more * rim) ** 2, gid=gid
            )
            drawn.set(zorder=ground.get_zorder() + 3.5, clip_path=ground, rasterized=len(xy) > _MANY, **style)

        for chosen, ringed in ((here & ~inside, False), (here & inside, True)):
            if ringed or len(xy) <= _MANY:
                circles(chosen, 5.8 if ringed else 1.6, "farm_rims", facecolor="white", linewidth=0)
            if ringed:
                circles(chosen, 3.2, "farm_rings", facecolor="none", edgecolor=ZONE_COLOUR, linewidth=1.4 * rim**0.5)
            circles(chosen, 0, "farms", facecolor=colours[chosen], edgecolor=INK, linewidth=0.5 * rim)

    def _features(self, view: View, ground: Rectangle, features: gpd.GeoDataFrame, colour: str, gid: str) -> None:
        canvas, above = self.page.canvas, {"zorder": ground.get_zorder() + 2.5, "clip_path": ground}
        parts, owner = single_parts(features.geometry.to_numpy())
        # Edges are straight in degrees, and so curved on the page. One of no length cannot be divided.
        long = shapely.length(parts) > 0.1
        parts[long] = shapely.segmentize(parts[long], 0.1)
        parts = shapely.simplify(shapely.transform(parts, view.to_page), 0.06)
        zoned = "metres" in features
        reach = features["metres"].fillna(0).to_numpy(float)[owner] * view.points_per_m if zoned else 0 * owner
        near = shapely.dwithin(shapely.envelope(parts), shapely.box(*view.frame), reach)
        parts, reach = parts[near], reach[near]
        if zoned:
            areas, _ = single_parts(shapely.buffer(parts, reach))
            if len(areas):
                patch = PathPatch(path_of(areas), facecolor=colour, alpha=ZONE_OPACITY, linewidth=0, gid="zone_areas")
                canvas.add_artist(patch).set(**above)
        thin = 0.5 if len(parts) > _FEW else 1
        kinds, bounds = shapely.get_dimensions(parts), shapely.bounds(parts)
        specks = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < 1
        lines = [*parts[~specks & (kinds == 1)], *shapely.get_rings(parts[~specks])]
        paths = [shapely.get_coordinates(line) for line in lines]
        for ink, width, name in (("#ffffffb0", 1.7, None), (colour, 0.8, gid)):
            strokes = LineCollection(paths, color=ink, linewidth=width * thin, joinstyle="round", gid=name)
            canvas.add_collection(strokes, autolim=False).set(**above)
        # A square, since a circle is a farm. It also stands for a shape that is too small to see.
        sides = np.where(kinds[specks] == 0, 4, 2) * thin
        squares = canvas.scatter(bounds[specks, 0], bounds[specks, 1], s=sides**2, marker="s", gid=f"{gid}_points")
        squares.set(facecolor=colour, edgecolor="white", linewidth=0.4 * thin, **above)

    def draw_key(self, *, left: float, columns: int) -> None:
        """The key, if there is anything to explain."""
        entries = self._farm_entries(self.key) if self.key else []
        entries += [Entry(one.label, line={"color": colour, "linewidth": 1}) for one, colour in self.overlays]
        if entries:
            self.page.y -= 6
            title = self.key.title(self.subject.year) if self.key and len(self.farms) else ""
            draw_key(self.page, entries, title, left=left, columns=min(columns, 3))

    def _farm_entries(self, key: FarmLegend) -> list[Entry]:
        say = self.subject.say

        def circle(label: str, colour: str, width: float, edge: str = INK, edge_width: float = 0.5) -> Entry:
            look = {"marker": "o", "markersize": width, "mfc": colour, "mec": edge, "mew": edge_width}
            return Entry(label, line={"linestyle": "none", **look})

        def counted(label: str, chosen: np.ndarray) -> str:
            return say("farm_key_counted", label=say(label), count=int(chosen.sum()))

        entries = []
        if len(self.farms):
            for name in STATUSES:
                label = counted(f"farm_key_{name}", tiers(self.farms) == STACKED.index(name))
                entries.append(circle(label, FARM_COLOURS[name], 6))
            entries += [circle(label, "white", width * self.widest) for label, width in key.sizes()]
            if key.zones is not None:
                entries.append(circle(counted("marks_inside", is_inside(self.farms)), "white", 8, ZONE_COLOUR, 1.4))
        if key.zones is not None:
            entries.append(Entry(say("zone_key"), to_hex(1 - ZONE_OPACITY * (1 - np.array(to_rgb(ZONE_COLOUR))))))
        return entries

    def remarks(self) -> list[str]:
        """The small print, once every view is drawn."""
        if not self.key:
            return []
        off = int((~self.seen).sum())
        return self.key.remarks(self.subject.year) + [self.subject.say("farm_key_off_map", count=off)] * bool(off)


_FLOW_COLOUR = "#252525"
_THINNEST = 0.4
_FEW_FLOWS = 100


def flows_shown(subject: Subject) -> gpd.GeoDataFrame | None:
    """The flows of the year that move anything, with what their width shows as ``tonnes``."""
    flows = subject.layers.extra.get("flows")
    if flows is None or subject.year != subject.layers.run["year"]:
        return None
    flows = flows.assign(tonnes=flows[flow_size(flows, subject.layers)])
    return flows[flows["tonnes"] > 0] if (flows["tonnes"] > 0).any() else None


def _widths(flows: gpd.GeoDataFrame, tonnes: np.ndarray) -> np.ndarray:
    widest = 5 if len(flows) <= _FEW_FLOWS else 2
    return np.maximum(widest * tonnes / flows["tonnes"].max(), _THINNEST)


def draw_flows(page: Page, view: View, ground: Rectangle, flows: gpd.GeoDataFrame) -> None:
    """One arrow per flow, as wide as its tonnage."""
    start, end = (view.to_page(shapely.get_coordinates(shapely.get_point(flows.geometry.array, at))) for at in (0, -1))
    length = np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
    along = (end - start) / length
    across = along[:, ::-1] * (1, -1)
    half = _widths(flows, flows["tonnes"].to_numpy())[:, None] / 2
    head = np.minimum(2.5 + 3 * half, 0.6 * length)
    neck, barb = end - along * head, np.maximum(head / 2, 1.5 * half)
    sides = [[start + s * half * across, neck + s * half * across, neck + s * barb * across] for s in (1, -1)]
    outlines = np.stack([*sides[0], end, *reversed(sides[1])], axis=1)
    arrows = PolyCollection(list(outlines), facecolor=_FLOW_COLOUR, linewidth=0, gid="flows")
    arrows.set_zorder(ground.get_zorder() + 3)
    page.canvas.add_collection(arrows, autolim=False)
    arrows.set_clip_path(ground)


def arrow_ends(view: View, flows: gpd.GeoDataFrame) -> list[shapely.Geometry]:
    """The spots that labels should leave clear, unless there are too many."""
    ends = view.to_page(shapely.get_coordinates(flows.geometry.array))
    return list(shapely.buffer(shapely.points(ends), 4)) if len(flows) <= _FEW_FLOWS else []


def flow_entries(subject: Subject, flows: gpd.GeoDataFrame) -> list[Entry]:
    """Two sample widths, at round tonnages."""
    most = float(f"{flows['tonnes'].max():.1g}")
    tonnes = np.array([most, most / 4])
    label, unit = subject.say("figure_flow"), flow_unit(flows, subject.lang, subject.layers, subject.units)
    factor = subject.factor("manure_t")
    return [
        Entry(f"{label} {number_text(amount * factor)} {unit}", line={"color": _FLOW_COLOUR, "linewidth": width})
        for amount, width in zip(tonnes, _widths(flows, tonnes), strict=True)
    ]
