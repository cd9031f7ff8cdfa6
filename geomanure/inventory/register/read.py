"""A register of farms, read into one row per farm and year.

No finding here quotes a cell, but for a farm's species and what may be shown of its name: a shifted row could hold a
telephone number.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, InputError, about_farms, place_of, raise_errors
from geomanure.declared.option_groups import FarmOptions
from geomanure.inventory.answers import Answers
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.register.animals import add_up, head_counts, lacks_measure
from geomanure.inventory.register.columns import PRIVATE, RegisterColumn, Towns, holds_animals, read_head
from geomanure.inventory.register.lines import farm_lines, join_lines
from geomanure.inventory.register.manure import MANURE_COLUMNS, manure_columns
from geomanure.inventory.register.names import shown_names
from geomanure.inventory.register.questions import RegisterQuestions
from geomanure.inventory.register.sheet import RegisterSheet, private_words

# More than the arable land of most counties, so a farm that states more has a wrong figure or unit.
_MOST_LAND_HA = 50_000
# What keeps a line's farm from being within the limits, by the finding that names it.
_GAPS = ("farms_unread", "farms_line_blank", "farms_namesakes")
# A farm has these marks if any of its lines has.
_MARKS = ["unanswered", "bad_cell", "bad_point", "other_site"]
# All that leaves the reader. Owners, addresses and real names do not.
_FARM_COLUMNS = ["farm", "code", "region", "parent", "year", "x", "y", "system", "land_ha", "unread", *_MARKS, "cell"]
_FARM_COLUMNS += MANURE_COLUMNS
# A total may be rounded.
_ROUNDING = 0.05


class ColumnRead(NamedTuple):
    """A column in use. Its ``unit`` serves the rows that state none, and is ``given`` if an option supplies it."""

    sheet: str
    column: RegisterColumn
    unit: str = ""
    given: bool = False


@dataclass(frozen=True)
class Register:
    """``farms`` has a row per farm and year, and ``figures`` their head counts.

    A farm has what may be shown of its name as ``farm``; the ``code``, ``region`` and ``parent`` that it states;
    ``year``, ``x``, ``y`` and ``land_ha``, each NaN if absent; the ``system`` stated for its point, or ""; whether it
    may have ``unread`` animals, an ``unanswered`` question, a ``bad_cell``, a ``bad_point``, or an ``other_site`` than
    its point; its first ``cell``; and the ``MANURE_COLUMNS``.

    A figure has its ``farm``'s position, ``species``, ``measure`` ("" for a capacity
    that names none), ``heads``, and whether it is only a ``design`` capacity. ``columns`` are those that were read.
    """

    file: str
    farms: pd.DataFrame
    figures: pd.DataFrame
    findings: list[Finding]
    columns: list[ColumnRead]

    def __post_init__(self) -> None:
        if list(self.farms) != _FARM_COLUMNS or not self.figures["farm"].between(0, len(self.farms) - 1).all():
            raise ValueError("a Register has only the declared columns, and a farm for each figure")


def read_register(
    file: str,
    sheets: list[Sheet],
    answers: Answers,
    *,
    towns: Towns,
    points: np.ndarray | None = None,
    farming: FarmOptions | None = None,
) -> Register:
    """Read the sheets with a column of farms' names, or if none has one, those with animals. Raises InputError.

    ``points`` are a layer's, by row. ``farming`` says which names are shown, and is held against what the register
    says of farms that it does not list.
    """
    picked, complete = answers.picked(sheets), bool(farming and farming.farms_complete)
    sheets, findings = picked or [sheet for sheet in sheets if sheet.cells.size], list[Finding]()
    pairs = [(sheet, answers.of(file, sheet.name, of_farms=True)) for sheet in sheets]
    heads = [read_head(sheet, said, towns=towns) if picked or not sheet.hidden else None for sheet, said in pairs]
    roles = [{column.role for column in head.columns} if head else set() for head in heads]
    needed = {"farm"} if any("farm" in one for one in roles) else {"heads", "design", "other_animals"}
    rows, figures, passed_over, columns = list[pd.DataFrame](), [], [], list[ColumnRead]()
    for (sheet, said), head, has in zip(pairs, heads, roles, strict=True):
        if head and has & needed:
            body = RegisterSheet(file, sheet, head, said)
            questions, lines, (counts, gaps) = RegisterQuestions(body), farm_lines(body, points), head_counts(body)
            answers.remarks += [(file, sheet.name, *one) for one in questions.unread]
            figures.append(counts.assign(line=counts["line"] + sum(map(len, rows))))
            lines = lines.assign(**manure_columns(body))
            rows.append(lines.assign(**gaps, unanswered=questions.doubted, bad_cell=body.bad_cells, sheet=len(rows)))
            columns += [_as_read(body, column) for column in head.columns]
            _check_layout(body, complete=complete)
            findings += body.findings
        elif (complete or (sheet.hidden and not picked)) and holds_animals(sheet):
            code = "register_sheet_unread" if complete else "register_sheet_hidden"
            findings.append(Finding(code, place=place_of(file, sheet.name)))
        elif picked or not sheet.hidden:
            passed_over.append(sheet.name)
    if all(table.empty for table in rows):
        raise InputError([*findings, Finding("register_no_farms", place=file)])
    findings += [Finding("register_sheets_skipped", {"sheets": passed_over}, file)] if passed_over else []
    raise_errors(findings)
    lines, everyone = pd.concat(rows, ignore_index=True), bool(farming and farming.farm_names == "all")
    lines["shown"] = shown_names(lines["farm"], lines["cell"], lines["owner"], everyone=everyone)
    return replace(_by_farm(file, lines, pd.concat(figures, ignore_index=True), findings), columns=columns)


def _as_read(sheet: RegisterSheet, column: RegisterColumn) -> ColumnRead:
    unit = sheet.unit(column) if column.role in ("land", "heads", "design") else None
    is_given = bool(unit) and not column.units and unit == sheet.answers.unit(column.dimension)
    return ColumnRead(sheet.cells.sheet.name, column, unit.text if unit else "", is_given)


def _check_layout(sheet: RegisterSheet, *, complete: bool) -> None:
    """A second list beside the first, columns that are not read, and a total above the sum of the farms."""
    if sheet.head.second_list is not None:
        sheet.report("register_side_by_side", sheet.head.first_line * sheet.cells.width + sheet.head.second_list)
    if sheet.head.unused:
        sheet.report("register_columns", headers=[one.header for one in sheet.head.columns if one.header])
    for column in sheet.columns("heads"):
        at, most = sheet.totals[:, column.at], np.nansum(sheet.values(sheet.body[:, column.at])) * (1 + _ROUNDING)
        if len(over := at[sheet.values(at) > most]):
            sheet.report("register_not_complete" if complete else "register_total", over[0], header=column.header)
            break


def _may_be_several(lines: pd.DataFrame, figures: pd.DataFrame) -> np.ndarray:
    """The lines of a farm with several owners or addresses, or with several areas of land that may not be one farm's.

    Those are beside the same animals, or on lines that lie apart and that no point, owner or address ties together.
    """
    shared = lines[lines["number"].duplicated(keep=False)]
    said = shared[list(PRIVATE)].map(private_words).assign(x=shared["x"].where(shared["own_point"]))
    by_farm = said.groupby(shared["number"])
    tied = said.notna().groupby(shared["number"]).transform("all").any(axis=1)
    position = shared.index.to_series().groupby(shared["number"])
    apart = position.transform("max") - position.transform("min") >= position.transform("size")
    apart |= shared.groupby("number")["sheet"].transform("nunique") > 1
    several = (by_farm[list(PRIVATE)].transform("nunique") > 1).any(axis=1)
    several |= apart & ~tied & (shared.groupby("number")["land_ha"].transform("nunique") > 1)
    return lines.index.isin([*shared.index[several], *_counted_again(figures, lines["land_ha"])])


def _counted_again(figures: pd.DataFrame, of_line: pd.Series) -> np.ndarray:
    """The lines that count the same animals as another line of their farm, and differ from it in this value."""
    some = figures[(figures["heads"] > 0) & ~figures["of_which"] & ~figures["kept"]]
    some = some[some.duplicated(["farm", "species", "measure", "design"], keep=False)]
    values = pd.Series(of_line.to_numpy()[some["line"]], some.index)
    distinct = values.groupby([some[key] for key in ("farm", "species", "measure", "design")]).transform("nunique")
    return np.unique(some["line"][distinct > 1].to_numpy(int))


def _by_farm(file: str, lines: pd.DataFrame, figures: pd.DataFrame, findings: list[Finding]) -> Register:
    """A farm's animals add up, and its land is the largest stated."""
    vast = lines["land_ha"] > _MOST_LAND_HA
    lines = join_lines(lines.assign(land_ha=lines["land_ha"].mask(vast), own_point=lines["x"].notna()))
    farm = lines["number"].to_numpy()
    figures = figures.assign(farm=farm[figures["line"]], name=lines["namesake"].to_numpy()[figures["line"]])
    lines.loc[lacks_measure(figures), "farms_line_blank"] = True
    several = _may_be_several(lines, figures)
    # Several farms beside one merged cell of land share it.
    land_cell = (~lines["land_from_above"]).cumsum()
    lines["farms_namesakes"] |= several | (lines["farm"].groupby(land_cell).transform("nunique") > 1)
    lines["other_site"] = several & ~lines["own_point"]
    # The real names were needed to join the lines. From here on only what may be shown is kept.
    lines["farm"] = lines["shown"]
    findings += about_farms("farms_land_vast", lines[vast], file, most_ha=_MOST_LAND_HA)
    findings += about_farms("farms_line_joined", lines[lines["joined"]], file)
    dated = lines.iloc[_counted_again(figures, lines["date"])].drop_duplicates("number")
    raise_errors(about_farms("farms_several_dates", dated, file))
    farms = lines.iloc[np.unique(farm, return_index=True)[1]].reset_index(drop=True)
    farms = farms.assign(**lines.groupby(farm)[["land_ha", "hands_over", *_MARKS, *_GAPS]].max())
    # Of a farm's lines, a no goes before a yes, and one that states no share leaves the farm's open.
    farms = farms.assign(**lines.groupby(farm)[["has_facilities", "has_records"]].min())
    share = lines["handed_over_share"].mask(lines["handed_over_share"].isna() & (lines["hands_over"] == 0), 0)
    is_stated = lines["handed_over_share"].notna().groupby(farm).any() & share.notna().groupby(farm).all()
    farms["handed_over_share"] = share.groupby(farm).min().where(is_stated)
    farms["unread"] = farms[list(_GAPS)].any(axis=1)
    stated = lines[(lines["system"] != "") & lines["own_point"]].drop_duplicates(["number", "system"])
    # A farm whose lines name different coordinate systems has none stated.
    systems = stated.drop_duplicates("number", keep=False).set_index("number")["system"]
    farms["system"] = systems.reindex(farms.index, fill_value="").astype(object)

    kept = figures[figures["heads"] > 0]
    again = kept.duplicated(["name", "species", "measure", "design", "heads"])
    all_again = again.groupby(kept["line"]).all()
    findings += about_farms("farms_twice", lines.iloc[all_again.index[all_again]], file)
    findings += [one for gap in _GAPS for one in about_farms(gap, farms[farms[gap]], file)]
    return Register(place_of(file), farms[_FARM_COLUMNS], add_up(figures), findings, [])
