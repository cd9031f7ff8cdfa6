"""How sure a verdict is, given how unsure the coefficients are."""

import numpy as np

from geomanure.fields import NUTRIENTS
from geomanure.findings import Finding, refusal
from geomanure.model.inputs import Columns, filled
from geomanure.model.ledger import Ledger
from geomanure.model.verdict import status_of
from geomanure.species import PARENT, SPECIES, in_tree_order

_CELLS_AT_ONCE = 2_000_000
_ASSUMED = ("assum", "假定", "假设")


def draw(ledger: Ledger, *, draws: int, seed: int) -> tuple[Columns, Finding]:
    """Each row's probabilities of exceeding and percentiles of its loads, and a finding on what they rest on.

    Each row of spreads.csv gives one normal factor with mean 1, cut off at 0. A draw serves all regions and years,
    since a coefficient's error is shared. Rows that are incomplete or unknown, or have totals in tonnes, get nothing.
    """
    method, size = ledger.basis.method, len(ledger.roster)
    spreads = {row["species"]: row for row in method.tables.get("spreads", [])}
    counted = [name for name, columns in ledger.by_species.items() if not np.isnan(columns["animal_days"]).all()]
    owner = {name: name if name in spreads else PARENT.get(name, "") for name in counted}
    if lacking := in_tree_order(name for name, source in owner.items() if source not in spreads):
        raise refusal("spreads_missing", method=method.name, species=lacking)
    used = in_tree_order(owner.values())
    # A column for every species, so that a species' draws do not depend on which others the inventory has.
    errors = np.random.default_rng(seed).standard_normal((draws, len(SPECIES)))[:, [SPECIES.index(s) for s in used]]

    columns: Columns = {}
    for n in NUTRIENTS:
        factors = np.maximum(1 + errors * [spreads[name][f"{n}_cv"] for name in used], 0)
        tonnes = np.zeros((size, len(used)))
        for name, source in owner.items():
            tonnes[:, used.index(source)] += filled(ledger.by_species[name].get(f"{n}_t", np.zeros(size)), 0)
        from_heads = np.isclose(tonnes.sum(axis=1), ledger.amounts[f"{n}_t"]) & bool(used)
        sure = ledger.marks["complete"] & ~ledger.marks["unit_slip"] & (status_of(ledger, n) != "unknown") & from_heads
        figures = np.full((size, 3), np.nan)
        figures[sure] = _summed_up(tonnes[sure], factors, ledger.allowed_t(n)[sure])
        figures[sure, 1:] *= 1000 / ledger.amounts["land_ha"][sure, None]
        columns |= dict(zip((f"{n}_exceed_prob", f"{n}_kg_ha_p05", f"{n}_kg_ha_p95"), figures.T, strict=True))

    assumed = [name for name in used if spreads[name]["source"].casefold().startswith(_ASSUMED)]
    unused = all(np.isnan(column).all() for column in columns.values())
    code = "draws_unused" if unused else "spreads_assumed" if assumed else "spreads_sourced"
    return columns, Finding(code, {"draws": int(draws), "seed": int(seed), "species": assumed})


def _summed_up(tonnes: np.ndarray, factors: np.ndarray, allowed_t: np.ndarray) -> np.ndarray:
    """The share of draws over what is allowed and the 5th and 95th percentiles, a block of rows at a time."""
    figures = np.empty((len(tonnes), 3))
    step = max(_CELLS_AT_ONCE // len(factors), 1)
    for start in range(0, len(tonnes), step):
        block = slice(start, start + step)
        drawn = np.sort(tonnes[block] @ factors.T, axis=1)
        figures[block, 0] = (drawn > allowed_t[block, None]).mean(axis=1)
        figures[block, 1:] = drawn[:, np.round(np.array([0.05, 0.95]) * (len(factors) - 1)).astype(int)]
    return figures
