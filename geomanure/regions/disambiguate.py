"""Settles a name that several places share, by the rows around it."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise, permutations

from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, Place
from geomanure.regions.names import RowName
from geomanure.regions.spelling import Word

Candidates = tuple[Place, ...]
_ENOUGH_ROWS = 3
_ROWS_PER_PROVINCE = 5
_PEER_SHARE = 0.2


def distinct(places: Candidates) -> Candidates:
    """One place per outcome: a unit is no rival to its own earlier name."""
    if len(places) < 2:
        return places
    outcomes: dict[tuple[str, str, str], Place] = {}
    for place in sorted(places, key=lambda place: (bool(place.change), -place.last_year)):
        outcomes.setdefault((place.code, place.unit, place.merged_as), place)
    return tuple(outcomes.values())


def _keep(places: Candidates, test: Callable[[Place], object]) -> Candidates:
    return tuple(filter(test, places)) or places


class Surroundings:
    """The rows of one sheet in order, and what those with only one meaning show about its layout."""

    def __init__(
        self, row_names: Sequence[RowName], *, rank: int | None, within: str, elsewhere: Sequence[Place]
    ) -> None:
        self.row_names, self.rank, self.within = row_names, rank, within
        self.counts = Counter(row_names)
        self.options = {row_name: distinct(row_name.places) for row_name in self.counts}
        self.sure = {row_name: places[0] for row_name, places in self.options.items() if len(places) == 1}
        self.elsewhere = elsewhere

    def settle(self, starts: Sequence[bool], repeats: Sequence[bool]) -> list[Candidates]:
        """Each row's remaining candidates. ``starts`` marks a block's start, ``repeats`` a region's later rows."""
        if all(len(places) < 2 for places in self.options.values()):
            return [self.options[row_name] for row_name in self.row_names]
        self._learn_layout()
        following: list[Place | None] = [None]
        for row_name in reversed(self.row_names):
            following.append(self.sure.get(row_name) or following[-1])
        following.pop()
        choose, advance = cache(self._choose), cache(self._advance)
        headings: Candidates = ()
        previous: Place | Word | None = None
        state: tuple[Candidates, Place | Word | None] = (headings, previous)
        settled = []
        for row_name, after, start, repeat in zip(self.row_names, reversed(following), starts, repeats, strict=True):
            if not repeat:
                headings, previous = state[0], None if start else state[1]
            places = self.options[row_name]
            settled.append(choose(row_name, headings, previous, after) if len(places) > 1 else places)
            state = advance(row_name, settled[-1], headings, previous)
        return self._without_lone_children(self._without_doubles(settled))

    def _without_doubles(self, settled: list[Candidates]) -> list[Candidates]:
        """A shared name that comes twice as often as the rest, and was given one meaning, has been misread once."""
        meanings = Counter(row_name for row_name, _ in set(zip(self.row_names, settled, strict=True)))
        doubled = {
            row_name
            for row_name, found in self.options.items()
            if len({place.ranks[0] for place in found if place.ranks and not place.change} & self.all_ranks) > 1
            if meanings[row_name] == 1 and self._twice(row_name) and not row_name.owners
        }
        pairs = zip(self.row_names, settled, strict=True)
        return [
            self.options[row_name] if row_name in doubled and len(found) == 1 else found for row_name, found in pairs
        ]

    def _without_lone_children(self, settled: list[Candidates]) -> list[Candidates]:
        """With no other county in the sheet, a second 长治 is no county.

        It is the prefecture again if all names come as often, and otherwise may as well be a repeated row.
        """
        taken: dict[RowName, set[Place]] = {}
        for row_name, found in set(zip(self.row_names, settled, strict=True)):
            taken.setdefault(row_name, set()).update(found if len(found) == 1 else ())
        ranks = {rank for place in self.sure.values() for rank in place.ranks}
        instead = {
            row_name: (outer,) if self.sure and not self._twice(row_name) else self.options[row_name]
            for row_name, places in taken.items()
            for inner, outer in permutations(places, 2)
            if inner.inside(outer) and ranks.isdisjoint(inner.ranks)
        }
        return [instead.get(row_name, found) for row_name, found in zip(self.row_names, settled, strict=True)]

    def _learn_layout(self) -> None:
        """What the names with one meaning show.

        ``all_ranks`` are the ranks that occur, ``ranks`` those that are common, ``nested`` those whose rows may head
        their children, and ``head_ranks`` those seen to. ``by_rank`` says that the ranks are listed one after another.
        ``lower`` are the places below a province, and ``provinces`` counts them by theirs.
        """
        places = list(distinct(tuple(self.sure.values())))
        parents = {unit for place in places for unit in place.above}
        heads = {place for place in self.sure.values() if place.unit in parents}
        self.units = {place.unit for place in places}
        self.usual_count = max((self.counts[row_name] for row_name in self.sure), default=min(self.counts.values()))
        order = [self.sure[row_name] for row_name in self.row_names if row_name in self.sure]
        steps = [(one, other) for one, other in set(pairwise(order)) if one.unit != other.unit]
        # A parent's row heads the rows below it only if the sheet's parents are followed by their own children.
        self.head_ranks, self.nested = set(), set()
        for rank in (PROVINCE, PREFECTURE, COUNTY):
            leads = [other.inside(one) for one, other in steps if one in heads and rank in one.ranks]
            if leads.count(False) * 4 <= leads.count(True) and (leads or not any(rank in h.ranks for h in heads)):
                self.nested.add(rank)
                self.head_ranks |= {rank} if leads else set()
        # 长沙 twice over is a prefecture and its county, even if no other prefecture is beyond doubt.
        twice = [found for row_name, found in self.options.items() if self._twice(row_name)]
        ranks = Counter(place.ranks[0] for place in places if len(place.ranks) == 1)
        inners = [(inner, found) for found in twice for inner in found if not ranks.keys().isdisjoint(inner.ranks)]
        pairs = {outer.ranks[0] for inner, found in inners for outer in found if inner.inside(outer)}
        self.head_ranks |= pairs & self.nested
        self.ranks = {rank for rank, count in ranks.items() if count > 1 or count >= _PEER_SHARE * ranks.total()}
        self.ranks |= self.head_ranks | pairs
        self.all_ranks = set(ranks)
        switches = sum(set(one.ranks).isdisjoint(other.ranks) for one, other in steps)
        self.by_rank = switches < len(ranks) and not pairs - set(ranks)
        # Provinces say nothing about where the other rows lie.
        self.lower = [place for place in places if place.above] or [place for place in self.elsewhere if place.above]
        self.provinces = Counter(place.above[0] for place in self.lower)
        self.prefectures = {place.ancestor(PREFECTURE) for place in self.lower}

    def _twice(self, row_name: RowName) -> bool:
        """Whether a name comes more often than the siblings that bear it account for."""
        siblings = Counter(place.above for place in self.options[row_name] if not place.change)
        return self.counts[row_name] > (max(siblings.values(), default=1) + 0.5) * self.usual_count

    def _advance(
        self, row_name: RowName, places: Candidates, headings: Candidates, previous: Place | Word | None
    ) -> tuple[Candidates, Place | Word | None]:
        """The open headings and the last place, after this row."""
        if len(places) == 1:
            (place,) = places
            headings = tuple(filter(place.inside, headings))
            heads = place.unit and place.ranks[0] in self.nested
            return ((*headings, place) if heads else headings), place
        if row_name.word:
            return headings, previous or (None if row_name.word is Word.NATION else row_name.word)
        # A row that was not understood may have been the next heading.
        under = bool(places) and all(place.ranks == (COUNTY,) for place in places)
        return (headings if under else tuple(head for head in headings if head.ranks == (PROVINCE,))), previous

    def _choose(
        self, row_name: RowName, headings: Candidates, previous: Place | Word | None, after: Place | None
    ) -> Candidates:
        places, owners = row_name.places, [owner.unit for owner in row_name.owners]
        if not owners:
            if opening := self._opening(row_name, previous, after):
                return opening
            for heading in reversed(headings):
                if inner := self._under(heading, places):
                    places, owners = inner, [heading.unit]
                    break
                if heading.ranks[-1] in self.head_ranks - {PROVINCE} and all(p.ranks == (COUNTY,) for p in places):
                    # 城区 under a city that has none is that city's own town, not a namesake elsewhere.
                    return distinct(places)
        return self._narrow(row_name, places, owners, previous, after)

    def _narrow(
        self,
        row_name: RowName,
        places: Candidates,
        owners: list[str],
        previous: Place | Word | None,
        after: Place | None,
    ) -> Candidates:
        """Each test in turn drops candidates, unless it would drop them all. ``owners`` are the row's parents."""
        if self.within:
            places, owners = _keep(places, lambda place: place.under(self.within)), owners or [self.within]
        if len(self.provinces) == 1 and len(self.lower) >= _ENOUGH_ROWS:
            places = self._near_others(places)
        places = _keep(places, lambda place: not self._superseded(place, row_name))
        places = _keep(places, lambda place: not self.ranks.isdisjoint(place.ranks))
        if not row_name.owners:
            places = self._like_neighbours(places, previous, after)
        places = self._near_others(_keep(places, lambda place: self.rank in place.ranks))
        # A name with more rows than today's places of that name, or whose place has a row, may be a former place's.
        taken = any(place.unit in self.units for place in places if not place.change)
        present = sum(not place.change for place in self._near_others(self.options[row_name]))
        if row_name.owners or not (taken or self.counts[row_name] > (present + 0.5) * self.usual_count):
            places = _keep(places, lambda place: not place.change or 0 < row_name.year <= place.last_year)
        if (
            not any(self._twice(row_name) and other.inside(place) for place in places for other in places)
            or row_name.owners
        ):
            places = _keep(places, lambda place: place.above and place.above[-1] in owners)
        if len({place.ranks for place in places}) == len(places):
            places = _keep(places, lambda place: place.unit not in self.units)
        return self._highest(distinct(places))

    def _superseded(self, place: Place, row_name: RowName) -> bool:
        """Whether a former name is ruled out: its unit has a row already, or the prefecture that took it is meant."""
        if not place.change or (place.change == "renamed" and place.unit in self.units):
            return bool(place.change)
        heirs = [other for other in row_name.places if place.inside(other) and not other.change]
        return bool(heirs) and PREFECTURE in self.all_ranks and not 0 < row_name.year <= place.last_year

    def _opening(self, row_name: RowName, previous: Place | Word | None, after: Place | None) -> Candidates:
        """The candidate whose children start on the next row; all candidates if it may as well be one of them."""
        for place in self.options[row_name]:
            if not after or not after.inside(place) or (isinstance(previous, Place) and previous.under(place.unit)):
                continue
            if place.ranks[0] not in self.nested and previous is not None:
                continue
            namesakes = [other for other in row_name.places if other.inside(place) and not other.change]
            twice = self._twice(row_name) or any(other.unit in self.units for other in namesakes)
            if not namesakes and (previous is None or place.ranks[0] in self.ranks | {PROVINCE}):
                return (place,)
            if twice or place.ranks[0] in self.head_ranks:
                return (place,)
            if previous is None and self.rank is None:
                return self.options[row_name]
        return ()

    def _under(self, heading: Place, places: Candidates) -> Candidates:
        """The candidates in a heading, unless it is just the row before in a list of equals."""
        rivals = [place for place in places if place.ranks and place.ranks[0] <= heading.ranks[-1]]
        if len(self.sure) < _ENOUGH_ROWS:
            rivals = [place for place in rivals if place.unit != heading.unit or place.merged_as]
        if rivals and heading.ranks[-1] not in self.head_ranks:
            return ()
        return tuple(place for place in places if place.inside(heading))

    def _like_neighbours(self, places: Candidates, previous: Place | Word | None, after: Place | None) -> Candidates:
        """Where the levels are listed one after the other, the candidates of the level around this row."""
        if self.by_rank and isinstance(previous, Place) and after and previous.ranks == after.ranks:
            return _keep(places, lambda place: not set(after.ranks).isdisjoint(place.ranks))
        return places

    def _near_others(self, places: Candidates) -> Candidates:
        """The candidates where the other rows lie. A few rows each from many provinces are no guide."""
        if len(self.provinces) == 1 or (self.provinces and min(self.provinces.values()) >= _ROWS_PER_PROVINCE):
            places = _keep(places, lambda place: place.ancestor(PROVINCE) in self.provinces)
        if len(self.prefectures) == 1 and len(self.lower) > 1:
            places = _keep(places, lambda place: place.ancestor(PREFECTURE) in self.prefectures)
        return places

    def _highest(self, places: Candidates) -> Candidates:
        """With nothing else to go by: 河北 is the province, and 大同 beside 长治 is the prefecture."""
        top = min((place.ranks[0] for place in places if place.ranks), default=COUNTY)
        highest = tuple(place for place in places if place.ranks[:1] == (top,))
        others = [place for place in places if place not in highest]
        named = [row_name.places for row_name in self.counts if row_name.places]
        equals = len(named) > 1 and all(any(top in place.ranks for place in found) for found in named)
        mixed = not self.ranks.isdisjoint(rank for place in others for rank in place.ranks)
        plain = (top == PROVINCE and not mixed) or equals or all(place.change for place in others)
        return highest if highest and plain else places
