"""Columns as short text, which assets/unpack.js reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geomanure.present.figures import ABOUT, AT_LEAST, places_for

# Printable ASCII that needs no escape in JSON or in a script. The first half are last digits; the others go on.
_DIGITS = np.array([code for code in range(32, 127) if chr(code) not in '"\\<'], np.uint8)
_BASE = len(_DIGITS) // 2
_UNUSED = 0xFF
_MANTISSAS = 9000
SIGNS = ("", AT_LEAST, ABOUT)
# A figure this close to a bound is on it, as in the verdicts.
_FLOAT_SLACK = 1e-12


def packed(numbers: np.ndarray) -> str:
    """Whole numbers from 0 up, the small ones in one character each."""
    rest = np.asarray(numbers, np.int64)
    width, most = 1, rest.max(initial=0)
    while most >= _BASE**width:
        width += 1
    if width == 1:
        return _DIGITS[rest].tobytes().decode("ascii")
    # The narrowest type divides fastest.
    rest = rest.astype(np.min_scalar_type(most))
    digits = np.full((len(rest), width), _UNUSED, np.uint8)
    for place in range(width):
        higher = rest // _BASE
        digit = (rest - higher * _BASE).astype(np.uint8) + (higher > 0) * np.uint8(_BASE)
        digits[:, place] = digit | (rest == 0) * np.uint8(_UNUSED) if place else digit
        rest = higher
    return digits.tobytes().translate(_DIGITS.tobytes().ljust(256), bytes([_UNUSED])).decode("ascii")


def unsigned(numbers: np.ndarray) -> np.ndarray:
    """0, -1, 1, -2 ... as 0, 1, 2, 3 ..."""
    return 2 * np.abs(numbers) - (numbers < 0)


def column(numbers: np.ndarray) -> str:
    """A packed column; one that is the same throughout is stored as one cell."""
    return packed(numbers[:1] if (numbers == numbers[:1]).all() else numbers)


def as_bits(flags: Sequence[np.ndarray | pd.Series]) -> np.ndarray:
    """Several columns of flags as one of numbers, in which the first counts 1, the next 2, and so on."""
    return np.bitwise_or.reduce([np.asarray(flag, np.int64) << at for at, flag in enumerate(flags)])


def words(texts: Sequence[str] | np.ndarray | pd.Series, order: np.ndarray | None = None) -> dict[str, Any]:
    """A column of few distinct texts, with "" for a null. Giving an ``order`` is quicker than sorting them."""
    cells, distinct = pd.factorize(np.asarray(texts, object))
    # A null's number is -1, which is made that of a last word.
    listed = [*distinct.tolist(), *([""] if (cells < 0).any() else [])]
    cells[cells < 0] = len(distinct)
    return {"words": listed, "cells": column(cells if order is None else cells[order])}


def sign_column(signs: np.ndarray) -> str:
    """A packed column of positions in ``SIGNS``."""
    return column(np.select([signs == sign for sign in SIGNS], range(len(SIGNS))))


def lines(shapes: np.ndarray) -> list[list[list[float]]]:
    """A few lines, as their points in degrees."""
    return [shapely.get_coordinates(line).round(5).tolist() for line in shapely.get_parts(shapes)]


def figures(values: np.ndarray, bounds: Sequence[float] = ()) -> dict[str, Any]:
    """Figures to four significant digits, and to more wherever four would reach or cross one of ``bounds``.

    A cell is 0 for null, 1 for zero, and otherwise counts the four-digit numbers up from ``1000 * 10 ** power``.
    """
    sized = np.isfinite(values) & (np.abs(values) > 1e-300)
    size = np.where(sized, np.abs(values), 1.0)
    power = np.floor(np.log10(size)).astype(np.int64) - 3
    unit = 10.0**power
    mantissa = np.rint(size / unit).astype(np.int64)
    least = int(power[sized].min()) if sized.any() else 0
    steps = (power - least) * _MANTISSAS + mantissa - 1000
    cells = np.where(sized, 2 + 2 * steps + (values < 0), np.isfinite(values))
    if not len(bounds):
        return {"power": least, "cells": column(cells), "exact": {}}
    rounded = np.copysign(mantissa * unit, values)
    # A value's place among these changes whenever it reaches a bound or passes one.
    edges = np.sort([bound + side * abs(bound) * _FLOAT_SLACK for bound in bounds for side in (-1, 1)])
    moved = np.flatnonzero(sized & (edges.searchsorted(rounded) != edges.searchsorted(values)))
    exact = {int(at): round(float(values[at]), places_for(values[at], -int(power[at]), bounds)) for at in moved}
    return {"power": least, "cells": column(cells), "exact": exact}
