"""The straight lines along which manure may go."""

from typing import NamedTuple

import numpy as np

from geomanure.findings import refusal
from geomanure.spatial.neighbours import geocentric_km, geodesic_km

# More would take over 1 GB. China's counties can give 2.1 million at most.
_MOST_ROUTES = 3_000_000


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
    routes = Routes(sender, receiver, geodesic_km(points[sender], points[receiver]))
    return routes.only(routes.km <= max_km)


def shortest_km(points: np.ndarray, senders: np.ndarray, receivers: np.ndarray) -> float:
    """The distance from a sender to a receiver where the two are closest."""
    from scipy.spatial import KDTree

    space = geocentric_km(points)
    nearest = KDTree(space[receivers]).query(space[senders])[1]
    return float(geodesic_km(points[senders], points[receivers][nearest]).min())
