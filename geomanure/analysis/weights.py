"""Weights for sharing amounts among regions, from a raster or from a table."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geomanure.answers import read_answers
from geomanure.declared.findings import Finding, raise_errors, refusal
from geomanure.declared.items import LAND_ITEMS, MARK_ITEMS, SHARE_ITEMS, SPECIES
from geomanure.declared.messages.terms import meanings
from geomanure.declared.option_groups import ReadOptions, RegionOptions
from geomanure.declared.options import choice_faults, each_source
from geomanure.inventory.inventory import Inventory
from geomanure.spatial.raster.zonal import zonal_sums
from geomanure.survey.by_year import in_years, years_of
from geomanure.survey.joining import one_per_figure, sum_mergers, with_regions
from geomanure.survey.places import Places, read_places
from geomanure.survey.sources import Tables, as_inventory, match

_WEIGHT_HEADERS = ("weight", "权重")
_RASTER_FILES = (".tif", ".tiff", ".vrt", ".img", ".asc", ".jp2", ".bil", ".adf")
# Below this share of valid cells, a raster says too little about where in a region its animals are.
LEAST_COVERAGE = 0.9


def is_raster(by: Any) -> bool:
    """Whether the sources are raster files, by their extensions."""
    suffixes = (Path(one).suffix.lower() if isinstance(one, str | os.PathLike) else "" for one in each_source(by))
    return by is not None and all(suffix in _RASTER_FILES for suffix in suffixes)


def sources_by_species(by: Any) -> dict[str, Any]:
    """Each species' own sources, from a mapping or from texts such as ``pig=pigs.tif``. "" has those of all others."""
    if isinstance(by, Mapping):
        pairs = [(str(name), one) for name, sources in by.items() for one in each_source(sources)]
    else:
        pairs = [_named(one) for one in each_source(by)]
    sources: dict[str, list[Any]] = {}
    for name, source in pairs:
        species = name.strip().lower()
        found = [species] if species in (*SPECIES, "all", "") else meanings("species", name)
        raise_errors(choice_faults("--by", [None if len(found) == 1 else name], found or SPECIES))
        sources.setdefault(found[0].removesuffix("all"), []).append(source)
    return {species: own[0] if len(own) == 1 else own for species, own in sources.items()} or {"": by}


def _named(source: Any) -> tuple[str, Any]:
    """A file's own name may hold "=" too."""
    if isinstance(source, str) and "=" in (plain := source.replace("＝", "=", 1)) and not os.path.exists(source):  # noqa: PTH110 (never raises)
        name, _, file = plain.partition("=")
        return (name, file) if Path(name).name == name else ("", source)
    return "", source


def raster_weights(
    by: Any, shapes: np.ndarray, classes: list[int] | None, *, per_cell: bool
) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
    """Each shape's weight and its share of valid cells. Without ``classes``, the cells hold a density or a count."""
    if per_cell and classes is not None:
        raise refusal("per_cell_needs_raster")
    sums = zonal_sums(each_source(by), shapes, classes=classes, values="count" if per_cell else "density")
    return np.nan_to_num(sums.total), sums.coverage, sums.findings


def table_weights(
    wanted: pd.DataFrame, by: Tables, by_column: str | None, children: RegionOptions, reading: ReadOptions
) -> tuple[pd.Series, list[Finding]]:
    """The weight of each ``code`` and ``year`` wanted, NaN where there is none, from the table's nearest year."""
    # The other answers are about the herd's tables.
    of_rows = [one.entry() for one in read_answers(reading.answers) if one.row]
    options = ReadOptions(
        answers=of_rows,
        alias=reading.alias,
        skip_unmatched=reading.skip_unmatched,
        decimal=reading.decimal,
        encoding=reading.encoding,
    )
    places = read_places(children)
    inventory, item, is_land = _read(by, by_column, options, places)
    matches = match(inventory, places, options, children.level)
    figures = with_regions(inventory, matches)
    figures, repeats = one_per_figure(figures[figures["item"] == item], inventory.rows, places)
    findings = [f for f in (*inventory.findings, *matches.findings, *repeats) if f.severity != "note"]
    raise_errors(findings)

    figures = sum_mergers(figures).dropna(subset="value").astype({"code": str})
    years = years_of(figures, [item]) or (None,)
    weights, other_years = pd.Series(np.nan, wanted.index), set()
    for year, rows in wanted.groupby("year", dropna=False):
        nearest = years[-1] if pd.isna(year) else min(years, key=lambda other: abs((other or 0) - year))
        of_year = figures[in_years(figures, [nearest])]
        weights[rows.index] = rows["code"].map(of_year.set_index("code")["value"]).astype(float)
        other_years |= {nearest} if nearest and (pd.isna(year) or nearest != year) else set()
    if other_years:
        findings.append(Finding("split_other_year", {"years": sorted(other_years)}))
    return weights, [*findings, *([Finding("split_by_land")] if is_land else [])]


def _read(by: Tables, by_column: str | None, options: ReadOptions, places: Places) -> tuple[Inventory, str, bool]:
    """The table, the item that holds its weights, and whether that is land."""
    inventory = as_inventory(by, options, places)
    headers = inventory.headers
    if headers.empty:
        raise_errors(inventory.findings)
    labels = headers["why"].str.startswith("why_role") | headers["item"].isin(
        [*MARK_ITEMS, *SHARE_ITEMS, "herd_spread"]
    )
    numbers = headers[~labels].drop_duplicates("header")
    named = numbers["header"].str.casefold().isin([by_column.casefold()] if by_column else _WEIGHT_HEADERS)
    if by_column:
        in_chinese = numbers["item"].isin(meanings("item", by_column))
        choices = [numbers[named | (numbers["item"] == by_column)], numbers[in_chinese & (not named.any())]]
    else:
        choices = [numbers[named], numbers[numbers["item"] != ""], numbers]
    chosen = next((choice for choice in choices if len(choice) == 1), None)
    if chosen is None:
        raise refusal("split_which_column", columns=numbers["header"].tolist() or ["-"])
    header, item = chosen.iloc[0][["header", "item"]]
    if item and not any(finding.severity == "error" for finding in inventory.findings):
        return inventory, item, item in LAND_ITEMS
    column = dict.fromkeys(numbers["header"], "ignore") | {header: "split_weight"}
    return as_inventory(by, replace(options, column=column), places), "split_weight", item in LAND_ITEMS
