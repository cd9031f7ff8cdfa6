"""Gaps in the herd: what keeps a region from ever being called within the limits."""

from collections.abc import Collection

import numpy as np

from geomanure.declared.species import MEASURES, PARTS
from geomanure.model.heads import Count, Heads, all_of, any_of, needed, satisfied
from geomanure.model.method import Method, Rule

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
