"""Columns and rows of animals that are not counted. Unless a counted figure holds them, they withhold ``within``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, MEASURES, PARTS, SPECIES, family
from geomanure.inventory.figures.items import Series, unit_for
from geomanure.inventory.tables.cells import TEXT, each
from geomanure.inventory.tables.labels import Label, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.subjects import ANIMAL_GROUPS, EGG_ITEM
from geomanure.inventory.words.vocabulary import animal_words, key_of, meaning_of, normal

# The faults of a column that cost its rows their ``within``, and not the run.
COSTS_ROWS = ("column_unknown", "species_missing", "measure_missing", "kind_alone", "unit_asked")
# Labels that name animals and count something else: products, weights, manure, sheds, farms, bees or fish.
_NO_ANIMALS = re.compile(
    r"产量|产品|产值|重量|[体均]重|胴体|单产|粪|尿|饲料|草|棚|舍|疫|病|蜂|蚕|鱼|虾|蛙|[场户站厂]个?数|马力|马铃薯|"
    r"\b(?:production|output|products?|weight(?! of| \d)|yield|carcass|manure|excretion|"
    r"feed(?<!on feed)|bees?|beehives|hives|fish|sales|value of)\b"
)
# These change what is counted, but it is still animals.
_STILL_ANIMALS = re.compile(r"饲养量|养殖量|年?平均(?!每)|每年|\baverage\b")
_IN_HEAD = re.compile(r"[(,/ 十百千万亿][头只羽匹](?![\u3400-\u9fff])|\b(?:heads?|hd)\b")
_COUNT_AS_TEXT = re.compile(r"[约<>]?\d[\d,.]* ?(?:[万千头只羽匹]+|head)")
_EXPLAINED = ("why_by_hand", "why_kind", "why_other_unit", "why_hidden", "why_other_crop", "why_other_land")
_CLASS_CODE = re.compile(r"\b[A-Z]\d{4}")
_MEASURE_WORDS = ("slaughter", "slaughtered", "inventory")
# The parts that are as good as their total.
_ENOUGH = {"cattle": {"dairy", "beef"}, "sheep_goat": {"sheep", "goat"}}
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


class Uncounted(NamedTuple):
    """A series of animals that is not used. ``species`` may hold a group, or "other" for animals of no known species.

    ``rows`` has the ``code``, ``name``, ``year`` and ``heads`` of those that have any, and ``place`` is the first's.
    """

    header: str
    label: Label
    species: set[str]
    rows: pd.DataFrame
    place: str
    fault: Finding | None


def is_misspelt(series: Series) -> bool:
    """Whether a header that was not understood is a few slips of the finger from a head count's."""
    meaning = merge(series.label)
    if meaning.vetoes or not meaning.unknown or (meaning.units and not _IN_HEAD.search(normal(series.text))):
        return False
    words = re.findall("[a-z]+", normal(series.label[-1].text))
    whole = len(words) > 1 and get_close_matches("_".join(words), HEAD_ITEMS, 1, 0.78)
    return bool(whole or any(get_close_matches(word, _MEASURE_WORDS, 1, 0.8) for word in meaning.unknown))


def uncounted_in(table: Table, series: list[Series]) -> Iterator[Uncounted]:
    # Eurostat's A3110 and A3132 are classes of A3100.
    totals = tuple(code.rstrip("0") for one in series if one.item for code in _CLASS_CODE.findall(one.text))
    for one in series:
        reading, is_asked = one.reading, one.reading.fault in COSTS_ROWS
        is_explained = not is_asked and (reading.item or reading.fault or reading.why in _EXPLAINED)
        if is_explained or any(code.startswith(totals) for code in _CLASS_CODE.findall(one.text)):
            continue
        if not (species := {"other"} if is_asked else _species(one)):
            continue
        cells, mark = table.cells, table.answers.decimal or ("comma" if table.cells.sheet.separator == ";" else "point")
        figures = np.fmax(cells.values(one.at, "point"), cells.values(one.at, "comma"))
        has_any, is_text = figures > 0, cells.kind[one.at] == TEXT
        has_any[is_text] = each(cells.column(one.at[is_text]), _COUNT_AS_TEXT.fullmatch)
        if has_any.any():
            # With no unit, the figures are at least so many head.
            item = f"{min(species) if min(species) in SPECIES else 'cattle'}_stock"
            unit, heads = unit_for(item, one.label, table.titles, table.answers), cells.values(one.at, mark)
            heads = np.where(np.isnan(heads), figures, heads) * (unit.size if unit else 1)
            rows = pd.DataFrame({name: table.rows[name][one.rows] for name in ("code", "name")})
            rows = _with_short_names(rows.assign(year=one.years(), heads=heads)[has_any])
            fault = one.about(reading.fault, **reading.params) if is_asked else None
            yield Uncounted(one.header, one.label, species, rows, cells.place(one.at[has_any][0]), fault)


def _with_short_names(rows: pd.DataFrame) -> pd.DataFrame:
    """Regions are not matched yet, so they go by their code or by their ``short`` name, as 太原 for 太原市."""
    short = {name: re.sub("(?<=..)[省市县区]$", "", key_of(name)) for name in rows["name"].unique()}
    return rows.assign(short=rows["name"].map(short).astype(str), code=rows["code"].astype(str))


def _species(series: Series) -> set[str]:
    """The animals that a label counts; none if it counts something else."""
    meaning, own, titles = merge(series.label), normal(series.text), series.table.titles
    by_title = not (meaning.subjects or meaning.unknown or meaning.vetoes or meaning.measures - {"count"})
    text = " ".join([*map(normal, titles.lines), own]) if by_title else own
    in_head = bool(_IN_HEAD.search(text))
    # An output in head is animals.
    text = re.sub(r"(?<!蛋)产量|草|\b(?:production|output)\b", " ", text) if in_head else text
    vetoes = meaning_of(_STILL_ANIMALS.sub(" ", text)).vetoes
    other_unit = any(unit.dimension not in ("head", "") or unit.text == "个" for unit in meaning.units)
    if vetoes & {"rate", "other"} or other_unit or _NO_ANIMALS.search(text) or len(meaning.years) > 1:
        return set()
    if meaning.plain and meaning.plain not in HEAD_ITEMS:
        return set()
    counts = in_head or bool(meaning.measures) or bool(_STILL_ANIMALS.search(own))
    # 肉 and 奶 make a product of 猪肉, but not of 肉鸽 and 奶水牛.
    if "product" in vetoes and not (counts or re.search("[肉蛋奶毛绒]用?[鸽鹅驴马鹿]", text)):
        return set()
    named = animal_words(text) | ({meaning.plain.rpartition("_")[0]} if meaning.plain else set())
    known = (meaning_of(text).subjects if named else meaning.subjects) & {*SPECIES, "large_animals"}
    found = {name for name in named if name not in map(family, known)} | (known if named else set())
    if re.search(r"其[他它]|\bother\b", own) and not found - {"livestock"}:
        return {"other"} if found or counts or titles.meaning.measures & set(MEASURES) else set()
    if len(found) > 1:
        found -= {"livestock"}
    if not found and in_head:
        return known or ({"livestock"} if meaning.vetoes or meaning.of_which else {"other"})
    return found


def _is_held(species: str, counted: set[str]) -> bool:
    if species == "livestock":
        return bool(counted)
    if species == "large_animals":
        return bool(counted & {"cattle", *PARTS["cattle"]})
    return bool(counted & {species, family(species)}) or _ENOUGH.get(species, {""}) <= counted


def withhold(uncounted: list[Uncounted], rows: pd.DataFrame, figures: pd.DataFrame) -> tuple[np.ndarray, list[Finding]]:
    """Which of an inventory's rows have animals that nothing counts, and a warning for each such header."""
    doubted, findings = np.zeros(len(rows), bool), dict[tuple[str, str], Finding]()
    if not uncounted:
        return doubted, []
    rows, figures = _with_short_names(rows), figures[figures["value"].notna()]
    herd, lookups = _deciding_heads(rows, figures), cache(lambda: _head_counts(rows, figures))
    items = set(herd["item"].unique())
    counted = {item.rpartition("_")[0] for item in items}
    row, year = herd["row"].to_numpy(), herd["year"].to_numpy(float, na_value=np.nan)
    for header, label, species, own, place, fault in uncounted:
        warning = Finding("animals_unread", {"header": header}, place)
        if fault:
            of_crops = {"of_crops": True} if fault.params.get("item") in CROP_ITEMS else {}
            findings.setdefault((header, fault.place), replace(fault, params=fault.params | of_crops))
            # Hens that are counted need no eggs.
            if of_crops or (fault.params.get("item") == EGG_ITEM and items & {"layer_stock", "poultry_stock"}):
                continue
        if all(_is_held(name, counted) for name in species):
            keys = own.drop(columns="heads").fillna({"year": 0})
            found = [wide.reindex(keys.set_index(wide.index.names).index) for wide in lookups()]
            first = reduce(
                lambda one, other: np.where(np.isnan(one), other, one), (one.to_numpy(float) for one in found)
            )
            beside = pd.DataFrame(first, own.index, found[0].columns)
            own = own[own["heads"] > sum(_most_held(label, name, beside) for name in species)]
            names = own["name"].where(own["name"] != "", own["code"]).unique()[:500].tolist()
            warning = Finding("animals_over_counted", {"header": header, "names": names}, place)
        in_year = np.isnan(year) | np.isin(year, own["year"]) | own["year"].isna().any()
        if len(own) and in_year.any():
            # If one of its regions is spelt as no row's is, any row may be meant.
            doubted[row[in_year & (_is_among(rows, own) | (not _is_among(own, rows).all()))[row]]] = True
            findings |= {} if fault or (header, "") in findings else {(header, ""): warning}
    return doubted, list(findings.values())


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    return np.any([rows[key].isin(others[key]) & (rows[key] != "") for key in ("code", "short")], axis=0)


def _deciding_heads(rows: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """The head counts, but for those of a region and year whose tonnes of N and P stand for all its animals."""
    is_head, is_n, is_p = (figures["item"].isin(items).to_numpy() for items in (HEAD_ITEMS, ["n_t"], ["p_t"]))
    regions = pd.factorize(rows["code"].where(rows["code"] != "", rows["name"]))[0]
    keys = regions[figures["row"]] * 10_000 + figures["year"].fillna(0).to_numpy(int)
    return figures[is_head & ~np.isin(keys, np.intersect1d(keys[is_n], keys[is_p]))]


def _head_counts(rows: pd.DataFrame, figures: pd.DataFrame) -> list[pd.DataFrame]:
    """The largest count of each item: by region and year, and then by region in any year."""
    heads = figures[figures["item"].isin(HEAD_ITEMS)].fillna({"year": 0}).astype({"year": float})
    heads = heads[(heads["keeper"] == 0) | ~heads["item"].isin(heads["item"][heads["keeper"] == 0])]
    wide = heads.groupby(["row", "year", "item"], observed=True)["value"].max().unstack().rename(columns=str)
    named = wide.reset_index().join(rows[["code", "short"]], on="row")
    lookups = (["code", "year"], ["short", "year"], ["code"], ["short"])
    return [named[named[keys[0]] != ""].groupby(keys)[list(wide)].max() for keys in lookups]


def _most_held(label: Label, species: str, counted: pd.DataFrame) -> np.ndarray:
    """The most animals under this label that each row of ``counted`` can hold. NaN where nothing tells."""
    meaning, text = merge(label), normal(text_of(label))
    is_part = meaning.vetoes <= {"subset"} and not _NO_PART.search(text)
    stock, slaughter = (_heads(species, measure, counted) for measure in ("stock", "slaughter"))
    same = (stock if "stock" in meaning.counts else slaughter) if is_part and len(meaning.counts) == 1 else np.nan
    loose = np.fmax(stock, slaughter) * _OTHER_MEASURE
    if species == "livestock":
        return _sum([stock, slaughter]) * _OTHER_MEASURE
    if species == "large_animals":
        has_equines = ~np.isnan([_heads(name, "stock", counted) for name in ("horse", "donkey", "mule")]).any(axis=0)
        same = same * np.where(has_equines, 1, _WITH_EQUINES / _SAME_MEASURE)
    if family(species) in ("poultry", "rabbit"):
        loose *= _BATCHES
    elif species != "pig":
        # Herders may keep many times what they slaughter.
        loose[np.isnan(stock)] = np.nan
    elif is_part and _SOWS.search(text):
        loose /= _OTHER_MEASURE
    return np.where(np.isnan(same), loose, same * _SAME_MEASURE)


def _heads(species: str, measure: str, counted: pd.DataFrame) -> np.ndarray:
    """A total is at least the sum of its parts. A part that has no figure is at most its total."""
    if species in ANIMAL_GROUPS:
        return _sum([_heads(name, measure, counted) for name in PARTS if name in ANIMAL_GROUPS[species]])
    names = (species, family(species), *PARTS.get(species, ()))
    own, total, *parts = counted.reindex(columns=[f"{name}_{measure}" for name in names]).to_numpy(float).T
    return np.fmax(own, _sum(parts)) if parts else np.where(np.isnan(own), total, own)


def _sum(columns: list[np.ndarray]) -> np.ndarray:
    return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))
