"""Each figure's value, range, sign and digits. Every output prints these, and works out none of them itself.

The value is always the best figure. Where the herd has a gap, ≥ stands before it if it is a floor, and otherwise ≈.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geomanure.declared.colours import LOAD_SCALE, scale_of
from geomanure.declared.columns import FIELDS, JUDGED, REMEDIES
from geomanure.declared.quantities import BOUNDED, NUTRIENTS, SAME, Quantity, bounded_in, may_be_lower
from geomanure.declared.reasons import FACTOR_REASONS, status_in_words
from geomanure.layers import flat_limit

# Both are in GB 2312, so the fonts of Chinese documents have them.
AT_LEAST, ABOUT = "≥", "≈"
# These may be named in place of a column. Each is the highest of its columns that is not null.
HIGHEST = {f"index{state}": tuple(f"{n}_index{state}" for n in NUTRIENTS) for state in ("", "_after")}
# These meet both limits, so they may fall short where either verdict is unknown.
_FOR_BOTH_LIMITS = ("extra_land_ha", "herd_cut_pct")
_MOST_PLACES_FROM_ZERO, _MOST_PLACES = 5, 14
Range = tuple[np.ndarray, np.ndarray]


def values_of(rows: pd.DataFrame, column: str) -> np.ndarray:
    """A column, or the highest of the columns that a name in ``HIGHEST`` stands for."""
    if column in HIGHEST:
        return np.fmax.reduce([rows[name].to_numpy(float) for name in HIGHEST[column]])
    return rows[column].to_numpy()


def is_load(column: str) -> bool:
    """Whether a column is a load per hectare or an index, and so has a status."""
    return column in FIELDS and scale_of(column) is LOAD_SCALE


def status_behind(column: str) -> str:
    """The column with the verdict on a load or an index."""
    return column.replace("kg_ha", "status").replace("index", "status")


def limit_of(rows: pd.DataFrame, column: str) -> float | None:
    """The limit of a load or an index; None where it varies by region, and for any other column."""
    column = column.removesuffix("_a").removesuffix("_b")
    if column in HIGHEST or (is_load(column) and "index" in column):
        return 1.0
    has_limits = is_load(column) and f"{FIELDS[column].quantity}_limit_kg_ha" in rows
    return flat_limit(rows, FIELDS[column].quantity) if has_limits else None


def signs_of(rows: pd.DataFrame, column: str) -> np.ndarray:
    """What stands before each figure of regions, farms or their totals: ``AT_LEAST``, ``ABOUT`` or ""."""
    if not ("complete" in rows or "sign" in rows) or not (
        column in HIGHEST or (column in FIELDS and FIELDS[column].grows)
    ):
        return np.full(len(rows), "")
    given = pd.notna(values_of(rows, column))
    if column.endswith("_a"):
        # A comparison does not keep whether A's doubt is a gap or a slip.
        return np.where(given & rows["doubtful_a"].eq(True), ABOUT, "")
    signs = herd_signs(rows, half_judged(rows) if column in _FOR_BOTH_LIMITS else False)
    if column in FIELDS and (one := bounded_in(rows).get(FIELDS[column].quantity)) and one.option:
        own = np.where(rows[one.low] < rows[one.amount] * (1 - SAME), ABOUT, AT_LEAST)
        signs = np.where(_lacks_factors(rows, one), own, signs)
    return np.where(given, signs, "")


def _lacks_factors(rows: pd.DataFrame, one: Quantity) -> np.ndarray:
    """The rows whose figure leaves some of the herd out. A total of farms has no reasons."""
    lacks = rows[one.high].isna().to_numpy()
    if lacks.any() and "reasons" in rows:
        lacks = lacks & rows["reasons"].astype(str).str.contains("|".join(FACTOR_REASONS)).to_numpy(bool)
    return lacks


def herd_signs(rows: pd.DataFrame, also_short: pd.Series | bool = False) -> np.ndarray:
    """The sign of all that grows with each row's herd. A total's parts, such as species, are given its ``sign``."""
    if "sign" in rows:
        return rows["sign"].to_numpy(str)
    short = ~rows["complete"].to_numpy(bool) | np.asarray(also_short)
    return np.where(short, np.where(may_be_lower(rows), ABOUT, AT_LEAST), "") if short.any() else np.full(len(rows), "")


def half_judged(rows: pd.DataFrame) -> pd.Series:
    """The rows in which a nutrient is unknown. A total has no verdicts, and says so of its parts."""
    unknown = rows.filter([f"{n}_status" for n in NUTRIENTS]).eq("unknown").any(axis=1)
    return unknown | rows["half_judged"].eq(True) if "half_judged" in rows else unknown


def range_of(rows: pd.DataFrame, column: str) -> Range:
    """The low and the high bound of a quantity, a load, an index or a remedy.

    Both are null where they are the figure itself, and for any other column. High alone is null where there is none.
    """
    nothing = np.full(len(rows), np.nan)
    if column in REMEDIES:
        return _range_of_remedy(rows, column)
    low, best, high = _bounds(rows, column) or (nothing,) * 3
    apart = (low < best * (1 - SAME)) | (high > best * (1 + SAME))
    # From nothing to no bound is no range.
    apart &= (low > 0) | ~np.isnan(high)
    return np.where(apart, low, np.nan), np.where(apart, high, np.nan)


def _bounds(rows: pd.DataFrame, column: str) -> tuple[np.ndarray, ...]:
    """The low, the best and the high figure in the column's unit; nothing if it has no bounds."""
    if column == "index":
        low, best, high = np.stack([_bounds(rows, name) for name in HIGHEST[column]], axis=1)
        # If either nutrient has a figure and no high bound, neither has the higher of them.
        unbounded = (np.isnan(high) & ~np.isnan(best)).any(axis=0)
        return np.fmax.reduce(low), np.fmax.reduce(best), np.where(unbounded, np.nan, np.fmax.reduce(high))
    one = BOUNDED.get(FIELDS[column].quantity) if column in FIELDS else None
    side = "_a" if column.endswith("_a") else ""
    if one is None or f"{one.low}{side}" not in rows:
        return ()
    if column.removesuffix("_a").removesuffix("_b") == one.amount:
        return tuple(rows[name].to_numpy(float) for name in (one.low + side, column, one.high + side))
    if column == one.density:
        tonnes = rows[one.amount].to_numpy(float)
        per_t = rows[column].to_numpy(float) / np.where(tonnes > 0, tonnes, np.nan)
        return tuple(rows[name].to_numpy(float) * per_t for name in (one.low, one.amount, one.high))
    if column in JUDGED:
        return tuple(_per(rows, column, rows[name].to_numpy(float)) for name in (one.low, one.amount, one.high))
    return ()


def _per(rows: pd.DataFrame, column: str, tonnes: np.ndarray) -> np.ndarray:
    """A nutrient's tonnes as a load or an index."""
    divisor, factor = JUDGED[column]
    return tonnes * factor / np.where(rows[column].notna(), rows[divisor].to_numpy(float), np.nan)


def _range_of_remedy(rows: pd.DataFrame, column: str) -> Range:
    """From the figure, which is against the most that may be allowed, to that against the least."""
    index = {n: rows[f"{n}_index"].to_numpy(float) for n in NUTRIENTS}
    worst, n = np.fmax(np.fmax.reduce(list(index.values())), 1), FIELDS[column].quantity
    if column == "herd_cut_pct":
        most = 100 * (1 - 1 / worst)
    elif column == "extra_land_ha":
        most = (worst - 1) * rows["land_ha"].to_numpy(float)
    else:
        most = (index[n] - 1) * rows[f"{n}_allowed_t"].to_numpy(float)
    sure = rows[column].to_numpy(float)
    is_open = np.any([~(rows[f"{n}_allowed_high_t"] <= rows[f"{n}_allowed_t"]) for n in NUTRIENTS], axis=0)
    has_range = is_open & (sure > 0) & (most > sure * (1 + SAME))
    return np.where(has_range, sure, np.nan), np.where(has_range, most, np.nan)


def interval_of(rows: pd.DataFrame, column: str) -> Range:
    """The 5th and 95th percentile of the draws; null for a result or a column that has none."""
    if f"{column}_p05" in rows:
        return rows[f"{column}_p05"].to_numpy(float), rows[f"{column}_p95"].to_numpy(float)
    if column in JUDGED:
        low, high = interval_of(rows, BOUNDED[FIELDS[column].quantity].amount)
        return _per(rows, column, low), _per(rows, column, high)
    return np.full(len(rows), np.nan), np.full(len(rows), np.nan)


def limit_as_shown(limit: float) -> float:
    """A limit as it was given, or to four digits where converting it leaves no end of them."""
    return round(limit, 4) if math.isclose(round(limit, 4), limit, rel_tol=1e-12) else float(f"{limit:.4g}")


def places_for(value: float, places: int, limits: Sequence[float] = ()) -> int:
    """So many decimal places, or more where the figure would read as 0, as at a limit, or as on its other side."""

    def misleads(more: int) -> bool:
        if (shown := round(value, more)) == 0:
            return abs(value) >= 0.5 * 10**-_MOST_PLACES_FROM_ZERO
        return any(
            (shown == limit_as_shown(limit) and value < limit - abs(limit) * SAME)
            or (shown > limit_as_shown(limit)) != (value > limit + abs(limit) * 1e-12)
            for limit in limits
        )

    return next((more for more in range(places, _MOST_PLACES + 1) if not misleads(more)), places)


def figure_text(value: float, limit: float | None = None, places: int | None = None) -> str:
    """A figure to three digits or to so many ``places``, and to more by ``places_for``; "" for a null."""
    if not math.isfinite(value):
        return ""
    if places is None:
        places = min(max(2 - math.floor(math.log10(abs(value))), 0), 3 if limit == 1 else 6) if value else 0
    return f"{value:z,.{places_for(value, places, [limit] if limit else [])}f}"


def figure_texts(rows: pd.DataFrame, column: str, places: int | None = None, *, factor: float = 1) -> list[str]:
    """Each row's figure or grade behind its sign; "" where it has none. ``factor`` gives the unit shown."""
    values, limit = values_of(rows, column), limit_of(rows, column)
    if column in FIELDS and FIELDS[column].kind == "text":
        texts = [value if isinstance(value, str) else "" for value in values]
    else:
        texts = [
            figure_text(value * factor, limit and limit * factor, places) for value in values.astype(float).tolist()
        ]
    return [sign + text for sign, text in zip(signs_of(rows, column).tolist(), texts, strict=True)]


def range_texts(rows: pd.DataFrame, column: str, places: int | None = None, *, factor: float = 1) -> list[str]:
    """Each row's range, as in "0.42–0.64", or "≥0.42" with no high bound; "" where it has none."""
    limit = limit_of(rows, column)
    ends = (
        [figure_text(one * factor, limit and limit * factor, places) for one in end] for end in range_of(rows, column)
    )
    return [f"{low}–{high}" if high else low and AT_LEAST + low for low, high in zip(*ends, strict=True)]


def estimated(rows: pd.DataFrame) -> pd.Series:
    """Regions or farms whose herd or land is an estimate."""
    return rows["herd_estimated"] | rows.get("land_estimated", False)


def verdict_texts(rows: pd.DataFrame, column: str, lang: str) -> list[str]:
    """Each status of regions or farms with what it assumes and estimates; "" for a null."""
    assumed = rows["assumed_none"].tolist() if "assumed_none" in rows else [""] * len(rows)
    cases = list(zip(rows[column].tolist(), assumed, estimated(rows).tolist(), strict=True))
    worded = {case: status_in_words(*case, lang) if isinstance(case[0], str) else "" for case in set(cases)}
    return [worded[case] for case in cases]


def has_more_room(rows: pd.DataFrame) -> np.ndarray:
    """The rows that may be allowed more than is counted."""
    pairs = ((rows[f"{n}_allowed_t"], rows[f"{n}_allowed_high_t"]) for n in NUTRIENTS)
    return np.any([allowed.notna() & ~(most <= allowed * (1 + SAME)) for allowed, most in pairs], axis=0)
