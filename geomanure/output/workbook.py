"""The result as a formatted workbook."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geomanure.fields import HERD_AMOUNTS, NUTRIENTS, UNKNOWN_COLOUR
from geomanure.layers import Layers, flat_limit
from geomanure.messages import say
from geomanure.output import summary
from geomanure.output import workbook_tables as tables
from geomanure.output.doubt import RANGED, doubtful, range_of
from geomanure.output.farm_legend import FarmLegend, zones_of
from geomanure.output.legend import legend, verdict_legend
from geomanure.output.sheets import MOST_ROWS, Book, Look, Worksheet, filled, new_book
from geomanure.output.wording import heading, word_for
from geomanure.output.workbook_farms import write_farms

_PIG_UNITS = ("pig_units", "capacity_pig_units", "room_pig_units")
_GRADE_COLUMNS = ("code", "name", "name_en", "pig_eq_t", "pig_eq_t_ha", "alarm_r", "grade", "threat", "note")
_FROM_THE_HERD = (
    *HERD_AMOUNTS,
    "n_kg_ha",
    "p_kg_ha",
    "n_index",
    "p_index",
    "pig_eq_t_ha",
    "alarm_r",
    "biogas_m3_household",
)


def write_workbook(
    layers: Layers, path: Path, *, level: str | None, year: int | None, lang: str, title: str | None
) -> None:
    """One level and year in full, then every year, the layers that a command added, the findings and the method."""
    level, year = level or layers.run["level"], year or layers.run["year"]
    regions = layers.at(level, year)
    when = year or say("no_year", lang)
    with new_book(path) as book:
        shown = dataclasses.replace(layers, loads=regions, run=layers.run | {"level": level, "year": year})
        _summary(book.sheet(say("book_summary", lang)), shown, lang, title)
        _loads(book.sheet(say("book_loads", lang)), layers, regions, lang)
        _species(book.sheet(say("book_species", lang)), layers, regions, lang, when)
        _grades(
            book.sheet(say("book_grades", lang)), layers, tables.grade_rows(layers, regions, level, year), lang, when
        )
        if len(layers.years) > 1:
            for part in _parts(layers.history(level)):
                _loads(book.sheet(say("layer_title_loads_by_year", lang)), layers, part, lang)
        for name, table in layers.extra.items():
            if name == "farms" and (farms := FarmLegend.of(layers, lang)):
                write_farms(book, farms, summary.as_scenario(layers, say("farm_sheet_title", lang), lang))
            elif name == "keep_out" and (zones := zones_of(layers)) is not None:
                _extra(book, layers, name, zones, lang)
            else:
                _extra(book, layers, name, table, lang)
        _findings(book.sheet(say("layer_title_findings", lang)), layers, lang)
        _method(book.sheet(say("book_coefficients", lang)), layers, lang)


def _parts(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A table too long for one sheet goes on in the next."""
    return [table.iloc[start : start + MOST_ROWS] for start in range(0, max(len(table), 1), MOST_ROWS)]


def _headings(table: pd.DataFrame, lang: str) -> list[str]:
    """A column such as ``n_index:low`` holds a bound of that figure."""
    parts = (str(name).rpartition(":") for name in table.columns)
    return [
        say(f"book_{end}", lang, heading=heading(field, lang))
        if field in RANGED and end in ("low", "high")
        else heading(field + colon + end, lang)
        for field, colon, end in parts
    ]


def _summary(sheet: Worksheet, layers: Layers, lang: str, title: str | None) -> None:
    sheet.fit_to_page()
    sheet.title(summary.title(layers, lang, title))
    sheet.prose(["", *summary.summary(layers, lang).split("\n"), "", say("book_screening", lang), ""], 120)
    sheet.line(say("book_made_by", lang, version=layers.run["version"]))
    for source in layers.run["inputs"]:
        # A workbook is passed around, and the folders on its maker's computer are no part of it.
        name = source["name"].replace("\\", "/").rpartition("/")[2]
        sheet.line(f"{name}  {source['sha256']}", {"font_color": "#666666"})


def _loads(sheet: Worksheet, layers: Layers, rows: pd.DataFrame, lang: str) -> None:
    table = tables.loads_in_words(layers, rows, lang)
    first = ["code", "name", "name_en", "year", "status"]
    for nutrient in NUTRIENTS:
        field = summary.judged_field(layers, nutrient)
        bounds = dict(zip((f"{field}:low", f"{field}:high"), range_of(rows, field), strict=True))
        if not pd.notna(bounds[f"{field}:low"]).any():
            bounds = {}
        table = table.assign(**bounds)
        first += [field, *bounds, f"{nutrient}_status"]
    # A column that the method cannot give is left out, but never a verdict.
    held = [name for name in table.columns.drop(first) if table[name].notna().any()]
    first += [name for name in _PIG_UNITS if name in held]
    first += ["grade", "note"] if "grade" in held or layers.limit != "crops" else ["note"]
    _regions(sheet, rows, table[list(dict.fromkeys([*first, *held]))], lang, frozen_columns=2)


def _regions(sheet: Worksheet, rows: pd.DataFrame, table: pd.DataFrame, lang: str, frozen_columns: int | None) -> None:
    """Verdicts get the maps' colours. A lower bound shows its ≥ through the format, and so stays a number."""
    numbers = tables.number_formats(table)
    looks: dict[str, Sequence[Look]] = {}
    short = _short(rows).tolist()
    for name in table.columns.intersection(_FROM_THE_HERD):
        choices: tuple[Look, Look] = ({}, {"num_format": f'"≥"{numbers[name]}'})
        looks[name] = [choices[bound] for bound in short]
    for name in table.columns.intersection([*tables.VERDICTS, "grade", "room_pig_units"]):
        key = (verdict_legend if name in tables.VERDICTS else legend)(rows, name, lang)
        fills = [filled(entry.colour) for entry in key.entries]
        looks[name] = [fills[at] for at in key.assign(rows)]
    looks["note"] = [filled(UNKNOWN_COLOUR) if doubt else {} for doubt in doubtful(rows)]
    sheet.table(table, _headings(table, lang), numbers=numbers, looks=looks, frozen_columns=frozen_columns)


def _short(rows: pd.DataFrame) -> pd.Series:
    """The regions whose amounts leave out part of their herd or of their area."""
    return ~rows["complete"] | (rows["coverage"] < 1)


def _species(sheet: Worksheet, layers: Layers, regions: pd.DataFrame, lang: str, when: object) -> None:
    table = tables.species_table(layers, regions, lang)
    numbers = tables.number_formats(table)
    lines = summary.basis_lines(layers, regions, lang)
    if short := int(_short(regions).sum()):
        numbers = {name: f'"≥"{form}' for name, form in numbers.items()}
        lines.insert(0, say("book_sums_short", lang, count=short))
    if slips := int(regions["unit_slip"].sum()):
        lines.insert(0, say("book_sums_slip", lang, count=slips))
    total_stands_out: list[Look] = [{}] * (len(table) - 1) + [{"bold": True, "top": 1, "bottom": 1}]
    sheet.fit_to_page()
    sheet.title(summary.as_scenario(layers, say("book_species_title", lang, year=when), lang))
    sheet.table(table, _headings(table, lang), numbers=numbers, looks=dict.fromkeys(table.columns, total_stands_out))
    for text in (*lines, say("book_after_li", lang, table=5)):
        sheet.line(text)


def _grades(sheet: Worksheet, layers: Layers, rows: pd.DataFrame, lang: str, when: object) -> None:
    sheet.fit_to_page()
    sheet.title(summary.as_scenario(layers, say("book_grades_title", lang, year=when), lang))
    if rows["pig_eq_t"].isna().all():
        sheet.line(say("book_no_grades", lang))
        return
    table = tables.loads_in_words(layers, rows, lang)[list(_GRADE_COLUMNS)]
    _regions(sheet, rows, table.drop(columns="name_en") if lang == "zh" else table, lang, frozen_columns=None)
    if (_short(rows) & rows["pig_eq_t"].notna()).any():
        sheet.line(say("book_lower_bounds", lang))
    sheet.line(say("book_after_li", lang, table=6))


def _extra(book: Book, layers: Layers, name: str, table: pd.DataFrame, lang: str) -> None:
    if table.columns.drop("geometry", errors="ignore").empty:
        return
    for part in _parts(table):
        sheet = book.sheet(word_for("layer_title_", name, lang))
        if set(layers.loads.columns.drop("geometry")) <= set(part.columns) and len(part):
            _loads(sheet, layers, part, lang)
        else:
            part = tables.in_words(part, lang)
            sheet.table(part, _headings(part, lang), numbers=tables.number_formats(part), frozen_columns=0)


def _findings(sheet: Worksheet, layers: Layers, lang: str) -> None:
    if layers.findings:
        table = tables.findings_in_words(layers, lang)
        sheet.table(table, _headings(table, lang), frozen_columns=0, spill=True)
    else:
        sheet.line(say("book_no_findings", lang))


def _method(sheet: Worksheet, layers: Layers, lang: str) -> None:
    settings = layers.run["method"]["settings"]
    sheet.fit_to_page()
    sheet.title(settings.get(f"title_{lang}") or settings["name"])
    sheet.line(settings.get("citation", ""))
    limits = {nutrient: flat_limit(layers.loads, nutrient) for nutrient in NUTRIENTS}
    sheet.line(say("book_limits_crops" if layers.limit == "crops" else "book_limits_used", lang, **limits))
    for text in summary.crop_lines(layers, layers.loads, lang):
        sheet.line(text)
    sheet.line()
    for name, table in tables.method_tables(layers.run["method"], lang).items():
        sheet.line(name, {"bold": True})
        sheet.table(table, _headings(table, lang), spill=True)
