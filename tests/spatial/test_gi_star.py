from itertools import combinations

import numpy as np
import pytest
import shapely

from geomanure.spatial.clusters import draws_for, gi_star
from geomanure.spatial.neighbours import inner_points, touching_pairs, with_islands_linked
from tests.spatial.grids import squares


def spots(values, pairs, seed=0):
    return gi_star(np.asarray(values, float), pairs, alpha=0.05, draws=draws_for(len(values), 0.05), seed=seed)


@pytest.fixture(scope="module")
def large_grid():
    return touching_pairs(squares(50, 50))


@pytest.mark.parametrize("shift", [0, -4, -100])
def test_z_equals_a_hand_calculation_whatever_the_sign_of_the_values(shift):
    # Mean 4 and variance 10. The five neighbourhoods sum to 3, 6, 9, 17 and 14 over 2, 3, 3, 3 and 2 regions,
    # and either size k gives the denominator sqrt(10 * k * (5 - k) / 4) = sqrt(15).
    found = spots(np.array([1, 2, 3, 4, 10]) + shift, touching_pairs(squares(5)))
    assert found["gi_z"].tolist() == pytest.approx(np.array([-5, -6, -3, 5, 6]) / 15**0.5)


def test_z_equals_that_of_esda():
    from esda import G_Local
    from libpysal.weights import fill_diagonal, lat2W

    values = np.random.default_rng(5).lognormal(0, 1, 49)
    theirs = G_Local(values, fill_diagonal(lat2W(7, 7, rook=False)), transform="B", star=True, permutations=0).Zs
    np.testing.assert_allclose(spots(values, touching_pairs(squares(7, 7)))["gi_z"], theirs, rtol=1e-9)


def test_p_equals_the_share_of_all_possible_neighbourhoods_ties_included():
    values, pairs = np.array([9, 7, 1, 0, 8, 7, 1, 0, 3, 2, 0, 0.5]), touching_pairs(squares(4, 3))
    found = spots(values, pairs)
    for at, (z, p) in enumerate(zip(found["gi_z"], found["gi_p"], strict=True)):
        around = pairs[(pairs == at).any(axis=1)].sum(axis=1) - at
        sums = np.array([sum(picked) for picked in combinations(np.delete(values, at), len(around))])
        share = np.mean(np.sign(z) * (sums - values[around].sum()) >= 0)
        assert p == pytest.approx(min(2 * share, 1), abs=0.012)


def test_a_neighbour_of_every_region_is_not_significant():
    centre = spots([1, 2, 3, 4, 50, 6, 7, 8, 9], touching_pairs(squares(3, 3))).loc[4]
    assert centre[["hotspot", "gi_z", "gi_p"]].tolist() == ["not_significant", 0, 1]


def test_one_small_cluster_among_thousands_survives_the_correction(large_grid):
    values = np.random.default_rng(1).lognormal(0, 0.5, (50, 50))
    values[20:23, 20:23] += 4
    hot = (spots(values.ravel(), large_grid)["hotspot"] == "hot").to_numpy().reshape(50, 50)
    assert hot[21, 21]
    assert hot.sum() - hot[19:24, 19:24].sum() <= 1


def test_shuffled_skewed_values_give_almost_none_where_the_normal_curve_would_give_many(large_grid):
    random = np.random.default_rng(2)
    found = [spots(random.lognormal(0, 1.5, 2500), large_grid) for _ in range(5)]
    assert sum((one["hotspot"] != "not_significant").sum() for one in found) <= 3
    assert sum((one["gi_z"] > 4.3).sum() for one in found) > 50


def test_a_lone_peak_among_the_lowest_is_no_hot_spot():
    values = np.random.default_rng(3).uniform(10, 20, (10, 10))
    values[4:7, 4:7] = 0
    values[5, 5] = 1000
    assert spots(values.ravel(), touching_pairs(squares(10, 10))).loc[55, "hotspot"] == "not_significant"


def test_the_seed_settles_the_p_values():
    values, pairs = np.random.default_rng(4).random(36), touching_pairs(squares(6, 6))
    first, again, other = (spots(values, pairs, seed)["gi_p"].tolist() for seed in (7, 7, 8))
    assert first == again != other


@pytest.mark.parametrize("south", [0, 60])
@pytest.mark.parametrize("grown", [-0.0003, 0.0003])
def test_gaps_overlaps_and_unshared_vertices_leave_the_neighbours_as_they_are(south, grown):
    shapes = shapely.buffer(squares(4, 4, south=south), grown, join_style="mitre")
    shapes = shapely.segmentize(shapes, np.linspace(0.01, 0.04, 16))
    queen = {(a, b) for a, b in combinations(range(16), 2) if abs(a // 4 - b // 4) <= 1 and abs(a % 4 - b % 4) <= 1}
    assert set(map(tuple, touching_pairs(shapes))) == queen


def test_an_island_is_linked_to_the_region_nearest_on_the_ground_not_in_degrees():
    # At 70° N a degree of longitude is a third of one of latitude.
    corners = [(10, 70), (11, 70), (11.1, 70), (10, 70.6), (10, 70.7)]
    shapes = np.array([shapely.box(x, y, x + 0.1, y + 0.1) for x, y in corners])
    pairs, islands = with_islands_linked(shapes, touching_pairs(shapes))
    assert (pairs.tolist(), islands.tolist()) == ([[0, 1], [1, 2], [3, 4]], [0])


def test_the_point_of_a_ring_lies_in_the_ring():
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    assert shapely.contains_xy(ring, *inner_points(np.array([ring]))[0])
