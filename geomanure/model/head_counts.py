"""Head counts by species and measure, the gaps in them, and poultry set against its eggs."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from geomanure.declared.items import HEAD_ITEMS, MEASURES, PARTS, SPECIES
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


_KINDS = ("blank", "measure", "missing", "assumed", "may_be_none")


def family_gaps(total: str, family: Heads, method: Method, assume_none: Collection[str]) -> dict[str, np.ndarray]:
    """Flags named ``kind:species``. What holds for every part is said once, of the total."""
    leaves = PARTS[total] or (total,)
    found = {
        leaf: _leaf_gaps(leaf, rule, total, family, method, assume_none)
        for leaf in leaves
        if (rule := method.rule(leaf)) and leaf in family
    }
    tags: dict[str, np.ndarray] = {}
    for kind in _KINDS:
        whole = all_of(gaps[kind] for gaps in found.values()) & (len(found) == len(leaves))
        tags |= {f"{kind}:{leaf}": gaps[kind] & ~whole for leaf, gaps in found.items()}
        tags[f"{kind}:{total}"] = whole
    return tags


def _leaf_gaps(
    leaf: str, rule: Rule, total: str, family: Heads, method: Method, assume_none: Collection[str]
) -> dict[str, np.ndarray]:
    own = family[leaf]
    total_rule = method.rule(total) if leaf != total and total in family else None
    # The total's figures count only in the measures that its rule uses.
    above = {measure: family[total][measure] for measure in total_rule.days} if total_rule else {}
    given = satisfied(rule, {m: own[m].known for m in MEASURES})
    in_total = {m: above[m].known if m in above else np.zeros_like(given) for m in MEASURES}
    # A stock holds every living animal, whichever measure the part's own rule would use.
    in_stock = in_total["stock"] & satisfied(total_rule, in_total) if total_rule else np.False_
    short = ~satisfied(rule, {m: own[m].known | in_total[m] for m in MEASURES}) & ~in_stock

    alike = method.alike(leaf, total)
    blank = any_of(own[m].blank & rows & ~((in_total[m] | in_stock) & alike) for m, rows in needed(rule, own).items())
    if total_rule:
        blank = blank | (
            ~given & any_of(above[m].blank & rows for m, rows in needed(total_rule, family[total]).items())
        )

    required = method.settings["required"]
    present = _has_animals(own)
    if leaf != total and total in family and total in required:
        no_part = ~any_of(count.known for part in PARTS[total] for count in family[part].values())
        present = present | (no_part & _has_animals(family[total]))
    wrong_measure = short & present & ~blank
    missing = short & ~blank & ~wrong_measure & (leaf in required or total in required)

    counts = [own[measure] for measure in rule.days] + list(above.values())
    may_be_none = (missing | blank) & ~present & _may_assume(counts, {leaf}, {leaf})
    assumed = may_be_none & _may_assume(counts, {leaf, total}, assume_none)
    gaps = {"blank": blank & ~assumed, "measure": wrong_measure, "missing": missing & ~assumed}
    return gaps | {"assumed": assumed, "may_be_none": may_be_none}


def _has_animals(counts: dict[str, Count]) -> np.ndarray:
    """Where a species is there in some measure, or may be: its cell is blank while other regions have some."""
    return any_of((count.known & (count.value > 0)) | (count.blank & count.value.any()) for count in counts.values())


def _may_assume(counts: list[Count], names: set[str], assume_none: Collection[str]) -> bool:
    """Only what the whole inventory lacks can be assumed away, and an empty column only by name."""
    if any(count.value[count.known].any() for count in counts):
        return False
    return bool(names.intersection(assume_none)) or ("all" in assume_none and not any(c.listed.any() for c in counts))


_LAYING = ("layer", "duck", "goose")


class Hens(NamedTuple):
    """The fewest, the likeliest and the most hens that a row's eggs need, and how its flock compares.

    They are ``estimated`` where no flock is stated, or where it is ``replaced`` since it cannot have laid the eggs.
    Where only the birds of no stated kind can have, the hens are ``among_unnamed``. An unsplit flock is ``unproven``
    if there are too few eggs for it to be all layers.
    """

    numbers: np.ndarray
    estimated: np.ndarray
    replaced: np.ndarray
    among_unnamed: np.ndarray
    unproven: np.ndarray


def hens_of_eggs(survey: Survey, heads: Heads) -> Hens | None:
    """None where the run has no eggs, or no use for them."""
    method = survey.basis.method
    if "egg_output_t" not in survey.values or not method.needs_hens or {"layer", "poultry"} & {*survey.assume_none}:
        return None
    eggs_kg = np.where(survey.has_any(HEAD_ITEMS), survey.values["egg_output_t"] * 1000, np.nan)
    yields_kg = np.array([method.constant("eggs", key) for key in ("most_kg", "best_kg", "least_kg")])
    numbers = eggs_kg / (np.full(3, survey.egg_yield) if survey.egg_yield else yields_kg)[:, None]
    # A stated flock is held against the whole range, since --egg-yield is only a mean.
    fewest, most = np.fmin(numbers[0], eggs_kg / yields_kg[0]), np.fmax(numbers[2], eggs_kg / yields_kg[2])

    layers, flock = heads["layer"]["stock"], heads["poultry"]["stock"]
    named = sum(heads[kind]["stock"].value for kind in _LAYING)
    possible = np.maximum(flock.value - heads["broiler"]["stock"].value, named)
    stated = layers.known | flock.known
    replaced = stated & (possible < fewest)
    shares_out = _shares_out(method)
    return Hens(
        numbers,
        estimated=replaced | (~stated & ~np.isnan(eggs_kg)),
        replaced=replaced,
        among_unnamed=layers.known & (named < fewest) & ~replaced & shares_out,
        unproven=flock.known & ~layers.known & (possible > most) & shares_out,
    )


def with_hens(heads: Heads, hens: Hens, survey: Survey) -> Heads:
    """The estimated hens as a stock of layers. Where eggs are blank, so are the layers."""
    layers, poultry = heads["layer"]["stock"], heads["poultry"]["stock"]
    listed = layers.listed | (survey.listed["egg_output_t"] & ~poultry.known)
    layers = Count(np.where(hens.estimated, hens.numbers[1], layers.value), layers.known | hens.estimated, listed)
    # The hens and the birds slaughtered make up for a blank stock of poultry.
    poultry = poultry._replace(listed=poultry.listed & ~hens.estimated)
    return heads | {"layer": heads["layer"] | {"stock": layers}, "poultry": heads["poultry"] | {"stock": poultry}}


class UnnamedBirds(NamedTuple):
    """The birds in stock that a method takes for meat birds of this ``kind``, though no table says that they are.

    Slaughter accounts for those that are ``counted``. The others are in no amount.
    """

    kind: str
    counted: np.ndarray
    uncounted: np.ndarray


def unnamed_birds(heads: Heads, survey: Survey) -> UnnamedBirds:
    """Of 100 birds with 60 layers, 40 are unnamed. If 73 a year are slaughtered at 55 days, 11 of those are counted."""
    method, none = survey.basis.method, np.zeros(len(survey.roster))
    kind = method.settings["unsplit"]["poultry"]["stock"][-1] if _shares_out(method) else ""
    if not kind or "stock" in (method.rule(kind) or Rule({})).days:
        return UnnamedBirds("", none, none)
    meat, own = share_out("poultry", heads, method).heads[kind], heads[kind]["stock"]
    unnamed = meat["stock"].value - own.value
    # Beside their own stock, a slaughter of all poultry may be that of the meat birds alone.
    others = sum(heads[part]["slaughter"].value for part in PARTS["poultry"] if method.rule(part) is None)
    sold = meat["slaughter"]._replace(value=np.where(own.known, others, meat["slaughter"].value))
    counted = np.minimum(days_by_measure(kind, meat | {"slaughter": sold}, survey)["slaughter"] / YEAR_DAYS, unnamed)
    return UnnamedBirds(kind, counted, unnamed - counted)


def meat_bird_days(species: str, stock_days: np.ndarray, heads: Heads, survey: Survey) -> np.ndarray:
    """A species' days in stock, without the birds that the high bound takes for layers."""
    if species not in PARTS["poultry"] or (unnamed := unnamed_birds(heads, survey)).kind != species:
        return stock_days
    return stock_days - unnamed.uncounted * YEAR_DAYS


def _shares_out(method: Method) -> bool:
    """Whether unsplit birds in stock count as layers."""
    return method.settings.get("unsplit", {}).get("poultry", {}).get("stock", [""])[0] == "layer"
