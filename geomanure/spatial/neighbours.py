"""Neighbours and distances between regions in EPSG:4326, and clusters among them by Getis-Ord Gi*."""

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod, Transformer

# Outlines from different hands leave gaps. One this narrow, as a share of the smaller region's width, is no gap.
_GAP_SHARE = 0.02
_MERCATOR_LIMIT = 89.0


def inner_points(shapes: np.ndarray) -> np.ndarray:
    """Longitude and latitude of a point in each region: its centroid, unless that falls outside."""
    centres = shapely.centroid(shapes)
    return shapely.get_coordinates(
        np.where(shapely.intersects(shapes, centres), centres, shapely.point_on_surface(shapes))
    )


def geodesic_km(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The distance between each pair of points, on the WGS 84 ellipsoid."""
    lon, lat, to_lon, to_lat = (*start.T, *end.T)
    if len(start) == 1:
        # pyproj takes an array of one for a number, which NumPy deprecates.
        return np.array([Geod(ellps="WGS84").inv(lon[0], lat[0], to_lon[0], to_lat[0])[2] / 1000])
    return Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)[2] / 1000


def geocentric_km(points: np.ndarray) -> np.ndarray:
    """The points in three dimensions. The chord between two of them is never longer than the geodesic."""
    to_space = Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    lon, lat = points.T.tolist()
    return np.column_stack(to_space.transform(lon, lat, [0.0] * len(lon))) / 1000


def touching_pairs(shapes: np.ndarray) -> np.ndarray:
    """The pairs of regions that share an edge or a corner, overlap, or are a sliver apart; each pair once."""
    flat = shapely.transform(shapes, _mercator)
    gap = _GAP_SHARE * np.sqrt(shapely.area(flat))
    reach = shapely.box(*(shapely.bounds(flat) + gap[:, None] * (-1, -1, 1, 1)).T)
    pairs = shapely.STRtree(flat).query(reach).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    shapely.prepare(flat)
    return pairs[shapely.dwithin(flat[pairs[:, 0]], flat[pairs[:, 1]], gap[pairs].min(axis=1))]


def _mercator(lon_lat: np.ndarray) -> np.ndarray:
    """Being conformal, it keeps the ratio of a gap to the width of the regions beside it, anywhere on Earth."""
    lon, lat = lon_lat.T
    return np.column_stack(
        [np.radians(lon), np.arcsinh(np.tan(np.radians(lat.clip(-_MERCATOR_LIMIT, _MERCATOR_LIMIT))))]
    )


def with_islands_linked(shapes: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs with one more for each region that is in none, to the region nearest to it; and those regions."""
    from scipy.spatial import KDTree

    islands = np.setdiff1d(np.arange(len(shapes)), pairs)
    points = geocentric_km(inner_points(shapes))
    # The nearest point to an island is its own.
    nearest = KDTree(points).query(points[islands], k=2)[1][:, 1]
    links = np.sort(np.column_stack([islands, nearest]), axis=1)
    return np.unique(np.concatenate([pairs, links]), axis=0), islands


_FEWEST_DRAWS, _MOST_DRAWS = 100_000, 2_000_000
_VALUES_PER_BLOCK = 2_000_000
# Equal sums of values from 0 to 1 may differ by this much, having been added in another order.
_TIE = 1e-12


def draws_for(count: int, alpha: float) -> int:
    """Enough for the smallest two-sided p, 2 / draws, to be a fifth of the correction's bar for a lone spot."""
    return int(np.clip(10 * count / alpha, _FEWEST_DRAWS, _MOST_DRAWS))


def gi_star(values: np.ndarray, pairs: np.ndarray, *, alpha: float, draws: int, seed: int) -> pd.DataFrame:
    """Each region's class, z-score, p-value, Benjamini-Hochberg adjusted p-value and number of neighbours.

    ``pairs`` holds each pair of neighbours once. Weights are binary, and a region is in its own neighbourhood.
    """
    from scipy import sparse
    from scipy.stats import false_discovery_control

    # The z-score is the same on any scale, and on this one _TIE has a fixed size.
    values = (values - values.min()) / np.ptp(values)
    count = len(values)
    links = sparse.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    links += links.T
    sizes = links.getnnz(axis=1)
    members = sizes + 1
    spread = values.std() * np.sqrt(members * (count - members) / (count - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        z = (links @ values + values - members * values.mean()) / spread
    # A neighbourhood that is the whole map cannot differ from it.
    z = np.where(sizes == count - 1, 0, z)

    # A region's own extreme value can outweigh neighbours that are extreme the other way, and that is no cluster.
    higher, lower = _tail_shares(values, links @ values, sizes, draws, np.random.default_rng(seed))
    p = np.minimum(2 * np.where(z > 0, higher, lower), 1)
    q = false_discovery_control(p)
    spot = np.select([q > alpha, z > 0], ["not_significant", "hot"], "cold").astype(object)
    return pd.DataFrame({"hotspot": spot, "gi_z": z, "gi_p": p, "gi_q": q, "gi_neighbours": sizes})


def _tail_shares(
    values: np.ndarray, observed: np.ndarray, sizes: np.ndarray, draws: int, random: np.random.Generator
) -> np.ndarray:
    """How often as many other regions, picked at random, sum to at least and to at most each region's neighbours.

    This is the conditional permutation test. Summing every draw anew for each region would be too slow, so all
    regions share the sums, and each discounts the draws that picked itself.
    """
    count, widest = len(values), sizes.max()
    per_shuffle = count // widest
    shuffles = -(-draws // per_shuffle)
    per_block = max(_VALUES_PER_BLOCK // count, 1)
    # At least, at most, and all. What was observed counts as a draw, so that no p is 0.
    tally = np.ones((3, count))
    for done in range(0, shuffles, per_block):
        shuffled = random.permuted(np.tile(np.arange(count), (min(per_block, shuffles - done), 1)), axis=1)
        picks = shuffled[:, : per_shuffle * widest].reshape(-1, widest)
        sums = values[picks].cumsum(axis=1)
        for size in np.unique(sizes):
            ordered, alike = np.sort(sums[:, size - 1]), sizes == size
            tally[0, alike] += len(ordered) - np.searchsorted(ordered, observed[alike] - _TIE)
            tally[1, alike] += np.searchsorted(ordered, observed[alike] + _TIE, side="right")
        tally[2] += len(picks)
        draw, place = np.nonzero(np.arange(widest) < sizes[picks])
        own = picks[draw, place]
        excess = sums[draw, sizes[own] - 1] - observed[own]
        tally -= [np.bincount(which, minlength=count) for which in (own[excess >= -_TIE], own[excess <= _TIE], own)]
    return tally[:2] / tally[2]
