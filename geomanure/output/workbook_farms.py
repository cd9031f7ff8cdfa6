"""The workbook's sheets of farms."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geomanure.declared.messages import say
from geomanure.output.farm_legend import (
    FARM_COLOURS,
    LOWER_BOUNDS,
    STACKED,
    FarmLegend,
    check_notes,
    farm_heading,
    farm_label,
    has_point,
    is_inside,
    lon_lat_of,
    tiers,
)
from geomanure.output.overlays import ZONE_COLOUR
from geomanure.output.sheets import MOST_ROWS, Book, Look, filled
from geomanure.output.workbook_tables import VERDICTS, at_least, in_units, number_formats, shown_units, with_unit

_COLUMNS = (
    *("farm", "name", "code", "year", "status", "land_ha", "land_needed_ha", "land_short_ha", "keep_out", "keep_out_m"),
    *("species", "n_t", "p_t", "n_kg_ha", "n_status", "p_kg_ha", "p_status", "note", "lon", "lat", "cell"),
)
_OF_UNCHECKED = ("farm", "name", "code", "year", "note", "keep_out_m", "species", "lon", "lat", "cell")


def write_farms(book: Book, key: FarmLegend, title: str, units: str | None) -> None:
    """Every farm and year in the register's order, in the maps' colours. A lower bound shows its ≥ by its format."""
    farms, lang = key.farms, key.lang
    placed = has_point(farms)
    lon_lat = np.full((len(farms), 2), np.nan)
    lon_lat[placed] = lon_lat_of(farms)
    table = key.in_words().assign(lon=lon_lat[:, 0], lat=lon_lat[:, 1])[list(_COLUMNS)]
    shown = shown_units(table, units)
    table = in_units(table, shown)
    numbers = number_formats(table) | dict.fromkeys(("n_t", "p_t"), "#,##0.00")
    numbers |= {"lon": "0.00000", "lat": "0.00000", "keep_out_m": "#,##0.0"}

    def chosen(choices: Sequence[Look], positions: np.ndarray) -> np.ndarray:
        return np.array(choices, object)[positions.astype(int)]

    looks = {name: chosen([filled(FARM_COLOURS[one]) for one in STACKED], tiers(farms, name)) for name in VERDICTS}
    for name in LOWER_BOUNDS:
        looks[name] = chosen([at_least(numbers[name]), {}], farms["complete"].to_numpy())
    checks = 2 * is_inside(farms) + farms["keep_out"].isna().to_numpy()
    looks["keep_out"] = chosen([{}, filled(FARM_COLOURS["unknown"]), filled(ZONE_COLOUR)], checks)
    headings = [
        with_unit(farm_label(name, lang), shown[name], lang) if name in shown else farm_heading(name, lang)
        for name in _COLUMNS
    ]
    for start in range(0, max(len(table), 1), MOST_ROWS):
        rows = slice(start, start + MOST_ROWS)
        sheet = book.sheet(say("layer_title_farms", lang))
        sheet.title(title)
        own = {name: column[rows].tolist() for name, column in looks.items()}
        sheet.table(table.iloc[rows], headings, numbers=numbers, looks=own, frozen_columns=1)
        sheet.repeat_columns(1)
        sheet.line(say("book_screening", lang))
    if (unchecked := key.is_unchecked(farms)).any():
        _write_unchecked(book, table[unchecked].assign(note=check_notes(farms[unchecked], lang)), numbers, lang)


def _write_unchecked(book: Book, farms: pd.DataFrame, numbers: dict[str, str], lang: str) -> None:
    headings = [farm_heading(name, lang) for name in _OF_UNCHECKED]
    for start in range(0, len(farms), MOST_ROWS):
        sheet = book.sheet(say("farms_unchecked_sheet", lang))
        sheet.title(say("farms_unchecked_title", lang))
        sheet.table(farms.iloc[start : start + MOST_ROWS][list(_OF_UNCHECKED)], headings, numbers=numbers)
