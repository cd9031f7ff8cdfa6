"""Head counts by species and measure, as the herd rules see them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geomanure.declared.species import MEASURES, PARTS, SPECIES
from geomanure.model.inputs import Survey
from geomanure.model.method import YEAR_DAYS, Method, Rule


class Count(NamedTuple):
    """One item over all rows. ``value`` is 0 where it is not ``known``; ``listed`` means that the table has it."""

    value: np.ndarray
    known: np.ndarray
    listed: np.ndarray

    @property
    def blank(self) -> np.ndarray:
        """Where the table has the item and the row has no figure."""
        return self.listed & ~self.known


Heads = dict[str, dict[str, Count]]


def any_of(flags: Iterable[np.ndarray]) -> np.ndarray:
    """Row-wise "or"; false if there are no flags."""
    return np.logical_or.reduce(list(flags), initial=False)


def all_of(flags: Iterable[np.ndarray]) -> np.ndarray:
    """Row-wise "and"; true if there are no flags."""
    return np.logical_and.reduce(list(flags), initial=True)


def head_counts(survey: Survey) -> Heads:
    """A count for every species and measure, whether the inventory has it or not."""
    size = len(survey.roster)
    absent = Count(np.zeros(size), np.zeros(size, bool), np.zeros(size, bool))

    def count(item: str) -> Count:
        if item not in survey.values:
            return absent
        known = ~np.isnan(survey.values[item])
        return Count(np.where(known, survey.values[item], 0), known, survey.listed[item])

    return {species: {measure: count(f"{species}_{measure}") for measure in MEASURES} for species in SPECIES}


def needed(rule: Rule, counts: dict[str, Count]) -> dict[str, np.ndarray]:
    """For each of the rule's measures, the rows in which it is the one to count."""
    wanted = {}
    open_rows = np.ones(len(counts["stock"].value), bool)
    for measure in rule.days:
        wanted[measure] = open_rows
        if rule.either:
            open_rows = open_rows & ~counts[measure].known
    return wanted


def satisfied(rule: Rule, known: dict[str, np.ndarray]) -> np.ndarray:
    """The rows that have what the rule needs."""
    return (any_of if rule.either else all_of)(known[measure] for measure in rule.days)


def animal_days(rule: Rule, counts: dict[str, Count]) -> np.ndarray:
    """Animal-days from whatever the rule can use; NaN where that is nothing."""
    used = {m: rows & (counts[m].known | (counts[m].value > 0)) for m, rows in needed(rule, counts).items()}
    days = sum(np.where(rows, counts[m].value * rule.days[m], 0) for m, rows in used.items())
    return np.where(any_of(used.values()), days, np.nan)


def days_by_measure(species: str, counts: dict[str, Count], survey: Survey) -> dict[str, np.ndarray]:
    """The animal-days that each measure gives by itself: a year in stock, and its feeding days if slaughtered."""
    days = {"stock": YEAR_DAYS, "slaughter": survey.basis.feeding_days.get(species, YEAR_DAYS)}
    days |= (survey.basis.method.rule(species) or Rule({})).days
    return {measure: counts[measure].value * days[measure] for measure in MEASURES}


class SharedOut(NamedTuple):
    """The heads once a total is given to its parts, the blanks that this hides, and where it moved any animals."""

    heads: Heads
    blanks: dict[str, np.ndarray]
    moved: np.ndarray


def share_out(total: str, heads: Heads, method: Method) -> SharedOut:
    """Give what is left of an unsplit total, and its parts that have no rule, to the parts that the method names.

    In each measure they go to the first part named. Where that has a figure of its own, they go to the last. Say the
    method names layers and then broilers for poultry in stock. A stock of 100 poultry alone is 100 layers. Beside a
    stock of 60 layers it is 60 layers and 40 broilers, and those are counted by the method's rule for broilers.
    """
    parts = PARTS[total]
    folded = [part for part in parts if method.rule(part) is None]
    shared = {part: dict(heads[part]) for part in parts if part not in folded}
    blanks: dict[str, np.ndarray] = {}
    moved = []
    for measure, targets in method.settings["unsplit"][total].items():
        first, last = targets[0], targets[-1]
        other = MEASURES[1 - MEASURES.index(measure)]
        whole = heads[total][measure]
        last_counts = np.bool_(measure in (method.rule(last) or Rule({})).days)
        to_first = ~heads[first][measure].known
        pools = [(np.maximum(whole.value - sum(heads[part][measure].value for part in parts), 0), to_first)]
        whole_blank = whole.blank & last_counts & ~all_of(heads[part][measure].known for part in parts)
        blanks[total] = blanks.get(total, False) | whole_blank
        for part in folded:
            # Broilers may be counted from slaughter only. A stock of ducks with no slaughter figure would then add
            # nothing as broilers, so it is counted as layers.
            unseen = ~last_counts & ~heads[part][other].known & ~heads[total][other].known
            pools.append((heads[part][measure].value, to_first | unseen))
            part_blank = heads[part][measure].blank & ~whole.known & (last_counts | unseen)
            blanks[part] = blanks.get(part, False) | part_blank
        for part, counts in shared.items():
            value, known, listed = counts[measure]
            for pool, goes_first in pools:
                value = value + pool * np.where(goes_first, part == first, part == last)
            covered = whole.known & (part in targets or method.alike(part, last) or ~listed)
            counts[measure] = Count(value, known | covered, listed | (whole.listed & (part == first)))
        moved += [(pool > 0) & (goes_first | last_counts) for pool, goes_first in pools]
    return SharedOut(shared, blanks, any_of(moved))
