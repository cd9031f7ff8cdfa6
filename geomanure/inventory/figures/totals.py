"""Totals and their kinds: those that a table gives only as parts, and kinds that are larger than their total."""

import re
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from geomanure.declared.items import HEAD_ITEMS, MEASURES, ROUNDING, family
from geomanure.inventory.answers import checksum_of
from geomanure.inventory.figures.items import Reading, Series, unit_for
from geomanure.inventory.tables.labels import merge
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.subjects import EGG_ITEM
from geomanure.inventory.words.vocabulary import CHINESE, animal_words, normal, subject_words

_CHICKENS = r"(?<![火蛋肉])鸡|\bchickens?\b"
_RARE_BIRDS = r"火鸡|鸽|鹌鹑|turkey|pigeon|quail|guinea"
_REST = r"其[他它]|\bother\b"


def family_item(item: str) -> str:
    """The item of a head count's total, such as cattle_stock for dairy_stock."""
    species, _, measure = item.rpartition("_")
    return f"{family(species)}_{measure}"


def mark_sums(series: list[Series]) -> None:
    """Mark the series that add up to a total which the table lacks. One that is an item too gets a copy for that."""
    terms = {EGG_ITEM: _eggs(series)}
    for measure, total in product(MEASURES, ("cattle", "poultry")):
        item = f"{total}_{measure}"
        parts = [one for one in series if one.item != item == family_item(one.item)]
        if wholes := [one for one in series if one.item == item]:
            terms[item] = _with_buffalo(wholes, parts) if total == "cattle" else []
        else:
            terms[item] = _kinds_to_add([one for one in series if one.reading.kind_of == item and one.unit], parts)
    terms |= _kinds_of_cattle(series) if not any(terms[f"cattle_{measure}"] for measure in MEASURES) else {}
    for item, one in ((item, one) for item, some in terms.items() for one in some):
        if not one.unit:
            one.reading = replace(one.reading, fault="kind_unit_missing", kind_of="")
        elif one.item in ("", item):
            one.reading, one.is_summed = replace(one.reading, why="why_added", item=item, kind_of=""), True
        else:
            series.append(replace(one, reading=replace(one.reading, why="why_added", item=item), is_summed=True))


def _kinds_of_cattle(series: list[Series]) -> dict[str, list[Series]]:
    """Two or more kinds with no total are one question. If they are said to be all the cattle, they add up."""
    named = [one for one in series if one.unit and family_item(one.item or one.reading.kind_of).startswith("cattle")]
    kinds = [one for one in named if not merge(one.label).of_which]
    words = list(dict.fromkeys("".join(subject_words(one.text)) or one.item.partition("_")[0] for one in kinds))
    if len(words) < 2 or any(one.item.startswith("cattle") for one in named):
        return {}
    table, text = kinds[0].table, " + ".join(words)
    meaning = table.answers.meaning(text, is_text=False)
    code = {"harmless": "kinds_taken_whole", "partial": "kinds_not_whole"}.get(meaning, "kinds_asked")
    table.findings.append(
        kinds[0].about(code, header="", species="cattle", text=text, flag="", checksum=checksum_of(text))
    )
    table.unread += [] if meaning else [(table.cells.name(table.heads[kinds[0].column]), text)]
    by_item = {
        f"cattle_{measure}": [one for one in kinds if (one.item or one.reading.kind_of).endswith(measure)]
        for measure in MEASURES
    }
    return by_item if meaning == "harmless" else {}


def _eggs(series: list[Series]) -> list[Series]:
    """Hens' eggs with those of other birds, where the table has no total."""
    kinds = [one for one in series if one.reading.kind_of == EGG_ITEM]
    has_total = any(one.item == EGG_ITEM and one not in kinds for one in series)
    return kinds if not has_total and {one.item for one in kinds} == {EGG_ITEM, ""} else []


def _saying(words: str, series: list[Series]) -> list[Series]:
    return [one for one in series if re.search(words, normal(one.text))]


def _is_faostat(table: Table) -> bool:
    headers = {header.casefold() for header, _ in table.stubs}
    return bool(headers & {"item", "element"}) or any("fao" in line.casefold() for line in table.lines)


def _kinds_to_add(kinds: list[Series], parts: list[Series]) -> list[Series]:
    """Chickens with the other birds, or "other" animals with those that are named."""
    rare_birds, rest = _saying(_RARE_BIRDS, kinds), _saying(_REST, kinds)
    if chickens := [one for one in _saying(_CHICKENS, kinds) if one not in rest]:
        others = [one for one in parts if one.item.startswith(("duck", "goose"))] + rare_birds + rest
        return list(dict.fromkeys(chickens + others)) if others or _is_faostat(chickens[0].table) else []
    # "Other cattle" beside dairy cows is all the rest. Turkeys beside ducks leave the chickens out.
    items = {one.item for one in parts}
    has_chickens = "broiler_slaughter" in items or items >= {"layer_stock", "broiler_stock"}
    return list(dict.fromkeys(parts + rare_birds + rest)) if (rest and parts) or (rare_birds and has_chickens) else []


def _with_buffalo(wholes: list[Series], parts: list[Series]) -> list[Series]:
    """FAOSTAT's "Cattle" leaves the buffaloes out, where China's 牛 and the plain name hold them."""
    buffalo = [one for one in parts if one.item.startswith("buffalo") and not merge(one.label).of_which]
    english = [one for one in _saying("cattle", wholes) if not (CHINESE.search(one.text) or merge(one.label).plain)]
    both = _saying("buffalo", wholes)
    alone = [one for one in english if one not in both and one.reading.why != "why_by_hand"]
    for one in alone if both else ():
        one.reading = replace(one.reading, why="why_kind", item="", kind_of=one.item)
    are_apart = _saying("buffaloes", buffalo) or _is_faostat(wholes[0].table)
    return alone + buffalo if alone and buffalo and are_apart and not both else []


def settle_kinds(series: list[Series]) -> None:
    """A kind is passed over beside its total. Without that it is a question, unless it can stand in, as 蛋禽 can."""
    items = {one.item for one in series if not (one.reading.kind_of or one.is_summed)}
    for one in series:
        kind, unit = one.reading.kind_of, one.unit
        if not kind or (one.item and kind not in items):
            continue
        total = family_item(kind) if one.item else kind
        if kind == EGG_ITEM:
            one.reading = Reading("why_kind" if kind in items else "why_product", unit=unit, kind_of=kind)
        elif kind not in HEAD_ITEMS:
            one.reading = Reading("why_kind")
        elif items & {total, family_item(kind)}:
            one.reading = Reading("why_kind", unit=unit, kind_of=total)
        else:
            one.reading = Reading("why_kind", fault="kind_alone", params={"item": total})


def mark_classes(table: Table, series: list[Series]) -> None:
    """Give a stock such as 能繁母猪 its total and its unit, so that it can be held against that total."""
    items = {one.item for one in series if one.reading.why != "why_by_hand"}
    for one in (one for one in series if one.reading.why == "why_subset" and not one.item):
        meaning, named = merge(one.label), [f"{species}_stock" for species in animal_words(one.text)]
        if meaning.vetoes == {"subset"} and "stock" in meaning.measures and len(named) == 1 and named[0] in items:
            one.reading.kind_of, one.reading.unit = named[0], unit_for(named[0], one.label, table.titles, table.answers)


def summed(table: Table, terms: list[Series], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell of an item's terms, its sum and whether it is that sum's first. A blank withholds ``within``."""
    group = terms[0].keys().append([one.keys() for one in terms[1:]]).factorize()[0]
    blank, first = np.isnan(values), ~pd.Index(group).duplicated()
    sums = np.where(np.bincount(group, ~blank) > 0, np.bincount(group, np.nan_to_num(values)), np.nan)[group]
    # Buffaloes with no row for cattle, or ducks with none for chickens, are no total.
    leaders = _saying(f"{_CHICKENS}|cattle", terms) or terms
    leads = np.repeat([one in leaders for one in terms], [len(one.rows) for one in terms])
    short = (blank | (np.bincount(group, leads) == 0)[group]) & ~np.isnan(sums)
    if all(one.code != "kinds_taken_whole" for one in table.findings) or not terms[0].item.startswith("cattle"):
        table.report("total_summed", item=terms[0].item, headers=list(dict.fromkeys(one.header for one in terms)))
    if short.any():
        rows, at = np.concatenate([one.rows for one in terms]), np.concatenate([one.at for one in terms])[short]
        table.doubt(rows[first & np.isin(group, group[short])], "unread_animals")
        table.report("sum_short", at[0], item=terms[0].item, cells=table.cells.names(at[:200]).tolist())
    return sums, first


def check_kinds(table: Table, series: list[Series], mark: str) -> None:
    """A total holds its parts and kinds, which a smaller one cannot. Its rows then cannot be ``within``."""

    @cache
    def heads(one: Series) -> pd.Series:
        return pd.Series(table.cells.values(one.at, mark) * (one.unit.size if one.unit else 1), one.keys())

    def doubt_regions(rows: np.ndarray, reason: str) -> None:
        keys = pd.MultiIndex.from_arrays([table.rows["code"], table.rows["name"], np.nan_to_num(table.rows["year"])])
        table.doubt(keys.isin(keys[rows]), reason)

    series = [one for one in series if not one.is_summed]
    items = {one.item for one in series} - {""}
    for kind in (one for one in series if one.unit and (one.item in HEAD_ITEMS or not one.item)):
        name = kind.item or kind.reading.kind_of
        if not (item := next((one for one in (name, family_item(name)) if one in items - {kind.item}), "")):
            continue
        own, totals = heads(kind), pd.concat([heads(one) for one in series if one.item == item])
        whole = totals.groupby(level=list(range(own.index.nlevels))).max().reindex(own.index)
        if (over := (own > whole * ROUNDING).to_numpy()).any():
            doubt_regions(kind.rows[over], "over_total")
            cells = table.cells.names(kind.at[over][:200]).tolist()
            table.report("kind_over_total", kind.at[over][0], header=kind.header, item=item, cells=cells)
        # A kind beside a blank total is counted nowhere, even where blanks are taken for 0.
        if not kind.item and (unheld := (whole.isna() & (own > 0)).to_numpy()).any():
            doubt_regions(kind.rows[unheld], "unread_animals")
            table.report("animals_unread", kind.at[unheld][0], header=kind.header)
