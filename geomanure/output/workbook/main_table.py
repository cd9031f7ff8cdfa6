"""The workbook's table to print: about a dozen columns, a totals row, and notes under it."""

from collections import Counter

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS, STATUSES
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS
from geomanure.layers import Layers, flat_limit, has_any_herd, judged_field
from geomanure.output.workbook import tables
from geomanure.output.workbook.sheets import Look, Worksheet
from geomanure.present import summary
from geomanure.present.figures import figure_text, range_texts, status_behind
from geomanure.present.legend import number_text
from geomanure.present.totals import in_total, lacks_total, total_intervals, total_of, with_total
from geomanure.present.units import ShownUnit, shown_unit
from geomanure.present.wording import region_names

_TOTAL_ROW: Look = {"bold": True, "bg_color": "#f2f2f2"}


def write_main_table(sheet: Worksheet, layers: Layers, lang: str, title: str, units: str | None) -> None:
    """The regions of ``layers.loads`` in their order."""
    rows = layers.loads.reset_index(drop=True)
    # A nutrient that the method does not give gets a note in place of three empty columns.
    nutrients = [n for n in NUTRIENTS if rows[f"{n}_t"].notna().any()] or list(NUTRIENTS)
    table = tables.loads_in_words(layers, rows, lang)
    marks, notes = _numbered_notes(table["note"], has_any_herd(rows), lang)
    table = table.assign(name=region_names(rows, lang), note=marks)[_columns(layers, nutrients, any(marks))]
    summed, sums = in_total(rows), total_of(layers, rows)
    total: dict[str, object] = {**sums.iloc[0], "name": say("book_total", lang)}
    if len(summed) < len(rows):
        total["name"] = say("book_main_total_of", lang, count=len(summed), all=len(rows))
    for n in nutrients:
        status = f"{n}_status"
        table[status] = table[status] + _ranges(rows, judged_field(layers, n), lang, units)
        counts = Counter(rows[status])
        total[status] = "\n".join(say(f"book_main_count_{s}", lang, count=counts[s]) for s in STATUSES if counts[s])
    shown = tables.shown_units(table, units)
    table = pd.DataFrame({name: _with_last(column, total.get(str(name))) for name, column in table.items()})
    table = tables.in_units(table, shown)

    numbers = tables.number_formats(table)
    own = tables.region_looks(rows, table.columns, numbers, lang)
    last = tables.sign_looks(sums, {name: number for name, number in numbers.items() if name in sums})
    looks = {name: [*own.get(name, [{}] * len(rows)), {**_TOTAL_ROW, **last.get(name, [{}])[0]}] for name in table}
    looks = tables.clear_of_limits(looks, table, rows, shown)
    verdicts, totals, *basis = _small_print(layers, table, sums, nutrients, lang, units)
    paragraphs = verdicts, [*totals, *_intervals(layers, shown, lang)], *basis
    space = "" if lang == "zh" else " "
    below = [space.join(lines) for lines in (notes, *paragraphs) if lines]
    above = title, summary.summary(layers, lang).partition("\n")[0]
    headings = _headings(layers, table, shown, lang, units)
    sheet.form(table, headings, numbers=numbers, looks=looks, above=above, below=below)


def _columns(layers: Layers, nutrients: list[str], has_notes: bool) -> list[str]:
    """Who, how much, the verdicts, the method's headline, and the column that a command put first."""
    rows = layers.loads
    names = ["name", *["code"] * int(rows["name"].duplicated().any()), *tables.held(rows, ("land_ha", "manure_t"))]
    names += [f"{n}_t" for n in nutrients]
    names += [name for n in nutrients for name in (judged_field(layers, n), f"{n}_status")]
    names += tables.headline(rows)
    names += tables.held(rows, [layers.run.get("field") or ""])
    return list(dict.fromkeys([*names, *["note"] * has_notes]))


def _with_last(column: pd.Series, value: object) -> pd.Series:
    if column.dtype.kind in "iuf":
        return pd.Series(np.append(column.to_numpy(float, na_value=np.nan), np.array(value, float)))
    return pd.Series([*column, value], dtype=object)


def _ranges(rows: pd.DataFrame, field: str, lang: str, units: str | None) -> list[str]:
    """A second line for each unknown status that has both bounds, which show why it is unknown."""
    spans = range_texts(rows, field, 2, factor=shown_unit(field, units).factor)
    return [
        "\n" + say("book_main_bracketed", lang, text=span) if status == "unknown" and "–" in span else ""
        for status, span in zip(rows[status_behind(field)], spans, strict=True)
    ]


def _numbered_notes(notes: pd.Series, has_herd: pd.Series, lang: str) -> tuple[list[str], list[str]]:
    """Each row's numbers, and the notes that they stand for. What holds for all regions is said once."""
    semicolon = say("semicolon", lang)
    phrases: list[list[str]] = [note.split(semicolon) if note else [] for note in notes]
    counts = Counter(phrase for own, given in zip(phrases, has_herd, strict=True) if given for phrase in own)
    shared = [phrase for phrase, count in counts.items() if count == has_herd.sum() > 1]
    others = dict.fromkeys(phrase for own in phrases for phrase in own if phrase not in shared)
    numbers = {phrase: number for number, phrase in enumerate(others, 1)}
    marks = [", ".join(map(str, sorted(numbers[phrase] for phrase in own if phrase in numbers))) for own in phrases]
    lines = [say("book_main_note", lang, number=number, text=phrase) for phrase, number in numbers.items()]
    return marks, [say("book_main_note_of_all", lang, text=semicolon.join(shared))] * bool(shared) + lines


def _headings(
    layers: Layers, table: pd.DataFrame, shown: dict[str, ShownUnit], lang: str, units: str | None
) -> list[str]:
    """A label over its unit, or over its limit."""
    labels = {
        "name": say("book_main_region", lang),
        "land_ha": say("book_main_land", lang, land=layers.land),
        "note": say("book_main_notes", lang),
    }
    limits = {
        f"{n}_status": say("book_main_limit", lang, limit=1 if layers.limit == "crops" else _limit(layers, n, units))
        for n in NUTRIENTS
    }
    headings = []
    for name in table.columns:
        label = labels.get(name, FIELDS[name].label(lang))
        under = shown[name].label(lang) if name in shown else limits.get(name)
        headings.append(f"{label}\n{say('book_main_bracketed', lang, text=under)}" if under else label)
    return headings


def _limit(layers: Layers, nutrient: str, units: str | None) -> str:
    limit = flat_limit(layers.loads, nutrient)
    return "–" if limit is None else number_text(limit * shown_unit(f"{nutrient}_limit_kg_ha", units).factor)


def limits_line(layers: Layers, lang: str, units: str | None) -> str:
    """The limits that the verdicts rest on, in the units shown."""
    if layers.limit == "crops":
        return say("book_limits_crops", lang)
    limits = {nutrient: _limit(layers, nutrient, units) for nutrient in NUTRIENTS}
    return say("book_limits_used", lang, unit=shown_unit("n_limit_kg_ha", units).label(lang), **limits)


def _small_print(
    layers: Layers, table: pd.DataFrame, total: pd.DataFrame, nutrients: list[str], lang: str, units: str | None
) -> list[list[str]]:
    """Sentences on how to read the verdicts, on the totals row, and on what both rest on."""
    rows = layers.loads
    summed = in_total(rows)
    verdicts = [say("book_main_no_nutrient", lang, nutrient=n) for n in NUTRIENTS if n not in nutrients]
    if any((rows[f"{n}_status"] == "unknown").any() for n in nutrients):
        verdicts.append(say("book_main_unknown", lang))
    totals = [say("book_main_no_verdict", lang)]
    verdicts += tables.sign_notes(with_total(summed, total, averages=True), lang)
    if len(summed) < len(rows):
        totals.append(say("book_left_out", lang, count=len(rows) - len(summed)))
    if lacks_total(rows, total, list(table.columns)):
        totals.append(say("book_blank_total", lang))
    if slips := int(rows["unit_slip"].sum()):
        totals.append(say("book_sums_slip", lang, count=slips))
    basis = [limits_line(layers, lang, units), *summary.basis_lines(layers, rows, lang)]
    remarks = [one.problem(lang) for one in layers.shown_findings("maps")]
    return [verdicts, totals, basis, [*remarks, say("book_screening", lang)]]


def _intervals(layers: Layers, shown: dict[str, ShownUnit], lang: str) -> list[str]:
    lines = []
    for n, bounds in total_intervals(layers, layers.run["year"]).items():
        unit = shown[f"{n}_t"]
        low, high = (figure_text(tonnes * unit.factor) for tonnes in bounds)
        lines.append(say("book_main_interval", lang, nutrient=n, low=low, high=high, unit=unit.label(lang)))
    return lines
