"""Where a map, its inset and its key go on the page; and its frame, graticule, scale bar and north arrow."""

import numpy as np
import shapely
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path

from geomanure.declared.messages import say
from geomanure.output.figure.page import FAINT, GREY, INK, LEFT, SMALL, Page
from geomanure.output.figure.views import Bounds, View

MAP_LEFT = LEFT + 9
PANEL_GAP = 5.0
_TALLEST, _TALLEST_IF_LOW, _KEY_WIDTH = 470.0, 240.0, 125.0


def lay_out(page: Page, main: View, sea: View | None, shapes: np.ndarray) -> tuple[View, View | None, bool]:
    """The views in their frames, and whether the key goes beside the map, as it does when the map is tall."""
    beside = main.aspect < (1.8 if page.low else 1.1) and not sea
    width = page.right - MAP_LEFT - (_KEY_WIDTH if beside else 0)
    tallest = _TALLEST if beside else 380
    # All China needs its full height for the names of the provinces.
    if page.low and not sea:
        tallest = _TALLEST_IF_LOW
    if page.room:
        tallest = max(page.room + page.y - (24 if beside else 100), 200)
    height = float(np.clip(width / main.aspect, 200, tallest))
    return *framed(main, sea, (MAP_LEFT, page.y, width, height), shapes), beside


def panel_grid(page: Page, count: int, aspect: float) -> tuple[int, float, float]:
    """How many maps stand in a row, and the width and height of each."""
    columns = 2 if count in (2, 4) or (count == 3 and aspect > 1.1) else 3 if count <= 9 else 4
    if aspect < 0.8 and count > 3:
        columns = 4 if count in (4, 7, 8) else 3 if count <= 6 else 5 if count <= 15 else 6
    width = (page.right - LEFT - PANEL_GAP * (columns - 1)) / columns
    return columns, width, width / float(np.clip(aspect, 0.6, 2))


def framed(
    main: View, sea: View | None, place: Bounds, shapes: np.ndarray, *, bare: bool = False
) -> tuple[View, View | None]:
    """The views at a ``place`` given as left, top, width and height. A ``bare`` map needs no room for a north arrow."""
    left, top, width, height = place
    main = main.framed(*place)
    _, bottom, right, _ = main.frame
    if sea:
        tall = min(112, 0.33 * height)
        sea = sea.framed(right - tall * sea.aspect, bottom + tall, tall * sea.aspect, tall)
    bar_width, bar_height = (0.25 * width, 12) if bare else (min(90, 0.3 * width), 20)
    rooms = [
        ((0, 0, 0.03, 0), [shapely.box(*sea.frame).buffer(1 if bare else 3)] if sea else []),
        (
            (0, 0.03, 0, 0),
            [
                shapely.box(x, bottom, x + bar_width, bottom + bar_height)
                for x in (left, right - bar_width)[: 1 if sea else 2]
            ],
        ),
        ((0, 0, 0, 0.03), [shapely.box(x, top - 36, x + 28, top) for x in (left, right - 28) if not bare]),
    ]
    # Widen the view until land leaves room for the inset, the scale bar and the north arrow.
    hulls = shapely.segmentize(shapely.convex_hull(shapely.get_parts(shapes)), 1)
    hulls = hulls[main.holds(shapely.get_coordinates(shapely.centroid(hulls)))]
    for shares, boxes in rooms:
        for _ in range(20 if boxes and not main.is_world else 0):
            land = shapely.transform(hulls, main.to_page)
            if not all(shapely.intersects(box, land).any() for box in boxes):
                break
            main = main.widened(*shares)
    return main, sea


_STEPS_DEGREES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)


def path_of(shapes: np.ndarray) -> Path:
    """Polygons as one path, with their holes left open."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    return Path(xy, np.where(np.diff(ring, append=-1), Path.CLOSEPOLY, codes))


def draw_frame(page: Page, view: View, zorder: float) -> Rectangle:
    """A white ground and a neat line. Returns the ground, to clip by."""
    left, bottom, right, top = view.frame
    place = ((left, bottom), right - left, top - bottom)
    ground = Rectangle(*place, facecolor="white", linewidth=0, zorder=zorder)
    page.canvas.add_artist(ground)
    page.canvas.add_artist(Rectangle(*place, fill=False, edgecolor=INK, linewidth=0.6, zorder=zorder + 4))
    return ground


def draw_graticule(page: Page, view: View, ground: Rectangle) -> None:
    """Meridians and parallels behind the land, named along the bottom and the left."""
    left, bottom, right, top = view.frame
    grid = np.stack(np.meshgrid(np.linspace(left, right, 21), np.linspace(bottom, top, 21)), axis=-1).reshape(-1, 2)
    lon, lat = view.to_earth(grid).T
    middle = lon[len(lon) // 2]
    lon, lat = (lon[np.isfinite(lon)] - middle + 180) % 360 - 180 + middle, lat[np.isfinite(lon)]
    spans = [(-180, 180), (-90, 90)] if view.is_world else [(lon.min(), lon.max()), (lat.min(), lat.max())]
    edges = [shapely.LineString([(left, bottom), corner]) for corner in ((right, bottom), (left, top))]
    # A name at the very end of an edge would stick out past the frame.
    edges = [edge.difference(edge.boundary.buffer(12)).buffer(1e-3) for edge in edges]
    for axis, (low, high) in enumerate(spans):
        step = next(step for step in _STEPS_DEGREES if (high - low) / step <= 10)
        start, end = spans[1 - axis]
        along = np.linspace(start, end, 200)
        for degrees in np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step:
            xy = view.to_page(np.insert(along[:, None], axis, degrees, axis=1))
            page.canvas.plot(*xy.T, color=FAINT, linewidth=0.4, zorder=0.5)[0].set_clip_path(ground)
            for x, y in shapely.get_coordinates(shapely.LineString(xy).intersection(edges[axis]))[:1]:
                text = _degrees_text(degrees, "NS" if axis else "EW")
                if axis:
                    page.text(x - 5, y, text, SMALL, color=GREY, ha="center", va="center", rotation=90)
                else:
                    page.text(x, y - 6, text, SMALL, color=GREY, ha="center")


def _degrees_text(degrees: float, sides: str) -> str:
    degrees = round((degrees + 180) % 360 - 180, 4)
    return f"{abs(degrees):g}°{'' if abs(degrees) in (0, 180) else sides[int(degrees < 0)]}"


def _emptiest(boxes: list[shapely.Polygon], taken: np.ndarray) -> shapely.Polygon:
    """The first of the boxes that covers least of what is drawn."""
    return min(boxes, key=lambda box: round(shapely.area(shapely.clip_by_rect(taken, *box.bounds)).sum()))


def draw_scale_bar(page: Page, view: View, taken: np.ndarray, lang: str) -> shapely.Polygon:
    """A bar of a round length, in the emptiest corner."""
    left, bottom, right, top = view.frame
    most_km = 0.27 * (right - left) / view.points_per_m / 1000
    power = 10 ** np.floor(np.log10(most_km))
    km = max(step * power for step in (1, 2, 5) if step * power <= most_km)
    length = km * 1000 * view.points_per_m
    text = say("figure_km", lang, km=km)
    small = right - left < 120 or top - bottom < 200
    size, pad = (5.5, 3) if small else (SMALL, 8)
    width, height = max(length, page.width_of(text, size)) + 2 * pad, 11 + pad
    corners = [(x, y) for y in (bottom, top - height - pad) for x in (left, right - width)]
    box = _emptiest([shapely.box(x, y, x + width, y + height) for x, y in corners[: 2 if small else 4]], taken)
    x, y = box.centroid.x - length / 2, box.bounds[1] + pad
    style = {"color": INK, "linewidth": 0.7, "zorder": 18, "gid": "scale_bar"}
    page.canvas.plot([x, x, x + length, x + length], [y + 2.5, y, y, y + 2.5], **style)  # type: ignore[arg-type]
    page.text(x + length / 2, y + 7, text, size, ha="center", on="white", gid="scale_text")
    return box


def draw_north_arrow(page: Page, view: View, taken: np.ndarray) -> shapely.Polygon:
    """An arrow along the meridian where it stands: in an empty corner, unless meridians lean less elsewhere."""
    left, _, right, top = view.frame

    def north_at(x: float) -> np.ndarray:
        here = np.array([[x, top - 24]])
        step = (view.to_page(view.to_earth(here) - (0, 0.001)) - here)[0]
        return -step / np.hypot(*step)

    places = [right - 18, left + 18, *np.linspace(right - 18, left + 18, 13)]
    places.sort(key=lambda x: max(abs(north_at(x)[0]), 0.1))
    box = _emptiest([shapely.box(x - 10, top - 36, x + 10, top - 4) for x in places], taken)
    middle, north = np.array([box.centroid.x, top - 24]), north_at(box.centroid.x)
    east = np.array([north[1], -north[0]])
    for side, colour in ((-4, INK), (4, "white")):
        corners = middle + np.array([9 * north, -9 * north + side * east, -5 * north])
        page.canvas.add_artist(Polygon(corners, fc=colour, ec=INK, linewidth=0.5, zorder=18, gid="north_arrow"))
    x, y = middle + 14 * north
    page.text(x, y, "N", ha="center", on="white")
    return box
