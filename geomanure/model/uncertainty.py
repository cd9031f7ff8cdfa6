"""How sure a verdict is, given how unsure the coefficients are."""

import numpy as np
import pandas as pd

from geomanure.fields import NUTRIENTS
from geomanure.findings import Finding, refusal
from geomanure.model.verdict import Basis
from geomanure.species import PARENT, SPECIES, in_tree_order

_CELLS_AT_ONCE = 2_000_000
_ASSUMED = ("assum", "假定", "假设")


def draw(
    table: pd.DataFrame, by_species: pd.DataFrame, basis: Basis, *, draws: int, seed: int
) -> tuple[pd.DataFrame, Finding]:
    """Each row's probabilities of exceeding and percentiles of its loads, and a finding on what they rest on.

    Each row of spreads.csv gives one normal factor with mean 1, cut off at 0. A draw serves all regions and years,
    since a coefficient's error is shared. Rows that are incomplete or unknown, or have totals in tonnes, get nothing.
    """
    spreads = {row["species"]: row for row in basis.method.tables.get("spreads", [])}
    owner = {name: name if name in spreads else PARENT.get(name) for name in by_species["species"].unique()}
    if lacking := in_tree_order(name for name, source in owner.items() if source not in spreads):
        raise refusal("spreads_missing", method=basis.method.name, species=lacking)
    used = in_tree_order(map(str, owner.values()))
    # A column for every species, so that a species' draws do not depend on which others the inventory has.
    errors = np.random.default_rng(seed).standard_normal((draws, len(SPECIES)))[:, [SPECIES.index(s) for s in used]]

    columns: dict[str, np.ndarray] = {}
    for nutrient in NUTRIENTS:
        factors = np.maximum(1 + errors * [spreads[name][f"{nutrient}_cv"] for name in used], 0)
        by_owner = by_species[f"{nutrient}_t"].groupby([by_species.index, by_species["species"].map(owner).to_numpy()])
        tonnes = by_owner.sum().unstack(fill_value=0).reindex(index=table.index, columns=used)
        from_heads = np.isclose(tonnes.sum(axis=1, min_count=1), table[f"{nutrient}_t"])
        sure = table["complete"] & ~table["unit_slip"] & (table[f"{nutrient}_status"] != "unknown") & from_heads
        loads = tonnes[sure].mul(1000 / table.loc[sure, "land_ha"], axis=0).to_numpy(float)
        figures = np.full((len(table), 3), np.nan)
        figures[sure] = _summed_up(loads, factors, basis.limits[nutrient])
        names = (f"{nutrient}_exceed_prob", f"{nutrient}_kg_ha_p05", f"{nutrient}_kg_ha_p95")
        columns |= dict(zip(names, figures.T, strict=True))

    assumed = [name for name in used if spreads[name]["source"].casefold().startswith(_ASSUMED)]
    params = {"draws": int(draws), "seed": int(seed), "species": assumed}
    drawn = pd.DataFrame(columns, index=table.index)
    code = "draws_unused" if drawn.isna().all(axis=None) else "spreads_assumed" if assumed else "spreads_sourced"
    return drawn, Finding(code, params)


def _summed_up(loads: np.ndarray, factors: np.ndarray, limit: float) -> np.ndarray:
    """The share of draws over the limit and the 5th and 95th percentiles, a block of rows at a time."""
    figures = np.empty((len(loads), 3))
    step = max(_CELLS_AT_ONCE // len(factors), 1)
    for start in range(0, len(loads), step):
        drawn = np.sort(loads[start : start + step] @ factors.T, axis=1)
        figures[start : start + step, 0] = (drawn > limit).mean(axis=1)
        figures[start : start + step, 1:] = drawn[:, np.round(np.array([0.05, 0.95]) * (len(factors) - 1)).astype(int)]
    return figures
