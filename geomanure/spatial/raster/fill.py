"""Values that stand for "no data" in a raster that does not declare them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geomanure.declared.findings import Finding, refusal

# The largest whole numbers of each size with MODIS's codes just below them, runs of nines, and round giants.
_USUAL = [254, 255, *range(32761, 32768), *range(65529, 65536), 2**31 - 1, 2**32 - 1, 1e9, 1e10]
_USUAL += [10**digits - less for digits in range(3, 11) for less in (1, 0.1)]
_ALWAYS_FROM = 1e12
_MOST_KINDS = 16
# How far above all other values one of these must lie to stop a run, and to get a warning.
_FAR, _APART = 2, 1.1


class Fill(NamedTuple):
    """A value as it is stored, and the raster that holds it."""

    value: float
    raster: str


def is_usual(value: np.generic) -> bool:
    """Whether software writes this positive value into blank cells of its type.

    >>> [is_usual(value) for value in (np.uint16(65535), np.float32(2**31 - 1), np.int8(127), np.int16(127))]
    [True, True, True, False]
    """
    if value.dtype.kind == "f":
        return bool(float(value) >= _ALWAYS_FROM or value in np.array(_USUAL).astype(value.dtype))
    return value.item() in _USUAL or value.item() >= min(np.iinfo(value.dtype).max, _ALWAYS_FROM)  # type: ignore[type-var]


def as_written(value: float) -> str:
    """All the digits that a declaration needs to match the cells.

    >>> as_written(2147483647), as_written(-9999.0), as_written(float(np.finfo("float32").min))
    ('2147483647', '-9999', '-3.4028234663852886e+38')
    """
    return repr(value).removesuffix(".0")


def suspects(cells: np.ndarray, valid: np.ndarray) -> tuple[list[np.generic], float]:
    """The usual fill values at the top of a window, highest first, and the highest value below them."""
    found: list[np.generic] = []
    high = cells.max(where=valid, initial=0)
    while is_usual(high) and len(found) < _MOST_KINDS:
        found.append(high)
        high = cells.max(where=valid & (cells < high), initial=0)
    return found, float(high)


def class_fills(cells: np.ndarray, valid: np.ndarray, classes: Sequence[int], *, declared: bool) -> list[np.generic]:
    """The values at either end of a window that are no class. If a file declares its blanks, small ones are classes."""
    if declared and cells.dtype.itemsize == 1:
        return []
    where = True if valid.all() else valid
    ends = [
        cells.max(where=where, initial=0),
        *([] if cells.dtype.kind == "u" else [cells.min(where=where, initial=0)]),
    ]
    odd = [end for end in ends if (end < 0 or is_usual(end)) and np.isfinite(end) and end.item() not in classes]
    return [end for end in odd if not declared or abs(float(end)) >= 1000]


def judge_density(fills: set[Fill], highest: float) -> list[Finding]:
    """Raises InputError if a suspect under the regions lies far above ``highest``, the top of all other values."""
    if not fills:
        return []
    value, raster = max(fills)
    params = {"value": as_written(value), "highest": highest}
    # A raster of only 0 and 255 is a mask.
    if value <= _APART * highest or (value == 255 and not highest):
        return []
    if value >= _FAR * highest:
        raise refusal("raster_fill", raster, **params)
    return [Finding("raster_fill_possible", params, raster)]
