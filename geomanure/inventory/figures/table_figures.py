"""From a laid-out table to its figures, with an account of every column."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, ITEMS, LAND_ITEMS
from geomanure.inventory.figures.addends import EGG_ITEM, family_item, kinds_over_total, mark_addends, summed
from geomanure.inventory.figures.harvests import other_crop_of
from geomanure.inventory.figures.interpret import Reading, interpret, unit_for
from geomanure.inventory.figures.no_harvest import pass_over_other_figures
from geomanure.inventory.figures.series import Series, series_of
from geomanure.inventory.figures.stated_units import disputed_units, format_factors
from geomanure.inventory.figures.text_around import TextAround
from geomanure.inventory.figures.unused_animals import COSTS_ROWS, Unused, is_misspelt, unused_in
from geomanure.inventory.figures.values import counts_single_head, decimal_mark, read_values
from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.cells import EMPTY, TEXT, YEAR, Cells
from geomanure.inventory.tables.labels import Label, label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.limits import limits, without_limits
from geomanure.inventory.words.vocabulary import CHINESE, animal_words, restrictions

_ITEM_CODES = {item: code for code, item in enumerate(ITEMS)}


@dataclass
class TableFigures:
    """``figures`` has ``row`` (into the table's rows), ``year``, ``item`` (into ITEMS), ``value`` and ``at``.

    ``unread`` has the cell and the text of what stands around the figures and was not understood.
    """

    headers: list[tuple[str, str, str, str]]
    figures: dict[str, np.ndarray] | None
    findings: list[Finding]
    unused: list[Unused] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)
    other_crops: pd.DataFrame | None = None


def figures_of(cells: Cells, table: Table, hints: Hints) -> TableFigures:
    series = series_of(table, hints)
    around = TextAround(cells, table, series, hints, _interpret(cells, table, series, hints))
    around.check()
    other_crops = _other_crops(cells, table, series, hints)
    headers = [(header, "", "", f"why_role_{role}") for header, role in table.stubs]
    findings: dict[tuple[str, str], Finding] = {}
    for one in series:
        header, reading = one.header(table), one.reading
        headers.append((header, reading.item, reading.unit.text if reading.unit and reading.item else "", reading.why))
        place = cells.place(table.heads[one.column])
        if reading.fault and reading.fault not in COSTS_ROWS:
            findings.setdefault(
                (reading.fault, header), Finding(reading.fault, {"header": header, **reading.params}, place)
            )
        elif reading.noted and reading.item:
            around.findings.append(Finding("unit_from_text", {"header": header, "text": reading.noted}, place))
    unused = list(unused_in(cells, table, series, hints))
    found = TableFigures(
        list(dict.fromkeys(headers)), None, list(findings.values()), unused, around.unread, other_crops
    )
    used = [one for one in series if one.reading.item]
    if used or findings:
        found.findings += table.findings + _shifted(cells, table, used)
    if used:
        found.findings += disputed_units(cells, table, used, hints)
        found.figures = _figures(around, used, found.findings)
    found.findings += {(one.code, str(one.params)): one for one in around.findings}.values()
    return found


def _interpret(cells: Cells, table: Table, series: list[Series], hints: Hints) -> set[str]:
    """Give each series its reading, by its own label and then beside the others. Returns the title's open vetoes."""
    accounted = {veto for one in series for veto in merge(one.label).vetoes}
    in_labels = {word for label in {one.label for one in series} for word in restrictions(text_of(label))}
    # A column of sows does not account for a title's "breeding stock".
    in_titles = {word for line in table.titles.lines for word in restrictions(without_limits(line))}
    accounted -= {kind for _, kind in in_titles - in_labels}
    doubts = table.titles.meaning.vetoes - accounted
    for one in series:
        kinds = cells.kind[one.at(table)]
        numeric = bool((kinds >= YEAR).any())
        one.reading = interpret(one.label, table.titles, doubts, hints, numeric=numeric)
        if one.reading.why == "why_title" and len(one.label) and (kinds == TEXT).all() and len(kinds) > 2:
            one.reading = Reading("why_unknown")
        elif one.reading.why == "why_unknown" and numeric and not one.reading.fault and is_misspelt(one):
            one.reading.fault = "column_unknown"
    pass_over_other_figures(table, series)
    _pass_over_hidden(cells, table, series)
    _read_narrowed(table, series, doubts, hints)
    series += mark_addends(table, series)
    _settle_kinds(series)
    _mark_classes(table, series, hints)
    return doubts


def _pass_over_hidden(cells: Cells, table: Table, series: list[Series]) -> None:
    """Beside a column that is shown, a hidden one of the same figures is an old copy."""
    hidden = [one for one in series if one.reading.item and cells.hidden and cells.is_hidden(one.at(table)).all()]
    shown = [(one.reading.item, label_years(one.label)) for one in series if hidden and one not in hidden]
    for one in hidden:
        if (one.reading.item, label_years(one.label)) in shown:
            one.reading = Reading("why_hidden")


def _other_crops(cells: Cells, table: Table, series: list[Series], hints: Hints) -> pd.DataFrame | None:
    """The outputs of crops that are not counted. They can only leave more room, so no fault of theirs stops a run."""
    beside_crops, parts = any(one.reading.item in CROP_ITEMS for one in series), []
    for one in series:
        if one.reading.item or one.reading.fault or one.reading.why in ("why_by_hand", "why_no_unit", "why_no_harvest"):
            continue
        total, kind = other_crop_of(one.label, table.titles, beside_crops=beside_crops) or ("", "")
        unit = unit_for("other_crop_output_t", one.label, table.titles, hints) if kind == "output_t" else None
        if unit:
            one.reading = Reading("why_other_crop")
            tonnes = np.fmax(*(cells.values(one.at(table), mark) for mark in (hints.decimal or "point", "comma")))
            year = min(label_years(one.label) or table.titles.years[:1], default=np.nan)
            years = table.rows["year"][one.rows] if table.dated and not label_years(one.label) else year
            rows = pd.DataFrame({"row": one.rows, "year": years, "total": total, "value": tonnes * unit.size})
            parts.append(rows[tonnes > 0])
        elif kind == "sown_ha" and not total:
            one.reading = Reading("why_sown_only")
    return pd.concat(parts) if parts else None


def _settle_kinds(series: list[Series]) -> None:
    """A kind is passed over beside its total. Without that it is a question, unless it can stand in, as 蛋禽 can."""
    items = {one.reading.item for one in series if not (one.reading.kind_of or one.addend)}
    for one in (one for one in series if one.reading.kind_of):
        kind = one.reading.kind_of
        total = family_item(kind)
        if one.reading.item and kind not in items:
            continue
        if kind == EGG_ITEM:
            why = "why_kind" if kind in items else "why_product"
            one.reading = Reading(why, unit=one.reading.unit, kind_of=kind)
        elif kind not in HEAD_ITEMS:
            one.reading = Reading("why_kind")
        elif items & ({total} if one.reading.item else {kind, total}):
            one.reading = Reading("why_kind", unit=one.reading.unit, kind_of=total if one.reading.item else kind)
        else:
            one.reading = Reading("why_kind", fault="kind_alone", params={"item": total if one.reading.item else kind})


def _mark_classes(table: Table, series: list[Series], hints: Hints) -> None:
    """Give a stock such as 能繁母猪 its total and its unit, so that it can be held against that total."""
    items = {one.reading.item for one in series if one.reading.why != "why_by_hand"}
    for one in (one for one in series if one.reading.why == "why_subset" and not one.reading.item):
        meaning, named = merge(one.label), animal_words(text_of(one.label))
        if meaning.vetoes == {"subset"} and "stock" in meaning.measures and len(named) == 1:
            item = f"{named.pop()}_stock"
            if item in items:
                one.reading.kind_of, one.reading.unit = item, unit_for(item, one.label, table.titles, hints)


def _read_narrowed(table: Table, series: list[Series], doubts: set[str], hints: Hints) -> None:
    """Read a header such as 上半年生猪出栏 as its item where the table has no other, so that its words are judged."""
    items = {one.reading.item for one in series}
    for one in series:
        if one.reading.item or one.reading.why == "why_by_hand":
            continue
        if not limits(text_of(one.label)) or merge(one.label).of_which:
            continue
        whole: Label = tuple(part._replace(text=without_limits(part.text)) for part in one.label)
        reading = interpret(whole, table.titles, doubts, hints, numeric=True)
        if reading.item in HEAD_ITEMS:
            is_part = items & {reading.item, family_item(reading.item)}
            one.reading = Reading(one.reading.why.replace("unknown", "subset")) if is_part else reading


def _merged(cells: Cells, positions: list[np.ndarray]) -> list[Finding]:
    """A figure merged over several regions or items is their sum, and would go to the first alone."""
    at = np.concatenate(positions)
    anchors = np.unique(cells.anchor[at][cells.anchor[at] != at])
    return [Finding("figure_merged", place=cells.place(cell)) for cell in anchors[cells.kind[anchors] >= YEAR][:500]]


def _shifted(cells: Cells, table: Table, used: list[Series]) -> list[Finding]:
    """Figures under no header, and short lines: in a text file, the signs of a separator too many or too few."""
    widths, findings = cells.sheet.widths, []
    served = {one.column for one in used}
    for column, label in enumerate(table.labels):
        at = table.body[:, column]
        at = at[cells.kind[at] >= YEAR]
        if not label and len(at) and column not in served and column > min(served, default=0):
            code = "header_blank" if widths is None else "figure_no_header"
            findings.append(Finding(code, {"value": cells.text(at[0])}, cells.place(at[0])))
    if widths is not None and served:
        lines, columns = np.divmod(table.body[:, sorted(served)], cells.width)
        short = (columns >= widths[lines]).any(axis=1) & (cells.kind[table.body] != EMPTY).any(axis=1)
        if short.any():
            findings.append(
                Finding("lines_short", {"lines": (np.unique(lines[short, 0])[:200] + 1).tolist()}, cells.place())
            )
    return findings


def _figures(around: TextAround, used: list[Series], findings: list[Finding]) -> dict[str, np.ndarray]:
    cells, table = around.cells, around.table
    positions = [one.at(table) for one in used]
    findings += _merged(cells, positions)
    mark = around.hints.decimal
    if not mark:
        counts = np.repeat([counts_single_head(one.reading) for one in used], [len(at) for at in positions])
        chinese = any(map(CHINESE.search, [text_of(one.label) for one in used] + table.titles.lines))
        mark, faults = decimal_mark(cells, np.concatenate(positions), counts, chinese=chinese)
        findings += faults
    values = []
    for one, at in zip(used, positions, strict=True):
        factors, stated = format_factors(cells, table, one, around.hints)
        read, faults = read_values(cells, at, one.reading, mark, factors)
        values.append(read)
        findings += stated + faults
    figures = {
        "row": np.concatenate([one.rows for one in used]),
        "year": np.concatenate(_years(cells, table, used, findings)),
        "item": np.repeat([_ITEM_CODES[one.reading.item] for one in used], [len(one.rows) for one in used]),
        "value": np.concatenate(values),
        "at": np.concatenate(positions),
    }
    findings += _twice(cells, table, used, values) + kinds_over_total(cells, table, around.series, mark)
    # A heading among dated rows has no year, so its blanks belong to none.
    keep = ~np.isnan(figures["year"]) | (not table.dated)
    for item in dict.fromkeys(one.reading.item for one in used if one.addend):
        adds = [one.addend and one.reading.item == item for one in used]
        sums, first, short = summed(cells, table, list(compress(used, adds)), list(compress(values, adds)))
        here = np.repeat(adds, [len(one.rows) for one in used])
        figures["value"][here] = sums
        keep[here] &= first
        headers = list(dict.fromkeys(one.header(table) for one in compress(used, adds)))
        findings += [Finding("total_summed", {"item": item, "headers": headers}, cells.place()), *short]
    return figures if keep.all() else {name: column[keep] for name, column in figures.items()}


def _years(cells: Cells, table: Table, used: list[Series], findings: list[Finding]) -> list[np.ndarray]:
    """Each series' years: its label's, its rows', or the title's."""
    own = [label_years(one.label) for one in used]
    undated = [one for one, years in zip(used, own, strict=True) if not years and not table.dated]
    stated, fallback = table.titles.years, np.nan
    if undated and len(stated) == 1:
        fallback = stated[0]
        findings.append(Finding("year_from_title", {"year": stated[0]}, cells.place()))
    elif undated and stated and not any(own):
        findings.append(Finding("year_unclear", {"years": stated}, cells.place()))
    elif any(own):
        for one in undated:
            if one.reading.item not in LAND_ITEMS:
                place = cells.place(table.heads[one.column])
                findings.append(Finding("column_no_year", {"header": text_of(one.label)}, place))
    by_row = table.rows["year"]
    return [
        by_row[one.rows]
        if table.dated and not years
        else np.full(len(one.rows), min(years, default=fallback), dtype=float)
        for one, years in zip(used, own, strict=True)
    ]


def _twice(cells: Cells, table: Table, used: list[Series], values: list[np.ndarray]) -> list[Finding]:
    """Two columns that were read as the same thing and differ: one of them is something else."""
    first: dict[tuple[str, int, frozenset[int]], tuple[Series, np.ndarray]] = {}
    findings = {}
    for one, read in zip(used, values, strict=True):
        if one.addend:
            continue
        key = (one.reading.item, int(one.rows[0]) if len(one.rows) else -1, frozenset(label_years(one.label)))
        other, others = first.setdefault(key, (one, read))
        if np.array_equal(one.rows, other.rows) and (np.abs(read - others) > 1e-9 * others).any():
            params = {"header": text_of(one.label), "other": text_of(other.label), "item": one.reading.item}
            findings[one.column] = Finding("column_twice", params, cells.place(table.heads[one.column]))
    return list(findings.values())
