"""Works out what a total row is the total of."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, Place, china_places
from geomanure.regions.names import RowName
from geomanure.regions.spelling import Word

_ILI = ("654000", "654200", "654300")
_BY_POSITION = (Word.PROVINCE, Word.PREFECTURE, Word.AREA, Word.TOTAL, Word.SUBTOTAL)


class Total(NamedTuple):
    """The built-in unit that a row is the whole of, or "", and the polygons that it should be the sum of."""

    unit: str = ""
    parts: tuple[str, ...] = ()


def outermost(places: Iterable[Place]) -> tuple[str, ...]:
    """The codes of those places that lie in none of the others."""
    mapped = [place for place in places if place.code]
    units = {place.unit for place in mapped}
    return tuple(sorted({place.code for place in mapped if units.isdisjoint(place.above[:2])}))


class Totals:
    """The total rows of one sheet. ``places`` has each row's place, or None."""

    def __init__(
        self, row_names: Sequence[RowName], places: Sequence[Place | None], has_figures: Sequence[bool]
    ) -> None:
        self.row_names, self.places, self.has_figures = row_names, places, has_figures
        self.all = frozenset(filter(None, places))
        self.parents = {unit for place in self.all for unit in place.above}
        self.inside = cache(self._inside)
        self._total = cache(self._total_of)

    def find(self) -> dict[int, Total]:
        """Each total row's meaning, by its position. Rows that are no totals after all are left out."""
        rows: dict[RowName, list[int]] = {}
        for at, row_name in enumerate(self.row_names):
            if row_name.word and row_name.word is not Word.NO_POLYGON:
                rows.setdefault(row_name, []).append(at)
        found = {}
        for row_name, positions in rows.items():
            word = Word.PROVINCE if self._stands_for_municipality(row_name, rows) else row_name.word
            by_position = word in _BY_POSITION and not row_name.owners
            groups = self._groups(positions) if by_position else [None] * len(positions)
            for at, group in zip(positions, groups, strict=True):
                total = self._total(word, self._owner(row_name, at, group), group)
                if total is not None:
                    found[at] = total
        return found

    def ili_with_its_prefectures(self) -> tuple[str, ...]:
        """Where 伊犁州直 has a row of its own, the row of 伊犁州 takes in 塔城 and 阿勒泰 too."""
        return _ILI if any(row_name.word is Word.ILI for row_name in self.row_names) else ()

    def _stands_for_municipality(self, row_name: RowName, words: Iterable[RowName]) -> bool:
        """Lists of prefectures give 北京 the code of its districts, 110100, with no row for any other part."""
        if not (row_name.coded and row_name.word is Word.DISTRICTS and PROVINCE in row_name.owners[0].ranks):
            return False
        rest = [other for other in words if other.word is Word.GROUP and other.owners == row_name.owners]
        return not rest and row_name.owners[0].unit not in self.parents

    def _inside(self, unit: str) -> frozenset[Place]:
        china = china_places()
        if unit in china.units:
            return frozenset(place for place in self.all if unit in place.above)
        # The counties of a prefecture that is gone lie in others now.
        counties = {place.unit for place in china.places if unit in place.above}
        return frozenset(place for place in self.all if place.unit in counties)

    def _groups(self, positions: list[int]) -> Sequence[frozenset[Place] | None]:
        """The rows that each of a repeated total heads or closes; None where its position tells nothing."""

        def leaves(places: Iterable[Place | None]) -> frozenset[Place]:
            return frozenset(place for place in set(places) if place and place.unit not in self.parents)

        between = [leaves(self.places[start + 1 : end]) for start, end in pairwise([-1, *positions, len(self.places)])]
        if len(positions) == 1 or (between[0] and between[-1]):
            return [None] * len(positions)
        groups = between[:-1] if between[0] else between[1:]
        # In long form a total comes once per item and year, and all those rows mean the same.
        steps = range(1, len(groups)) if between[0] else range(len(groups) - 2, -1, -1)
        for at in steps:
            groups[at] = groups[at] or groups[at - 1 if between[0] else at + 1]
        kinds = set(groups)
        apart = sum(map(len, kinds)) == len(frozenset().union(*kinds))
        return groups if apart and len(kinds) > 1 else [None] * len(positions)

    def _owner(self, row_name: RowName, at: int, group: frozenset[Place] | None) -> str:
        """The unit that a word belongs to, by its own cells or by the rows beside it."""
        if row_name.owners:
            owners = [owner for owner in row_name.owners if not owner.change] or list(row_name.owners)
            present = [owner for owner in owners if owner.unit in self.parents] or owners
            if row_name.word in (Word.PREFECTURE, Word.DISTRICTS, Word.SEAT):
                present = [owner for owner in present if PREFECTURE in owner.ranks] or present
            top = min(present, key=lambda owner: owner.ranks)
            return top.unit if all(owner.under(top.unit) for owner in present) or top.ranks == (PROVINCE,) else ""
        if row_name.word not in (Word.DISTRICTS, Word.SEAT, Word.PREFECTURE) or group:
            return ""
        before = next(filter(None, reversed(self.places[max(at - 3, 0) : at])), None)
        after = next(filter(None, self.places[at + 1 : at + 4]), None)
        if row_name.word is Word.PREFECTURE:
            # Under a city's heading with no figures, the row 全市 has that city's figures.
            headed = before and before is self.places[at - 1] and not self.has_figures[at - 1]
            return before.unit if before and headed and PREFECTURE in before.ranks else ""
        if before and PREFECTURE in before.ranks:
            return before.unit
        return after.ancestor(PREFECTURE) if after and COUNTY in after.ranks else ""

    def _total_of(self, word: Word, owner: str, group: frozenset[Place] | None) -> Total | None:
        if word in (Word.DISTRICTS, Word.SEAT):
            return self._districts(word, owner)
        if word is Word.DIRECT:
            direct = [place for place in self.all if place.unit[2:4] == "90" and (not owner or place.under(owner))]
            return Total(parts=outermost(direct)) if direct else None
        if word is Word.ILI:
            return Total(_ILI[0])
        if word is Word.GROUP:
            return Total()
        if word is Word.NATION:
            mainland = [place for place in self.all if place.ancestor(PROVINCE) < "7"]
            units, china = {place.unit for place in mainland if place.code}, china_places()
            whole = all(unit in units or china.covers(units, unit) for unit in china.children[""] if unit < "7")
            return Total(parts=outermost(mainland) if whole else ())
        return self._sum(word, owner, group)

    def _districts(self, word: Word, owner: str) -> Total | None:
        city = china_places().units.get(owner)
        if city and COUNTY in city.ranks:
            return Total(owner)
        districts = outermost(p for p in self.inside(owner) if p.name.endswith("区") and p.ranks == (COUNTY,))
        # Beside its districts, 市本级 is not their sum but what the city runs itself.
        return None if districts and word is Word.SEAT else Total(parts=districts)

    def _sum(self, word: Word, owner: str, group: frozenset[Place] | None) -> Total:
        china = china_places()
        if owner:
            rank = {Word.PROVINCE: PROVINCE, Word.PREFECTURE: PREFECTURE}.get(word)
            known = china.units.get(owner)
            unit = known.ancestor(rank) if known and rank is not None else owner
            return Total(unit if known else "", outermost(self.inside(unit)))
        places = group or self.all
        parts = outermost(places)
        if word in (Word.PROVINCE, Word.PREFECTURE):
            rank = PROVINCE if word is Word.PROVINCE else PREFECTURE
            # A city's yearbook may put the province's row beside its own.
            found = {place.ancestor(rank) for place in places if not place.ranks or place.ranks[-1] >= rank}
            if len(found) == 1 and (unit := found.pop()) in china.units:
                return Total(unit, outermost(self.inside(unit)))
            return Total(parts=parts if not any(place.ranks for place in places) else ())
        units = {place.unit for place in places}
        tops = [place for place in places if units.isdisjoint(place.above[:2])]
        shared = [unit for unit in tops[0].above[::-1] if all(unit in place.above for place in tops)] if tops else []
        shared = [unit for unit in shared if unit in china.units]
        # 全区 is a 地区 or a 自治区, even where only one of its cities is listed.
        named = [unit for unit in shared if word is Word.AREA and china.units[unit].name.endswith("区")]
        if wholes := named or [unit for unit in shared if china.covers(units, unit)]:
            return Total(wholes[0], parts)
        return Total(parts=parts if group or word is not Word.SUBTOTAL else ())
