"""Joining a table's rows to regions, unless they are foreign places whose codes only happen to be China's."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.regions.disambiguate import Candidates, Surroundings, distinct
from geomanure.regions.gazetteer import LEVEL_BY_RANK, China, Gazetteer, Place, china_places, gazetteer
from geomanure.regions.history import years_in_use
from geomanure.regions.match_report import MatchReport, Outcome
from geomanure.regions.names import RowName, read_name, read_row_name
from geomanure.regions.spelling import Word, fold, plain_code, split_suffix
from geomanure.regions.total_rows import Total, Totals, outermost

VILLAGE_MARK = " › "


@dataclass(frozen=True)
class Matches:
    """Each row's region.

    ``code`` is "" for a row that was not matched, and begins with "total:" for a total that is no region. ``totals``
    maps each of those to the codes that it should be the sum of, or to [] if they are not known. ``former`` names the
    unit that was merged into ``code``, and is otherwise "": rows that differ only in it are parts of one region. For a
    village it holds ``VILLAGE_MARK``.
    ``first_year`` and ``last_year`` span the years in which the row's name or code, as written, was in use. They are
    NaN where that is open or not known.
    """

    code: pd.Series
    former: pd.Series
    totals: dict[str, list[str]]
    findings: list[Finding]
    first_year: np.ndarray
    last_year: np.ndarray

    @property
    def is_village(self) -> np.ndarray:
        return np.array([VILLAGE_MARK in name for name in self.former], bool)


class _Runs(NamedTuple):
    """One sheet's rows, with neighbours that say the same taken as one."""

    first_rows: np.ndarray
    row_names: list[RowName]
    starts: list[bool]
    repeats: list[bool]
    has_figures: list[bool]


def match_rows(
    rows: pd.DataFrame,
    units: pd.DataFrame,
    *,
    level: str | None = None,
    within: tuple[str, str] | None = None,
    alias: Mapping[str, str] = {},
    skip_unmatched: bool = False,
) -> Matches:
    """Match ``Inventory.rows``, with its added ``year`` and ``has_figures``, to ``units``. Faults become findings.

    A row's ``answer``, if there is that column, is an alias for it alone.
    """
    if rows.empty:
        return Matches(rows["code"], rows["code"], {}, [], np.empty(0), np.empty(0))
    index = gazetteer(units)
    aliases = _Aliases(alias, index)
    spelt, row_name_ids, row_names = _read_row_names(rows, index, aliases)
    foreign = _unjoin_foreign(rows, row_name_ids, row_names) if isinstance(index, China) else []
    elsewhere = [places[0] for row_name in row_names if len(places := distinct(row_name.places)) == 1]
    rank = LEVEL_BY_RANK.index(level) if level in LEVEL_BY_RANK else None
    report = MatchReport(rows, index, elsewhere, skip_unmatched=skip_unmatched)
    outcomes: list[Outcome] = []
    sheets = _runs(rows, spelt, row_name_ids, row_names)
    for runs in sheets:
        sheet = Surroundings(runs.row_names, rank=rank, within=within[1] if within else "", elsewhere=elsewhere)
        settled = sheet.settle(runs.starts, runs.repeats)
        outcomes += _outcomes(runs, list(map(aliases.redirect, settled)) if alias else settled, index)
    first_rows = np.concatenate([runs.first_rows for runs in sheets])
    numbers = {outcome: number for number, outcome in enumerate(dict.fromkeys(outcomes))}
    of_row = np.repeat([numbers[outcome] for outcome in outcomes], np.diff(first_rows, append=len(rows)))
    codes, formers = report.conclude(list(numbers), of_row)
    findings = report.findings + [Finding("alias_unused", {"name": name}) for name in aliases.unused()]
    findings += foreign
    code, former = (pd.Series(texts).take(of_row).set_axis(rows.index) for texts in (codes, formers))
    # A blank row of a merged unit is no gap in the years after the merger.
    merged_in = np.array(
        [found[0].last_year if len(found) == 1 and found[0].merged_as else 0 for _, found, _ in numbers]
    )
    over = (merged_in[of_row] > 0) & ~rows["has_figures"] & (rows["year"].fillna(0).astype(int) > merged_in[of_row])
    spans = _spans(rows, spelt, list(numbers), of_row)
    return Matches(code.mask(over, ""), former.mask(over, ""), report.totals, findings, *spans)


def _spans(rows: pd.DataFrame, spelt: np.ndarray, outcomes: list[Outcome], of_row: np.ndarray) -> np.ndarray:
    """The rows' first years, and their last."""
    numbers, first_rows = _numbered(spelt, of_row)
    written = (rows[column].take(first_rows).tolist() for column in ("code", "name"))
    spans = [
        years_in_use(code, name or row_name.text, places[0].unit if len(places) == 1 else "")
        for code, name, (row_name, places, _) in zip(*written, (outcomes[at] for at in of_row[first_rows]), strict=True)
    ]
    return np.array(spans)[numbers].T


class _Aliases:
    """The user's OLD=NEW pairs. OLD is a row's name, its code, its "parent/name", or a former unit's code."""

    def __init__(self, alias: Mapping[str, str], index: Gazetteer) -> None:
        self.pairs = {fold(plain_code(str(old))): (str(old), str(new)) for old, new in alias.items()}
        self.index, self.used = index, set[str]()
        self.redirect = cache(self._redirect)

    def new_name(self, *texts: str) -> str | None:
        key = next((key for text in texts if text and (key := fold(plain_code(text))) in self.pairs), None)
        if key is None:
            return None
        self.used.add(key)
        return self.pairs[key][1]

    def _redirect(self, places: Candidates) -> Candidates:
        """A former 城区 is known only once its heading is, so its code is looked up last."""
        if len(places) != 1 or not places[0].change or (new := self.new_name(places[0].written)) is None:
            return places
        targets = distinct(read_row_name("", new, "", 0, self.index).places)
        targets = tuple(place for place in targets if place.unit in places[0].successors) or targets
        return (replace(targets[0], merged_as=str(places[0])),) if len(targets) == 1 else places

    def unused(self) -> list[str]:
        return [old for key, (old, _) in self.pairs.items() if key not in self.used]


def _numbered(*columns: pd.Series | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each distinct combination, and the row where each first stands."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        part, values = pd.factorize(column, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + part)[0] if len(values) > 1 else numbers
    return numbers, np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def _read_row_names(
    rows: pd.DataFrame, index: Gazetteer, aliases: _Aliases
) -> tuple[np.ndarray, np.ndarray, list[RowName]]:
    """Each row's number among the distinct spellings and among the row names, which the year can tell apart further."""

    def read(texts: tuple[str, ...], year: int) -> RowName:
        code, name, parent, answer = texts
        row_name = read_row_name(code, name, parent, year, index)
        names = parent and f"{parent}/{name}", parent and parent.rpartition("/")[2] + name, code, name
        if not (new := answer or (aliases.pairs and aliases.new_name(*names))):
            return row_name
        # An area that has no polygon of its own is added to the one that the user names.
        is_part = row_name.word is not None or any(place.change in ("split", "merged") for place in row_name.places)
        target = read_row_name("", new, parent, year, index)
        target = target if target.places else read_row_name("", new, "", year, index)
        if not target.places and not target.word:
            return RowName(new)
        return replace(target, text=row_name.text, aliased=is_part)

    written = [rows["code"], rows["name"], rows["parent"], rows.get("answer", pd.Series("", rows.index))]
    spelt, first_rows = _numbered(*written)
    cells = list(zip(*(column.take(first_rows).tolist() for column in written), strict=True))
    timeless = [read(texts, 0) for texts in cells]
    dated = np.array([row_name.dated for row_name in timeless])
    years = np.where(dated[spelt], rows["year"].fillna(0).to_numpy(dtype=np.int64), 0)
    row_name_ids, first_rows = _numbered(spelt, years)
    shared: dict[tuple, RowName] = {}

    def in_year(at: int, year: int) -> RowName:
        row_name = read(cells[at], year) if year else timeless[at]
        # Years that make no difference share one row name, so that a sheet can count how often a name comes.
        era = (bool(row_name.fault), *(0 < year <= place.last_year for place in row_name.places))
        return shared.setdefault((at, row_name.places, era), row_name)

    return spelt, row_name_ids, list(map(in_year, spelt[first_rows].tolist(), years[first_rows].tolist()))


def _runs(rows: pd.DataFrame, spelt: np.ndarray, row_name_ids: np.ndarray, row_names: list[RowName]) -> list[_Runs]:
    def changes(values: np.ndarray) -> np.ndarray:
        return np.diff(values, prepend=values[:1] - 1) != 0

    starts, has_figures = changes(rows["table"].to_numpy()), rows["has_figures"].to_numpy(dtype=bool)
    blocks = np.flatnonzero(starts)
    sheet_of_block, _ = _numbered(rows["file"].take(blocks), rows["sheet"].take(blocks))
    same, same_row_name = ~changes(spelt) & ~starts, ~changes(row_name_ids)
    new_year = changes(rows["year"].fillna(0).to_numpy(dtype=np.int64))
    sheets = []
    edges = [*blocks[changes(sheet_of_block)].tolist(), len(rows)]
    for start, end in pairwise(edges):
        # In long form a region fills many rows in a row. Otherwise 长沙 after 长沙 is the county after its prefecture.
        repeats = same[start:end] & (new_year[start:end] | (same[start:end].mean() > 0.4 and end - start > 2))
        kept = np.flatnonzero(~(repeats & same_row_name[start:end]))
        with_figures = np.logical_or.reduceat(has_figures[start:end], kept)
        in_order = [row_names[at] for at in row_name_ids[start + kept].tolist()]
        sheets.append(
            _Runs(start + kept, in_order, starts[start + kept].tolist(), repeats[kept].tolist(), with_figures.tolist())
        )
    return sheets


def _outcomes(runs: _Runs, settled: list[Candidates], index: Gazetteer) -> list[Outcome]:
    places = [found[0] if len(found) == 1 else None for found in settled]
    totals = Totals(runs.row_names, places, runs.has_figures)
    found, ili = totals.find(), totals.ili_with_its_prefectures()

    @cache
    def polygon(unit: str) -> Place | None:
        known = china_places().units.get(unit)
        own = [known] if isinstance(index, China) else index.by_code(unit) if known else []
        return next((place for place in own if place and place.code and place.unit == unit), None)

    @cache
    def outcome(row_name: RowName, candidates: Candidates, total: Total | None) -> Outcome:
        if total:
            whole = polygon(total.unit)
            return Outcome(row_name, (whole,)) if whole else Outcome(row_name, parts=total.parts)
        if len(candidates) == 1 and candidates[0].unit in ili[:1] and row_name.word is not Word.ILI:
            return Outcome(row_name, parts=tuple(place.code for place in map(polygon, ili) if place))
        # A parent of the user's polygons, or a prefecture that was split, is the total of its counties' rows.
        if len(candidates) == 1 and not candidates[0].code and (inner := totals.inside(candidates[0].unit)):
            return Outcome(row_name, parts=outermost(inner))
        return Outcome(row_name, candidates)

    return [outcome(row_name, settled[at], found.get(at)) for at, row_name in enumerate(runs.row_names)]


class _Entry(NamedTuple):
    """A row's cells, and what they were read as."""

    code: str
    name: str
    row_name: RowName

    @property
    def places(self) -> tuple[Place, ...]:
        """1101 is a word, 北京's districts, but may end up as 北京 itself."""
        return self.row_name.owners if self.row_name.word else self.row_name.places


def _unjoin_foreign(rows: pd.DataFrame, row_name_ids: np.ndarray, row_names: list[RowName]) -> list[Finding]:
    """Take away the places of rows that only a chance code joins, and name the files that are mostly not China's.

    11 is 北京, but also Austria to the FAO and the eleventh row to anyone. It is believed if its name bears it out, or
    the rest of its file does.
    """
    if all(not row_name.coded if row_name.word else row_name.places and not row_name.fault for row_name in row_names):
        return []
    firsts = rows[["file", "code", "name"]].assign(row_name=row_name_ids)[rows["has_figures"].to_numpy(dtype=bool)]
    files: dict[str, list[_Entry]] = defaultdict(list)
    for file, code, name, at in firsts.drop_duplicates(["file", "row_name"]).to_numpy().tolist():
        if not row_names[at].word or (row_names[at].coded and row_names[at].owners):
            files[file].append(_Entry(code or name, name if code else "", row_names[at]))
    return [Finding("table_not_china", place=file) for file, entries in files.items() if _unjoin(entries)]


def _unjoin(entries: list[_Entry]) -> bool:
    """Whether a file's rows are mostly of other places."""
    known = sum(bool(entry.places or entry.row_name.fault) for entry in entries)
    # Nearly any code that ends in 01 passes for a city's districts, so beside a name that counts for little.
    firm = known - sum(bool(entry.row_name.word and entry.name) for entry in entries)
    weak = [entry for entry in entries if _is_weak(entry, mostly_known=2 * firm >= len(entries))]
    if 2 * (known - len(weak)) > len(entries):
        return False
    for entry in weak:
        row_name = entry.row_name
        row_name.fault = "code_by_chance", {"name": row_name.text, "code": entry.code, "place": str(entry.places[0])}
        row_name.places, row_name.word, row_name.owners = (), None, ()
    return bool(weak) or (not known and len(entries) > 1)


def _is_weak(entry: _Entry, *, mostly_known: bool) -> bool:
    """A short code beside another name or among unknown rows; a full one only with both, and a Latin name."""
    digits, name = plain_code(entry.code), entry.name
    if not entry.places or (name and not entry.row_name.coded) or not digits.isdecimal():
        return False
    if len(digits) >= 6 and (mostly_known or not name or not fold(name).isascii()):
        return False
    if not name:
        return not mostly_known
    return not read_name(name, china_places()) and not _resembles(name, entry.places[0])


def _resembles(name: str, place: Place) -> bool:
    """Whether the name may be the place's with a slip, or with more or less to it: Bejing, 内蒙, 太原地区."""
    key = fold(name)
    if key.isascii():
        forms = filter(None, place.spellings.split("|"))
        return any(form in key or SequenceMatcher(a=form, b=key).ratio() >= 0.8 for form in forms)
    stem = split_suffix(place.name)[0]
    return stem in key or SequenceMatcher(a=stem, b=split_suffix(key)[0]).ratio() > 0.5
