"""From head counts to animal-days, with each animal counted once and every gap named."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomanure.model.gaps import family_gaps
from geomanure.model.heads import Count, Heads, animal_days, any_of, head_counts, needed, share_out
from geomanure.model.method import YEAR_DAYS, Method, Rule
from geomanure.model.repeats import repeated_slaughter
from geomanure.species import MEASURES, PARTS

# Published totals and parts are rounded apart, so they may differ by this much.
_ROUNDING = 0.01


@dataclass(frozen=True)
class Herd:
    """Tables with the inventory's rows.

    ``days`` has animal-days by species counted, NaN where there is no figure, and ``stand_in_days`` those of the
    species left out. The flags in ``tags`` are named ``kind:species``. The kinds ``blank``, ``missing``, ``measure``
    and ``uncounted`` are gaps; ``left_out``, ``assumed``, ``unsplit``, ``parts_over`` and
    ``output_odd`` are not.
    """

    days: pd.DataFrame
    stand_in_days: pd.DataFrame
    tags: pd.DataFrame

    def tagged(self, *kinds: str) -> pd.DataFrame:
        """The flags of these kinds."""
        return self.tags[[tag for tag in self.tags if tag.partition(":")[0] in kinds]]


GAP_KINDS = ("blank", "missing", "measure", "uncounted")


def count_herd(values: pd.DataFrame, listed: pd.DataFrame, method: Method, assume_none: Collection[str] = ()) -> Herd:
    """Count each family by the method's rules. ``listed`` is true where a row's table has the item, even blank."""
    heads = head_counts(values, listed)
    days: dict[str, np.ndarray] = {}
    left_out: Heads = {}
    factors, tags = repeated_slaughter(values, method)
    for total, parts in PARTS.items():
        tags[f"parts_over:{total}"] = any_of(
            heads[total][m].known
            & (sum(heads[part][m].value for part in parts) > heads[total][m].value * (1 + _ROUNDING))
            for m in MEASURES
        )
        if total in method.settings.get("unsplit", {}):
            family, blanks, tags[f"unsplit:{total}"] = share_out(total, heads, method)
            tags |= {f"blank:{species}": rows for species, rows in blanks.items()}
        else:
            family = {species: heads[species] for species in (total, *parts)}
        counted, uncounted = _count_family(total, family, method, factors)
        days |= counted
        left_out |= uncounted
        for tag, rows in family_gaps(total, family, method, assume_none).items():
            tags[tag] = tags.get(tag, False) | rows

    # A total's other measure may give a missing species a zero, which is no count.
    days = {name: np.where(tags.get(f"missing:{name}", False) & (d == 0), np.nan, d) for name, d in days.items()}
    stand_in_days = {}
    for species, counts in left_out.items():
        present = any_of(count.value > 0 for count in counts.values())
        rule = method.rule(method.settings.get("stand_ins", {}).get(species, ""))
        tags[f"{'left_out' if rule else 'uncounted'}:{species}"] = present
        if rule and present.any():
            # In a measure that the stand-in's rule cannot use, each animal is taken to live all year.
            all_year = YEAR_DAYS * np.maximum(counts["stock"].value, counts["slaughter"].value)
            by_rule = animal_days(rule, counts)
            stand_in_days[species] = np.where(np.isnan(by_rule), all_year, by_rule)
    return Herd(
        pd.DataFrame({species: d for species, d in days.items() if not np.isnan(d).all()}, index=values.index),
        pd.DataFrame(stand_in_days, index=values.index),
        pd.DataFrame({tag: rows for tag, rows in tags.items() if rows.any()}, index=values.index, dtype=bool),
    )


def _count_family(
    total: str, family: Heads, method: Method, factors: dict[str, np.ndarray]
) -> tuple[dict[str, np.ndarray], Heads]:
    """Animal-days of the parts and of what is left of the total, and the heads that the method cannot count."""
    days = {}
    uncounted = {}
    total_rule = method.rule(total)
    rest = dict(family.get(total, {}))
    overlap = np.zeros(())
    for part in (part for part in family if part != total):
        rule = method.rule(part)
        if rule is None:
            uncounted[part] = family[part]
        else:
            days[part] = animal_days(rule, family[part]) * factors.get(part, 1)
        # A part that lacks the measure for its own rule stays in the total.
        taken = ~np.isnan(days[part]) if rule else np.True_
        rest = {m: c._replace(value=np.maximum(c.value - family[part][m].value * taken, 0)) for m, c in rest.items()}
        if rule and total_rule and rest:
            overlap = overlap + np.where(taken & _hidden(rule, family[part], total_rule, rest), days[part], 0)
    if rest and total_rule:
        days[total] = np.maximum(animal_days(total_rule, rest) - overlap, 0)
    elif rest:
        uncounted[total] = rest
    return days, uncounted


def _hidden(rule: Rule, part: dict[str, Count], total_rule: Rule, total: dict[str, Count]) -> np.ndarray:
    """Where a part is counted by one measure and stands again in its total's other measure.

    Beef cattle counted from slaughter are also in the cattle stock. Animals not kept for meat are taken to be no part
    of a total's slaughter.
    """
    return any_of(
        rows & total[measure].known & ~part[measure].known
        for measure, rows in needed(total_rule, total).items()
        if (rule.either if measure in rule.days else measure == "stock")
    )
