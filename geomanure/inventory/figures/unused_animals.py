"""Columns and rows of animals that are not counted. Unless a counted figure holds them, they withhold ``within``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, MEASURES, PARTS, SPECIES, family
from geomanure.inventory.figures.held_animals import Counted, most_held, short_names
from geomanure.inventory.figures.interpret import unit_for
from geomanure.inventory.figures.series import Series
from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.cells import TEXT, Cells
from geomanure.inventory.tables.labels import Label, label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.vocabulary import animal_words, meaning_of, normal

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
_EXPLAINED = ("why_by_hand", "why_kind", "why_other_unit", "why_hidden")
_CLASS_CODE = re.compile(r"\b[A-Z]\d{4}")
_MEASURE_WORDS = ("slaughter", "slaughtered", "inventory")
# The parts that are as good as their total.
_ENOUGH = {"cattle": {"dairy", "beef"}, "sheep_goat": {"sheep", "goat"}}


@dataclass
class Unused:
    """``species`` may hold a group, or "other" for animals of no known species.

    ``rows`` are those that have any, with their ``heads``. A ``fault`` says why the column was not read.
    """

    header: str
    place: str
    species: set[str]
    rows: pd.DataFrame
    label: Label
    fault: Finding | None = None


def is_misspelt(series: Series) -> bool:
    """Whether a header that was not understood is a few slips of the finger from a head count's."""
    meaning = merge(series.label)
    if meaning.vetoes or not meaning.unknown or (meaning.units and not _IN_HEAD.search(normal(text_of(series.label)))):
        return False
    words = re.findall("[a-z]+", normal(series.label[-1].text))
    whole = len(words) > 1 and get_close_matches("_".join(words), HEAD_ITEMS, 1, 0.78)
    return bool(whole or any(get_close_matches(word, _MEASURE_WORDS, 1, 0.8) for word in meaning.unknown))


def unused_in(cells: Cells, table: Table, series: list[Series], hints: Hints) -> Iterator[Unused]:
    # Eurostat's A3110 and A3132 are classes of A3100.
    used = [code for one in series if one.reading.item for code in _CLASS_CODE.findall(text_of(one.label))]
    for one in series:
        reading = one.reading
        is_asked = reading.fault in COSTS_ROWS
        if not is_asked and (reading.item or reading.fault or reading.why in _EXPLAINED):
            continue
        if any(
            code.startswith(whole.rstrip("0")) for code in _CLASS_CODE.findall(text_of(one.label)) for whole in used
        ):
            continue
        species = {"other"} if is_asked else _species(one, table)
        if species and (has_any := _above_zero(cells, one.at(table))).any():
            rows = pd.DataFrame({name: table.rows[name][one.rows[has_any]] for name in ("code", "name", "year")})
            rows["year"] = min(label_years(one.label), default=None) or rows["year"]
            rows["heads"] = _heads(cells, table, one, min(species), hints)[has_any]
            header, place = one.header(table), cells.place(one.at(table)[has_any][0])
            params = {"header": header, **reading.params}
            fault = Finding(reading.fault, params, cells.place(table.heads[one.column])) if is_asked else None
            yield Unused(header, place, species, rows, one.label, fault)


def _heads(cells: Cells, table: Table, series: Series, species: str, hints: Hints) -> np.ndarray:
    """With no unit, the figures are at least so many head."""
    unit = unit_for(f"{species if species in SPECIES else 'cattle'}_stock", series.label, table.titles, hints)
    point, comma = (cells.values(series.at(table), mark) for mark in ("point", "comma"))
    by_comma = hints.decimal == "comma" or (not hints.decimal and cells.sheet.separator == ";")
    first, second = (comma, point) if by_comma else (point, comma)
    return np.where(np.isnan(first), second, first) * (unit.size if unit else 1)


def _above_zero(cells: Cells, at: np.ndarray) -> np.ndarray:
    """A text such as 300头 counts too."""
    above = np.fmax(cells.values(at, "point"), cells.values(at, "comma")) > 0
    texts, index = cells.factorize(at[cells.kind[at] == TEXT])
    counted = [bool(re.fullmatch(r"[约<>]?\d[\d,.]* ?(?:[万千头只羽匹]+|head)", text)) for text in texts]
    above[cells.kind[at] == TEXT] = np.array(counted, bool)[index]
    return above


def _species(series: Series, table: Table) -> set[str]:
    """The animals that a label counts; none if it counts something else."""
    meaning, own = merge(series.label), normal(text_of(series.label))
    title = table.titles.meaning
    by_title = not (meaning.subjects or meaning.unknown or meaning.vetoes or meaning.measures - {"count"})
    text = " ".join([*map(normal, table.titles.lines), own]) if by_title else own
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
        return {"other"} if found or counts or title.measures & set(MEASURES) else set()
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


def withhold(unused: list[Unused], rows: pd.DataFrame, figures: pd.DataFrame) -> tuple[np.ndarray, list[Finding]]:
    """Which of an inventory's rows have animals that nothing counts, and a warning for each such header."""
    doubted = np.zeros(len(rows), bool)
    if not unused:
        return doubted, []
    herd = _deciding_heads(rows, figures[figures["value"].notna()])
    counted = {item.rpartition("_")[0] for item in herd["item"].unique()}
    row, year = herd["row"].to_numpy(), herd["year"].to_numpy(float, na_value=np.nan)
    findings: dict[tuple[str, str], Finding] = {}
    heads = Counted(rows, figures)
    for one in unused:
        own, code = one.rows, "animals_unread"
        if fault := one.fault:
            item = fault.params.get("item", "")
            of_crops = {"of_crops": True} if item in CROP_ITEMS else {}
            findings.setdefault((one.header, fault.place), replace(fault, params=fault.params | of_crops))
            # Hens that are counted need no eggs.
            if of_crops or (item == "egg_output_t" and herd["item"].isin(["layer_stock", "poultry_stock"]).any()):
                continue
        if all(_is_held(species, counted) for species in one.species):
            own = own[own["heads"].to_numpy() > most_held(one.label, one.species, heads.of(own))]
            code = "animals_over_counted"
        if own.empty:
            continue
        years = own["year"].to_numpy(float)
        in_year = np.isnan(year) | np.isin(year, years) | np.isnan(years).any()
        if in_year.any():
            doubted[row[in_year & _same_regions(own, rows)[row]]] = True
            params: dict[str, object] = {"header": one.header}
            if code == "animals_over_counted":
                params["names"] = own["name"].where(own["name"] != "", own["code"]).unique()[:500].tolist()
            if not fault:
                findings.setdefault((one.header, ""), Finding(code, params, one.place))
    return doubted, list(findings.values())


def _deciding_heads(rows: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """The head counts, but for those of a region and year whose tonnes of N and P stand for all its animals."""
    is_head, is_n, is_p = (figures["item"].isin(items).to_numpy() for items in (HEAD_ITEMS, ["n_t"], ["p_t"]))
    if not (is_n.any() and is_p.any()):
        return figures[is_head]
    regions = rows["code"].where(rows["code"] != "", rows["name"]).to_numpy(object)[figures["row"].to_numpy()]
    keys = pd.MultiIndex.from_arrays([regions, figures["year"].fillna(0).to_numpy(int)])
    return figures[is_head & ~(keys.isin(keys[is_n]) & keys.isin(keys[is_p]))]


def _same_regions(own: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The rows for these regions, as far as their spelling tells. If it fails for one, any row may be meant."""
    names, others = (short_names(table["name"]) for table in (own, rows))
    found = (own["code"].isin(rows["code"]) & (own["code"] != "")) | (names.isin(others) & (names != ""))
    same = (rows["code"].isin(own["code"]) & (rows["code"] != "")) | (others.isin(names) & (others != ""))
    return same.to_numpy(bool) | (not found.all())
