"""From the rows of coefficients.csv to the amounts that one animal makes in a day."""

from collections.abc import Mapping
from math import isnan, nan
from typing import Any

import pandas as pd

from geomanure.model.method import YEAR_DAYS
from geomanure.species import PARENT, SPECIES

Row = Mapping[str, Any]
_POLLUTANTS = ("n", "p", "cod", "bod", "nh3n")


def stream_amounts(row: Row, settings: Mapping[str, Any]) -> dict[str, float]:
    """One stream's amounts per animal-day, NaN where a coefficient is absent (Li et al. 2019, equations 1-3 and 6)."""

    def given(column: str) -> float:
        return float(row.get(column, nan))

    manure_t = given("kg_day") / 1000
    amounts = {"manure_t": manure_t, **{f"{name}_t": manure_t * given(f"{name}_kg_t") / 1000 for name in _POLLUTANTS}}
    for nutrient in ("n", "p"):
        if f"{nutrient}_kg_year" in row:
            amounts[f"{nutrient}_t"] = given(f"{nutrient}_kg_year") / YEAR_DAYS / 1000
    if "n_kg_per_1000kg_day" in row:
        # IPCC 2019 Refinement, Vol. 4, Ch. 10: Tier 1.
        amounts["n_t"] = given("n_kg_per_1000kg_day") * given("live_weight_kg") / 1000 / 1000
    amounts["n_t"] *= row.get("n_counted_share", 1)
    amounts["pig_eq_t"] = manure_t * given("pig_eq_factor")
    amounts["dry_matter_t"] = manure_t * given("dry_matter_share")
    amounts["biogas_m3"] = amounts["dry_matter_t"] * 1000 * given("biogas_m3_kg")

    energy = settings.get("energy", {})
    amounts["natural_gas_m3"] = amounts["biogas_m3"] * energy.get("natural_gas_m3_per_m3", nan)
    amounts["coal_t"] = amounts["biogas_m3"] * energy.get("coal_kg_per_m3", nan) / 1000
    loss_share = settings.get("water", {}).get("loss_share", nan)
    amounts["pollutants_to_water_t"] = loss_share * sum(amounts[f"{name}_t"] for name in _POLLUTANTS)
    amounts["n_to_water_t"] = loss_share * amounts["n_t"]
    amounts["n_to_water_large_t"] = given("large_n_loss_share") * amounts["n_t"]
    return amounts


def per_day(rows: list[dict[str, Any]], zone: str, settings: Mapping[str, Any]) -> pd.DataFrame:
    """Species by amounts for one zone. A zone's row replaces the general one, and a part takes its parent's."""
    chosen = {(row["species"], row.get("stream")): row for row in rows if "zone" not in row}
    chosen |= {(row["species"], row.get("stream")): row for row in rows if row.get("zone") == zone}
    summed: dict[str, dict[str, float]] = {}
    for (species, _), row in chosen.items():
        amounts = summed.setdefault(species, {})
        for name, value in stream_amounts(row, settings).items():
            if not isnan(value):
                amounts[name] = amounts.get(name, 0) + value
    sources = {species: species if species in summed else PARENT.get(species, "") for species in SPECIES}
    resolved = {species: summed[source] for species, source in sources.items() if source in summed}
    return pd.DataFrame(list(resolved.values()), index=list(resolved), dtype=float)
