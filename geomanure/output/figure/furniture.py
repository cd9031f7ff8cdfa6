"""A map's frame, graticule, scale bar and north arrow. Those that take room return the box that they cover."""

import numpy as np
import shapely
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path

from geomanure.declared.messages import say
from geomanure.output.figure.page import FAINT, GREY, INK, SMALL, Page
from geomanure.output.figure.views import View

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
