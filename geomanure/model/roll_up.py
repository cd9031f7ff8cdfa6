"""Higher levels: a parent from its children or its own row, the doubt where they disagree, and herds split from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.columns import LEVELS
from geomanure.declared.findings import Finding
from geomanure.declared.items import PARTS, family
from geomanure.declared.quantities import BOUNDED, NUTRIENTS
from geomanure.declared.reasons import SPLIT_FROM, reason_of
from geomanure.model.amounts import amounts
from geomanure.model.herd import count_herd
from geomanure.model.inputs import Columns, Survey, above_zero, filled
from geomanure.model.ledger import Ledger, any_flag, unbounded
from geomanure.model.verdict import is_over, status_of

# Children that hold less than this share of their parent's row have their high bounds scaled up to it.
_LEAST_SHARE = 0.9


class Generation(NamedTuple):
    """One step up: the rows of some children, each child's ``group``, and per group its total row and its sum.

    ``parents`` has each group's row in the ledger; it is empty for total rows that are no region.
    """

    children: np.ndarray
    group: np.ndarray
    stated: Ledger
    summed: Ledger
    parents: np.ndarray


def roll_up(ledger: Ledger, survey: Survey) -> Ledger:
    """Fill in each level from the one below. The roster holds every child of every parent, with figures or not."""
    rolled, generations = _climb(ledger, survey.beside_skipped)
    factors, findings = _shortfalls(rolled, [*generations, *_under_totals(rolled, survey)])
    scaled = any_flag((factors[n] != 1 for n in NUTRIENTS), len(ledger.roster))
    if any((factor != 1).any() for factor in factors.values()):
        highs = {BOUNDED[name].high: ledger.bounds(name)[2] * factor for name, factor in factors.items()}
        reasons = {"short_of_total": (scaled & ledger.marks["complete"]) | ledger.has_reason("short_of_total")}
        rolled, _ = _climb(ledger.changed(amounts=highs, reasons=reasons, findings=findings), survey.beside_skipped)

    # A parent with only some of its children's herds gets no land: dividing by all of it would understate the load.
    partial = ~rolled.marks["has_herd"] & rolled.any_herd
    return rolled.changed(
        amounts={name: np.where(partial, np.nan, rolled.amounts[name]) for name in {"land_ha", *rolled.basis.ground}},
        reasons={"no_herd": ~rolled.any_herd, "children_missing": partial & (rolled.coverage == 0)},
    )


def without_divided(ledger: Ledger, survey: Survey) -> Ledger:
    """Nothing is known to be allowed where the herd and the land are of different outlines.

    This comes after the roll-up, since what one county gave its neighbour took, and their sum is sound.
    """
    if "divided" not in survey.doubts:
        return ledger
    divided = survey.doubts["divided"]
    allowed = {f"{n}_allowed_t": np.where(divided, np.nan, ledger.amounts[f"{n}_allowed_t"]) for n in NUTRIENTS}
    return ledger.changed(amounts=allowed, reasons={"divided": divided})


def _climb(ledger: Ledger, beside_skipped: np.ndarray) -> tuple[Ledger, list[Generation]]:
    roster, beside_skipped, generations = ledger.roster, beside_skipped.copy(), []
    for of_level in roster.children_by_level():
        children = np.flatnonzero(of_level & (roster.listed | ledger.marks["has_herd"]))
        if not len(children):
            continue
        rows, group = np.unique(roster.parent[children], return_inverse=True)
        own = ledger.take(rows)
        summed = ledger.take(children).sum_by(group, own.roster)
        lacks_rows = (np.bincount(group, beside_skipped[children]) > 0) & ~own.marks["has_herd"]
        beside_skipped[rows] |= lacks_rows
        ledger = ledger.put(rows, _parents(own, summed, lacks_rows))
        generations.append(Generation(children, group, own, summed, rows))
    return ledger, generations


def _parents(own: Ledger, summed: Ledger, lacks_rows: np.ndarray) -> Ledger:
    """The children's sum where all of them reported; otherwise the parent's own row, eked out with that sum.

    ``lacks_rows`` marks the sums that may lack the animals of a skipped row, and have no row to vouch for them.
    """
    whole, has_row = summed.reported, own.marks["has_herd"]
    lacks_ground = np.isnan(own.amounts["n_allowed_t"])
    # Where a child has no high bound, the parent's own row still gives the parent one.
    vouched = {
        one.high: filled(summed.amounts[one.high], np.maximum(own.amounts[one.high], summed.with_stand_ins_t(name)))
        for name, one in summed.bounded.items()
    }
    summed = summed.changed(amounts=vouched)

    def mixed(herd: np.ndarray, ground: np.ndarray) -> Ledger:
        parents = own.taking(summed, herd=herd, ground=ground)
        return parents.changed(coverage=np.where(parents.reported, 1.0, summed.coverage))

    stated, parents = mixed(~has_row, lacks_ground), mixed(whole | ~has_row, whole | lacks_ground)
    changes = {}
    for n in NUTRIENTS:
        # Whichever is shown, the other may contradict it: even a part of the children may be too much for the land.
        contradicted = (status_of(stated, n) != "within") | is_over(summed.bounds(n)[0], parents.allowed_t(n))
        disputed = (status_of(parents, n) == "within") & contradicted
        changes[BOUNDED[n].high] = np.where(disputed, np.nan, parents.bounds(n)[2])
    reasons = {"own_row": ~whole & has_row & summed.any_herd, "rows_skipped": lacks_rows}
    return parents.changed(amounts=unbounded(parents.amounts | changes, lacks_rows), reasons=reasons)


def _under_totals(rolled: Ledger, survey: Survey) -> list[Generation]:
    """A step up to each total row that is no region. Their members may overlap, so each is a step of its own."""
    if survey.totals is None:
        return []
    stated = amounts(count_herd(survey.totals), survey.totals)
    generations = []
    for code in dict.fromkeys(stated.roster.code.tolist()):
        rows = np.flatnonzero(stated.roster.code == code)
        members = [survey.members[row] for row in rows]
        children, group = np.concatenate(members), np.repeat(np.arange(len(rows)), [len(one) for one in members])
        waited_for = (rolled.roster.listed | rolled.marks["has_herd"])[children]
        children, group, own = children[waited_for], group[waited_for], stated.take(rows)
        summed = rolled.take(children).sum_by(group, own.roster)
        generations.append(Generation(children, group, own, summed, rows[:0]))
    return sorted(generations, key=lambda generation: len(generation.children))


def _shortfalls(rolled: Ledger, generations: list[Generation]) -> tuple[Columns, list[Finding]]:
    """By quantity, the factor on each row's high bound that brings every sum up to the total rows above it.

    Counties with 50 t under a prefecture's row of 100 t get a factor of 2. If the prefectures, so corrected, hold 800 t
    of their province's 1,000 t, every county and prefecture gets a further 1.25.
    """
    roster, factors = rolled.roster, {}
    shares: dict[tuple[str, int | None], float] = {}
    for one in rolled.bounded.values():
        factor, corrected_t = np.ones(len(roster)), rolled.amounts[one.amount].copy()
        for children, group, stated, summed, parents in generations:
            stated_t = _stated_t(stated, summed, one.amount)
            held_t = np.bincount(group, corrected_t[children], len(stated_t))
            short = summed.marks["has_herd"] & ~summed.marks["herd_slip"] & (held_t < _LEAST_SHARE * stated_t)
            step = np.where(short, stated_t / above_zero(held_t), 1)[group]
            factor[children] *= step
            corrected_t[children] *= step
            if len(parents):
                is_sum = summed.reported | ~stated.marks["has_herd"]
                corrected_t[parents[is_sum]] = np.where(short, stated_t, held_t)[is_sum]
            for at in np.unique(group[short[group] & roster.in_extent[children] & one.has_limit]):
                key = (stated.roster.name[at], stated.roster.year[at])
                shares[key] = min(shares.get(key, 1), float(held_t[at] / stated_t[at]))
        for below in reversed(roster.children_by_level()):
            factor[below] *= factor[roster.parent[below]]
        factors[one.name] = factor
    return factors, [
        Finding("children_short", {"name": name, "share": share}, year=year) for (name, year), share in shares.items()
    ]


def _stated_t(stated: Ledger, summed: Ledger, name: str) -> np.ndarray:
    """What a total row says that its children make, as far as the two can be compared.

    That is family by family, and at the children's coefficients. A gap in a child explains a shortfall in that family,
    and a gap in the total row explains an excess. Where either is given in tonnes, the tonnes are compared.
    """
    size = len(stated.roster)
    if not stated.marks["has_herd"].any():
        return np.full(size, np.nan)

    def figure(ledger: Ledger, species: str, column: str) -> np.ndarray:
        return ledger.by_species.get(species, {}).get(column, np.full(size, np.nan))

    def from_heads(ledger: Ledger) -> np.ndarray:
        return np.isclose(sum(filled(figure(ledger, one, name), 0) for one in ledger.by_species), ledger.amounts[name])

    missing_t = np.zeros(size)
    for total in dict.fromkeys(map(family, stated.by_species)):
        difference, counted = np.zeros(size), np.zeros(size, bool)
        for species in (total, *PARTS[total]):
            days, parts_t = figure(stated, species, "animal_days"), figure(summed, species, name)
            per_day = parts_t / above_zero(figure(summed, species, "animal_days"))
            difference += filled(filled(days * per_day, figure(stated, species, name)), 0) - filled(parts_t, 0)
            counted |= ~np.isnan(days)
        difference = np.where(_has_gap(stated, total) | ~counted, np.maximum(difference, 0), difference)
        missing_t += np.where(_has_gap(summed, total), 0, difference)
    in_tonnes = np.where(summed.marks["complete"], stated.amounts[name], np.nan)
    return np.where(from_heads(stated) & from_heads(summed), summed.amounts[name] + missing_t, in_tonnes)


def _has_gap(ledger: Ledger, total: str) -> np.ndarray:
    gaps = (
        rows
        for tag, rows in ledger.lists["reasons"].items()
        if reason_of(tag).effect == "gap" and family(tag.partition(":")[2]) == total
    )
    return any_flag(gaps, len(ledger.roster))


def with_spread(ledger: Ledger, survey: Survey) -> Ledger:
    """A split herd lies between its bounds over and times its ``herd_spread``; with none, it may be anything.

    This comes after the roll-up, since what one child lacks another has. The parent that was split keeps its bounds.
    """
    spread, roster = survey.value("herd_spread"), ledger.roster
    source = np.full(len(roster), -1)
    for rank, tag in enumerate(SPLIT_FROM):
        source[survey.doubts.get(tag, np.False_)] = rank
    factor = np.where(ledger.any_herd, filled(spread, np.where(source >= 0, np.inf, 1)), 1)
    if (factor == 1).all():
        return ledger
    unbounded = np.isinf(factor)
    changes = {"split": unbounded * 1.0, "spread": ((factor > 1) & ~unbounded) * 1.0}
    for n in ledger.bounded:
        low, _, high = (filled(bound, 0) for bound in ledger.bounds(n))
        changes |= {f"{n}_less": low - low / factor, f"{n}_more": high * (np.where(unbounded, 1, factor) - 1)}

    rank = pd.Index(LEVELS).get_indexer(roster.level)
    for of_level in roster.children_by_level():
        children = np.flatnonzero(of_level & ledger.any_herd)
        sources = pd.Series(source[children]).groupby(roster.parent[children]).agg(["min", "max"])
        parents = sources.index.to_numpy(int)
        common = np.where(sources["min"] == sources["max"], sources["min"], -1)
        is_sum = ~ledger.has_reason("own_row")[parents]
        passed_on = is_sum & (common != rank[parents])
        source[parents[is_sum]] = np.where(passed_on, common, -1)[is_sum]
        for values in changes.values():
            summed = np.bincount(roster.parent[children], values[children], len(roster))
            values[parents[is_sum]] = (summed[parents] * passed_on)[is_sum]

    amounts = {}
    for n, one in ledger.bounded.items():
        low, _, high = ledger.bounds(n)
        amounts[one.low] = np.maximum(low - changes[f"{n}_less"], 0)
        amounts[one.high] = np.where(changes["split"] > 0, np.nan, high + changes[f"{n}_more"])
    reasons = {code: changes[code] > 0 for code in ("split", "spread")}
    return ledger.changed(
        amounts=amounts,
        reasons=reasons,
        marks={"herd_estimated": ledger.marks["herd_estimated"] | reasons["split"] | reasons["spread"]},
        findings=roster.about("split_no_verdict", reasons["split"] & roster.mapped),
    )


def with_doubts_of_base(ledger: Ledger, survey: Survey) -> Ledger:
    """A plan's rows are marked. Where the base year may have more animals than its tables show, so may the plan."""
    if survey.plan is None:
        return ledger
    rows, base, _ = survey.plan
    is_plan = np.isin(np.arange(len(ledger.roster)), rows)
    reasons, doubted = {"plan": is_plan & ledger.any_herd}, np.zeros(len(is_plan), bool)
    for code in ("farms_over", "short_of_total", "rows_skipped"):
        flags = ledger.has_reason(code)
        doubted[rows] |= flags[base] & ~flags[rows]
        flags[rows] |= flags[base]
        reasons[code] = flags
    highs, was_whole = {}, np.isin(np.arange(len(is_plan)), rows[ledger.marks["complete"][base]])
    # What the base year lacks may be of the species that grows most, and need not shrink with any.
    days = (columns["animal_days"] for columns in ledger.by_species.values())
    rises = [*(one[rows] / above_zero(one[base]) for one in days), *(one[rows] for one in survey.scale.values())]
    for name, one in ledger.bounded.items():
        _, best, high = ledger.bounds(name)
        most, growth = high.copy(), np.fmax.reduce([best[rows] / above_zero(best[base]), np.ones(len(rows)), *rises])
        most[rows] = best[rows] + (high - best)[base] * growth
        # A whole herd with no high bound is disputed, as by its total row.
        disputed = np.isnan(most) & was_whole & one.has_limit
        highs[one.high] = np.where(doubted | disputed, np.maximum(high, most), high)
    return ledger.changed(amounts=highs, reasons=reasons)
