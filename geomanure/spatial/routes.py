"""The routes along which manure may go, and the plan that places the most for the least haulage, on HiGHS."""

from typing import NamedTuple

import numpy as np

from geomanure.declared.findings import refusal
from geomanure.shapes import in_parallel
from geomanure.spatial.neighbours import geocentric_km, geodesic_km

# More would take over 1 GB. China's counties can give 2.1 million at most.
_MOST_ROUTES = 3_000_000
# A price or a share under this is the solver's rounding.
_ZERO = 1e-8
# A receiver that is filled exactly may be over by a float's last digits, which a verdict forgives too.
_LAST_DIGITS = 1e-13
_POOLED_PER_REGION = 4
_SIMPLEX_FASTER_UNDER = 12_000
# Among fewer routes, the shortest are a good enough start.
_GUESS_FROM = 200_000
# The blur of each stage of a guess, as a share of the mean cost; and by how much each of its sweeps overshoots.
_BLURS = 0.3 * 0.5 ** np.arange(12)
_OVERSHOOTS = (0,) * 5 + (0.85,) * 50 + (0,) * 2


class Routes(NamedTuple):
    """For each route, the position of its sender and of its receiver, and its length."""

    sender: np.ndarray
    receiver: np.ndarray
    km: np.ndarray

    def only(self, chosen: np.ndarray) -> "Routes":
        """The routes that a mask or positions choose."""
        return Routes(self.sender[chosen], self.receiver[chosen], self.km[chosen])


def routes_within(points: np.ndarray, senders: np.ndarray, receivers: np.ndarray, max_km: float) -> Routes:
    """Every route of at most ``max_km`` from one of the ``senders`` to one of the ``receivers``, both masks."""
    from scipy.spatial import KDTree

    space = geocentric_km(points)
    starts, ends = KDTree(space[senders]), KDTree(space[receivers])
    if (count := int(starts.count_neighbors(ends, max_km))) > _MOST_ROUTES:
        raise refusal("transport_too_many_routes", count=count, most=_MOST_ROUTES)
    near = starts.sparse_distance_matrix(ends, max_km, output_type="ndarray")
    sender, receiver = np.flatnonzero(senders)[near["i"]], np.flatnonzero(receivers)[near["j"]]
    km = in_parallel(lambda at: geodesic_km(points[sender[at]], points[receiver[at]]), np.arange(len(near)), 50_000)
    routes = Routes(sender, receiver, km)
    return routes.only(routes.km <= max_km)


def shortest_km(points: np.ndarray, senders: np.ndarray, receivers: np.ndarray) -> float:
    """The distance from a sender to a receiver where the two are closest."""
    from scipy.spatial import KDTree

    space = geocentric_km(points)
    nearest = KDTree(space[receivers]).query(space[senders])[1]
    return float(geodesic_km(points[senders], points[receivers][nearest]).min())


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

    likely = _likely(routes, haulage, bounds, needs.other_per_t)
    most = _minimise(routes, needs.other_per_t, np.full(len(tonnes), -1.0), bounds, np.zeros_like(bounds, bool), likely)
    # By complementary slackness, a plan places the most if and only if it keeps to the routes with no reduced cost
    # and reaches the bounds that have a price. A bound on the total would need a tolerance, and leave that unplaced.
    used = most.amounts > 0
    kept = (most.reduced < _ZERO) | used
    routes_kept, reached = routes.only(kept), most.prices < -_ZERO
    start = used[kept] | (likely if kept.all() else _likely(routes_kept, haulage[kept], bounds, needs.other_per_t))
    tonnes[kept] = unit_t * _minimise(routes_kept, needs.other_per_t, haulage[kept], bounds, reached, start).amounts
    return _made_exact(tonnes, routes, needs)


def _likely(routes: Routes, cost: np.ndarray, bounds: np.ndarray, other_per_t: np.ndarray) -> np.ndarray:
    """A mask of the routes to start from. It has no bearing on the optimum.

    Where all must haul far, the best routes are not the shortest, and the solver would take many rounds to find them.
    """
    senders, receivers = (np.flatnonzero(np.bincount(ends)) for ends in (routes.sender, routes.receiver))
    if len(cost) < _GUESS_FROM or len(cost) < len(senders) * len(receivers) / 4:
        return _cheapest(routes, np.arange(len(cost)), cost, _POOLED_PER_REGION)
    row, column = senders.searchsorted(routes.sender), receivers.searchsorted(routes.receiver)
    costs = np.full((len(senders), len(receivers)), np.inf, np.float32)
    costs[row, column] = cost
    room = np.minimum(bounds[1], bounds[2] / (np.median(other_per_t[senders]) + _ZERO))
    sent_price, room_price = _rough_prices(costs, bounds[0][senders], room[receivers] + _ZERO, 2 * cost.max())
    reduced = cost - sent_price[row] - room_price[column]
    best = np.argpartition(reduced, _GUESS_FROM // 2)[: _GUESS_FROM // 2]
    return _cheapest(routes, best, reduced[best], _POOLED_PER_REGION + 1)


def _rough_prices(
    costs: np.ndarray, supply: np.ndarray, room: np.ndarray, worth: float
) -> tuple[np.ndarray, np.ndarray]:
    """A blurred plan's prices, by Sinkhorn's scaling with less blur at each stage. A placed tonne has a ``worth``."""
    room_price = np.zeros(len(room))
    for blur in _BLURS:
        reduced = costs - room_price.astype(np.float32)
        sent_price = reduced.min(axis=1)
        # The bounds on the exponents keep every product within what a 32-bit float can hold.
        weights = np.exp(-np.minimum((reduced - sent_price[:, None]) / np.float32(blur), 40))
        most_sent, most_taken = (np.exp(np.clip(gap / blur, -25, 25)) for gap in (worth - sent_price, -room_price))
        sent, taken = np.ones(len(supply)), np.ones(len(room))
        for overshoot in _OVERSHOOTS:
            fitting = supply / (weights @ taken.astype(np.float32))
            sent = np.clip(fitting * (fitting / sent) ** overshoot, 1e-10, most_sent)
            fitting = room / (sent.astype(np.float32) @ weights)
            taken = np.clip(fitting * (fitting / taken) ** overshoot, 1e-10, most_taken)
        sent_price, room_price = sent_price + blur * np.log(sent), room_price + blur * np.log(taken)
    return sent_price, room_price


def _minimise(
    routes: Routes, other_per_t: np.ndarray, cost: np.ndarray, bounds: np.ndarray, reached: np.ndarray, pool: np.ndarray
) -> _Optimum:
    """The optimum over all routes, by column generation: routes join a pool until no other would lower the cost.

    Few of a million routes are ever used, and the solver would need gigabytes for them all.
    """
    carried = other_per_t[routes.sender]
    random, least = np.random.default_rng(0), np.inf
    while True:
        amounts = np.zeros(len(cost))
        amounts[pool], prices = _solve(routes.only(pool), carried[pool], cost[pool], bounds, reached)
        reduced = cost - prices[0][routes.sender] - prices[1][routes.receiver] - carried * prices[2][routes.receiver]
        better = np.flatnonzero((reduced < -_ZERO) & ~pool)
        if not len(better):
            return _Optimum(amounts, reduced, prices)
        # Routes leave the pool only when the cost has fallen, so no pool comes twice.
        if (total := (amounts * cost).sum()) < least - _ZERO:
            least, pool = (
                total,
                (amounts > 0) | _cheapest(routes, np.flatnonzero(pool), reduced[pool], _POOLED_PER_REGION),
            )
        # The best routes all lead to the same few regions. Some picked by lot spread out, which saves most rounds
        # and has no bearing on the optimum.
        lot = random.random(len(better))
        for rank in (reduced[better] + _ZERO * lot, reduced[better] * lot, lot):
            pool = pool | _cheapest(routes, better, rank, 1)


def _cheapest(routes: Routes, among: np.ndarray, cost: np.ndarray, count: int) -> np.ndarray:
    """A mask of each sender's and each receiver's cheapest routes, of those at ``among``, which have this cost."""
    chosen = np.zeros(len(routes.km), bool)
    for ends in (routes.sender, routes.receiver):
        region, left = ends[among], cost.copy()
        for _ in range(count):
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
    constraints = (matrix[~equal], bounds[~reached], matrix[equal], bounds[reached])
    for method in ("highs-ds", "highs-ipm") if count < _SIMPLEX_FASTER_UNDER else ("highs-ipm", "highs-ds"):
        answer = linprog(cost, *constraints, method=method, options={"presolve": False})
        if answer.success:
            break
    else:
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
