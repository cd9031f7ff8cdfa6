import os
import socket

import pandas as pd
import pytest
from distributed import LocalCluster

import geomanure as gm
from geomanure.spatial.raster import windows, workers, zonal
from tests.spatial.rasters import random_classes, refused, write

pytestmark = pytest.mark.slow

KEYWORDS = {"classes": [1, 2], "within": "山西", "level": "county"}


def local_cluster(size):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    return LocalCluster(n_workers=size, threads_per_worker=1, processes=True, **loopback)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def raster(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "WINDOW_CELLS", 64**2)
    return write(tmp_path / "a.tif", random_classes((700, 500)), 110, 41, tiled=True, blockxsize=64, blockysize=64)


def test_a_cluster_gives_the_same_table_as_threads(cluster, raster):
    table = gm.cropland(raster, scheduler=cluster.scheduler_address, **KEYWORDS)
    pd.testing.assert_frame_equal(table, gm.cropland(raster, **KEYWORDS), check_exact=True)


def test_a_fault_found_by_a_worker_reaches_the_user(cluster, raster):
    assert list(refused(raster, fraction=True, within="山西", scheduler=cluster.scheduler_address)) == [
        "raster_percent"
    ]


def interrupt(monkeypatch, action):
    """Act once, when the fifth of some sixty windows is in."""

    def watched(results, total):
        assert total > 40
        for done, result in enumerate(results):
            if done == 4:
                action()
            yield result

    monkeypatch.setattr(zonal, "progress", watched)


def test_a_worker_may_be_killed_during_the_run(cluster, raster, monkeypatch):
    expected, before = gm.cropland(raster, **KEYWORDS), set(cluster.scheduler.workers)
    interrupt(monkeypatch, lambda: os.kill(cluster.workers[0].pid, 9))
    table = gm.cropland(raster, scheduler=cluster.scheduler_address, **KEYWORDS)
    assert len(before - set(cluster.scheduler.workers)) == 1
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_a_scheduler_that_goes_away_is_an_error(raster, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_S", 1)
    with local_cluster(1) as cluster:
        interrupt(monkeypatch, cluster.close)
        assert list(refused(raster, scheduler=cluster.scheduler_address, **KEYWORDS)) == ["scheduler_failed"]


def test_a_scheduler_without_workers_is_an_error(raster, monkeypatch):
    monkeypatch.setattr(workers, "WORKER_PATIENCE_S", 0.3)
    with local_cluster(0) as cluster:
        assert list(refused(raster, scheduler=cluster.scheduler_address, **KEYWORDS)) == ["scheduler_no_workers"]


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_scheduler_that_does_not_answer_is_an_error(raster, monkeypatch, listening):
    monkeypatch.setattr(workers, "PATIENCE_S", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert list(refused(raster, scheduler=address, **KEYWORDS)) == ["scheduler_silent"]
