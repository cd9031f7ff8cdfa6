"""The kinds of rule that a method can name. Each turns a row of herd.csv into animal-days per head."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from geomanure.model.method import YEAR_DAYS, Rule

Row = Mapping[str, float]


class RuleKind(NamedTuple):
    """The columns of herd.csv that a kind needs, and how it builds its rule from them."""

    needs: tuple[str, ...]
    build: Callable[[Row], Rule]


def standing_herd_factor(row: Row) -> float:
    """Animals standing for each one slaughtered in a year (Xie et al. 2018, equation 7)."""
    return (1 - row.get("repeated_share", 0)) / (row["offspring_per_dam"] * row["dam_share"])


RULE_KINDS = {
    # Li et al. 2019, equation 1.
    "stock": RuleKind(("days",), lambda row: Rule({"stock": row["days"]})),
    "slaughter": RuleKind(("days",), lambda row: Rule({"slaughter": row["days"]})),
    "standing_herd": RuleKind(
        ("days", "offspring_per_dam", "dam_share"),
        lambda row: Rule({"slaughter": standing_herd_factor(row) * row["days"]}),
    ),
    # Wang et al. 2018, equations 1 and 2.
    "stock_plus_slaughter": RuleKind(
        ("days", "slaughter_weight"),
        lambda row: Rule({"stock": row["days"], "slaughter": row["slaughter_weight"] * row["days"]}),
    ),
    "stock_or_slaughter": RuleKind(
        ("days",), lambda row: Rule({"stock": YEAR_DAYS, "slaughter": row["days"]}, either=True)
    ),
}
