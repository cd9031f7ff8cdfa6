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


def amounts_by_species(herd: Herd, zones: pd.Series, method: Method) -> pd.DataFrame:
    """``species``, ``animal_days`` and the amounts, under the herd's index: one row per species counted."""
    parts = [pd.DataFrame(index=herd.days.index[:0]).assign(species="", animal_days=np.nan)]
    for species in (species for species in SPECIES if species in herd.days):
        days = herd.days[species].dropna()
        amounts = _rates(method, species, zones.loc[days.index]).mul(days, axis=0)
        parts.append(
            amounts.drop(columns="n_to_water_large_t", errors="ignore").assign(species=species, animal_days=days)
        )
    return pd.concat(parts[1:] or parts).reindex(columns=["species", "animal_days", *SPECIES_AMOUNTS])


def stand_in_amounts(herd: Herd, zones: pd.Series, method: Method) -> pd.DataFrame:
    """The N and P that the species left out would add, at their stand-ins' rates."""
    columns = [f"{nutrient}_t" for nutrient in NUTRIENTS]
    tonnes = pd.DataFrame(0.0, index=herd.days.index, columns=columns)
    for species, days in herd.stand_in_days.items():
        rates = _rates(method, method.settings["stand_ins"][species], zones).reindex(columns=columns)
        tonnes += rates.mul(days, axis=0).fillna(0)
    return tonnes.set_axis([f"{nutrient}_stand_in_t" for nutrient in NUTRIENTS], axis=1)
