"""From animal-days to amounts, by species and in all."""

import numpy as np
import pandas as pd

from geomanure.fields import AMOUNTS, NUTRIENTS
from geomanure.model.herd import Herd
from geomanure.model.method import Method
from geomanure.species import SPECIES

SPECIES_AMOUNTS = tuple(name for name in AMOUNTS if "stand_in" not in name)


def _rates(method: Method, species: str, zones: pd.Series) -> pd.DataFrame:
    """Amounts per animal-day for each row. An amount that the method gives for other species only is 0."""
    by_zone = pd.DataFrame({zone: table.loc[species] for zone, table in method.per_day.items()}).T.fillna(0)
    return by_zone.reindex(zones.to_numpy()).set_axis(zones.index)


def amounts_by_species(herd: Herd, zones: pd.Series, large_shares: pd.DataFrame, method: Method) -> pd.DataFrame:
    """``species``, ``animal_days`` and the amounts, under the herd's index: one row per species counted."""
    parts = [pd.DataFrame(index=herd.days.index[:0]).assign(species="", animal_days=np.nan)]
    any_share = large_shares.reindex(columns=herd.days.columns).notna().any(axis=1)
    for species in (species for species in SPECIES if species in herd.days):
        days = herd.days[species].dropna()
        amounts = _rates(method, species, zones.loc[days.index]).mul(days, axis=0)
        # Animals with no share count as scattered.
        share = large_shares.get(species, pd.Series(dtype=float)).reindex(days.index).fillna(0)
        large = _on_large_farms(amounts, share.where(any_share)) | _to_water(amounts, share)
        parts.append(amounts.assign(**large, species=species, animal_days=days))
    return pd.concat(parts[1:] or parts).reindex(columns=["species", "animal_days", *SPECIES_AMOUNTS])


def _on_large_farms(amounts: pd.DataFrame, share: pd.Series) -> dict[str, pd.Series]:
    """Xie et al. 2018, equations 3, 4 and 6."""
    names = ("manure", "dry_matter", "n", "p")
    return {f"{name}_large_t": amounts[f"{name}_t"] * share for name in names if f"{name}_t" in amounts}


def _to_water(amounts: pd.DataFrame, share: pd.Series) -> dict[str, pd.Series]:
    """Wang et al. 2018, equations 1 to 3, for a method in which large farms lose N at rates of their own."""
    if "n_to_water_large_t" not in amounts:
        return {}
    large, scattered = amounts["n_to_water_large_t"] * share, amounts["n_to_water_t"] * (1 - share)
    return {"n_to_water_large_t": large, "n_to_water_scattered_t": scattered, "n_to_water_t": large + scattered}


def stand_in_amounts(herd: Herd, zones: pd.Series, method: Method) -> pd.DataFrame:
    """The N and P that the species left out would add, at their stand-ins' rates."""
    columns = [f"{nutrient}_t" for nutrient in NUTRIENTS]
    tonnes = pd.DataFrame(0.0, index=herd.days.index, columns=columns)
    for species, days in herd.stand_in_days.items():
        rates = _rates(method, method.settings["stand_ins"][species], zones).reindex(columns=columns)
        tonnes += rates.mul(days, axis=0).fillna(0)
    return tonnes.set_axis([f"{nutrient}_stand_in_t" for nutrient in NUTRIENTS], axis=1)
