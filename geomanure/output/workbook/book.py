"""The result as a formatted workbook, sheet by sheet."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geomanure.declared.columns import with_unit
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, of_nutrients, unjudged_in
from geomanure.layers import Layers, judged_field
from geomanure.output.workbook import tables
from geomanure.output.workbook.main_table import limits_line, write_main_table
from geomanure.output.workbook.sheets import MOST_ROWS, Book, Look, Worksheet, filled, new_book
from geomanure.present import summary, titles
from geomanure.present.farms import (
    FARM_COLOURS,
    STACKED,
    ZONE_COLOUR,
    FarmLegend,
    check_notes,
    farm_heading,
    farm_label,
    has_point,
    is_inside,
    lon_lat_of,
    tiers,
    zones_of,
)
from geomanure.present.figures import ABOUT, herd_signs, range_of, signs_of
from geomanure.present.totals import in_total, lacks_total, total_of
from geomanure.present.wording import word_for
from geomanure.store.columns import has_all_loads

_GRADE_COLUMNS = ("code", "name", "name_en", "pig_eq_t", "pig_eq_t_ha", "alarm_r", "grade", "threat", "note")
# A table of more columns would be too small to read if it were printed one page wide.
_MOST_ON_A_PAGE = 14


def write_workbook(
    layers: Layers,
    path: Path,
    *,
    level: str | None,
    year: int | None,
    lang: str,
    title: str | None,
    units: str | None = None,
) -> None:
    """One level and year in full, then every year, the layers that a command added, the findings and the method."""
    level, year = level or layers.run["level"], year or layers.run["year"]
    regions = layers.at(level, year)
    when = titles.years_text(layers, [year], lang) if year else say("no_year", lang)
    with new_book(path) as book:
        shown = dataclasses.replace(layers, loads=regions, run=layers.run | {"level": level, "year": year})
        if level != layers.run["level"]:
            # A parent's own row may stand in for its children's, so the sums of two levels need not agree.
            shown = dataclasses.replace(shown, totals=layers.totals.iloc[:0])
        heading = titles.title(shown, lang, title, years=[year] if year else [])
        _summary(book.sheet(say("book_summary", lang)), shown, lang, heading, units)
        write_main_table(book.sheet(say("book_main", lang)), shown, lang, heading, units)
        _loads(book.sheet(say("book_loads", lang)), layers, regions, lang, units)
        _species(book.sheet(say("book_species", lang)), layers, regions, lang, when, units)
        graded = tables.grade_rows(layers, regions, level, year)
        _grades(book.sheet(say("book_grades", lang)), layers, graded, lang, when, units)
        if len(layers.years) > 1:
            for part in _parts(layers.history(level)):
                _loads(book.sheet(say("layer_title_loads_by_year", lang)), layers, part, lang, units)
        for name, table in layers.extra.items():
            if name == "farms" and (farms := FarmLegend.of(layers, lang)):
                write_farms(book, farms, titles.as_scenario(layers, say("farm_sheet_title", lang), lang), units)
            elif name == "keep_out" and (zones := zones_of(layers)) is not None:
                _extra(book, layers, name, zones, lang, units)
            else:
                _extra(book, layers, name, table, lang, units)
        _findings(book.sheet(say("layer_title_findings", lang)), layers, lang)
        _method(book.sheet(say("book_coefficients", lang)), layers, lang, units)


def _parts(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A table too long for one sheet goes on in the next."""
    return [table.iloc[start : start + MOST_ROWS] for start in range(0, max(len(table), 1), MOST_ROWS)]


def _summary(sheet: Worksheet, layers: Layers, lang: str, title: str, units: str | None) -> None:
    sheet.fit_to_page()
    sheet.title(title)
    lines = summary.summary(layers, lang, units).split("\n")
    if units == "cn":
        lines += ["", say("book_cn_units", lang), limits_line(layers, lang, units)]
    sheet.prose(["", *lines, "", say("book_screening", lang), ""], 120)
    sheet.line(say("book_made_by", lang, version=layers.run["version"]))
    for source in layers.run["inputs"]:
        sheet.line(f"{source['name']}  {source['sha256']}", {"font_color": "#666666"})


def _loads(
    sheet: Worksheet, layers: Layers, rows: pd.DataFrame, lang: str, units: str | None, *, sides_first: bool = False
) -> None:
    table = tables.loads_in_words(layers, rows, lang)
    first = ["code", "name", "name_en", "year"]
    if sides_first:
        for nutrient in NUTRIENTS:
            field, status = judged_field(layers, nutrient), f"{nutrient}_status"
            first += tables.held(table, (f"{field}_a", f"{status}_a", f"{field}_b", f"{status}_b", f"{field}_change"))
    first.append("status")
    for nutrient in NUTRIENTS:
        field = judged_field(layers, nutrient)
        bounds = dict(zip((f"{field}:low", f"{field}:high"), range_of(rows, field), strict=True))
        if not pd.notna(bounds[f"{field}:low"]).any():
            bounds = {}
        table = table.assign(**bounds)
        first += [field, *bounds, f"{nutrient}_status"]
    # A column that the method cannot give is left out, but never a verdict.
    held = tables.held(table, table.columns.drop(first))
    first += [name for name in tables.PIG_UNITS if name in held]
    first += ["grade", "note"] if "grade" in held or layers.limit != "crops" else ["note"]
    _regions(sheet, rows, table[list(dict.fromkeys([*first, *held]))], lang, units, frozen_columns=2)
    sheet.repeat_columns(first.index("year") + 1)


def _regions(
    sheet: Worksheet, rows: pd.DataFrame, table: pd.DataFrame, lang: str, units: str | None, frozen_columns: int | None
) -> None:
    shown = tables.shown_units(table, units)
    table = tables.in_units(table, shown)
    numbers = tables.number_formats(table)
    looks = tables.clear_of_limits(tables.region_looks(rows, table.columns, numbers, lang), table, rows, shown)
    sheet.table(table, tables.headings(table, lang, shown), numbers=numbers, looks=looks, frozen_columns=frozen_columns)


def _species(
    sheet: Worksheet, layers: Layers, regions: pd.DataFrame, lang: str, when: object, units: str | None
) -> None:
    table = tables.species_table(layers, regions, lang)
    shown = tables.shown_units(table, units)
    table = tables.in_units(table, shown)
    numbers = tables.number_formats(table)
    lines = summary.basis_lines(layers, regions, lang)
    summed, total = in_total(regions), total_of(layers, regions)
    numbers = {name: tables.signed(form, signs_of(total, name).item()) for name, form in numbers.items()}
    if sign := herd_signs(total).item():
        lines.insert(0, say("book_sums_short", lang, count=int((~summed["complete"]).sum())))
        lines[1:1] = [say("about_or_more", lang)] * (sign == ABOUT)
    if len(summed) < len(regions):
        lines.insert(0, say("book_left_out", lang, count=len(regions) - len(summed)))
    if lacks_total(regions, total, list(table.columns)):
        lines.insert(0, say("book_blank_total", lang))
    if slips := int(regions["unit_slip"].sum()):
        lines.insert(0, say("book_sums_slip", lang, count=slips))
    total_stands_out: list[Look] = [{}] * (len(table) - 1) + [{"bold": True, "top": 1, "bottom": 1}]
    sheet.fit_to_page()
    sheet.title(titles.as_scenario(layers, say("book_species_title", lang, year=when), lang))
    looks = dict.fromkeys(table.columns, total_stands_out)
    sheet.table(table, tables.headings(table, lang, shown), numbers=numbers, looks=looks)
    for text in (*lines, _after_li(5, lang, units)):
        sheet.line(text)


def _after_li(table: int, lang: str, units: str | None) -> str:
    return say("book_after_li_cn" if units == "cn" else "book_after_li", lang, table=table)


def _grades(sheet: Worksheet, layers: Layers, rows: pd.DataFrame, lang: str, when: object, units: str | None) -> None:
    sheet.fit_to_page()
    sheet.title(titles.as_scenario(layers, say("book_grades_title", lang, year=when), lang))
    if rows["pig_eq_t"].isna().all():
        sheet.line(say("book_no_grades", lang))
        return
    table = tables.loads_in_words(layers, rows, lang)[list(_GRADE_COLUMNS)]
    _regions(sheet, rows, table.drop(columns="name_en") if lang == "zh" else table, lang, units, frozen_columns=None)
    sheet.repeat(1)
    for text in (*tables.sign_notes(rows[rows["pig_eq_t"].notna()], lang), _after_li(6, lang, units)):
        sheet.line(text)


def _extra(book: Book, layers: Layers, name: str, table: pd.DataFrame, lang: str, units: str | None) -> None:
    if table.columns.drop("geometry", errors="ignore").empty:
        return
    for part in _parts(table):
        # A sheet's name cannot hold the asterisk of Gi*.
        sheet = book.sheet(word_for("layer_title_", name, lang).replace("Gi*", "Gi\N{FULLWIDTH ASTERISK}"))
        if has_all_loads(part) and len(part):
            _loads(sheet, layers, part, lang, units, sides_first=name == "change")
        else:
            shown = tables.shown_units(part, units)
            worded = tables.spots_in_words(layers, part, lang) if name == "hotspots" else tables.in_words(part, lang)
            part = tables.in_units(worded, shown)
            sheet.table(part, tables.headings(part, lang, shown), numbers=tables.number_formats(part), frozen_columns=0)
            if part.shape[1] > _MOST_ON_A_PAGE:
                sheet.repeat_columns(2)
            else:
                sheet.fit_to_page()


def _findings(sheet: Worksheet, layers: Layers, lang: str) -> None:
    sheet.fit_to_page()
    if layers.findings:
        table = tables.findings_in_words(layers, lang)
        sheet.table(table, tables.headings(table, lang), frozen_columns=0, spill=True)
    else:
        sheet.line(say("book_no_findings", lang))


def _method(sheet: Worksheet, layers: Layers, lang: str, units: str | None) -> None:
    settings = layers.run["method"]["settings"]
    sheet.fit_to_page()
    sheet.title(settings.get(f"title_{lang}") or settings["name"])
    sheet.line(settings.get("citation", ""))
    sheet.line(limits_line(layers, lang, units))
    for text in summary.crop_lines(layers, layers.loads, lang):
        sheet.line(text)
    sheet.line()
    factors = tables.method_tables(layers.run["emissions"], lang) if layers.has_emissions else {}
    for name, table in (*tables.method_tables(layers.run["method"], lang).items(), *factors.items()):
        sheet.line(name, {"bold": True})
        sheet.table(table, tables.headings(table, lang), spill=True)


_COLUMNS = (
    *("farm", "name", "code", "year", "status", "land_ha", "land_needed_ha", "land_short_ha", "keep_out", "keep_out_m"),
    *("species", *of_nutrients("t"), *of_nutrients("kg_ha", "status"), "note", "lon", "lat", "cell"),
)
_OF_UNCHECKED = ("farm", "name", "code", "year", "note", "keep_out_m", "species", "lon", "lat", "cell")


def write_farms(book: Book, key: FarmLegend, title: str, units: str | None) -> None:
    """Every farm and year in the register's order, in the maps' colours."""
    farms, lang = key.farms, key.lang
    placed = has_point(farms)
    lon_lat = np.full((len(farms), 2), np.nan)
    lon_lat[placed] = lon_lat_of(farms)
    table = key.in_words().assign(lon=lon_lat[:, 0], lat=lon_lat[:, 1])
    unjudged = tables.held(farms, (name for one in unjudged_in(farms) for name in (one.amount, one.low, one.high)))
    table = table[[*_COLUMNS, *unjudged, *(("status_a", "keep_out_a") if "status_a" in table else ())]]
    shown = tables.shown_units(table, units)
    table = tables.in_units(table, shown)
    numbers = tables.number_formats(table) | dict.fromkeys(of_nutrients("t"), "#,##0.00")
    numbers |= {"lon": "0.00000", "lat": "0.00000", "keep_out_m": "#,##0.0"}

    def chosen(choices: Sequence[Look], positions: np.ndarray) -> list[Look]:
        return [choices[at] for at in positions.tolist()]

    looks = {
        name: chosen([filled(FARM_COLOURS[one]) for one in STACKED], tiers(farms, name)) for name in tables.VERDICTS
    }
    looks |= tables.sign_looks(farms, numbers)
    checks = 2 * is_inside(farms) + farms["keep_out"].isna().to_numpy()
    looks["keep_out"] = chosen([{}, filled(FARM_COLOURS["unknown"]), filled(ZONE_COLOUR)], checks)
    headings = [
        with_unit(farm_label(name, lang), shown[name].label(lang), lang) if name in shown else farm_heading(name, lang)
        for name in table.columns
    ]
    for start in range(0, max(len(table), 1), MOST_ROWS):
        rows = slice(start, start + MOST_ROWS)
        sheet = book.sheet(say("layer_title_farms", lang))
        sheet.title(title)
        own = {name: column[rows] for name, column in looks.items()}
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
