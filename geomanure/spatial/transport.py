"""The plan that places the most surplus for the least haulage: two linear programmes on HiGHS."""

from typing import NamedTuple

import numpy as np

from geomanure.findings import refusal
from geomanure.spatial.routes import Routes

# A price or a share under this is the solver's rounding.
_ZERO = 1e-8
# A receiver that is filled exactly may be over by a float's last digits, which a verdict forgives too.
_LAST_DIGITS = 1e-13
_NEW_PER_REGION = 3


class Needs(NamedTuple):
    """By region, in tonnes: the surplus to place, the room for that nutrient, and the room for the other.

    A tonne of a region's surplus carries ``other_per_t`` of the other nutrient and weighs ``weight_per_t``.
    """

    surplus_t: np.ndarray
    room_t: np.ndarray
    other_room_t: np.ndarray
    other_per_t: np.ndarray
    weight_per_t: np.ndarray


class _Optimum(NamedTuple):
    """Per route the amount and the reduced cost, and per bound its price."""

    amounts: np.ndarray
    reduced: np.ndarray
    prices: np.ndarray


def plan_t(routes: Routes, needs: Needs) -> np.ndarray:
    """The tonnes of the nutrient to send along each route."""
    tonnes = np.zeros(len(routes.km))
    if not len(tonnes):
        return tonnes
    # The solver's tolerances are absolute, so it gets amounts and costs near 1.
    unit_t = np.median(needs.surplus_t[np.unique(routes.sender)])
    bounds = np.stack([needs.surplus_t, needs.room_t, needs.other_room_t]) / unit_t
    haulage = routes.km * needs.weight_per_t[routes.sender]
    haulage /= haulage.mean() or 1

    start = _cheapest(routes, haulage, np.arange(len(tonnes)))
    most = _minimise(routes, needs.other_per_t, np.full(len(tonnes), -1.0), bounds, np.zeros_like(bounds, bool), start)
    # By complementary slackness, a plan places the most if and only if it keeps to the routes with no reduced cost
    # and reaches the bounds that have a price. A bound on the total would need a tolerance, and leave that unplaced.
    used = most.amounts > 0
    kept = (most.reduced < _ZERO) | used
    routes_kept, reached = routes.only(kept), most.prices < -_ZERO
    start = used[kept] | _cheapest(routes_kept, haulage[kept], np.arange(kept.sum()))
    tonnes[kept] = unit_t * _minimise(routes_kept, needs.other_per_t, haulage[kept], bounds, reached, start).amounts
    return _made_exact(tonnes, routes, needs)


def _minimise(
    routes: Routes, other_per_t: np.ndarray, cost: np.ndarray, bounds: np.ndarray, reached: np.ndarray, pool: np.ndarray
) -> _Optimum:
    """The optimum over all routes, by column generation: the pool grows until no other route would lower the cost.

    Few of a million routes are ever used, and the solver would need gigabytes for them all.
    """
    carried = other_per_t[routes.sender]
    while True:
        amounts, prices = _solve(routes.only(pool), carried[pool], cost[pool], bounds, reached)
        reduced = cost - prices[0][routes.sender] - prices[1][routes.receiver] - carried * prices[2][routes.receiver]
        better = np.flatnonzero((reduced < -_ZERO) & ~pool)
        if not len(better):
            everywhere = np.zeros(len(cost))
            everywhere[pool] = amounts
            return _Optimum(everywhere, reduced, prices)
        # Of routes that gain alike, the short ones are the likeliest to stay.
        pool = pool | _cheapest(routes, reduced + _ZERO * routes.km, better)


def _cheapest(routes: Routes, cost: np.ndarray, among: np.ndarray) -> np.ndarray:
    """A mask of each sender's and each receiver's few cheapest routes, among those at the given positions."""
    chosen = np.zeros(len(cost), bool)
    for ends in (routes.sender, routes.receiver):
        region, left = ends[among], cost[among]
        for _ in range(_NEW_PER_REGION):
            least = np.full(region.max() + 1, np.inf)
            np.minimum.at(least, region, left)
            best = np.flatnonzero(left == least[region])
            best = best[np.unique(region[best], return_index=True)[1]]
            chosen[among[best]], left[best] = True, np.inf
    return chosen


def _solve(
    routes: Routes, carried: np.ndarray, cost: np.ndarray, bounds: np.ndarray, reached: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The amounts and the bounds' prices. ``bounds`` has a row each for the surplus, the room and the other room."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    regions, count = bounds.shape[1], len(cost)
    rows = np.concatenate([routes.sender, regions + routes.receiver, 2 * regions + routes.receiver])
    entries = np.concatenate([np.ones(2 * count), carried])
    matrix = csr_array((entries, (rows, np.tile(np.arange(count), 3))), shape=(bounds.size, count))
    equal = reached.ravel()
    answer = linprog(cost, matrix[~equal], bounds[~reached], matrix[equal], bounds[reached], method="highs-ds")
    if not answer.success:
        raise refusal("transport_unsolved", cause=answer.message)
    prices = np.zeros_like(bounds)
    prices[~reached], prices[reached] = answer.ineqlin.marginals, answer.eqlin.marginals
    return answer.x, prices


def _made_exact(tonnes: np.ndarray, routes: Routes, needs: Needs) -> np.ndarray:
    """The plan without the solver's tolerance: who sends all sends exactly all, and no receiver gets too much."""

    def total(ends: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(ends, amounts, len(needs.room_t))[ends]

    surplus_t = needs.surplus_t[routes.sender]
    used = tonnes > _ZERO * surplus_t
    routes, surplus_t, exact = routes.only(used), surplus_t[used], tonnes[used]
    share = total(routes.sender, exact) / surplus_t
    exact /= np.where(share > 1 - 10 * _ZERO, share, 1)
    for room_t, per_t in ((needs.room_t, 1), (needs.other_room_t, needs.other_per_t[routes.sender])):
        received, room = total(routes.receiver, exact * per_t), room_t[routes.receiver]
        over = received > room * (1 + _LAST_DIGITS)
        exact[over] *= room[over] / received[over]
    plan = np.zeros(len(tonnes))
    plan[used] = exact
    return plan
