"""A register of farms, read into one row per farm and year.

No finding here quotes a cell, but for a farm's name and its species: a shifted row could hold a telephone number.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geomanure.findings import Finding, InputError, place_of, raise_errors
from geomanure.inventory.cells import DASH, EMPTY, Cells
from geomanure.inventory.degrees import read_angle, read_point
from geomanure.inventory.register_columns import RegisterColumn, RegisterHead, read_head, species_of
from geomanure.inventory.sheet import Sheet
from geomanure.inventory.titles import is_note, read_titles
from geomanure.inventory.units import choose, fitting, parse_unit
from geomanure.inventory.vocabulary import Unit, is_total, key_of, meaning_of, restrictions, year_of
from geomanure.options import ReadOptions
from geomanure.species import family

_MOST_NAMED = 20
# More than any farm keeps, and less than a telephone number.
_LARGEST = 5e8
_FARM_COLUMNS = ("farm", "code", "region", "parent", "year", "x", "y", "land_ha", "unread", "bad_point", "cell")


@dataclass(frozen=True)
class Register:
    """``farms`` has a row per farm and year, and ``figures`` their head counts.

    A farm has its name as ``farm``; the ``code``, ``region`` and ``parent`` that it states; ``year``, ``x``, ``y`` and
    ``land_ha``, each NaN if absent; whether it has ``unread`` animals or a ``bad_point``; and its first ``cell``. A
    figure has its ``farm``'s position, ``species``, ``measure`` ("" for a capacity that names none), ``heads``, and
    whether it is only a ``design`` capacity.
    """

    file: str
    farms: pd.DataFrame
    figures: pd.DataFrame
    findings: list[Finding]

    def __post_init__(self) -> None:
        if tuple(self.farms) != _FARM_COLUMNS or not self.figures["farm"].between(0, len(self.farms) - 1).all():
            raise ValueError("a Register has only the declared columns, and a farm for each figure")


def about_farms(code: str, farms: pd.DataFrame, file: str, **params: Any) -> list[Finding]:
    """A finding that counts some farms, and names the first of them with their cells."""
    first = farms.head(_MOST_NAMED)
    named = [f"{farm} ({cell})" for farm, cell in zip(first["farm"], first["cell"], strict=True)]
    return [Finding(code, {"count": len(farms), "farms": named, **params}, file)] if len(farms) else []


def read_register(
    file: str, sheets: list[Sheet], options: ReadOptions, *, towns: bool, points: np.ndarray | None = None
) -> Register:
    """Read every sheet that has a column of farms' names. ``points`` are a layer's, by row. Raises InputError."""
    picked = [sheet for sheet in sheets if key_of(sheet.name) in map(key_of, options.sheet)]
    findings: list[Finding] = []
    rows: list[pd.DataFrame] = []
    figures, passed_over = [], []
    for sheet in picked or [sheet for sheet in sheets if sheet.cells.size and not sheet.hidden]:
        if head := read_head(sheet, towns=towns):
            body = _RegisterSheet(file, sheet, head, options, findings)
            lines, counts = body.lines(points), body.head_counts()
            figures.append(counts.assign(line=counts["line"] + sum(map(len, rows))))
            rows.append(lines.assign(unread=body.unread))
        else:
            passed_over.append(sheet.name)
    if all(table.empty for table in rows):
        raise InputError([*findings, Finding("register_no_farms", place=file)])
    findings += [Finding("register_sheets_skipped", {"sheets": passed_over}, file)] if passed_over else []
    raise_errors(findings)
    return _by_farm(file, pd.concat(rows, ignore_index=True), pd.concat(figures, ignore_index=True), findings)


class _RegisterSheet:
    """The lines of one sheet that are farms. Faults are added to ``findings``."""

    def __init__(
        self, file: str, sheet: Sheet, head: RegisterHead, options: ReadOptions, findings: list[Finding]
    ) -> None:
        self.head, self.options, self.findings = head, options, findings
        used = np.full(sheet.cells.shape, "", object)
        at = [column.at for column in head.columns]
        used[head.first_line :, at] = sheet.cells[head.first_line :, at]
        self.cells = Cells(file, Sheet(sheet.name, used, sheet.merged, separator=sheet.separator))
        self.titles = read_titles([head.titles], sheet.name, lambda _: False)
        self.body = self.cells.grid[head.first_line :]
        name, filled = self.texts("farm"), (self.cells.kind[self.body] != EMPTY).sum(axis=1)
        distinct = pd.unique(name).tolist()
        # Few names are short enough to be 合计, and few rows empty enough to be a note.
        totals = [text for text in distinct if len(text) < 9 and text and is_total(text)]
        lone = [text for text in name[filled <= 1].tolist() if is_note(text) or ":" in text or "：" in text]
        self.body = self.body[(filled > 0) & ~pd.Index(name).isin([*totals, *lone])]
        self.unread = np.zeros(len(self.body), bool)
        periods = sorted(
            word for line in [*head.titles, sheet.name] for word, kind in restrictions(line) if kind == "period"
        )
        if periods and not options.whole_herd:
            findings.append(Finding("register_period", {"word": periods[0]}, self.cells.place()))
        if head.unused:
            findings.append(
                Finding("register_columns", {"headers": [one.header for one in head.columns]}, self.cells.place())
            )

    def columns(self, *roles: str) -> list[RegisterColumn]:
        return [column for column in self.head.columns if column.role in roles]

    def texts(self, role: str) -> np.ndarray:
        found = self.columns(role)
        return self.cells.column(self.body[:, found[0].at]) if found else np.full(len(self.body), "", object)

    def numbers(self, column: RegisterColumn) -> np.ndarray:
        """NaN for a blank. Any other text is a fault."""
        at = self.body[:, column.at]
        values = (self.cells.comma if self.options.decimal == "comma" else self.cells.point)[self.cells.ids[at]]
        bad = ~np.isin(self.cells.kind[at], (EMPTY, DASH)) & ~((values >= 0) & (values < _LARGEST))
        self.findings += [
            Finding("register_figure", {"header": column.header}, self.cells.place(cell))
            for cell in at[bad][:_MOST_NAMED]
        ]
        return np.where(bad, np.nan, values)

    def lines(self, points: np.ndarray | None) -> pd.DataFrame:
        """Each line's farm, place, year and land. A line with only animals goes on with the farm above it."""
        named = self.body[:, self.columns("farm")[0].at]
        x, y, bad_point = (
            self._points() if points is None else (*points[named // self.cells.width - self.head.first_line].T, False)
        )
        code, (region, parent) = self._code(), self._regions()
        stated = self.titles.years[0] if len(self.titles.years) == 1 else np.nan
        which, years = pd.factorize(self.texts("year"))
        year = np.array([year_of(text) or stated for text in years], float)[which]
        letter = self.cells.name(named[0]).rstrip("0123456789") if len(named) else ""
        sheet = f"[{self.cells.sheet.name}] " * bool(self.cells.sheet.name)
        cell = [f"{sheet}{letter}{line}" for line in (named // self.cells.width + 1).tolist()]
        columns = {"farm": self.texts("farm"), "code": code, "region": region, "parent": parent, "cell": cell}
        table = pd.DataFrame(columns, dtype=object).assign(
            year=year, x=x, y=y, land_ha=self._land_ha(), bad_point=bad_point
        )
        nameless = (table["farm"] == "").to_numpy()
        goes_on = nameless & np.isnan(x) & (code == "") & (region == "") & (np.arange(len(table)) > 0)
        table["farm"] = table["farm"].mask(nameless, "#" + table["cell"])
        above = np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(table))))
        return table.assign(
            **{name: table[name].to_numpy()[above] for name in ("farm", "code", "region", "parent", "x", "y")}
        )

    def _code(self) -> np.ndarray:
        finest = sorted(self.columns("code"), key=lambda column: column.rank)
        return self.cells.column(self.body[:, finest[0].at]) if finest else np.full(len(self.body), "", object)

    def _regions(self) -> tuple[np.ndarray, np.ndarray]:
        """Each line's finest region, and those above it joined by "/"."""
        name, parent = np.full((2, len(self.body)), "", object)
        for column in sorted(self.columns("region"), key=lambda column: -column.rank):
            texts = self.cells.column(self.body[:, column.at])
            moved = (texts != "") & (name != "")
            parent[moved] = np.where(parent[moved] == "", name[moved], parent[moved] + "/" + name[moved])
            name = np.where(texts != "", texts, name)
        return name, parent

    def _points(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The coordinates, and where something is written that gives none."""
        if self.columns("x") and self.columns("y"):
            x, y = (self._angles(self.columns(axis)) for axis in "xy")
        else:
            which, texts = pd.factorize(self.texts("point"))
            x, y = np.array(list(map(read_point, texts)), float).reshape(-1, 2)[which].T
        kinds = self.cells.kind[self.body[:, [column.at for column in self.columns("x", "y", "point")]]]
        lacking = np.isnan(x + y)
        return (
            np.where(lacking, np.nan, x),
            np.where(lacking, np.nan, y),
            lacking & ~np.isin(kinds, (EMPTY, DASH)).all(axis=1),
        )

    def _angles(self, columns: list[RegisterColumn]) -> np.ndarray:
        """From one column, or from three that hold degrees, minutes and seconds."""
        at = self.cells.anchor[self.body[:, [column.at for column in columns]]]
        plain = (self.cells.comma if self.options.decimal == "comma" else self.cells.point)[self.cells.ids[at]]
        if len(columns) == 3:
            return np.where((plain[:, 1:] < 60).all(axis=1), plain @ [1, 1 / 60, 1 / 3600], np.nan)
        angles, written = plain[:, 0], np.isnan(plain[:, 0]) & (self.cells.kind[at[:, 0]] != EMPTY)
        texts, which = self.cells.factorize(at[written, 0])
        angles[written] = np.array(list(map(read_angle, texts)), float)[which]
        return angles

    def _land_ha(self) -> np.ndarray:
        land_ha = np.full(len(self.body), np.nan)
        for column in self.columns("land"):
            stated = fitting([*column.units, *(unit for tier in self.titles.units for unit in tier)], "area")
            unit = stated[0] if stated else parse_unit(self.options.area_unit or "?", "area")
            if unit is None:
                self.findings.append(Finding("register_land_unit", {"header": column.header}, self.cells.place()))
            # Two columns of land may be one area under two names, so they are not added.
            land_ha = np.fmax(land_ha, self.numbers(column) * (unit.size if unit else 1))
        return land_ha

    def head_counts(self) -> pd.DataFrame:
        """``line``, ``species``, ``measure``, ``heads`` and ``design``. It notes the animals that it cannot name."""
        which, written = pd.factorize(self.texts("species"))
        of_line = np.array(list(map(species_of, written)), object)[which]
        parts = [pd.DataFrame({"line": 0, "species": "", "measure": "", "heads": 0.0, "design": False}, index=[])]
        for column in self.columns("heads", "design"):
            if not column.species and not self.columns("species"):
                self.findings.append(Finding("register_no_species", {"header": column.header}, self.cells.place()))
            elif column.role == "heads" and not column.measure:
                self.findings.append(Finding("register_no_measure", {"header": column.header}, self.cells.place()))
            species = np.full(len(of_line), column.species, object) if column.species else of_line
            heads = self.numbers(column) * self._sizes(column, species)
            self.unread |= (heads > 0) & (species == "")
            lines = np.flatnonzero(~np.isnan(heads) & (species != ""))
            given = {"line": lines, "species": species[lines], "measure": column.measure, "heads": heads[lines]}
            parts.append(pd.DataFrame(given | {"design": column.role == "design"}))
        if len(parts) == 1:
            self.findings.append(Finding("register_no_animals", place=self.cells.place()))
        figures = pd.concat(parts[1:] or parts, ignore_index=True)
        for column in self.columns("other_animals"):
            # Sows are among the pigs where those are counted.
            kin = (
                figures["line"][figures["species"].map(family) == family(column.species)]
                if column.species
                else figures["line"][: len(figures) * bool(self.columns("species"))]
            )
            some = self.cells.point[self.cells.ids[self.body[:, column.at]]] > 0
            self.unread |= some & ~(
                np.isin(np.arange(len(some)), kin)
                & ("其他" not in column.header and "other" not in column.header.casefold())
            )
        unknown = sorted(
            {text[:12] for text in written[np.unique(which[self.unread])] if text and not species_of(text)}
        )
        self.findings += [Finding("register_species", {"species": unknown}, self.cells.place())] if unknown else []
        return figures

    def _sizes(self, column: RegisterColumn, species: np.ndarray) -> np.ndarray:
        """How many head a figure's unit is: by its line, its header or the title, and otherwise one."""
        stated = fitting(list(column.units), "head") or next(
            filter(None, (fitting(tier, "head") for tier in self.titles.units)), []
        )
        which, pairs = pd.factorize(species + "|" + self.texts("unit"))
        sizes = []
        for name, _, text in (pair.partition("|") for pair in pairs):
            units = fitting(meaning_of(text).units, "head") or stated or [Unit("head", 1, "")]
            if (unit := choose(units, f"{name or 'pig'}_stock")) is None:
                self.findings.append(Finding("register_head_unit", {"header": column.header}, self.cells.place()))
            sizes.append(unit.size if unit else 1)
        return np.array(sizes, float)[which]


def _by_farm(file: str, lines: pd.DataFrame, figures: pd.DataFrame, findings: list[Finding]) -> Register:
    """Lines with one name, place and year are one farm. Its animals add up, and its land is the largest stated."""
    name = lines.groupby(["farm", "code", "region", "parent", "year"], sort=False, dropna=False).ngroup()
    # A line with no point belongs to the first farm of its name.
    point = lines[["x", "y"]].fillna(lines[["x", "y"]].groupby(name).transform("first"))
    farm = point.assign(name=name).groupby(["name", "x", "y"], sort=False, dropna=False).ngroup().to_numpy()
    by_farm = lines.groupby(farm)
    farms = lines.assign(x=point["x"], y=point["y"]).iloc[np.unique(farm, return_index=True)[1]].reset_index(drop=True)
    farms = farms.assign(**{column: by_farm[column].max().to_numpy() for column in ("land_ha", "unread", "bad_point")})

    figures = figures.assign(farm=farm[figures["line"]], name=name.to_numpy()[figures["line"]])
    kept = figures[figures["heads"] > 0]
    again = kept.duplicated(["name", "species", "measure", "design", "heads"])
    all_again = again.groupby(kept["line"]).all()
    findings += about_farms("farms_twice", lines.iloc[all_again.index[all_again]], file)
    findings += about_farms("farms_unread", farms[farms["unread"]], file)
    summed = figures.groupby(["farm", "species", "measure", "design"], sort=False)["heads"].sum().reset_index()
    return Register(place_of(file), farms[list(_FARM_COLUMNS)], summed, findings)
