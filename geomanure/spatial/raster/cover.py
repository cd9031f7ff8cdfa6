"""Which cells a polygon covers, and exact sums of them.

By Green's theorem, the integral of a weight over a polygon is the integral, along its outline, of the weight that lies
to the left in the same row. So no polygon is rasterised, every edge cell counts by the share covered, and polygons may
overlap.
"""

import numpy as np
import shapely

# Terms that should cancel leave about 1e-16 of their size.
_NOISE = 1e-12


class Cover:
    """Outlines over a window of cells.

    ``edges`` has x0, y0, x1, y1 in the window's columns and rows, with shells anticlockwise. It must hold every edge
    of a polygon that crosses the window's rows, also those beside the window. ``owner`` numbers the polygons from 0.
    The columns are taken in strips, within which the cells of a row are of one size.
    """

    def __init__(self, edges: np.ndarray, owner: np.ndarray, shape: tuple[int, int], strip: int) -> None:
        height, width = shape
        self.count = int(owner.max(initial=-1)) + 1
        (y0, x0, y1, x1), of_edge = _cut(edges[:, 1], edges[:, 0], edges[:, 3], edges[:, 2], height)
        inside = (y0 + y1 > 0) & (y0 + y1 < 2 * height)
        (x0, y0, x1, y1), of_piece = _cut(x0[inside], y0[inside], x1[inside], y1[inside], width)
        x = np.clip((x0 + x1) / 2, 0, width)
        row, column = np.clip((y0 + y1) / 2, 0, height - 1).astype(int), np.minimum(x.astype(int), width - 1)
        self.owner, self.rise, self.share = owner[of_edge[inside][of_piece]], y1 - y0, x - column
        self.cell = row * width + column

        # The cells are summed once, in runs that start at each strip and at each cell that an outline crosses.
        strips = (np.arange(height)[:, None] * width + np.arange(0, width, strip)).ravel()
        starts = np.sort(np.concatenate([strips, self.cell]))
        self.starts = starts[np.diff(starts, prepend=-1) > 0]
        self.lengths = np.diff(self.starts, append=height * width)
        self.strip = self.starts // width * (len(strips) // height) + self.starts % width // strip
        self.run = np.searchsorted(self.starts, self.cell)
        self.first_run = np.searchsorted(self.starts, np.arange(height) * width)[row]

    def sums(self, weights: np.ndarray | None, sizes: np.ndarray) -> np.ndarray:
        """Each polygon's sum of weight x size x share covered. ``sizes`` is by row and strip; None weighs all as 1."""
        if weights is None:
            runs, own = self.lengths, np.ones(1)
        else:
            flat = weights.ravel()
            runs, own = self._run_sums(flat), flat[self.cell]
        size = sizes.ravel()[self.strip]
        before = np.concatenate([[0], np.cumsum(runs * size)])
        terms = self.rise * (before[self.run] - before[self.first_run] + own * size[self.run] * self.share)
        total, magnitude = (np.bincount(self.owner, part, self.count) for part in (terms, abs(terms)))
        return np.where(total > _NOISE * magnitude, total, 0)

    def cells(self, values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        """For each cell, the sum over the polygons of their value times the share of the cell that they cover."""
        rises = self.rise * values[self.owner]
        at_edge, own = (
            np.bincount(self.cell, part, shape[0] * shape[1]).reshape(shape) for part in (rises, rises * self.share)
        )
        return np.cumsum(at_edge[:, ::-1], axis=1)[:, ::-1] - at_edge + own

    def _run_sums(self, flat: np.ndarray) -> np.ndarray:
        if flat.dtype != bool:
            return np.add.reduceat(flat, self.starts, dtype=float)
        # Counting bits, 64 cells at a time, is several times faster than adding the cells.
        packed = np.packbits(flat, bitorder="little")
        words = np.concatenate([packed, np.zeros(8 - len(packed) % 8, np.uint8)]).view("<u8")
        at = np.append(self.starts, len(flat))
        word, bit = at >> 6, (at & 63).astype(np.uint64)
        through = np.cumsum(np.bitwise_count(words), dtype=np.int64)
        return np.diff(through[word] - np.bitwise_count(words[word] >> bit))


def edges_of(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x0, y0, x1, y1 of each edge, and its polygon. Level edges add nothing, and are left out."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    kept = (ring[:-1] == ring[1:]) & (points[:-1, 1] != points[1:, 1])
    return np.hstack([points[:-1], points[1:]])[kept], polygon[ring[:-1][kept]]


def _cut(
    u0: np.ndarray, v0: np.ndarray, u1: np.ndarray, v1: np.ndarray, last: int
) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """Segments cut wherever u is a whole number from 0 to ``last``, and the segment that each piece is of."""
    low = np.maximum(np.floor(np.minimum(u0, u1)) + 1, 0)
    high = np.minimum(np.ceil(np.maximum(u0, u1)) - 1, last)
    pieces = np.maximum(high - low + 1, 0).astype(int) + 1
    of = np.repeat(np.arange(len(pieces)), pieces)
    ends = np.cumsum(pieces) - 1
    firsts = ends - pieces + 1
    rising = u1 > u0
    to_u = np.where(rising, low, high)[of] + np.where(rising, 1, -1)[of] * (np.arange(len(of)) - firsts[of])
    slope = np.divide(v1 - v0, u1 - u0, out=np.zeros(len(u0)), where=pieces > 1)
    to_v = v0[of] + (to_u - u0[of]) * slope[of]
    to_u[ends], to_v[ends] = u1, v1
    from_u, from_v = np.roll(to_u, 1), np.roll(to_v, 1)
    from_u[firsts], from_v[firsts] = u0, v0
    return (from_u, from_v, to_u, to_v), of
