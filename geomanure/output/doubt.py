"""How sure a region's figures are: the marks that outputs give it, and the range of its loads."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geomanure.declared.columns import NUTRIENTS
from geomanure.declared.reasons import split_list
from geomanure.layers import has_own_gap, lacked_by_all

# For each figure that has a range, the column that divides its tonnes and the factor to its unit.
RANGED = {f"{n}_kg_ha": ("land_ha", 1000) for n in NUTRIENTS} | {f"{n}_index": (f"{n}_allowed_t", 1) for n in NUTRIENTS}
# These are what is sure, and may be more where it is open how much is allowed.
REMEDIES = ("n_surplus_t", "p_surplus_t", "extra_land_ha", "herd_cut_pct")
# Both are in GB 2312, so the fonts of Chinese documents have them.
AT_LEAST, ABOUT_OR_MORE = "≥", "≈"
_FLOAT_SLACK = 1e-9


def has_figures(table: pd.DataFrame) -> pd.Series:
    """Regions with any N or P."""
    return pd.Series(pd.notna(table["n_t"].to_numpy()) | pd.notna(table["p_t"].to_numpy()), table.index)


def has_reason(table: pd.DataFrame, code: str) -> pd.Series:
    """Regions with this code among their ``reasons``."""
    return table["reasons"].isin([text for text in table["reasons"].unique() if code in split_list(text)])


def doubtful(table: pd.DataFrame) -> pd.Series:
    """Regions whose figures are a lower bound or rest on a suspected unit slip."""
    unsure = ~table["complete"].to_numpy(bool) | table["unit_slip"].to_numpy(bool)
    return pd.Series(unsure & has_figures(table).to_numpy() if unsure.any() else unsure, table.index)


def estimated(table: pd.DataFrame) -> pd.Series:
    """Regions or farms whose herd or land is an estimate."""
    return table["herd_estimated"] | table.get("land_estimated", False)


def lacked_everywhere(regions: pd.DataFrame) -> list[str]:
    """The species that all of two or more regions lack. Outputs say so once, in place of hatching each."""
    incomplete = np.count_nonzero(~regions["complete"].to_numpy()) > 1
    return lacked_by_all(regions) if incomplete and doubtful(regions).sum() > 1 else []


def hens_everywhere(regions: pd.DataFrame) -> bool:
    """Whether all of two or more regions have their hens from eggs. Outputs say so once, in place of dotting each."""
    if not regions["herd_estimated"].to_numpy().any():
        return False
    hens = has_reason(regions, "hens_from_eggs")[has_figures(regions)]
    return len(hens) > 1 and bool(hens.all())


def hatched(regions: pd.DataFrame) -> pd.Series:
    """Of one year's regions, those with a doubt that not all share."""
    if not lacked_everywhere(regions):
        return doubtful(regions)
    return (has_own_gap(regions) | regions["unit_slip"]) & has_figures(regions)


def dotted(regions: pd.DataFrame) -> pd.Series:
    """Of one year's regions, those with an estimate other than the hens that all share."""
    return regions["land_estimated"] if hens_everywhere(regions) else estimated(regions)


def range_of(table: pd.DataFrame, field: str) -> tuple[np.ndarray, np.ndarray]:
    """The low and the high bound of a load, an index, the tonnes of N or P, or a remedy.

    Both are null where they are the figure itself, and for any other column. High alone is null where there is none.
    """
    if field in REMEDIES and "n_allowed_high_t" in table:
        return _range_of_remedy(table, field)
    if field not in (*RANGED, "n_t", "p_t"):
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    divisor, factor = RANGED.get(field, (None, 1))
    low, best, high = (table[f"{field[0]}_{part}t"].to_numpy(float) for part in ("low_", "", "high_"))
    spread = (low < best * (1 - _FLOAT_SLACK)) | (high > best * (1 + _FLOAT_SLACK))
    # From nothing to no bound is no range.
    spread &= (low > 0) | ~np.isnan(high)
    per = np.where(spread & table[field].notna(), table[divisor].to_numpy(float) if divisor else 1, np.nan)
    return low * factor / per, high * factor / per


def _range_of_remedy(table: pd.DataFrame, field: str) -> tuple[np.ndarray, np.ndarray]:
    """From the figure, which is against the most that may be allowed, to that against the least."""
    index = {n: table[f"{n}_index"].to_numpy(float) for n in NUTRIENTS}
    worst = np.fmax(np.fmax(*index.values()), 1)
    if field == "herd_cut_pct":
        most = 100 * (1 - 1 / worst)
    elif field == "extra_land_ha":
        most = (worst - 1) * table["land_ha"].to_numpy(float)
    else:
        most = (index[field[0]] - 1) * table[f"{field[0]}_allowed_t"].to_numpy(float)
    sure = table[field].to_numpy(float)
    is_open = np.any([~(table[f"{n}_allowed_high_t"] <= table[f"{n}_allowed_t"]) for n in NUTRIENTS], axis=0)
    has_range = is_open & (sure > 0) & (most > sure * (1 + _FLOAT_SLACK))
    return np.where(has_range, sure, np.nan), np.where(has_range, most, np.nan)


def floor_of(table: pd.DataFrame, field: str) -> np.ndarray:
    """What may stand behind ≥: the figure, or its low bound where that is less, as it is with hens from eggs."""
    figure = table[field].to_numpy(float)
    if field not in (*RANGED, "n_t", "p_t"):
        return figure
    return np.where(table[f"{field[0]}_low_t"] == 0, 0 * figure, np.fmin(range_of(table, field)[0], figure))


def may_be_lower(table: pd.DataFrame) -> np.ndarray:
    """The rows whose best figures are no floor, even if their herd has a gap."""
    return np.logical_or.reduce([floor_of(table, f"{n}_t") < table[f"{n}_t"].to_numpy(float) for n in NUTRIENTS])


def gap_sign(gap: ArrayLike, *, no_floor: ArrayLike) -> np.ndarray:
    """What stands before a best figure: ≥ where the herd has a gap, or ≈ if part of the rest is an estimate."""
    return np.where(gap, np.where(no_floor, ABOUT_OR_MORE, AT_LEAST), "")


def gap_signs(table: pd.DataFrame) -> np.ndarray:
    """The ``gap_sign`` of each row."""
    return gap_sign(~table["complete"], no_floor=may_be_lower(table))


def sign_of_sum(table: pd.DataFrame) -> str:
    """The ``gap_sign`` of a sum over these rows."""
    return str(gap_sign(not table["complete"].all(), no_floor=may_be_lower(table).any()))


def interval_of(table: pd.DataFrame, field: str) -> tuple[np.ndarray, np.ndarray]:
    """The 5th and 95th percentile of the draws; null for a result or a column that has none."""
    if f"{field}_p05" in table:
        return table[f"{field}_p05"].to_numpy(float), table[f"{field}_p95"].to_numpy(float)
    if field in RANGED and f"{field[0]}_t_p05" in table:
        divisor, factor = RANGED[field]
        low, high = interval_of(table, f"{field[0]}_t")
        per = np.where(table[field].notna(), table[divisor].to_numpy(float), np.nan)
        return low * factor / per, high * factor / per
    return np.full(len(table), np.nan), np.full(len(table), np.nan)


def range_texts(
    table: pd.DataFrame, field: str, limit: float | None, places: int | None = None, *, factor: float = 1
) -> list[str]:
    """Each row's range, as in "0.42–0.64", or "≥0.42" with no high bound; "" where it has none.

    ``factor`` turns the figures and the limit into the unit shown.
    """

    def text(value: float) -> str:
        return figure_text(value * factor, limit and limit * factor, places)

    return [
        f"{text(low)}–{text(high)}" if high >= low else "" if np.isnan(low) else f"≥{text(low)}"
        for low, high in zip(*range_of(table, field), strict=True)
    ]


def figure_text(value: float, limit: float | None, places: int | None = None) -> str:
    """Three digits or so many ``places``, and more where a load would otherwise read as exactly at its limit."""
    if places is None:
        places = int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 3 if limit == 1 else 6)) if value else 0
    while limit and round(value, 9) != round(limit, 9) and _reads_as(value, limit, places) and places < 4:
        places += 1
    return f"{value:,.{places}f}"


def _reads_as(value: float, limit: float, places: int) -> bool:
    return round(value, places) == round(limit, places)
