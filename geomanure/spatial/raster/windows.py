"""Cutting a raster into windows that can be summed in any order, and summing one under the polygons."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
import shapely.affinity
from rasterio import Affine
from rasterio.enums import MaskFlags
from rasterio.features import geometry_mask
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_geom
from rasterio.windows import Window

from geomanure.declared.findings import refusal
from geomanure.spatial.raster.cover import Cover, edges_of
from geomanure.spatial.raster.fill import Fill, as_written, class_fills, is_usual, suspects
from geomanure.spatial.raster.opening import Grid, Raster, compose, opened

WINDOW_CELLS = 2**22


@dataclass(frozen=True)
class Task:
    """A window and the outlines over it, in its own columns and rows.

    ``owner`` is each edge's polygon. ``earlier`` has the rasters that come first where they overlap this one, each
    with the left, top, right and bottom of the cells that it may take.
    """

    grid: Grid
    left: int
    top: int
    shape: tuple[int, int]
    edges: np.ndarray
    owner: np.ndarray
    earlier: list[tuple[Grid, list[int]]]


class Windows:
    """The windows of one raster that hold any of the polygons. Tasks are made as they are asked for."""

    def __init__(self, grid: Grid, polygons: np.ndarray, earlier: Sequence[Grid]) -> None:
        self.grid = grid
        self.parts, self.owner = grid.place(polygons)
        self.boxes = _boxes(grid, self.parts)
        self.window, self.part = shapely.STRtree(self.parts).query(shapely.box(*self.boxes.T), predicate="intersects")
        self.overlaps = [(other, box) for other in earlier if len(self) and (box := _overlap(grid, other)) is not None]

    def __len__(self) -> int:
        return len(np.unique(self.window))

    def __iter__(self) -> Iterator[Task]:
        edges, part = edges_of(self.parts)
        low, high = np.sort(edges[:, 1::2], axis=1).T
        windows, firsts = np.unique(self.window, return_index=True)
        band_top = None
        for window, parts in zip(windows, np.split(self.part, firsts[1:]), strict=False):
            left, top, right, bottom = self.boxes[window].tolist()
            if top != band_top:
                band_top, band = top, np.flatnonzero((low < bottom) & (high > top))
            at = band[np.isin(part[band], parts)]
            left, right = _narrowed(edges[at, ::2], left, right, self.grid.split)
            corner, shape = np.array([left, top] * 2), (bottom - top, right - left)
            shared = [(other, np.clip(box - corner, 0, shape[::-1] * 2).tolist()) for other, box in self.overlaps]
            earlier = [(other, box) for other, box in shared if box[0] < box[2] and box[1] < box[3]]
            yield Task(self.grid, left, top, shape, edges[at] - corner, self.owner[part[at]], earlier)


def _boxes(grid: Grid, parts: np.ndarray) -> np.ndarray:
    """Left, top, right and bottom of windows over the parts' bounds, row by row. They follow the file's blocks."""
    if not len(parts):
        return np.empty((0, 4), int)
    height, width = grid.raster.shape
    bounds = np.clip(shapely.total_bounds(parts) / grid.split, 0, [width, height] * 2)
    cells = max(WINDOW_CELLS // grid.split**2, 1)
    block_rows, block_columns = grid.raster.block_shape
    columns = min(max(math.isqrt(cells) // block_columns, 1) * block_columns, cells)
    rows = cells // columns
    rows -= rows % block_rows if rows > block_rows else 0
    x, y = _steps(bounds[0], bounds[2], columns), _steps(bounds[1], bounds[3], rows)
    corners = [*np.meshgrid(x[:-1], y[:-1]), *np.meshgrid(x[1:], y[1:])]
    return np.column_stack([corner.ravel() for corner in corners]) * grid.split


def _steps(start: float, stop: float, step: int) -> np.ndarray:
    first, last = math.floor(start), math.ceil(stop)
    return np.unique(np.clip(np.arange(first - first % step, last + step, step), first, last))


def _narrowed(columns: np.ndarray, left: int, right: int, step: int) -> tuple[int, int]:
    """A window's sides, drawn in to its outlines in whole cells. One cell always stays."""
    left = int(np.clip(columns.min(initial=right) // step * step, left, right - step))
    return left, int(np.clip((columns.max(initial=left) // step + 1) * step, left + step, right))


def _overlap(grid: Grid, other: Grid) -> np.ndarray | None:
    """The bounds, in ``grid``'s cells, of what ``other`` may cover."""
    west, south, east, north = other.extent
    # In a projection, the extent's lattice can miss the top of a curved edge.
    margin = 0 if other.in_degrees else max(east - west, north - south) / 500
    parts, _ = grid.place(np.array([shapely.box(west - margin, south - margin, east + margin, north + margin)]))
    return shapely.total_bounds(parts).round().astype(int) if len(parts) else None


Values = Literal["fraction", "density", "count"]

# Over this distance a cell's area changes by a few parts in ten thousand at most.
_STRIP_M = 8000
_ROUNDING = 1e-5
_SAMPLE_SIDE = 48
# A polygon that only touches a cell can catch this share of it by rounding.
_TOUCH = 1e-6


@dataclass(frozen=True)
class WindowSums:
    """By polygon: the sum, the area with data, and the area left to earlier rasters.

    ``found`` has the wanted classes that occur in the window, and ``sample`` some of those that it has at all.
    ``fills`` are the values under the polygons that may stand for no data, and ``highest`` is a density's top without
    them.
    """

    polygons: np.ndarray
    total: np.ndarray
    covered_ha: np.ndarray
    overlap_ha: float
    found: list[int]
    sample: list[int]
    fills: list[Fill]
    highest: float


def sum_window(task: Task, classes: tuple[int, ...] | None, values: Values) -> WindowSums:
    """Raises InputError for a damaged file or impossible values."""
    raster, split = task.grid.raster, task.grid.split
    window = Window(*(size // split for size in (task.left, task.top, *task.shape[::-1])))
    with opened(raster) as dataset:
        cells = dataset.read(1, window=window)
        valid = _valid(dataset, raster, window, cells)
        scale, offset = dataset.scales[0], dataset.offsets[0]
        declared = MaskFlags.all_valid not in dataset.mask_flag_enums[0]
    if classes is None:
        weights, found, sample = _amounts(cells, valid, scale, offset, values, raster.name), list[int](), list[int]()
        odd, highest = suspects(cells, valid) if values != "fraction" else ([], 0.0)
    else:
        weights, found = _members(cells, valid, classes)
        odd, highest = class_fills(cells, valid, classes, declared=declared), 0.0
    blanks = {value.item(): (cells == value) & valid for value in odd}
    if classes is not None:
        for blank in blanks.values():
            valid &= ~blank
        sample = _sample(cells, valid, raster.name)
    if split > 1:
        weights, valid = (array.repeat(split, 0).repeat(split, 1) for array in (weights, valid))
        blanks = {value: blank.repeat(split, 0).repeat(split, 1) for value, blank in blanks.items()}

    polygons, owner = np.unique(task.owner, return_inverse=True)
    strip, cell_ha = _cell_ha(task)
    cover = Cover(task.edges, owner, task.shape, strip)
    overlap_ha = 0.0
    if task.earlier:
        taken = _taken(task)
        overlap_ha = float(cover.sums(taken & valid, cell_ha).sum())
        weights[taken], valid[taken] = 0, False
        blanks = {value: blank & ~taken for value, blank in blanks.items()}
    fills = []
    for value, blank in blanks.items():
        if cover.sums(blank, cell_ha).max(initial=0) > _TOUCH * cell_ha.max():
            fills.append(Fill(value, raster.name))
        else:
            # A huge value beside the polygons would swamp their sums by rounding.
            weights[blank] = 0
    covered_ha = cover.sums(None if valid.all() else valid, cell_ha)
    total = cover.sums(weights, np.full_like(cell_ha, split**-2) if values == "count" else cell_ha)
    return WindowSums(polygons, total, covered_ha, overlap_ha, found, sample, fills, highest)


def _valid(dataset: DatasetReader, raster: Raster, window: Window, cells: np.ndarray) -> np.ndarray:
    flags, whole = dataset.mask_flag_enums[0], cells.dtype.kind in "iu"
    if MaskFlags.all_valid in flags:
        valid = np.ones(cells.shape, bool)
    elif MaskFlags.nodata in flags and whole:
        valid = cells != int(dataset.nodata)
    else:
        valid = dataset.read_masks(1, window=window) > 0
    if not whole:
        valid &= ~np.isnan(cells)
    if raster.filled:
        filled = np.zeros(cells.shape, bool)
        boxes = np.round(raster.filled).astype(int) - [window.col_off, window.row_off] * 2
        for left, top, right, bottom in boxes.clip(0).tolist():
            filled[top:bottom, left:right] = True
        valid &= filled
    return valid


def _amounts(
    cells: np.ndarray, valid: np.ndarray, scale: float, offset: float, values: Values, name: str
) -> np.ndarray:
    amounts = np.where(valid, cells if (scale, offset) == (1, 0) else cells * scale + offset, 0)
    low, high = float(amounts.min()), float(amounts.max())
    # No herd or density comes near 1e30; the largest float is a common nodata value.
    if low >= 0 and high <= (1 + _ROUNDING if values == "fraction" else 1e30):
        return amounts
    # A nodata value is declared as it is stored, before any scale.
    stored = cells.flat[amounts.argmin() if low < 0 else amounts.argmax()]
    if values == "fraction" and low >= 0 and high <= 100 and not is_usual(stored):
        raise refusal("raster_percent", name, value=f"{high:g}")
    code = "raster_not_fraction" if values == "fraction" else "raster_not_weight"
    raise refusal(code, name, value=as_written(stored.item()))


def _members(cells: np.ndarray, valid: np.ndarray, classes: tuple[int, ...]) -> tuple[np.ndarray, list[int]]:
    members, found = None, []
    for code in classes:
        these = cells == code
        these &= valid
        found += [code] if these.any() else []
        # In place, since fresh memory costs more here than the comparison.
        members = these if members is None else np.logical_or(members, these, out=members)
    return np.zeros(cells.shape, bool) if members is None else members, found


def _sample(cells: np.ndarray, valid: np.ndarray, name: str) -> list[int]:
    some = tuple(slice(None, None, max(size // _SAMPLE_SIDE, 1)) for size in cells.shape)
    sample = np.unique(cells[some][valid[some]])
    if len(broken := sample[(sample != sample.round()) | np.isinf(sample)]):
        raise refusal("raster_not_classes", name, value=f"{broken[-1]:g}")
    return [int(code) for code in sample]


def _cell_ha(task: Task) -> tuple[int, np.ndarray]:
    """The width of a strip of columns, and a cell's area in each row and strip."""
    grid, (height, width) = task.grid, task.shape
    step = max(int(_STRIP_M / grid.cell_m), 1)
    strip = width if grid.in_degrees and grid.transform.d == 0 else step
    starts = np.arange(0, width, strip)
    columns = (starts + np.minimum(starts + strip, width)) / 2
    rows = np.linspace(0.5, height - 0.5, min(height // step + 2, height))
    lattice = grid.cell_ha(*np.meshgrid(columns + task.left, rows + task.top))
    return strip, np.column_stack([np.interp(np.arange(height) + 0.5, rows, areas) for areas in lattice.T])


def _taken(task: Task) -> np.ndarray:
    """The cells at whose centres an earlier raster has data."""
    taken = np.zeros(task.shape, bool)
    for other, (left, top, right, bottom) in task.earlier:
        transform = compose(task.grid.transform, Affine.translation(task.left + left, task.top + top))
        onto = {"crs": task.grid.raster.crs, "transform": transform, "width": right - left, "height": bottom - top}
        with opened(other.raster) as dataset, WarpedVRT(dataset, dtype="float32", nodata=np.nan, **onto) as warped:
            has_data = ~np.isnan(warped.read(1))
        if other.raster.filled:
            has_data &= _on_tiles(other.raster, **onto)
        taken[top:bottom, left:right] |= has_data
    return taken


def _on_tiles(mosaic: Raster, crs: str, transform: Affine, width: int, height: int) -> np.ndarray:
    """Which cells of another grid lie on a VRT's tiles."""
    tiles = [
        shapely.affinity.affine_transform(shapely.box(*box), mosaic.transform.to_shapely()) for box in mosaic.filled
    ]
    dense = [shapely.segmentize(tile, tile.length / 128) for tile in tiles]
    return geometry_mask(transform_geom(mosaic.crs, crs, dense), (height, width), transform, invert=True)
