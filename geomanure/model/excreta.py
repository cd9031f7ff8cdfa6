"""From animal-days to amounts, by species and in all."""

import numpy as np
import pandas as pd

from geomanure.fields import AMOUNTS, NUTRIENTS
from geomanure.model.herd import Herd
from geomanure.model.method import Method
from geomanure.species import SPECIES

SPECIES_AMOUNTS = tuple(name for name in AMOUNTS if "stand_in" not in name)
Columns = dict[str, np.ndarray]


def _amounts(method: Method, species: str, days: np.ndarray, zones: pd.Series) -> Columns:
    """What these animal-days make in these zones. An amount that the method gives for other species only is 0."""
    names = list(dict.fromkeys(name for table in method.per_day.values() for name in table))
    rates = np.array([table.loc[species].reindex(names).fillna(0) for table in method.per_day.values()])
    by_row = rates[pd.Index(list(method.per_day)).get_indexer(zones)] * days[:, None]
    return dict(zip(names, by_row.T, strict=True))


def amounts_by_species(herd: Herd, zones: pd.Series, large_shares: pd.DataFrame, method: Method) -> pd.DataFrame:
    """``species``, ``animal_days`` and the amounts, under the herd's index: one row per species counted."""
    parts = [pd.DataFrame(index=herd.days.index[:0]).assign(species="", animal_days=np.nan)]
    shares = large_shares.reindex(columns=herd.days.columns)
    any_share = shares.notna().any(axis=1).to_numpy()
    for species in (species for species in SPECIES if species in herd.days):
        counted = herd.days[species].notna().to_numpy()
        days = herd.days[species].to_numpy()[counted]
        amounts = _amounts(method, species, days, zones[counted])
        # Animals with no share count as scattered.
        share = np.nan_to_num(shares[species].to_numpy(float)[counted])
        amounts |= _on_large_farms(amounts, np.where(any_share[counted], share, np.nan)) | _to_water(amounts, share)
        parts.append(pd.DataFrame({**amounts, "species": species, "animal_days": days}, herd.days.index[counted]))
    return pd.concat(parts[1:] or parts).reindex(columns=["species", "animal_days", *SPECIES_AMOUNTS])


def _on_large_farms(amounts: Columns, share: np.ndarray) -> Columns:
    """Xie et al. 2018, equations 3, 4 and 6."""
    names = ("manure", "dry_matter", "n", "p")
    return {f"{name}_large_t": amounts[f"{name}_t"] * share for name in names if f"{name}_t" in amounts}


def _to_water(amounts: Columns, share: np.ndarray) -> Columns:
    """Wang et al. 2018, equations 1 to 3, for a method in which large farms lose N at rates of their own."""
    if "n_to_water_large_t" not in amounts:
        return {}
    large, scattered = amounts["n_to_water_large_t"] * share, amounts["n_to_water_t"] * (1 - share)
    return {"n_to_water_large_t": large, "n_to_water_scattered_t": scattered, "n_to_water_t": large + scattered}


def stand_in_amounts(herd: Herd, zones: pd.Series, method: Method) -> pd.DataFrame:
    """The N and P that the species left out would add, at their stand-ins' rates."""
    tonnes = {nutrient: np.zeros(len(zones)) for nutrient in NUTRIENTS}
    for species, days in herd.stand_in_days.items():
        amounts = _amounts(method, method.settings["stand_ins"][species], days.to_numpy(), zones)
        tonnes = {nutrient: so_far + amounts.get(f"{nutrient}_t", 0) for nutrient, so_far in tonnes.items()}
    return pd.DataFrame(tonnes, herd.days.index).add_suffix("_stand_in_t")
