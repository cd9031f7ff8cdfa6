"""From a laid-out table to its series, each with its reading, and from those to its figures in base units."""

import math
import re

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.declared.items import (
    HEAD_ITEMS,
    ITEMS,
    KEEPERS,
    LAND_ITEMS,
    MARK_ITEMS,
    SHARE_ITEMS,
    items_of,
)
from geomanure.inventory.figures.crops import denies_harvest
from geomanure.inventory.figures.items import Reading, Series, interpret, series_of
from geomanure.inventory.figures.keepers import by_keeper, read_keepers
from geomanure.inventory.figures.other_crops import mark_other_crops
from geomanure.inventory.figures.questions import ask_about_text, dispute_unit
from geomanure.inventory.figures.totals import check_kinds, family_item, mark_classes, mark_sums, settle_kinds, summed
from geomanure.inventory.figures.uncounted import COSTS_ROWS, is_misspelt
from geomanure.inventory.files.sheet import shown_by
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells, each, read_number
from geomanure.inventory.tables.labels import Label, edited, label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.limits import limits, without_limits
from geomanure.inventory.words.units import BASE, dimension_of, fitting
from geomanure.inventory.words.vocabulary import CHINESE, meaning_of, normal, restrictions

_ITEM_CODES = {item: code for code, item in enumerate(ITEMS)}
_PRODUCE = items_of("crop", "eggs")
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "是"), 1.0) | dict.fromkeys(("false", "no", "n", "否"), 0.0)
# Far above any herd or area, and far below where sums overflow.
_LARGEST = 1e15
_LISTED = 500


def read_series(table: Table) -> list[Series]:
    """Give each series its reading, by its own label and then beside the others, and ask about the text around."""
    series = list(series_of(table))
    # A column of sows does not account for a title's "breeding stock".
    in_labels = {word for label in {one.label for one in series} for word in restrictions(text_of(label))}
    in_titles = {word for line in table.titles.lines for word in restrictions(without_limits(line))}
    accounted = {veto for one in series for veto in merge(one.label).vetoes}
    doubts = table.titles.meaning.vetoes - (accounted - {kind for _, kind in in_titles - in_labels})

    def read(one: Series, label: Label) -> Reading:
        kinds = table.cells.kind[one.at]
        numeric = bool((kinds >= YEAR).any())
        reading = interpret(label, table.titles, doubts, table.answers, numeric=numeric)
        if reading.why == "why_title" and len(one.label) and (kinds == TEXT).all() and len(kinds) > 2:
            return Reading("why_unknown")
        if reading.why == "why_unknown" and numeric and not reading.fault and is_misspelt(one):
            reading.fault = "column_unknown"
        return reading

    for one in series:
        one.reading = read(one, one.label)
    of_keepers = read_keepers(table, series, read) if table.answers.reads_keepers else set()
    _pass_over_no_harvest(table, series)
    _pass_over_hidden(table, series)
    _read_limited(table, series, doubts)
    for group in by_keeper(series):
        size = len(group)
        mark_sums(group)
        settle_kinds(group)
        mark_classes(table, group)
        series += group[size:]
    _check_shifts(table, {one.column for one in series if one.item})
    mark_other_crops(table, series)
    ask_about_text(table, series, doubts, of_keepers)
    return series


def _pass_over_no_harvest(table: Table, series: list[Series]) -> None:
    titles = table.title_lines()
    produce = [one for one in series if (one.item or one.reading.kind_of) in _PRODUCE]
    others = " ".join(normal(one.text) for one in series if produce and one not in produce)
    for one in produce:
        is_published = one.reading.why != "why_by_hand" and not merge(one.label).plain
        if is_published and any(denies_harvest(title, one.text, others) for title in titles):
            one.reading = Reading("why_no_harvest")
    items = {one.item for one in series}
    for one in series:
        # A yield is of no use beside its output, and 油菜 among vegetables is a green.
        wanted = one.reading.params.get("item", "") if one.reading.fault == "unit_asked" else ""
        if wanted.endswith("_yield_kg_ha") and wanted.replace("_yield_kg_ha", "_output_t") in items:
            one.reading = Reading("why_no_unit")
        elif one.item.startswith("rapeseed") and "籽" not in one.text and re.search("叶菜|芹菜|菠菜", others):
            one.reading = Reading("why_no_harvest")


def _pass_over_hidden(table: Table, series: list[Series]) -> None:
    """Beside a column that is shown, a hidden one of the same figures is an old copy."""
    hidden = [one for one in series if one.item and table.cells.hides_any and table.cells.is_hidden(one.at).all()]
    shown = [(one.item, one.keeper, label_years(one.label)) for one in series if hidden and one not in hidden]
    for one in hidden:
        if (one.item, one.keeper, label_years(one.label)) in shown:
            one.reading = Reading("why_hidden")


def _read_limited(table: Table, series: list[Series], doubts: set[str]) -> None:
    """Read a header such as 上半年生猪出栏 as its item where the table has no other, so that it is asked about."""
    items = {one.item for one in series}
    for one in series:
        if not (one.item or one.reading.why == "why_by_hand" or merge(one.label).of_which) and limits(one.text):
            reading = interpret(edited(one.label, without_limits), table.titles, doubts, table.answers, numeric=True)
            if reading.item in HEAD_ITEMS:
                is_part = items & {reading.item, family_item(reading.item)}
                one.reading = Reading(one.reading.why.replace("unknown", "subset")) if is_part else reading


def faults_of_labels(series: list[Series]) -> list[Finding]:
    """Those that stop the run, once for each header."""
    faults: dict[tuple[str, str], Finding] = {}
    for one in (one for one in series if one.reading.fault not in ("", *COSTS_ROWS)):
        faults.setdefault((one.reading.fault, one.header), one.about(one.reading.fault, **one.reading.params))
    return list(faults.values())


def figures_of(table: Table, series: list[Series]) -> dict[str, np.ndarray]:
    """Each figure's ``row`` (into the table's rows), ``year``, ``item`` (into ITEMS), ``value`` and position ``at``."""
    cells, used = table.cells, [one for one in series if one.item]
    at, sizes = np.concatenate([one.at for one in used]), [len(one.rows) for one in used]
    # A figure merged over several regions or items is their sum, and would go to the first alone.
    anchors = np.unique(cells.anchor[at][cells.anchor[at] != at])
    table.findings += [cells.about("figure_merged", cell) for cell in anchors[cells.kind[anchors] >= YEAR][:500]]
    if not (mark := table.answers.decimal):
        counts = [one.item in HEAD_ITEMS and one.unit is not None and one.unit.size == 1 for one in used]
        chinese = any(map(CHINESE.search, [one.text for one in used] + table.titles.lines))
        mark = decimal_mark(cells, at, np.repeat(counts, sizes), table.findings, chinese=chinese)
    values, year = [read_values(one, mark) for one in used], _year_of_title(table, used)
    figures = {
        "row": np.concatenate([one.rows for one in used]),
        "year": np.concatenate([one.years(year) for one in used]),
        "item": np.repeat([_ITEM_CODES[one.item] for one in used], sizes),
        "value": np.concatenate(values),
        "at": at,
        "keeper": np.repeat([KEEPERS.index(one.keeper) for one in used], sizes),
        "year_end": np.repeat(
            [one.item in LAND_ITEMS and "year_end" in merge(one.label).measures for one in used], sizes
        ),
    }
    _check_twice(table, used, values)
    for group in by_keeper(series):
        check_kinds(table, group, mark)
    # A heading among dated rows has no year, so its blank cells are dropped.
    keep = ~np.isnan(figures["year"]) | (not table.dated)
    for of_sum in dict.fromkeys((one.item, one.keeper) for one in used if one.is_summed):
        terms = [one for one in used if one.is_summed and (one.item, one.keeper) == of_sum]
        here = np.repeat([one in terms for one in used], sizes)
        figures["value"][here], first = summed(table, terms, figures["value"][here])
        keep[here] &= first
    return figures if keep.all() else {name: column[keep] for name, column in figures.items()}


def _check_shifts(table: Table, served: set[int]) -> None:
    """Figures under no header, and short lines: in a text file, the signs of a separator too many or too few."""
    cells, widths = table.cells, table.cells.sheet.widths
    for column, (label, at) in enumerate(zip(table.labels, table.body.T, strict=True)):
        if not label and column not in served and column > min(served, default=0):
            for cell in at[cells.kind[at] >= YEAR][:1]:
                table.report("header_blank" if widths is None else "figure_no_header", cell, value=cells.text(cell))
    if widths is not None and served:
        lines, columns = np.divmod(table.body[:, sorted(served)], cells.width)
        if (short := (columns >= widths[lines]).any(axis=1) & (cells.kind[table.body] != EMPTY).any(axis=1)).any():
            table.report("lines_short", lines=(np.unique(lines[short, 0])[:200] + 1).tolist())


def _year_of_title(table: Table, used: list[Series]) -> float:
    """The year of the figures to which neither their label nor their row gives one; NaN if there is none."""
    dated, stated = [one for one in used if label_years(one.label)], table.titles.years
    if table.dated or len(dated) == len(used):
        return np.nan
    if len(stated) == 1:
        table.report("year_from_title", year=stated[0])
    elif dated:
        undated = [one for one in used if one not in dated and one.item not in LAND_ITEMS]
        table.findings += [one.about("column_no_year", header=one.text) for one in undated]
    elif stated:
        table.report("year_unclear", years=stated)
    return stated[0] if len(stated) == 1 else np.nan


def _check_twice(table: Table, used: list[Series], values: list[np.ndarray]) -> None:
    """Two columns that were read as the same thing and differ: one of them is something else."""
    first: dict[tuple[object, ...], tuple[Series, np.ndarray]] = {}
    findings = {}
    for one, read in zip(used, values, strict=True):
        if not one.is_summed:
            key = one.item, one.keeper, *one.rows[:1], frozenset(label_years(one.label))
            other, others = first.setdefault(key, (one, read))
            if np.array_equal(one.rows, other.rows) and (np.abs(read - others) > 1e-9 * others).any():
                findings[one.column] = one.about("column_twice", header=one.text, other=other.text, item=one.item)
    table.findings += findings.values()


def mark_of_crops(table: Table, series: list[Series]) -> str:
    """The decimal mark of the crops that have no item, going by all figures that are read."""
    if table.answers.decimal or not any("crop" in one.reading.params for one in series):
        return table.answers.decimal or "point"
    at = np.concatenate([one.at for one in series if one.item or "crop" in one.reading.params])
    return decimal_mark(table.cells, at, np.zeros(len(at), bool), [], chinese=True)


def decimal_mark(cells: Cells, at: np.ndarray, counts: np.ndarray, findings: list[Finding], *, chinese: bool) -> str:
    """Whether 1,234 or 1.234 has a decimal mark, going by the other figures. ``counts`` marks those in single head."""
    point, comma = cells.values(at, "point"), cells.values(at, "comma")
    by_point, by_comma = (np.isnan(comma) & ~np.isnan(point)), (np.isnan(point) & ~np.isnan(comma))
    separator = cells.sheet.separator
    # Chinese also groups digits in fours, as in 12,3456.
    in_fours = any(re.search(r"[,，]\d{4}$", text) for text in cells.texts(at[by_comma][:_LISTED]))
    mark = "comma" if by_comma.sum() > by_point.sum() and not (in_fours and chinese and separator != ";") else "point"
    if mark == "comma":
        # One slip of the finger must not turn a table of thousands into fractions.
        unclear = (point < comma) | (point > comma)
        unclear &= separator != ";" and unclear.sum() > by_comma.sum()
    elif by_point.any():
        return mark
    elif chinese:
        # Semicolons come from a program that writes decimal commas.
        unclear = (point < comma) & counts & (separator == ";")
    else:
        # Nobody counts single head to three decimals throughout.
        unclear = ((point < comma) & (counts | (separator == ";"))) | ((point > comma) & (separator not in (",", "")))
    findings += [cells.about("decimal_unclear", cell, value=cells.text(cell)) for cell in at[unclear][:1]]
    return mark


def read_values(series: Series, mark: str) -> np.ndarray:
    """NaN for a blank, and for a fault."""
    cells, at, item = series.table.cells, series.at, series.item
    values, size = cells.values(at, mark), series.unit.size if series.unit else 1
    blank = (cells.kind[at] == EMPTY) | (cells.kind[at] == DASH)
    scaled = _scaled(values, _sizes_by_format(series, size))
    if item in (*MARK_ITEMS, *SHARE_ITEMS):
        worded = np.isnan(values) & ~blank
        scaled[worded] = each(cells.column(at[worded]), lambda text: _word_value(text, item, mark), float)
    faults = {"bad_figure": ~blank & ~(np.abs(scaled) < _LARGEST)}
    if item in MARK_ITEMS:
        faults = {"bad_mark": ~blank & (scaled != 0) & (scaled != 1)}
    elif item in SHARE_ITEMS:
        faults["bad_share"] = (scaled < 0) | (scaled > 1)
        # A cell formatted as a percentage holds 0.35 and shows 35%.
        if size != 1 and (values > 0).any() and not (values > 1).any():
            faults["percent_unclear"] = at == at[values > 0][0]
    else:
        faults["negative_figure"] = (scaled < 0) & (scaled > -_LARGEST)
    for code, bad in faults.items():
        scaled[bad] = np.nan
        for cell in at[bad][:_LISTED]:
            fault = "formula_no_value" if code == "bad_figure" and cells.text(cell).startswith("=") else code
            series.table.report(fault, cell, value=cells.text(cell)[:60], item=item)
    return scaled + 0.0


def _sizes_by_format(series: Series, size: float) -> np.ndarray | float:
    """The size of each cell's unit. A number format's unit serves where the table states no other."""
    cells, at, dimension = series.table.cells, series.at, dimension_of(series.item)
    if not cells.formats or series.reading.unit_by == "hand" or dimension not in BASE:
        return size
    sizes = np.full(len(at), float(size))
    for code, positions in cells.formats.items():
        here, stored = np.isin(at, positions) & (cells.kind[at] != EMPTY), _stored_size(code, size, dimension)
        if not here.any() or math.isclose(stored, size):
            continue
        if series.reading.unit_by or math.isnan(stored):
            dispute_unit(series, code, at[here][0])
        else:
            sizes[here] = stored
            series.table.report("unit_from_text", at[here][0], header=series.header, text=code)
    return sizes


def _stored_size(code: str, size: float, dimension: str) -> float:
    """The size of a stored figure's unit, by what its format shows. NaN if that is not clear."""
    words, scale = shown_by(code)
    units = meaning_of(words).units
    if fit := fitting(units, dimension):
        return fit[0].size * scale
    if any(not one.dimension for one in units):
        # A bare 万 on an area multiplies its unit.
        return size if math.isclose(units[0].size * scale, 1) else math.nan
    # Shown in thousands under a header that says so, the stored figure may be in single head.
    return math.nan if scale != 1 and size != 1 else size


def _scaled(values: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """4.35 万 is 43500, not 43499.99999999999."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = values * size
        whole = np.round(scaled)
        return scaled if np.all(size == 1) else np.where(np.abs(scaled - whole) <= 1e-14 * whole, whole, scaled)


def _word_value(text: str, item: str, mark: str) -> float:
    text = normal(text)
    if item in MARK_ITEMS:
        return _YES_OR_NO.get(text, np.nan)
    number = read_number(text[:-1]) if text.endswith("%") else None
    return number[mark == "comma"] / 100 if number else np.nan
