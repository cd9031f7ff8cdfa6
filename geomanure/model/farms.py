"""Farms: each one's balance on its own land, and what they add up to in their regions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geomanure.declared.columns import ALL_LEVELS, amounts_of
from geomanure.declared.findings import Finding
from geomanure.declared.items import PARTS, SPECIES
from geomanure.declared.quantities import BOUNDED, NUTRIENTS
from geomanure.declared.reasons import FARM_GAPS, RANGE_REASONS, reason_of
from geomanure.model.amounts import amounts
from geomanure.model.herd import REGION_TIMES_APART, Herd, count_herd
from geomanure.model.inputs import Columns, FarmSurvey, Survey, above_zero, filled
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.method import Method
from geomanure.model.verdict import both_statuses, derive, is_over, rounded_to_bounds, status


class CountedFarms(NamedTuple):
    """The ``farms``' own ledger. With the regions' rows: their ``sums`` at every level, and their ``number``.

    ``likely`` are the sums with the animals too that are given in a measure that the method passes over.
    """

    register: FarmSurvey
    farms: Ledger
    sums: Ledger
    likely: Ledger
    number: np.ndarray


def count_farms(survey: Survey) -> CountedFarms | None:
    """Each farm's amounts by the run's method. A species that a farm does not list is one that it does not keep."""
    if (register := survey.register) is None:
        return None
    herd = count_herd(register.survey, times_apart=1)
    farms = amounts(herd, register.survey)
    roster = survey.roster
    # The farms with no row make a group too, which is then passed over.
    rows, group = np.unique(register.row, return_inverse=True)
    # Each sum counts in its own row and in all above it.
    pairs, above = [], rows
    for _ in ALL_LEVELS:
        pairs.append(np.column_stack([np.arange(len(rows)), above])[above >= 0])
        above = np.where(above >= 0, roster.parent[above], -1)
    part, row = np.concatenate(pairs).T
    nothing = {name: np.full(len(roster), np.nan) for name in amounts_of("land", "allowance")}

    def summed(ledger: Ledger) -> Ledger:
        return ledger.sum_by(group, roster.take(rows)).take(part).sum_by(row, roster).changed(amounts=nothing)

    sums = likely = summed(farms)
    counted = {name: herd.days.get(name, np.full(herd.size, np.nan)) for name in herd.other_days}
    apart = {name: herd.apart(name, REGION_TIMES_APART) for name in herd.other_days}
    if any(rows.any() for rows in apart.values()):
        days = herd.days | {name: np.where(rows, herd.other_days[name], counted[name]) for name, rows in apart.items()}
        likely = summed(amounts(Herd(herd.size, days, herd.stand_in_days, {}), register.survey))
    count = np.bincount(row, np.bincount(group)[part], len(roster))
    return CountedFarms(register, replace(farms, by_species={}), sums, likely, count)


def with_farms_counted(ledger: Ledger, counted: CountedFarms | None) -> Ledger:
    """Farms stand for the herd where there are no statistics. Beside statistics, they can only raise the high bound."""
    if counted is None:
        return ledger
    roster, sums = ledger.roster, counted.sums
    alone = sums.any_herd & ~ledger.any_herd
    whole = _whole(counted, ledger)
    sums = sums.changed(
        marks={"has_herd": sums.any_herd, "complete": sums.marks["complete"] & whole}, reasons={"register_only": ~whole}
    )
    mixed = ledger.taking(sums, herd=alone, ground=np.zeros(len(roster), bool))
    beyond = {name: _beyond_statistics_t(ledger, counted.likely, name) for name in ledger.bounded}
    over = any_flag((beyond[n] > 0 for n in NUTRIENTS), len(roster))
    highs = {
        one.high: mixed.amounts[one.high] + roster.with_childrens(beyond[name]) for name, one in ledger.bounded.items()
    }
    findings = roster.about("farms_over_statistics", over)
    if (alone & roster.mapped).any():
        findings.append(Finding("farms_taken_as_complete" if counted.register.complete else "farms_alone"))
    return mixed.changed(
        amounts=highs,
        reasons={"farms_over": roster.with_childrens(over * 1.0) > 0},
        coverage=np.where(alone, mixed.reported * 1.0, mixed.coverage),
        findings=findings,
    )


def _whole(counted: CountedFarms, ledger: Ledger) -> np.ndarray:
    """The regions whose farms are all their animals: that is declared, and no farm can be missing from them."""
    register, roster = counted.register, ledger.roster
    whole = (counted.number > 0) & ~register.may_lack & register.complete
    direct = np.bincount(register.row[register.row >= 0], minlength=len(roster)) > 0
    levels = roster.children_by_level()
    # A parent is whole only if each child is. Farms that name only the parent make it whole, and no child of it.
    for children in levels:
        waiting = np.bincount(roster.parent[children], (roster.listed & ~whole)[children], len(roster)) > 0
        whole &= ~waiting | direct
    for children in reversed(levels):
        only_child = np.bincount(roster.parent[children], minlength=len(roster)) == 1
        unsure = children & (direct & ~only_child)[roster.parent]
        whole &= ~unsure
        direct |= unsure
    return whole


def _beyond_statistics_t(ledger: Ledger, sums: Ledger, quantity: str) -> np.ndarray:
    """What the farms make over the statistics, species by species: more hens are not offset by its broilers."""
    name, none = BOUNDED[quantity].amount, np.full(len(ledger.roster), np.nan)
    farms_t, stated_t = (
        {one: side.by_species.get(one, {}).get(name, none) for one in SPECIES} for side in (sums, ledger)
    )
    by_species = sum(_family_beyond_t(total, farms_t, stated_t, ledger.basis.method) for total in PARTS)
    from_heads = np.isclose(np.nansum(list(stated_t.values()), axis=0), ledger.amounts[name])
    in_all = _excess_t(sums.with_stand_ins_t(quantity), ledger.with_stand_ins_t(quantity))
    return np.where(ledger.marks["has_herd"], np.maximum(np.where(from_heads, by_species, 0), in_all), 0)


def _family_beyond_t(total: str, farms_t: Columns, stated_t: Columns, method: Method) -> np.ndarray:
    """A kind with no statistics of its own may be in what is left of its total, and a farm's plain 牛 of any kind."""
    # Where a method shares a total out, the ducks in it stand as broilers.
    targets = method.settings.get("unsplit", {}).get(total, {"": PARTS[total]}).values()
    by_kind, unlisted_t = np.zeros((2, len(farms_t[total])))
    for kind in (kind for kind in PARTS[total] if any(kind in some for some in targets)):
        by_kind += _excess_t(farms_t[kind], stated_t[kind])
        unlisted_t += np.where(np.isnan(stated_t[kind]), filled(farms_t[kind], 0), 0)
    wholes = (np.nansum([side[one] for one in (total, *PARTS[total])], axis=0) for side in (farms_t, stated_t))
    return np.maximum(by_kind + _excess_t(unlisted_t, filled(stated_t[total], 0)), _excess_t(*wholes))


def _excess_t(farms_t: np.ndarray, stated_t: np.ndarray) -> np.ndarray:
    return np.where(is_over(farms_t, stated_t * (1 + 1e-9)), farms_t - stated_t, 0)


def farm_shares(ledger: Ledger, counted: CountedFarms) -> Columns:
    """The regions' count of farms and their shares. They are null in a year that the register does not have."""
    in_year = np.isin(ledger.roster.period, ledger.roster.period[counted.number > 0])
    farms_t = np.where(counted.number > 0, counted.sums.amounts["n_t"], 0)
    share = farms_t / above_zero(np.where(ledger.marks["has_herd"], ledger.amounts["n_t"], np.nan))
    columns = {"farms": counted.number, "farm_share": share}
    for name, column in (("has_facilities", "facility_share"), ("has_records", "records_share")):
        if name in counted.register.manure:
            # A blank is not a yes.
            columns[column] = _count_in_regions(counted.register.manure[name] == 1, counted, ledger) / above_zero(
                counted.number
            )
    return {name: np.where(in_year, column, np.nan) for name, column in columns.items()}


def _count_in_regions(chosen: np.ndarray, counted: CountedFarms, ledger: Ledger) -> np.ndarray:
    roster, row = ledger.roster, counted.register.row
    count = np.bincount(row[chosen & (row >= 0)], minlength=len(roster)).astype(float)
    for children in roster.children_by_level():
        count += np.bincount(roster.parent[children], count[children], len(roster))
    return count


def balances(ledger: Ledger, counted: CountedFarms) -> tuple[Columns, Columns]:
    """Each farm's load on its own land, against its region's limit; and the reasons for its status.

    A farm is allowed what it hands over as well. If it does not say how much, that may be all.
    """
    manure = counted.register.manure
    kept = 1 - filled(manure["handed_over_share"], 0)
    hands_over = (manure["hands_over"] > 0) & np.isnan(manure["handed_over_share"])
    farms, row = counted.farms, counted.register.row
    land_ha, regions = farms.amounts["land_ha"], derive(ledger)
    columns, needed, least, no_limit = {"land_ha": land_ha}, [], [], np.zeros(len(row), bool)
    more_room = np.zeros(len(row), bool)
    has_limit = (row >= 0) & ~ledger.marks["unit_slip"][row]
    has_other_crops = has_limit & ~ledger.has_reason("grazing_crops")[row] & (not ledger.basis.limits)
    for n in NUTRIENTS:
        low, best, high = farms.bounds(n)
        limit = ledger.basis.limits.get(n) or np.where(has_limit, regions[f"{n}_limit_kg_ha"][row], np.nan)
        allowed = np.where(kept > 0, limit * land_ha / 1000 / above_zero(kept), np.fmax(best, high))
        allowed = rounded_to_bounds(allowed, low, high)
        # Its land bears the crops of its region, those that are not counted too.
        more = ledger.amounts[f"{n}_allowed_high_t"][row] / above_zero(ledger.amounts[f"{n}_allowed_t"][row])
        most = np.where(hands_over, np.nan, np.where(has_other_crops, allowed * more, allowed))
        columns |= {f"{n}_allowed_t": allowed, f"{n}_allowed_high_t": most}
        columns |= {f"{n}_kg_ha": best * 1000 / above_zero(land_ha), f"{n}_status": status(low, high, allowed, most)}
        needed.append(best * kept * 1000 / limit)
        least.append(needed[-1] / np.where(has_other_crops, more, 1))
        no_limit |= np.isnan(limit)
        more_room |= has_other_crops & ~(more <= 1) & is_over(low, allowed)
    columns |= {name: farms.amounts[name] for one in farms.bounded.values() for name in (one.amount, one.low, one.high)}
    columns["land_needed_ha"] = np.fmax(*needed)
    columns["status"] = both_statuses(columns["n_status"], columns["p_status"])
    columns |= {
        name: manure.get(name, kept * np.nan) for name in ("has_facilities", "has_records", "handed_over_share")
    }
    short_ha = np.maximum(np.fmax(*least) - land_ha, 0)
    columns["land_short_ha"] = np.where(
        columns["status"] == "within", 0, np.where(columns["status"] == "exceeds", short_ha, np.nan)
    )
    columns |= {name: farms.marks[name] for name in ("complete", "unit_slip", "herd_estimated")}

    pushed_over = (is_over(farms.with_stand_ins_t(n), columns[f"{n}_allowed_t"]) for n in NUTRIENTS)
    # Nearly every farm has a range, so it is given as a reason only where it leaves the status unknown.
    open_rows = (columns["status"] == "unknown") & ~hands_over & ~np.isnan(columns["n_high_t"] + columns["n_allowed_t"])
    reasons = farms.lists["reasons"]
    ranges = {tag: rows & open_rows for tag, rows in reasons.items() if reason_of(tag).code in RANGE_REASONS}
    return columns, reasons | ranges | {
        "range": any_flag(ranges.values(), len(row)),
        "no_herd": ~farms.any_herd,
        **{reason: counted.register.survey.doubts[reason] for reason in FARM_GAPS},
        "handed_over": hands_over & (columns["status"] == "unknown"),
        "no_own_land": np.isnan(land_ha) & (kept > 0),
        "no_limit": no_limit,
        "more_room": more_room & (columns["status"] == "unknown"),
        "no_p": farms.any_herd & ~np.isnan(columns["n_t"]) & np.isnan(columns["p_t"]),
        "unit_slip": farms.marks["unit_slip"],
        "designed": farms.marks["herd_estimated"],
        "stand_in": (columns["status"] == "unknown") & ~hands_over & np.any(list(pushed_over), axis=0),
    }
