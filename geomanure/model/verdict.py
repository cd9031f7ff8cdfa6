"""Loads, grades and statuses. They are never summed or split: this derives them from the amounts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomanure.fields import NUTRIENTS
from geomanure.model.method import Method
from geomanure.model.tags import with_tags
from geomanure.notes import notes

# A load that is on a bound in exact arithmetic must not cross it through a float's last digit.
_FLOAT_SLACK = 1e-12


@dataclass(frozen=True)
class Basis:
    """What the verdicts rest on: the method, the limits in kg/ha by nutrient, and the kind of land."""

    method: Method
    limits: dict[str, float]
    land: str
    lang: str


def load_kg_ha(tonnes: pd.Series, land_ha: pd.Series) -> pd.Series:
    """Li et al. 2019, equations 4 and 5. Null, never infinite, without land."""
    return tonnes * 1000 / land_ha.where(land_ha > 0)


def moisture_pct(table: pd.DataFrame) -> pd.Series:
    """Of feces and urine together (Xie et al. 2018, equation 9). Null where no dry matter is known."""
    return 100 * (1 - table["dry_matter_t"].where(table["dry_matter_t"] > 0) / table["manure_t"])


def over(load: pd.Series, limit: float) -> pd.Series:
    """Where a load exceeds a limit. Exactly at the limit it does not."""
    return load > limit * (1 + _FLOAT_SLACK)


def status(table: pd.DataFrame, nutrient: str, limit: float) -> np.ndarray:
    """``exceeds`` if even a lower bound is over the limit; ``within`` only if nothing is in doubt."""
    load = load_kg_ha(table[f"{nutrient}_t"], table["land_ha"])
    covered = table["coverage"] >= 1
    sure = table["complete"] & ~table["unit_slip"] & covered & ~table.get(f"{nutrient}_disputed", np.False_)
    within = sure & load.notna() & ~over(_with_stand_ins(table, nutrient), limit)
    return np.select([over(load, limit) & covered, within], ["exceeds", "within"], "unknown").astype(object)


def _with_stand_ins(table: pd.DataFrame, nutrient: str) -> pd.Series:
    return load_kg_ha(table[f"{nutrient}_t"] + table[f"{nutrient}_stand_in_t"].fillna(0), table["land_ha"])


def derive(table: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """The table with its ratios, grade, statuses, note and basis.

    It needs the amounts, ``land_ha``, ``households``, ``complete``, ``coverage``, ``unit_slip``, ``reasons``,
    ``assumed_none`` and the two marks of an estimate. ``n_disputed`` and ``p_disputed``, if there, forbid ``within``.
    """
    method = basis.method
    land_ha = table["land_ha"].where(table["land_ha"] > 0)
    has_amounts = table[["n_t", "p_t", "pig_eq_t"]].notna().any(axis=1)
    new: dict[str, object] = {"method": method.name, "land_basis": basis.land}
    reasons = {"unit_slip": table["unit_slip"], "stand_in": False, "total_row": False}
    for nutrient in NUTRIENTS:
        limit = basis.limits[nutrient]
        new[f"{nutrient}_kg_ha"] = load_kg_ha(table[f"{nutrient}_t"], land_ha)
        new[f"{nutrient}_status"] = verdict = status(table, nutrient, limit)
        new[f"{nutrient}_limit_kg_ha"] = limit
        unknown = verdict == "unknown"
        reasons["stand_in"] |= unknown & over(_with_stand_ins(table, nutrient), limit) & (table["coverage"] >= 1)
        reasons["total_row"] |= unknown & table.get(f"{nutrient}_disputed", np.False_)
        reasons[f"no_{nutrient}"] = has_amounts & table[f"{nutrient}_t"].isna()
    n, p = np.asarray(new["n_status"]), np.asarray(new["p_status"])
    new["status"] = np.where((n == "exceeds") | (p == "exceeds"), "exceeds", np.where(n == p, n, "unknown"))
    reasons["total_row"] &= ~table["reasons"].str.contains("rows_skipped")
    reasons["partial"] = table["coverage"].between(0, 1, inclusive="neither")
    reasons["no_land"] = has_amounts & land_ha.isna() & (table["complete"] | ~reasons["partial"])

    # Li et al. 2019, equations 6 and 7.
    new["pig_eq_t_ha"] = pig_eq_t_ha = table["pig_eq_t"] / land_ha
    new["alarm_r"] = alarm_r = pig_eq_t_ha / method.constant("alarm", "pig_eq_t_ha")
    new["grade"], new["threat"] = _grades(alarm_r.where(table["coverage"] >= 1), basis)
    new["moisture_pct"] = moisture_pct(table)
    new["biogas_m3_household"] = table["biogas_m3"] / table["households"].where(table["households"] > 0)
    derived = table.assign(**new, reasons=with_tags(table["reasons"], **reasons))
    return derived.assign(note=notes(derived, basis.lang), **_margins(derived, basis.limits))


def _margins(table: pd.DataFrame, limits: dict[str, float]) -> dict[str, pd.Series]:
    """Surplus and headroom, and the land or the cut that would meet both limits. Null where the status is unknown."""
    margins, times_limit = {}, []
    for nutrient in NUTRIENTS:
        exceeds, within = (table[f"{nutrient}_status"] == name for name in ("exceeds", "within"))
        excess_t = (table[f"{nutrient}_t"] - limits[nutrient] * table["land_ha"] / 1000).where(exceeds | within)
        margins[f"{nutrient}_surplus_t"] = excess_t.mask(within, 0)
        margins[f"{nutrient}_headroom_t"] = (0 - excess_t).clip(lower=0)
        times_limit.append((table[f"{nutrient}_kg_ha"] / limits[nutrient]).where(exceeds, 1))
    worst = np.maximum(*times_limit).where(table["status"] != "unknown")
    return margins | {"extra_land_ha": (worst - 1) * table["land_ha"], "herd_cut_pct": 100 * (1 - 1 / worst)}


def _grades(alarm_r: pd.Series, basis: Basis) -> tuple[pd.Series, pd.Series]:
    rows = basis.method.tables.get("grades", [])
    bounds = [r["from_r"] * (1 - _FLOAT_SLACK) if "from_r" in r else r["above_r"] * (1 + _FLOAT_SLACK) for r in rows]
    position = np.where(alarm_r.notna(), np.searchsorted(bounds, alarm_r, side="right"), 0)

    def pick(column: str) -> pd.Series:
        return pd.Series(np.array([None, *(row[column] for row in rows)])[position], index=alarm_r.index, dtype=object)

    return pick("grade"), pick(f"threat_{basis.lang}")
