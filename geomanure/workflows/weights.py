"""Weights from a raster, for sharing amounts among polygons."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from geomanure.findings import Finding, raise_errors
from geomanure.workflows.options import Classes, class_codes

_RASTER_FILES = (".tif", ".tiff", ".vrt", ".img", ".asc", ".jp2", ".bil", ".adf")
# Below this share of valid cells, a raster says too little about where in a region its animals are.
LEAST_COVERAGE = 0.9


def as_paths(by: Any) -> list[Any]:
    """One source or several, as a list."""
    return list(by) if isinstance(by, list | tuple) else [by]


def is_raster(by: Any) -> bool:
    """Whether the sources are raster files, by their extensions."""
    return all(isinstance(one, str | os.PathLike) and Path(one).suffix.lower() in _RASTER_FILES for one in as_paths(by))


def raster_weights(by: Any, shapes: np.ndarray, classes: Classes) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
    """Each shape's weight and its share of valid cells. Without ``classes``, the cells hold a density."""
    from geomanure.spatial.raster.zonal import zonal_sums

    faults: list[Finding] = []
    codes = class_codes(classes, faults)
    raise_errors(faults)
    sums = zonal_sums(as_paths(by), shapes, classes=codes, values="density")
    return np.nan_to_num(sums.total), sums.coverage, sums.findings
