"""Whether the animals that are counted are enough to hold a figure that is passed over as a part of them."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geomanure.declared.items import HEAD_ITEMS, MEASURES, PARTS, SPECIES, family
from geomanure.inventory.tables.labels import ANIMAL_GROUPS, Label, merge, text_of
from geomanure.inventory.words.vocabulary import key_of, normal

# How many times the counted figure another may be. A part of the same count may differ by its source and rounding.
_SAME_MEASURE = 1.1
# In the NBS's provincial series from 1996, 大牲畜 is at most 1.83 times the cattle,
_WITH_EQUINES = 2
# and the pigs in stock are at most 2.2 times those slaughtered, so 饲养量, their sum, is 3.2 times.
_OTHER_MEASURE = 4
# Birds and rabbits are raised in several batches a year.
_BATCHES = 3
# Young animals, capacities and means, which the count of the same measure need not hold.
_NO_PART = re.compile(
    r"[仔雏苗羔犊]|设计|能力|产能|饲养量|养殖量|平均|\b(?:piglets?|chicks|lambs?|calves|capacity|places|average)\b"
)
_SOWS = re.compile(r"[母公种]猪|\b(?:sows?|boars?|gilts|breeding)\b")


@dataclass
class Counted:
    """An inventory's head counts, to be looked up by the spelling of a region."""

    rows: pd.DataFrame
    figures: pd.DataFrame

    @cached_property
    def _by_key(self) -> dict[tuple[str, bool], pd.DataFrame]:
        """The largest figure of each item, by code or name, and with or without the year."""
        heads = self.figures[self.figures["item"].isin(HEAD_ITEMS) & self.figures["value"].notna()]
        tables = {}
        for column, keys in _keys(self.rows).items():
            index, names = pd.factorize(keys)
            by = [index[heads["row"]], heads["year"].fillna(0).to_numpy(int), heads["item"]]
            wide = heads["value"].groupby(by, observed=True).max().unstack()
            wide = wide.set_axis(wide.columns.astype(str), axis=1)
            regions, years = names[wide.index.get_level_values(0)], wide.index.get_level_values(1)
            wide = wide.set_axis(pd.MultiIndex.from_arrays([regions, years]))[regions != ""]
            tables[column, True], tables[column, False] = wide, wide.groupby(level=0).max()
        return tables

    def of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row's head counts, by item. A year that has none takes the largest of any year."""
        found = pd.DataFrame(index=range(len(rows)))
        years = rows["year"].fillna(0).to_numpy(int)
        for dated in (True, False):
            for column, keys in _keys(rows).items():
                wanted = pd.MultiIndex.from_arrays([keys, years]) if dated else keys
                found = found.combine_first(self._by_key[column, dated].reindex(wanted).reset_index(drop=True))
        return found


def short_names(names: pd.Series) -> pd.Series:
    return names.map({name: re.sub("(?<=..)[省市县区]$", "", key_of(name)) for name in names.unique()})


def _keys(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    return {"code": rows["code"].to_numpy(object), "name": short_names(rows["name"]).to_numpy(object)}


def most_held(label: Label, species: set[str], counted: pd.DataFrame) -> np.ndarray:
    """The most animals under this label that each row of ``counted`` can hold. NaN where nothing tells."""
    return np.sum([_most(label, name, counted) for name in species], axis=0)


def _most(label: Label, species: str, counted: pd.DataFrame) -> np.ndarray:
    meaning, text = merge(label), normal(text_of(label))
    stated = meaning.measures & set(MEASURES) or ({"stock"} if meaning.measures else set())
    is_part = len(stated) == 1 and meaning.vetoes <= {"subset"} and not _NO_PART.search(text)
    stock, slaughter = (_heads(species, measure, counted) for measure in ("stock", "slaughter"))
    same = (stock if stated == {"stock"} else slaughter) if is_part else np.full(len(counted), np.nan)
    loose = np.fmax(stock, slaughter) * _OTHER_MEASURE
    if species == "livestock":
        each = [_heads(name, measure, counted) for name in _members(species) for measure in MEASURES]
        return _sum(each) * _OTHER_MEASURE
    if species == "large_animals":
        has_equines = ~np.isnan([_heads(name, "stock", counted) for name in ("horse", "donkey", "mule")]).any(axis=0)
        same = same * np.where(has_equines, 1, _WITH_EQUINES / _SAME_MEASURE)
    if family(species) in ("poultry", "rabbit"):
        loose *= _BATCHES
    elif species != "pig":
        # Herders may keep many times what they slaughter.
        loose[np.isnan(stock)] = np.nan
    elif _SOWS.search(text) and meaning.vetoes <= {"subset"} and not _NO_PART.search(text):
        loose /= _OTHER_MEASURE
    return np.where(np.isnan(same), loose, same * _SAME_MEASURE)


def _members(group: str) -> list[str]:
    return [name for name in SPECIES if name in ANIMAL_GROUPS[group] and family(name) == name]


def _heads(species: str, measure: str, counted: pd.DataFrame) -> np.ndarray:
    """A total is at least the sum of its parts. A part that has no figure is at most its total."""

    def column(name: str) -> np.ndarray:
        item = f"{name}_{measure}"
        return counted[item].to_numpy(float) if item in counted else np.full(len(counted), np.nan)

    if species in ANIMAL_GROUPS:
        return _sum([_heads(name, measure, counted) for name in _members(species)])
    if species in PARTS:
        return np.fmax(column(species), _sum([column(part) for part in PARTS[species]]))
    return np.where(np.isnan(column(species)), column(family(species)), column(species))


def _sum(columns: list[np.ndarray]) -> np.ndarray:
    return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))
