"""Totals that a table gives only as their parts, and kinds that are larger than their total."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import HEAD_ITEMS, MEASURES, PARTS, family
from geomanure.inventory.figures.series import Series
from geomanure.inventory.tables.cells import Cells
from geomanure.inventory.tables.labels import merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.vocabulary import CHINESE, normal

EGG_ITEM = "egg_output_t"
_CHICKENS = re.compile(r"(?<![火蛋肉])鸡|\bchickens?\b")
_RARE_BIRDS = re.compile(r"火鸡|鸽|鹌鹑|turkey|pigeon|quail|guinea")
_REST = re.compile(r"其[他它]|\bother\b")
# Published totals and parts are rounded apart.
_ROUNDING = 1.01


def family_item(item: str) -> str:
    """The item of a head count's total, such as cattle_stock for dairy_stock."""
    species, _, measure = item.rpartition("_")
    return f"{family(species)}_{measure}"


def mark_addends(table: Table, series: list[Series]) -> list[Series]:
    """Mark the series that sum to a total which the table lacks. Those that are an item too come back as copies."""
    copies = []
    for measure in MEASURES:
        for total in ("cattle", "poultry"):
            item = f"{total}_{measure}"
            parts = [one for one in series if one.reading.item in [f"{part}_{measure}" for part in PARTS[total]]]
            wholes = [one for one in series if one.reading.item == item]
            kinds = [one for one in series if one.reading.kind_of == item and one.reading.unit]
            if wholes:
                addends = _with_buffalo(table, wholes, parts) if total == "cattle" else []
            else:
                addends = _addends(table, kinds, parts)
            for one in addends:
                if one.reading.item in ("", item):
                    one.reading, one.addend = replace(one.reading, why="why_added", item=item, kind_of=""), True
                else:
                    copies.append(replace(one, reading=replace(one.reading, why="why_added", item=item), addend=True))
    for one in _eggs(series):
        if one.reading.unit:
            one.reading, one.addend = replace(one.reading, why="why_added", item=EGG_ITEM, kind_of=""), True
        else:
            one.reading = replace(one.reading, fault="kind_unit_missing", kind_of="")
    return copies


def _eggs(series: list[Series]) -> list[Series]:
    """Hens' eggs with those of other birds, where the table has no total."""
    kinds = [one for one in series if one.reading.kind_of == EGG_ITEM]
    has_total = any(one.reading.item == EGG_ITEM and one not in kinds for one in series)
    return kinds if not has_total and {one.reading.item for one in kinds} == {EGG_ITEM, ""} else []


def _says(words: re.Pattern[str], series: Series) -> bool:
    return bool(words.search(normal(text_of(series.label))))


def _is_faostat(table: Table) -> bool:
    headers = {header.casefold() for header, _ in table.stubs}
    return bool(headers & {"item", "element"}) or any("fao" in line.casefold() for line in table.block.lines)


def _addends(table: Table, kinds: list[Series], parts: list[Series]) -> list[Series]:
    """Chickens with the other birds, or "other" animals with those that are named."""
    chickens, rare_birds, rest = (
        [one for one in kinds if _says(words, one)] for words in (_CHICKENS, _RARE_BIRDS, _REST)
    )
    chickens = [one for one in chickens if one not in rest]
    if chickens:
        others = [one for one in parts if one.reading.item.startswith(("duck", "goose"))] + rare_birds + rest
        return list(dict.fromkeys(chickens + others)) if others or _is_faostat(table) else []
    # "Other cattle" beside dairy cows is all the rest. Turkeys beside ducks leave the chickens out.
    items = {one.reading.item for one in parts}
    has_chickens = "broiler_slaughter" in items or items >= {"layer_stock", "broiler_stock"}
    return list(dict.fromkeys(parts + rare_birds + rest)) if (rest and parts) or (rare_birds and has_chickens) else []


def _with_buffalo(table: Table, wholes: list[Series], parts: list[Series]) -> list[Series]:
    """FAOSTAT's "Cattle" leaves the buffaloes out, where China's 牛 and the plain name hold them."""
    buffalo = [one for one in parts if one.reading.item.startswith("buffalo") and not merge(one.label).of_which]
    both = [one for one in wholes if re.search("buffalo", text_of(one.label), re.IGNORECASE)]
    alone = [
        one
        for one in wholes
        if one not in both
        and one.reading.why != "why_by_hand"
        and not (merge(one.label).plain or CHINESE.search(text_of(one.label)))
        and "cattle" in text_of(one.label).casefold()
    ]
    if both:
        for one in alone:
            one.reading = replace(one.reading, why="why_kind", item="", kind_of=one.reading.item)
        return []
    named_so = any("buffaloes" in text_of(one.label).casefold() for one in buffalo)
    return alone + buffalo if alone and buffalo and (named_so or _is_faostat(table)) else []


def summed(
    cells: Cells, table: Table, addends: list[Series], values: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
    """Along the addends of one item: the sums, and where each stands. A sum with a blank in it withholds ``within``."""
    group = addends[0].keys(table).append([one.keys(table) for one in addends[1:]]).factorize()[0]
    flat, at = np.concatenate(values), np.concatenate([one.at(table) for one in addends])
    blank = np.isnan(flat)
    sums = np.where(np.bincount(group, ~blank) > 0, np.bincount(group, np.nan_to_num(flat)), np.nan)[group]
    # Buffaloes with no row for cattle, or ducks with none for chickens, are no total.
    leaders = [one for one in addends if _says(re.compile(rf"{_CHICKENS.pattern}|cattle"), one)] or addends
    leads = np.repeat([one in leaders for one in addends], [len(one.rows) for one in addends])
    short = (blank | (np.bincount(group, leads) == 0)[group]) & ~np.isnan(sums)
    first = ~pd.Index(group).duplicated()
    rows = np.concatenate([one.rows for one in addends])
    table.doubt(rows[first & np.isin(group, group[short])], "unread_animals")
    params = {"item": addends[0].reading.item, "cells": [cells.name(cell) for cell in at[short][:200]]}
    return sums, first, [Finding("sum_short", params, cells.place(at[short][0]))] if short.any() else []


def _with_same_key(table: Table, rows: np.ndarray) -> np.ndarray:
    """All rows for the regions and years of these."""
    keys = pd.MultiIndex.from_arrays([table.rows["code"], table.rows["name"], np.nan_to_num(table.rows["year"])])
    return keys.isin(keys[rows])


def kinds_over_total(cells: Cells, table: Table, series: list[Series], mark: str) -> list[Finding]:
    """A total holds its parts and kinds, which a smaller one cannot. Its rows then cannot be ``within``."""

    def heads(one: Series) -> pd.Series:
        read = cells.values(one.at(table), mark)
        return pd.Series(read * (one.reading.unit.size if one.reading.unit else 1), one.keys(table))

    findings = []
    for kind in (one for one in series if one.reading.unit and not one.addend):
        reading = kind.reading
        if reading.item in HEAD_ITEMS:
            holders = [item for item in [family_item(reading.item)] if item != reading.item]
        else:
            holders = [reading.kind_of, family_item(reading.kind_of)] * bool(reading.kind_of and not reading.item)
        for item in holders:
            if totals := [heads(one) for one in series if one.reading.item == item and not one.addend]:
                own = heads(kind)
                whole = pd.concat(totals).groupby(level=list(range(own.index.nlevels))).max().reindex(own.index)
                params, over = {"header": kind.header(table), "item": item}, (own > whole * _ROUNDING).to_numpy()
                if over.any():
                    table.doubt(_with_same_key(table, kind.rows[over]), "over_total")
                    cell_names = [cells.name(cell) for cell in kind.at(table)[over][:200]]
                    place = cells.place(kind.at(table)[over][0])
                    findings.append(Finding("kind_over_total", params | {"cells": cell_names}, place))
                # A blank total holds nothing, even where blanks are taken for none.
                if not reading.item and (unheld := (whole.isna() & (own > 0)).to_numpy()).any():
                    table.doubt(_with_same_key(table, kind.rows[unheld]), "unread_animals")
                    place = cells.place(kind.at(table)[unheld][0])
                    findings.append(Finding("animals_unread", {"header": params["header"]}, place))
                break
    return findings
