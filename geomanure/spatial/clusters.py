"""Clusters of high and of low values among neighbouring regions, by Getis-Ord Gi*."""

import numpy as np
import pandas as pd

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
