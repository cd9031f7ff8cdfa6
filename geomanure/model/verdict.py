"""Statuses, loads and grades. They are never summed or shared out: this derives them from a ledger's amounts."""

import numpy as np

from geomanure.declared.quantities import NUTRIENTS
from geomanure.declared.reasons import RANGE_REASONS
from geomanure.model.inputs import Columns, above_zero
from geomanure.model.ledger import Ledger
from geomanure.model.method import Method

# An amount that is on a bound in exact arithmetic must not cross it through a float's last digit.
_FLOAT_SLACK = 1e-12
_STATUSES = np.array(["unknown", "within", "exceeds"], object)


def status(low_t: np.ndarray, high_t: np.ndarray, allowed_t: np.ndarray, allowed_high_t: np.ndarray) -> np.ndarray:
    """The verdict. Any comparison with NaN is false, so a bound that is absent gives none.

    >>> nan = float("nan")
    >>> rows = [(11, nan, 10, 10), (11, 11, 10, 12), (11, 11, 10, nan), (9, 10, 10, nan), (9, nan, 10, 10)]
    >>> status(*np.array(rows).T).tolist()
    ['exceeds', 'unknown', 'unknown', 'within', 'unknown']
    """
    return _STATUSES[np.where(low_t > allowed_high_t, 2, high_t <= allowed_t)]


def both_statuses(n: np.ndarray, p: np.ndarray) -> np.ndarray:
    """``exceeds`` if either does, and ``within`` only if both are."""
    return _STATUSES[np.where((n == "exceeds") | (p == "exceeds"), 2, (n == "within") & (p == "within"))]


def is_over(tonnes: np.ndarray, allowed_t: np.ndarray) -> np.ndarray:
    """Where an amount is more than is allowed. Exactly at the limit it is not."""
    return tonnes > allowed_t * (1 + _FLOAT_SLACK)


def rounded_to_bounds(allowed_t: np.ndarray, *bounds: np.ndarray) -> np.ndarray:
    """The tonnes allowed, raised to any bound that only a float's last digit puts above them."""
    for bound in bounds:
        allowed_t = np.where((bound > allowed_t) & ~is_over(bound, allowed_t), bound, allowed_t)
    return allowed_t


def _judged(ledger: Ledger, nutrient: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    low, _, high = ledger.bounds(nutrient)
    allowed = rounded_to_bounds(ledger.allowed_t(nutrient), low, high)
    return low, high, allowed, np.maximum(rounded_to_bounds(ledger.allowed_high_t(nutrient), low), allowed)


def status_of(ledger: Ledger, nutrient: str) -> np.ndarray:
    """Each row's verdict on one nutrient."""
    return status(*_judged(ledger, nutrient))


def moisture_pct(amounts: Columns) -> np.ndarray:
    """Of feces and urine together (Xie et al. 2018, equation 9). Null where no dry matter is known."""
    return 100 * (1 - above_zero(amounts["dry_matter_t"]) / above_zero(amounts["manure_t"]))


def derive(ledger: Ledger) -> Columns:
    """The statuses, the tonnes allowed that they rest on, the ratios and the grade."""
    amounts, method, limits = ledger.amounts, ledger.basis.method, ledger.basis.limits
    land_ha = above_zero(amounts["land_ha"])
    new: Columns = {}
    for n in NUTRIENTS:
        low, high, allowed, allowed_high = _judged(ledger, n)
        new |= {
            f"{n}_status": status(low, high, allowed, allowed_high),
            f"{n}_allowed_high_t": allowed_high,
            f"{n}_allowed_t": allowed,
            f"{n}_index": amounts[f"{n}_t"] / allowed,
            # Li et al. 2019, equations 4 and 5.
            f"{n}_kg_ha": amounts[f"{n}_t"] * 1000 / land_ha,
            f"{n}_limit_kg_ha": np.full(len(land_ha), limits[n]) if limits else allowed * 1000 / land_ha,
        }
    new["status"] = both_statuses(new["n_status"], new["p_status"])
    # Li et al. 2019, equations 6 and 7.
    new["pig_eq_t_ha"] = amounts["pig_eq_t"] / land_ha
    new["alarm_r"] = new["pig_eq_t_ha"] / method.constant("alarm", "pig_eq_t_ha")
    graded = (ledger.coverage >= 1) & ~ledger.has_reason("divided")
    new["grade"] = _grades(np.where(graded, new["alarm_r"], np.nan), method.tables.get("grades", []))
    # The Ministry of Agriculture's guide of 2018 balances on N.
    new["capacity_pig_units"] = new["n_allowed_t"] * 1000 / method.constant("pig_unit", "n_kg")
    new["moisture_pct"] = moisture_pct(amounts)
    new["biogas_m3_household"] = amounts["biogas_m3"] / above_zero(amounts["households"])
    return new | _margins(amounts, new, method)


def _margins(amounts: Columns, derived: Columns, method: Method) -> Columns:
    """Surplus, headroom and room, and the land or the cut that would meet both limits. Null where status is unknown.

    A surplus is what is over the most that may be allowed.
    """
    margins, more_land, cuts, rooms = {}, [], [], []
    for n in NUTRIENTS:
        verdict, best_t = derived[f"{n}_status"], amounts[f"{n}_t"]
        allowed_t = np.where(verdict == "exceeds", derived[f"{n}_allowed_high_t"], derived[f"{n}_allowed_t"])
        excess_t = np.where(verdict == "unknown", np.nan, best_t - allowed_t)
        surplus_t = margins[f"{n}_surplus_t"] = np.maximum(excess_t, 0)
        margins[f"{n}_headroom_t"] = np.maximum(0 - excess_t, 0)
        more_land.append(surplus_t / derived[f"{n}_allowed_t"] * amounts["land_ha"])
        cuts.append(np.where(surplus_t > 0, 100 * surplus_t / above_zero(best_t), surplus_t))
        rooms.append((0 - excess_t) * 1000 / method.constant("pig_unit", f"{n}_kg"))
    remedies = {"extra_land_ha": np.fmax(*more_land), "herd_cut_pct": np.fmax(*cuts), "room_pig_units": np.fmin(*rooms)}
    return margins | {name: np.where(derived["status"] == "unknown", np.nan, one) for name, one in remedies.items()}


def _grades(alarm_r: np.ndarray, rows: list[dict]) -> np.ndarray:
    bounds = [r["from_r"] * (1 - _FLOAT_SLACK) if "from_r" in r else r["above_r"] * (1 + _FLOAT_SLACK) for r in rows]
    position = np.where(np.isnan(alarm_r), 0, np.searchsorted(bounds, alarm_r, side="right"))
    return np.array([None, *(row["grade"] for row in rows)], object)[position]


def explain(ledger: Ledger) -> Columns:
    """All reasons: the ledger's own, and those that can be read from its amounts."""
    amounts, marks, size = ledger.amounts, ledger.marks, len(ledger.roster)
    has_amounts = ~(np.isnan(amounts["n_t"]) & np.isnan(amounts["p_t"]) & np.isnan(amounts["pig_eq_t"]))
    partial = (ledger.coverage > 0) & (ledger.coverage < 1)
    no_ground = has_amounts & ~(amounts[ledger.basis.ground[0]] > 0) & (marks["complete"] | ~partial)
    reasons = {"unit_slip": marks["unit_slip"], "partial": partial}
    reasons |= {"no_land": no_ground & bool(ledger.basis.limits), "no_crops": no_ground & (not ledger.basis.limits)}
    has_range = ledger.has_reason(*RANGE_REASONS)
    is_sound = marks["complete"] & ~marks["unit_slip"] & ~ledger.has_reason("split")
    any_unknown, stand_in, straddles, unexplained, more_room = np.zeros((5, size), bool)
    for n in NUTRIENTS:
        (low, best, high), allowed_t = ledger.bounds(n), ledger.allowed_t(n)
        unknown = status_of(ledger, n) == "unknown"
        any_unknown |= unknown
        more_room |= unknown & is_over(low, allowed_t)
        judged = unknown & ~np.isnan(best + allowed_t) & ~is_over(low, allowed_t)
        too_much = is_over(ledger.with_stand_ins_t(n), allowed_t)
        in_range = has_range & (high > ledger.with_stand_ins_t(n) * (1 + _FLOAT_SLACK))
        stand_in |= judged & too_much & ~is_over(best, allowed_t)
        straddles |= judged & has_range & (in_range | is_over(best, allowed_t))
        # The row itself has no doubt, so a total row above it must have raised its high bound.
        unexplained |= judged & ~too_much & ~in_range & is_sound
        reasons[f"no_{n}"] = has_amounts & np.isnan(best)
    short = ledger.has_reason("short_of_total") & (unexplained | straddles | ~marks["complete"])
    total_row = (unexplained & ~ledger.has_reason("farms_over")) | (ledger.has_reason("total_row") & any_unknown)
    reasons |= {"stand_in": stand_in, "range": straddles, "short_of_total": short, "more_room": more_room}
    return ledger.lists["reasons"] | reasons | {"total_row": total_row & ~short & ~ledger.has_reason("rows_skipped")}
