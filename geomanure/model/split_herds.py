"""The bounds of a herd that was split from a parent's, which is no count."""

import numpy as np
import pandas as pd

from geomanure.declared.columns import LEVELS, NUTRIENTS
from geomanure.declared.reasons import SPLIT_FROM
from geomanure.model.inputs import Survey, filled
from geomanure.model.ledger import Ledger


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
    for n in NUTRIENTS:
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
    for n in NUTRIENTS:
        low, _, high = ledger.bounds(n)
        amounts[f"{n}_low_t"] = np.maximum(low - changes[f"{n}_less"], 0)
        amounts[f"{n}_high_t"] = np.where(changes["split"] > 0, np.nan, high + changes[f"{n}_more"])
    reasons = {code: changes[code] > 0 for code in ("split", "spread")}
    return ledger.changed(
        amounts=amounts,
        reasons=reasons,
        marks={"herd_estimated": ledger.marks["herd_estimated"] | reasons["split"] | reasons["spread"]},
        findings=roster.about("split_no_verdict", reasons["split"] & roster.mapped),
    )
