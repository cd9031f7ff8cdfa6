import numpy as np
import pytest
from scipy.optimize import OptimizeResult, linprog

import geomanure as gm
from geomanure.spatial import routes
from geomanure.spatial.routes import Needs, Routes, plan_t, routes_within
from tests.findings import stops_with


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("guess_from", [500, 10**9])
def test_the_plan_equals_the_optimum_of_the_whole_programme_solved_at_once(seed, guess_from, monkeypatch):
    monkeypatch.setattr("geomanure.spatial.routes._GUESS_FROM", guess_from)
    random = np.random.default_rng(seed)
    points = random.uniform((110, 30), (115, 35), (90, 2))
    senders = points[:, 0] + random.normal(0, 1, 90) > 112.5
    sizes = random.lognormal(3, 1.5, (3, 90)) * [senders * (1 + seed % 3) / 3, ~senders, 4 * ~senders]
    needs = Needs(*sizes, random.uniform(2, 7, 90), random.uniform(200, 900, 90))
    routes = routes_within(points, senders, ~senders, (120, 1000)[seed % 2])
    leaves, arrives = (np.arange(90)[:, None] == ends for ends in routes[:2])
    matrix = np.vstack([leaves, arrives, arrives * needs.other_per_t[routes.sender]])
    haulage, ones = routes.km * needs.weight_per_t[routes.sender], np.ones(len(routes.km))
    most = -linprog(-ones, matrix, sizes.ravel()).fun
    least = linprog(haulage, np.vstack([matrix, -ones]), [*sizes.ravel(), -most * (1 - 1e-10)]).fun

    tonnes = plan_t(routes, needs)
    assert (tonnes.sum(), tonnes @ haulage) == pytest.approx((most, least), rel=1e-6)
    assert (matrix @ tonnes <= sizes.ravel() * (1 + 1e-12)).all()


def test_one_solver_steps_in_for_the_other_and_a_failure_of_both_is_a_finding(monkeypatch):
    failing = {"highs-ds"}

    def flaky(*programme, method, options):
        failure = OptimizeResult(success=False, message="numerical trouble")
        return failure if method in failing else linprog(*programme, method=method, options=options)

    monkeypatch.setattr("scipy.optimize.linprog", flaky)
    routes = Routes(np.array([0]), np.array([1]), np.array([10.0]))
    needs = Needs(*np.array([[5.0, 0], [0, 3], [0, 99], [4, 4], [1, 1]]))
    assert plan_t(routes, needs).tolist() == pytest.approx([3])
    failing.add("highs-ipm")
    with pytest.raises(gm.InputError, match="numerical trouble"):
        plan_t(routes, needs)


def test_a_route_is_as_long_as_the_geodesic_not_the_chord():
    # WGS 84's quarter meridian is 10,001.966 km.
    points, first = np.array([[0.0, 0], [0, 90]]), np.array([True, False])
    assert routes_within(points, first, ~first, 10_002).km.tolist() == pytest.approx([10_001.966])
    assert not len(routes_within(points, first, ~first, 10_001).km)


def test_more_routes_than_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(routes, "_MOST_ROUTES", 3)
    senders = np.array([True, True, False, False])
    with stops_with("transport_too_many_routes", "4"):
        routes_within(np.zeros((4, 2)), senders, ~senders, 1)
