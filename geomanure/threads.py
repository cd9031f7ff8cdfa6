"""Sharing work on many geometries among the cores. GEOS and NumPy let other threads run meanwhile."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

_FEWEST_FOR_THREADS = 1000
_PER_TASK = 200
_MOST_THREADS = 4


def in_parallel(work: Callable[[np.ndarray], np.ndarray], shapes: np.ndarray) -> np.ndarray:
    """``work(shapes)``, for work that gives one value per geometry."""
    if len(shapes) < _FEWEST_FOR_THREADS:
        return work(shapes)
    # Shapely locks the array that it works on, so each task gets its own.
    parts = [part.copy() for part in np.array_split(shapes, len(shapes) // _PER_TASK)]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return np.concatenate(list(pool.map(work, parts)))
