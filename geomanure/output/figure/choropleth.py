"""The publication map."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Rectangle

from geomanure.declared.colours import scale_of
from geomanure.declared.findings import refusal
from geomanure.declared.quantities import unjudged_in
from geomanure.output.figure import map_frame
from geomanure.output.figure.key import Entry, class_entries, draw_key, field_hatches, fill, pattern_entries
from geomanure.output.figure.map_frame import MAP_LEFT, PANEL_GAP, framed, lay_out, panel_grid
from geomanure.output.figure.map_marks import MapMarks, arrow_ends, draw_flows, flow_entries, flows_shown
from geomanure.output.figure.page import INK, LEFT, SMALL, Page
from geomanure.output.figure.region_names import Labeller, MapLabel
from geomanure.output.figure.subject import Subject, with_span
from geomanure.output.figure.views import View, choose_views
from geomanure.present.farms import OverlayLayer
from geomanure.present.figures import HIGHEST, status_behind, values_of
from geomanure.present.legend import Class, Legend, first_verdict, legend, mappable
from geomanure.present.titles import years_text

# Up to the first count every region is labelled, and up to the second those that have room. The top few always are.
_LABEL_ALL, _LABEL_FITTING, _LABEL_TOP = 45, 400, 10
# A panel labels its regions if it has so many square points for each. A small map in a caller's axes needs half as many
# again to label them all.
_ROOM_FOR_A_LABEL = 2500
_LABEL_TOP_CRAMPED = 3
_MOST_BREAKS = 11
# Far paler than the grey of a region with no data.
_NEIGHBOUR_COLOUR, _NEIGHBOUR_INK = "#e4e4e4", "#6b6b6b"
NAMES_ONLY, _GROUND_COLOUR = "code", "#f7f5ef"


def draw_map(
    page: Page,
    subject: Subject,
    field: str | None,
    overlays: Sequence[OverlayLayer] = (),
    breaks: Sequence[float] | None = None,
) -> None:
    """A map of one column, or one for each of several years, with a key, insets and small print.

    With the field ``NAMES_ONLY`` the regions are a quiet ground for the farms and the zones.
    """
    field = field or _default_field(subject)
    subjects = [replace(subject, year=year) for year in subject.years] if len(subject.years) > 1 else [subject]
    for one in subjects:
        one.require(field)
    rows = pd.concat([pd.DataFrame(one.regions) for one in subjects], ignore_index=True)
    key = _key(subject, rows, field, breaks)
    what = " · ".join(filter(None, [subject.label(field), key.limits]))
    what = subject.say("figure_farms") if field == NAMES_ONLY else what
    if field == "hotspot" and (tested := subject.layers.run.get("analysis", {}).get("field")):
        what = f"{subject.label(tested)} · {what}"
    subject.heading(page, what, [field], rows=rows, years=subject.years)

    shapes = subject.regions.geometry.to_numpy()
    main, sea, far = choose_views(shapes, sea_line=len(subject.layers.context) > 0)
    top, patterns = page.y, _patterns(subject, rows, field)
    painters = [
        _Painter(page, one, key, own, overlays)
        for one, own in zip(subjects, np.split(patterns, len(subjects)), strict=True)
    ]
    if len(painters) > 1:
        corner = _draw_panels(page, painters, main, sea, far)
    else:
        main, sea, beside = lay_out(page, main, sea, shapes)
        painters[0].main(main, sea)
        page.y = main.frame[1] - 16
        page.y -= painters[0].insets(far, MAP_LEFT, main.frame[2], page.y)
        corner = (main.frame[2] + 12, top) if beside else None

    below = page.y
    left, page.y = corner or (MAP_LEFT if len(painters) == 1 else LEFT, below)
    _explain(page, painters, rows, left)
    page.y = min(page.y, below)
    subject.footer(page, _remarks(painters), rows=rows, credit=True)


def _patterns(subject: Subject, rows: pd.DataFrame, field: str) -> np.ndarray:
    return np.full(len(rows), "") if field == NAMES_ONLY else field_hatches(subject.layers, rows, rows, field)


def _key(subject: Subject, rows: pd.DataFrame, field: str, breaks: Sequence[float] | None) -> Legend:
    """Classes for the years of the panels; for one map, those that any other year would get too."""
    if field == NAMES_ONLY:
        return Legend(field, "", (), Class("", _GROUND_COLOUR), Class("", _GROUND_COLOUR), (field,))
    if not scale_of(field):
        raise refusal("bad_choice", option="--field", value=field, known=mappable(subject.regions))
    if breaks and len(breaks) > _MOST_BREAKS:
        raise refusal("figure_many_breaks", count=len(breaks), most=_MOST_BREAKS)
    history = subject.layers.history(subject.level)
    if len(subject.years) < 2 and field in history and history[field].notna().any():
        rows = history
    key = legend(rows, field, subject.lang, units=subject.units, breaks=breaks)
    if breaks and not key.figure:
        raise refusal("figure_breaks_on_categories", field=field)
    return key


def _draw_panels(
    page: Page, painters: list["_Painter"], main: View, sea: View | None, far: list[View]
) -> tuple[float, float] | None:
    """A small map for each year, all at one scale. Returns the top left of any room for the key in the last row."""
    shapes = painters[0].subject.regions.geometry.to_numpy()
    columns, width, height = panel_grid(page, len(painters), main.aspect)
    main, sea = framed(main, sea, (0, 0, width, height), shapes, bare=True)
    for start in range(0, len(painters), columns):
        top = page.y - 12
        for at, painter in enumerate(painters[start : start + columns]):
            left = LEFT + at * (width + PANEL_GAP)
            year = painter.subject.say(
                "figure_year",
                year=years_text(painter.subject.layers, [painter.subject.year or 0], painter.subject.lang),
            )
            page.text(left, top + 6, f"({chr(ord('a') + start + at)}) {year}", 8, gid="panel")
            painter.panel(main.moved(left, top), sea and sea.moved(left, top), scaled=start + at == 0)
            page.y = top - height - 4
            page.y -= painter.insets(far, left, left + width, page.y, bare=True)
    page.y -= 6
    free = left + width + 2 * PANEL_GAP
    return (free, top) if page.right - free > 200 and height > 150 else None


def _explain(page: Page, painters: list["_Painter"], rows: pd.DataFrame, left: float) -> None:
    """The key. Of several years' farms, it counts the last."""
    last = painters[-1]
    key, subject = last.key, last.subject
    # With a register alone no region has a class, and the colours on the map are those of the farms.
    if last.marks.key and (key.assign(rows) == len(key.entries) - 1).all():
        key = replace(key, classes=(), limit="", note="")
    entries = [entry for entry in class_entries(key, rows) if entry.label]
    entries += pattern_entries(_patterns(subject, rows, key.field), subject.lang)
    if last.has_neighbours:
        entries.append(Entry(subject.say("figure_neighbours"), _NEIGHBOUR_COLOUR))
    for flows in (painter.flows for painter in painters if painter.flows is not None):
        entries += flow_entries(subject, flows)
    shaded = any(entry.colour == shade.colour for entry in entries for shade in key.shades)
    heading = subject.say("figure_key_title", title=key.title, note=key.note) if key.note else key.title
    columns = max(1, int((page.right - left) // (140 if shaded else 100)))
    draw_key(page, entries, heading, left=left, columns=columns)
    last.marks.draw_key(left=left, columns=columns)


def _remarks(painters: list["_Painter"]) -> list[str]:
    last = painters[-1]
    say, total = last.subject.say, len(last.subject.regions)
    remarks = last.marks.remarks() + [say("figure_ranges")] * any(painter.has_ranges for painter in painters)
    remarks.append(say("figure_equal_area" if len(painters) == 1 else "figure_panels"))
    if last.has_bare_sea:
        remarks.append(say("figure_sea_inset"))
    if any(painter.flows is not None for painter in painters):
        remarks.append(say("figure_flows_straight"))
    if len(painters) == 1 and len(last.labelled) < total:
        remarks.append(say("figure_labelled", count=len(last.labelled), total=total))
    return remarks


def _default_field(subject: Subject) -> str:
    chosen = subject.layers.run.get("field")
    if chosen and chosen in subject.regions:
        return str(chosen)
    return first_verdict(subject.layers.by_year)


class _Painter:
    """Draws the regions in one view after another, and labels each region once."""

    marks: MapMarks

    def __init__(
        self, page: Page, subject: Subject, key: Legend, patterns: np.ndarray, overlays: Sequence[OverlayLayer]
    ) -> None:
        self.page, self.subject, self.key, self.patterns, self.overlays = page, subject, key, patterns, overlays
        self.labelled: set[int] = set()
        self.has_ranges = self.has_neighbours = self.has_bare_sea = False
        self.flows = flows_shown(subject)
        self.line_scale, self.area = 1.0, np.inf

    def main(self, view: View, sea: View | None) -> None:
        """The map of a figure that has only one."""
        self.marks = MapMarks(self.page, self.subject, self.overlays, view)
        self.area = shapely.box(*view.frame).area
        ground = map_frame.draw_frame(self.page, view, 0)
        map_frame.draw_graticule(self.page, view, ground)
        shapes = self._paint(view, ground)
        taken = [shapely.box(*sea.frame)] if sea else []
        if not view.is_world:
            taken.append(map_frame.draw_scale_bar(self.page, view, np.append(shapes, taken), self.subject.lang))
            taken.append(map_frame.draw_north_arrow(self.page, view, np.append(shapes, taken)))
        if self.flows is not None:
            taken += arrow_ends(view, self.flows)
        taken += self.marks.spots(view)
        size = 7.5 if len(shapes) <= 20 else SMALL if len(shapes) <= _LABEL_ALL else 6
        self._label(view, shapes, taken, min(size, SMALL) if self.page.room else size, neighbours=True)
        if sea:
            self._sea(sea)

    def panel(self, view: View, sea: View | None, *, scaled: bool) -> None:
        """One of several maps, which has labels only if its regions are few."""
        self.marks, self.line_scale = MapMarks(self.page, self.subject, self.overlays, view), 0.6
        shapes = self._paint(view, map_frame.draw_frame(self.page, view, 0))
        taken = [shapely.box(*sea.frame)] if sea else []
        if scaled and not view.is_world:
            taken.append(map_frame.draw_scale_bar(self.page, view, np.append(shapes, taken), self.subject.lang))
        if shapely.box(*view.frame).area / len(shapes) > _ROOM_FOR_A_LABEL:
            self._label(view, shapes, taken, 5.5)
        if sea:
            self._sea(sea, bare=True)

    def insets(self, views: list[View], left: float, right: float, top: float, *, bare: bool = False) -> float:
        """A row of insets for far-off land. Returns the height that it takes."""
        if not views:
            return 0
        side = min(30 if bare else 75, (right - left + 4) / len(views) - 4)
        for at, view in enumerate(views):
            view = view.framed(left + at * (side + 4), top, side, side)
            shapes = self._paint(view, map_frame.draw_frame(self.page, view, 10))
            if not bare:
                bar = map_frame.draw_scale_bar(self.page, view, shapes, self.subject.lang)
                self._label(view, shapes, [bar], 5.5, every=True)
        return side + (4 if bare else 8)

    def _sea(self, view: View, *, bare: bool = False) -> None:
        shapes = self._paint(view, map_frame.draw_frame(self.page, view, 10))
        left, bottom, right, _ = view.frame
        caption = self.subject.say("figure_south_china_sea")
        if self.page.width_of(caption, 5.5) + 4 < right - left:
            self.page.text(right - 2.5, bottom + 5.5, caption, 5.5, ha="right", on="white", gid="caption")
        else:
            self.has_bare_sea = True
        if not bare:
            self._label(view, shapes, [shapely.box(left, bottom, right, bottom + 10)], 5.5)

    def _paint(self, view: View, ground: Rectangle) -> np.ndarray:
        """Fill and outline the regions in view. Returns every region's shape on the page, empty if out of view."""
        regions, layers = self.subject.regions, self.subject.layers
        shapes = _in_view(view, regions)
        classes, patterns = self.key.assign(regions), self.patterns

        def add(chosen: np.ndarray, above: float, **style: object) -> None:
            if not shapely.is_empty(chosen).all():
                patch = PathPatch(map_frame.path_of(chosen), zorder=ground.get_zorder() + above, joinstyle="round")
                self.page.canvas.add_artist(patch).set(clip_path=ground, **style)

        if layers.neighbours is not None and len(layers.neighbours):
            around = _in_view(view, layers.neighbours)
            self.has_neighbours |= not shapely.is_empty(around).all()
            add(around, 0.8, facecolor=_NEIGHBOUR_COLOUR, edgecolor="#aaaaaa", linewidth=0.3, gid="neighbours")
        for at, pattern in sorted(set(zip(classes, patterns, strict=True))):
            add(shapes[(classes == at) & (patterns == pattern)], 1, **fill(self.key.entries[at].colour, pattern))
        thin = 0.45 if len(shapes) <= _LABEL_ALL else 0.25 if len(shapes) <= _LABEL_FITTING else 0.08
        add(shapes, 2, fill=False, edgecolor="#4d4d4d", linewidth=thin * self.line_scale)
        levels = list(layers.polygons)
        above = [layers.polygons[level] for level in levels[levels.index(self.subject.level) + 1 :]]
        # The coarsest level that still divides the map helps a reader to find a place.
        for parents in [parents for parents in above if len(parents) > 1][-1:]:
            add(_in_view(view, parents), 2, fill=False, edgecolor=INK, linewidth=(thin + 0.3) * self.line_scale)
        lines = shapely.get_parts(view.shapes(layers.context.geometry.to_numpy()))
        dashes = LineCollection(
            [line.coords for line in lines], color=INK, linewidth=0.9 * self.line_scale, gid="context"
        )
        self.page.canvas.add_collection(dashes, autolim=False).set(clip_path=ground, zorder=ground.get_zorder() + 2)
        if self.flows is not None:
            draw_flows(self.page, view, ground, self.flows)
        self.marks.draw(view, ground)
        return shapes

    def _label(
        self,
        view: View,
        shapes: np.ndarray,
        taken: list[shapely.Geometry],
        size: float,
        *,
        every: bool = False,
        neighbours: bool = False,
    ) -> None:
        regions = self.subject.regions
        shown = shapely.clip_by_rect(shapes, *view.frame)
        ranked_by = pd.Series(values_of(regions, self.key.figure or "index"), regions.index)
        order = ranked_by.sort_values(ascending=False, kind="stable")
        cramped = self.page.room and self.area / len(regions) < 1.5 * _ROOM_FOR_A_LABEL
        every = every or (len(regions) <= _LABEL_ALL and not cramped)
        wanted = set(order.index if every else order.dropna().index[: _LABEL_TOP_CRAMPED if cramped else _LABEL_TOP])
        chosen = [
            at
            for at in order.index
            if at not in self.labelled and (at in wanted or len(regions) <= _LABEL_FITTING) and shown[at].area > 0
        ]
        rows = regions.loc[chosen]
        colours = [self.key.entries[at].colour for at in self.key.assign(rows)]
        words = zip(chosen, self.subject.names(rows), self._figures(rows), colours, strict=True)
        labels = [MapLabel(name, figure, colour, shown[at], at in wanted) for at, name, figure, colour in words]
        labeller = Labeller(self.page, view.frame, taken, size)
        drawn = labeller.place(labels, shown)
        self.labelled.update(at for at, done in zip(chosen, drawn, strict=True) if done)
        self.has_ranges |= any("(" in label.value for label, done in zip(labels, drawn, strict=True) if done)
        if neighbours and self.has_neighbours:
            around = self.subject.layers.neighbours
            parts = shapely.clip_by_rect(_in_view(view, around), *view.frame)
            labels = [
                MapLabel(name, "", _NEIGHBOUR_COLOUR, part, False, _NEIGHBOUR_INK)
                for name, part in zip(self.subject.names(around), parts, strict=True)
                if part.area > 0
            ]
            Labeller(self.page, view.frame, labeller.taken, min(size, SMALL)).place(labels, parts)

    def _figures(self, regions: pd.DataFrame) -> list[str]:
        """What stands under each name. To save room, a region with a verdict and no gap shows no range."""
        field = self.key.figure or self.key.field
        if not self.key.figure and field != "grade":
            return [""] * len(regions)
        values = self.subject.value_texts(regions, field)
        if field in HIGHEST and self.subject.regions[list(HIGHEST[field])].notna().any().all():
            by_n = regions[HIGHEST[field][0]] == values_of(regions, field)
            letters = (self.subject.say("nutrient_n" if n else "nutrient_p") for n in by_n)
            values = [value and f"{letter} {value}" for letter, value in zip(letters, values, strict=True)]
        doubted = ~regions["complete"] | any(field == one.amount for one in unjudged_in(regions))
        if "status" in (status := status_behind(field)) and status in regions:
            doubted |= regions[status] == "unknown"
        spans = np.where(doubted, self.subject.span_texts(regions, field), "")
        return [with_span(value, span, "\n") for value, span in zip(values, spans, strict=True)]


def _in_view(view: View, regions: gpd.GeoDataFrame) -> np.ndarray:
    given = regions.geometry.to_numpy()
    shapes = view.shapes(np.where(view.may_show(given), given, shapely.Polygon()))
    near = shapely.intersects(shapely.envelope(shapes), shapely.box(*view.frame))
    return np.where(near, shapes, shapely.Polygon())
