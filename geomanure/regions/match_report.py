"""Turns what each row was found to be into its code, and into findings."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, place_of
from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, Gazetteer, Place, china_places
from geomanure.regions.names import RowName
from geomanure.regions.spelling import Word
from geomanure.regions.suggestions import nearest

# Looking for the nearest names compares each unmatched name with every place.
_COMPARISONS = 300_000
_STRAY_SHARE = 0.1
_MOST_ALONE = 50


class Outcome(NamedTuple):
    """A row name with the places that it can still be or, for a total that is no region, the codes of its parts."""

    row_name: RowName
    places: tuple[Place, ...] = ()
    parts: tuple[str, ...] | None = None


class _Seen(NamedTuple):
    """Where an outcome first stands, its last year with figures (0 if unknown), and whether it has any."""

    row: int
    year: int
    has_figures: bool


class MatchReport:
    """Gathers the findings, each once, and the totals that are no regions."""

    def __init__(
        self, rows: pd.DataFrame, index: Gazetteer, elsewhere: Sequence[Place], *, skip_unmatched: bool
    ) -> None:
        self.rows, self.index, self.skip_unmatched = rows, index, skip_unmatched
        self.provinces = Counter(place.ancestor(PROVINCE) for place in set(elsewhere) if place.ranks)
        self.polygons = {place.code: place for place in index.places if not place.change}
        self.findings: list[Finding] = []
        self.totals: dict[str, list[str]] = {}
        self._told: set[tuple[str, ...]] = set()
        self._total_codes: dict[tuple[str, tuple[str, ...]], str] = {}
        self._searches_left = max(_COMPARISONS // len(index.places), 10)

    def conclude(self, outcomes: list[Outcome], of_row: np.ndarray) -> tuple[list[str], list[str]]:
        """The code and the former unit of each outcome. ``of_row`` gives each row's outcome."""
        has_figures = self.rows["has_figures"].to_numpy(dtype=bool)
        years = np.where(has_figures, self.rows["year"].fillna(0).to_numpy(dtype=np.int64), 0)
        last_year = np.zeros(len(outcomes), np.int64)
        np.maximum.at(last_year, of_row, years)
        first_row, any_figures = np.unique(of_row, return_index=True)[1], np.bincount(of_row, has_figures) > 0
        seen = list(map(_Seen, first_row.tolist(), last_year.tolist(), any_figures.tolist()))
        self._outcomes, self._of_row = outcomes, of_row
        self._parts: dict[str, set[str]] = defaultdict(set)
        for outcome in outcomes:
            if len(outcome.places) == 1:
                self._parts[outcome.places[0].code].add(self._former(outcome) or outcome.places[0].unit)
        codes = list(map(self._code, outcomes, seen))
        formers = [
            self._former(outcome) if code in self.polygons else ""
            for outcome, code in zip(outcomes, codes, strict=True)
        ]
        # A unit that takes the place of a polygon, with nothing beside it, is no part.
        return codes, [
            former if len(self._parts[code]) > 1 else "" for code, former in zip(codes, formers, strict=True)
        ]

    @staticmethod
    def _former(outcome: Outcome) -> str:
        return outcome.row_name.text if outcome.row_name.aliased else outcome.places[0].merged_as

    def _code(self, outcome: Outcome, seen: _Seen) -> str:
        row_name = outcome.row_name
        if outcome.parts is not None:
            if row_name.word in (Word.DISTRICTS, Word.SEAT) and not outcome.parts and seen.has_figures:
                self._tell("districts_not_mapped", seen, name=row_name.text)
            if row_name.word is Word.GROUP and seen.has_figures:
                self._tell("group_left_out", seen, name=row_name.text)
            code = f"total:{row_name.text}:{len(self.totals) + 1}"
            code = self._total_codes.setdefault((row_name.text, outcome.parts), code)
            self.totals[code] = list(outcome.parts)
            return code
        if fault := self._fault(outcome):
            self._refuse(outcome, seen, *fault)
            return ""
        self._remark(row_name, outcome.places[0], seen)
        return outcome.places[0].code

    def _fault(self, outcome: Outcome) -> tuple[str, dict[str, Any]] | None:
        row_name, places, name = outcome.row_name, outcome.places, {"name": outcome.row_name.text}
        if len(places) > 1:
            near = sorted(places, key=lambda place: place.ancestor(PROVINCE) not in self.provinces)
            return "name_ambiguous", name | {"candidates": list(map(self.index.describe, near))}
        if not places:
            return row_name.fault or ("name_no_polygon" if row_name.word else "name_unmatched", name)
        (place,) = places
        about = name | {"code": place.written}
        if place.change == "split":
            return "unit_split", about | {"successors": self._named(place.successors)}
        if not place.code:
            return "parent_without_rows", name
        # A part that the user has added with an alias goes by its name or its code alone.
        missing = [part for part in place.merged_with if self._parts[place.code].isdisjoint([part, *part.split()])]
        if missing and not row_name.aliased:
            return "merger_incomplete", about | {"now": str(self.polygons[place.code]), "missing": self._named(missing)}
        return None

    def _refuse(self, outcome: Outcome, seen: _Seen, code: str, params: dict[str, Any]) -> None:
        name = outcome.row_name.text
        if not seen.has_figures:
            self._tell("row_ignored", seen, name=name)
        elif self.skip_unmatched:
            self._tell("name_skipped", seen, name=name)
        else:
            for row, is_alone in self._askings(seen.row):
                self._ask(code, params, row, is_alone=is_alone)

    def _askings(self, first: int) -> list[tuple[int, bool]]:
        """A name is asked about once on each sheet; or on each row alone, where it comes more often than the others."""
        at = np.flatnonzero((self._of_row == self._of_row[first]) & self.rows["has_figures"].to_numpy(bool))
        if len(at) == 1:
            return [(int(at[0]), False)]
        tables, askings = self.rows["table"].to_numpy(), list[tuple[int, bool]]()
        for own in self.rows.iloc[at].groupby(["file", "sheet"], sort=False).indices.values():
            rows = at[own]
            table, counts = np.unique(tables[rows], return_counts=True)
            usual = np.median(np.unique(self._of_row[tables == table[counts.argmax()]], return_counts=True)[1])
            askings += (
                [(row, True) for row in rows[:_MOST_ALONE].tolist()]
                if counts.max() > usual
                else [(int(rows[0]), False)]
            )
        return askings

    def _ask(self, code: str, params: dict[str, Any], row: int, *, is_alone: bool) -> None:
        """A finding for an answer to mend, with the places that the rows around it suggest."""
        if code in ("name_unmatched", "name_no_polygon", "name_ambiguous"):
            prefecture = self._prefecture_at(row)
            if code == "name_unmatched":
                self._searches_left -= 1
                found = (
                    nearest(params["name"], self.index, self.provinces, prefecture)
                    if self._searches_left >= 0
                    else ["…"]
                )
                params = params | {"nearest": found}
            elif prefecture:
                near = [
                    self.index.describe(one)
                    for one in self.polygons.values()
                    if one.ranks == (COUNTY,) and one.under(prefecture)
                ]
                listed = params.get("candidates", near)
                params = params | {"candidates": sorted(listed, key=lambda label: label not in near)}
        file, sheet, cell, parent = (self.rows[column].iloc[row] for column in ("file", "sheet", "cell", "parent"))
        key = (code, params["name"], params.get("code", ""), file, sheet, parent, cell * is_alone)
        if key not in self._told:
            self._told.add(key)
            written = "/".join(filter(None, [parent.rpartition("/")[2], self.rows["name"].iloc[row]]))
            asked = {"row": written or self.rows["code"].iloc[row]} | ({"cell": cell} if is_alone else {})
            self.findings.append(Finding(code, params | asked, place_of(file, sheet, cell)))

    def _prefecture_at(self, row: int) -> str:
        """That of the nearest matched row of its table, looking up first; none in a table of prefectures."""
        tables = self.rows["table"].to_numpy()
        around = (*range(row - 1, max(row - 30, -1), -1), *range(row + 1, min(row + 30, len(tables))))
        matched = (self._outcomes[self._of_row[other]].places for other in around if tables[other] == tables[row])
        near = [places[0] for places in matched if len(places) == 1 and places[0].ancestor(PREFECTURE)]
        return near[0].ancestor(PREFECTURE) if any(place.ranks == (COUNTY,) for place in near) else ""

    def _remark(self, row_name: RowName, place: Place, seen: _Seen) -> None:
        name, now = row_name.text, str(self.polygons[place.code])
        if row_name.fault:
            self._tell(row_name.fault[0], seen, (place.code,), **row_name.fault[1])
        if divided := self._divided(row_name, place, seen.year):
            others = self._named(divided.also_to)
            self._tell("unit_divided", seen, (place.code,), name=name, now=now, others=others)
        if row_name.aliased or place.merged_as:
            late = place.change == "merged" and seen.year > place.last_year
            if len(self._parts[place.code]) > 1:
                self._tell("merged_unit_late" if late else "unit_merged", seen, (place.code,), name=name, now=now)
        elif place.change and not divided:
            self._tell("unit_renamed", seen, (place.code,), name=name, now=now)
        if place.ranks == (COUNTY,) and not row_name.owners and not row_name.coded:
            home, count = next(iter(self.provinces.most_common(1)), ("", 0))
            if count * _STRAY_SHARE >= max(self.provinces.total() - count, 1) and not place.under(home):
                province = china_places().units[home].name
                self._tell(
                    "name_far_off", seen, (place.code,), name=name, now=self.index.describe(place), province=province
                )

    @staticmethod
    def _divided(row_name: RowName, place: Place, year: int) -> Place | None:
        """The former unit that the row is, if others took some of its land. 抚宁 in 2010 is 抚宁县, not 抚宁区."""
        if place.also_to:
            return place
        earlier = (other for other in row_name.places if other.also_to and 0 < year <= other.last_year)
        return next((other for other in earlier if other.code == place.code and not place.change), None)

    def _named(self, codes: Sequence[str]) -> list[str]:
        return [str(china_places().units.get(code, code)) for code in codes]

    def _tell(self, kind: str, seen: _Seen, regions: tuple[str, ...] = (), /, **params: Any) -> None:
        key = (kind, params["name"], *filter(None, [params.get("code"), params.get("parent")]), *regions)
        if key not in self._told:
            self._told.add(key)
            place = place_of(*(self.rows[column].iloc[seen.row] for column in ("file", "sheet", "cell")))
            self.findings.append(Finding(kind, params, place, regions))
