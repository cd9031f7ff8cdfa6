"""What each row of a table of townships is: a township, one of its villages or a total; and in which county."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.regions.disambiguate import distinct
from geomanure.regions.gazetteer import COUNTY, PREFECTURE, Place, china_places, is_township_code
from geomanure.regions.names import bare_name, read_name, read_parent
from geomanure.regions.spelling import SUM, Word, fold, plain_code, split_suffix, word_of
from geomanure.regions.suggestions import nearest
from geomanure.township_names import are_townships, is_township_name, is_village_name, township_stem

_OF_THE_WHOLE = (Word.TOTAL, Word.AREA, Word.PREFECTURE, Word.SUBTOTAL)
# A total in words of its own, such as 各乡镇合计 or 阳城全县.
_LOOSE_TOTAL = re.compile(f"{SUM}|全[县区市旗]$")
_TOWNSHIP_TOTAL = re.compile("全(?:镇|乡|街道?)$")
_ABOVE_TOWNSHIPS = (Word.AREA, Word.PREFECTURE, Word.PROVINCE, Word.NATION)
_OF_NO_TOWNSHIP = re.compile("国[有营]|[县区市旗省][直属]")
_CACHED = 2**16


class TownshipRow(NamedTuple):
    """``name`` is "" for the county's own row. ``county`` is "" for any other total, and where there is a ``fault``.

    A row that is written ``below`` its township is its "village", its "total", or a "part" that it includes already.
    """

    county: str
    name: str = ""
    code: str = ""
    fault: tuple[str, dict[str, object]] | None = None
    below: str = ""


class _Context(NamedTuple):
    """What the rest of a table says of a row.

    ``heading`` is the county whose row stands above it, and ``township`` the one that it is a part of. Its parents may
    be a column ``of_counties``. It may be ``included`` in the row above, or ``unclear``: a village or a township.
    """

    heading: str = ""
    township: str = ""
    of_counties: bool = False
    included: bool = False
    unclear: bool = False


def counties_among(places: tuple[Place, ...], within: str) -> tuple[Place, ...]:
    """Those that are counties; of several, those in ``within``."""
    counties = distinct(tuple(place for place in places if COUNTY in place.ranks and place.code))
    return tuple(place for place in counties if place.under(within)) or counties


def if_a_county(code: str) -> str:
    """The code of ``--within`` if that is a county, and otherwise ""."""
    return code if code and COUNTY in china_places().units[code].ranks else ""


@lru_cache(_CACHED)
def _counties_called(name: str, within: str) -> tuple[Place, ...]:
    reading = read_name(name, china_places()) if name and not is_township_name(name) else None
    return counties_among(reading.places, within) if reading and not reading.word else ()


def _named_county(name: str, within: str) -> str:
    """The county that a row is, by its full name or as ``within`` itself. 长子 alone may as well be a township."""
    found = _counties_called(name, within)
    if len(found) != 1 or not (found[0].code in (within, name) or fold(name).endswith(found[0].name)):
        return ""
    # A far-off district may have the name of one of the county's own zones.
    return found[0].code if not within or found[0].under(within) or not name.endswith("区") else ""


def _counties_beside(name: str, county: str) -> list[Place]:
    """The other counties of this one's prefecture that a name can mean."""
    prefecture = china_places().units[county].ancestor(PREFECTURE)
    return [one for one in _counties_called(name, prefecture) if one.under(prefecture) and one.code != county]


def _split_county(name: str, within: str) -> tuple[str, str]:
    """The county before a name such as 阳城县凤城镇, or "", and the rest. 古县街道 is one name."""
    for kind in re.finditer("(?<=.)[县区市旗](?=..)", name):
        rest = name[kind.end() :]
        if is_township_name(rest) == is_township_name(name) and (county := _named_county(name[: kind.end()], within)):
            return county, rest
    return "", name


def _is_total(name: str) -> bool:
    return word_of(name) in (Word.TOTAL, Word.SUBTOTAL) or bool(
        _LOOSE_TOTAL.search(name) or _TOWNSHIP_TOTAL.match(name)
    )


def _township_before(name: str) -> str:
    """凤城镇 in 凤城镇东关村 and in 凤城镇小计; otherwise ""."""
    ends = (
        (end.end() for end in re.finditer("(?<=..)(?:[镇乡]|街道)(?=..)", name))
        if is_village_name(name) or _is_total(name)
        else ()
    )
    return next((name[:end] for end in ends if is_township_name(name[:end]) and "乡镇" not in name), "")


def _last_of(parent: str) -> str:
    return bare_name(parent.rpartition("/")[2])


@lru_cache(_CACHED)
def _read_row(code: str, name: str, parent: str, around: _Context, within: str) -> TownshipRow:
    if around.included:
        return TownshipRow("", below="part")
    if around.unclear:
        return TownshipRow("", name, fault=("village_or_township", {"name": name}))
    if around.township:
        above = parent.rpartition("/")[0] if _last_of(parent) == around.township else parent
        township = _read_row(code, around.township, above, _Context(around.heading), within)
        is_own = _is_total(name := bare_name(name)) or name in ("", around.township)
        return township._replace(below="total" if is_own else "village")
    return _read_own_row(code, name, parent, around, within)


def _read_own_row(code: str, name: str, parent: str, around: _Context, within: str) -> TownshipRow:
    """A row that is no part of a township."""
    china, code = china_places(), plain_code(code)
    coded = tuple(china.by_code(code[:6])) if len(code) >= 6 else ()
    code = code[:9] if is_township_code(code) and not code[9:].strip("0") else ""
    before, name = _split_county(bare_name(name), within)
    outer, in_force = _last_of(parent), around.heading or if_a_county(within)
    # 凤城 over 东关 is no county in Liaoning.
    is_stated = around.of_counties or not in_force or is_township_name(name) or outer.endswith(("县", "旗", "市", "区"))
    owners = counties_among(coded, within) or counties_among(read_parent(parent) if is_stated else (), within)
    county = before or (owners[0].code if len(owners) == 1 else "")
    # A county that the row states, but that is not known, is not taken for the one asked for.
    is_unknown = outer.endswith(("县", "旗")) or (around.of_counties and outer and outer != name)
    if not (county or owners or is_unknown) or word_of(outer) in _OF_THE_WHOLE:
        county = county or in_force
    if (word := word_of(name)) in (*_OF_THE_WHOLE, Word.NATION, Word.PROVINCE):
        is_county = word in _OF_THE_WHOLE and not (name.startswith("全市") and _is_under_a_city(county))
        return TownshipRow(county if is_county else "")
    if own := _named_county(name, within):
        return TownshipRow(own)
    if not (before or owners) and around.heading in [one.code for one in _counties_called(name, around.heading)]:
        return TownshipRow(around.heading)
    if _LOOSE_TOTAL.search(name):
        return TownshipRow(county)
    if not is_township_name(name) and any(COUNTY not in one.ranks and one.name == name for one in china.by_name(name)):
        return TownshipRow("")
    if county and not (before or owners) and (others := _counties_beside(name, county)):
        return _county_or_township(name, county, others)
    return TownshipRow(county, name or code, code) if county else _without_county(name, code, parent, owners)


def _county_or_township(name: str, county: str, others: list[Place]) -> TownshipRow:
    """城区 among 阳城县's townships may head those of the county next door."""
    units = china_places().units
    candidates = [*(units[one.ancestor(PREFECTURE)].name + one.name for one in others), units[county].name + name]
    return TownshipRow("", name, fault=("name_ambiguous", {"name": name, "row": name, "candidates": candidates}))


def _without_county(name: str, code: str, parent: str, owners: tuple[Place, ...]) -> TownshipRow:
    china, written = china_places(), parent.rpartition("/")[2]
    if owners:
        places = list(map(china.describe, owners))
    elif written:
        places = nearest(written, china, rank=COUNTY)
    else:
        return TownshipRow("", name, fault=("county_needed", {"name": name or code}))
    fault = "county_ambiguous" if owners else "county_unknown"
    return TownshipRow("", name, fault=(fault, {"county": written, "places": places}))


def _is_under_a_city(county: str) -> bool:
    return bool(county) and not china_places().units[county].name.endswith("市")


def _townships_among_parents(names: list[str], parents: list[str], within: str) -> set[str]:
    """The parents that are townships: by their own ending, or by that of at least half the rows under them."""
    children = defaultdict(list)
    for name, parent in dict.fromkeys(zip(names, parents, strict=True)):
        children[_last_of(parent)].append(is_village_name(name))

    def is_county(outer: str) -> bool:
        of_within = if_a_county(within) and _counties_beside(outer, within)
        found = _counties_called(outer, within)
        return bool(of_within or any(outer.endswith(one.name) or (within and one.under(within)) for one in found))

    of_villages = (outer for outer, flags in children.items() if outer and 2 * sum(flags) >= len(flags))
    return {*filter(is_township_name, children), *(outer for outer in of_villages if not is_county(outer))}


def _townships_above(names: list[str], known: Collection[str]) -> list[str | None]:
    """In a list of townships with their villages under them, each row's township, or "" for a township or a county.

    A short name such as 周村 may as well be a township's. So villages count only where most townships have them, and
    where none comes before the first. Otherwise they are None, which is asked.
    """
    is_village = {name: is_village_name(name) and name not in known and not _township_before(name) for name in {*names}}
    if sum(is_village.values()) < 2 or not any(map(is_township_name, is_village)):
        return [""] * len(names)
    above: list[str] = []
    township = ""
    for name in names:
        heads = is_township_name(name) or (word_of(name) is Word.NO_POLYGON and name.endswith("区"))
        ends = word_of(name) in _ABOVE_TOWNSHIPS or bool(_named_county(name, ""))
        township = name if heads else "" if ends else township
        above.append("" if heads else township)
    of_villages = {township for name, township in zip(names, above, strict=True) if is_village[name]}
    if "" not in of_villages and 2 * len(of_villages) >= max(sum(map(is_township_name, is_village)), 4):
        return _without_other_units(names, above, known)
    return [None if is_village[name] else "" for name in names]


def _without_other_units(names: list[str], above: list[str], known: Collection[str]) -> list[str | None]:
    """A row among villages may be the county's own, as a forest farm is. Where that is in doubt it is None."""
    villages = [at for at, name in enumerate(names) if is_village_name(name)]
    last_of = {above[at]: at for at in villages}
    bare = [at for at, name in enumerate(names) if above[at] and not (is_village_name(name) or _is_total(name))]
    found: list[str | None] = list(above)
    for at, name, township in ((at, names[at], above[at]) for at in bare):
        if name.startswith((township, "镇", "乡")) or name == township_stem(township):
            continue
        if _OF_NO_TOWNSHIP.search(name):
            found[at] = "" if name in known or at > last_of.get(township, -1) else None
        elif at > villages[-1] and (bare[0] > villages[-1] or name.endswith("场")):
            found[at] = "" if name in known else None
    return found


def _without_run_on(names: list[str], townships: list[str | None]) -> list[str | None]:
    """The last township's name may run on over the table's total.

    So 合计 is a township's own only if it comes first among its rows, or if other townships have one too.
    """
    owners = defaultdict(set)
    for name, township in zip(names, townships, strict=True):
        owners[name].add(township)
    has_one = len({*townships} - {"", None}) == 1

    def runs_on(at: int) -> bool:
        is_total = _is_total(names[at]) and not re.search("小计|[镇乡村街](?!镇)(?<!乡镇)", names[at])
        is_own = has_one or len(owners[names[at]] - {"", None}) > 1 or not at or townships[at - 1] != townships[at]
        return word_of(names[at]) in _ABOVE_TOWNSHIPS or (is_total and not is_own)

    return ["" if township and runs_on(at) else township for at, township in enumerate(townships)]


def _contexts(written: list[str], parents: list[str], known: Collection[str], within: str) -> Iterator[_Context]:
    """For each row of one table, read from the top down. The ``known`` names are townships', whatever their ending."""
    bare = {text: bare_name(text) for text in {*written}}
    names, outers = [bare[text] for text in written], {parent: _last_of(parent) for parent in {*parents}}
    of_townships = _townships_among_parents(names, parents, within)
    stated = {one.code for outer in {*outers.values()} - of_townships for one in _counties_called(outer, within)}
    before = {name: _township_before(name) for name in bare.values()}
    townships: list[str | None] = [
        outers[parent] if outers[parent] in of_townships else before[name] or above
        for name, parent, above in zip(
            names, parents, [""] * len(names) if of_townships else _townships_above(names, known), strict=True
        )
    ]
    has_endings = are_townships([name for name in bare.values() if not is_village_name(name)])
    heading, follows_township = "", False
    for text, name, township in zip(written, names, _without_run_on(names, townships), strict=True):
        included = (
            "其中" in text and bool(township or has_endings) and not (is_township_name(name) or is_village_name(name))
        )
        included = included and (bool(township) or follows_township or word_of(name) is not Word.NO_POLYGON)
        if not (township or included):
            heading = _heading(name, heading, within, has_endings=has_endings)
            follows_township = is_township_name(name)
        yield _Context(heading, township or "", (heading or within) in stated, included, township is None)


def _heading(name: str, heading: str, within: str, *, has_endings: bool) -> str:
    """The county in force after a row. In a prefecture whose townships have their endings, a short name is enough."""
    found = _counties_called(name, within)
    if has_endings and within and not if_a_county(within) and len(found) == 1 and found[0].under(within):
        return found[0].code
    county = heading or if_a_county(within)
    beside = [one.code for one in _counties_beside(name, county) if name.endswith(one.name)] if county else []
    return _named_county(name, within) or (beside[0] if beside and len(name) > 2 else heading)


def read_township_rows(
    rows: pd.DataFrame, within: str, alias: Mapping[str, str], drawn: Collection[str] = ()
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's number among the distinct ones, and those with the fields of ``TownshipRow``.

    They also have their first ``row``, their ``table``, their ``written`` name and whether any ``has_figures``. Where
    an answer gives a township another name, its rows have the old as ``origin``. ``drawn`` are the polygons' names.
    """
    renamed = {fold(old): new for old, new in alias.items()}
    new = rows["name"].map({name: renamed.get(fold(name), "") for name in rows["name"].unique()})
    new = rows["answer"].mask(rows["answer"] == "", new) if "answer" in rows else new
    answered = new[(new != "")].groupby([rows["table"], rows["name"].map(fold)]).first() if new.any() else {}

    @cache
    def new_parent(table: int, parent: str) -> str:
        old = fold(parent.rpartition("/")[2])
        return parent and (renamed.get(old) or (is_township_name(old) and answered.get((table, old))) or parent)

    keys = pd.DataFrame(
        {
            "code": rows["code"].mask(new != "", ""),
            "name": new.mask(new == "", rows["name"]),
            "parent": list(map(new_parent, rows["table"].tolist(), rows["parent"].tolist())),
        }
    )
    names, above, around = keys["name"].tolist(), keys["parent"].tolist(), [_Context()] * len(rows)
    in_full = filter(is_township_name, map(bare_name, {*names}))
    known = {*drawn, *map(township_stem, (*drawn, *in_full)), *new.unique()}
    for at in (positions.tolist() for positions in rows.groupby("table").indices.values()):
        contexts = _contexts([names[row] for row in at], [above[row] for row in at], known, within)
        for position, context in zip(at, contexts, strict=True):
            around[position] = context
    origins = list(_origins(rows, keys, around))
    cells = zip(rows["table"], rows["name"], origins, keys["code"], names, above, around, strict=True)
    which, distinct_cells = pd.factorize(pd.Series(list(cells), dtype=object))
    found = pd.DataFrame(
        [_read_row(*one[3:], within) for one in distinct_cells], columns=list(TownshipRow._fields), dtype=object
    )
    first = np.unique(which, return_index=True)[1]
    found = found.assign(row=first, table=rows["table"].to_numpy()[first], written=rows["name"].to_numpy()[first])
    found["origin"] = np.array(origins, object)[first]
    found["has_figures"] = np.bincount(which, rows["has_figures"].to_numpy(bool), len(found)) > 0
    found.loc[_is_no_countys_total(found), "county"] = ""
    return which, found


def _origins(rows: pd.DataFrame, renamed: pd.DataFrame, around: list[_Context]) -> Iterator[str]:
    """For each row, its township's name as written if that was renamed, and otherwise ""."""
    columns = (table[column].tolist() for table in (rows, renamed) for column in ("name", "parent"))
    heading: dict[str, str] = {}
    for name, parent, new_name, new_parent, context in zip(*columns, around, strict=True):
        if not context.township:
            heading = {} if new_name == name else {bare_name(new_name): bare_name(name)}
            yield bare_name(name) if heading else ""
        elif _last_of(new_parent) == context.township:
            yield "" if new_parent == parent else _last_of(parent)
        else:
            yield heading.get(context.township, "")


def _is_no_countys_total(found: pd.DataFrame) -> pd.Series:
    """The last county's name may run on over a total of them all, and 小计 in one county is of a part of it."""
    written, table, is_own = found["written"].map(fold), found["table"], found["name"] == ""
    is_exact = written.map(word_of).isin(_OF_THE_WHOLE)
    is_loose = is_own & ~is_exact & written.str.contains(_LOOSE_TOTAL)
    several = found["county"].mask(found["county"] == "").groupby(table).transform("nunique") > 1
    repeated = found.groupby(["table", "written"])["county"].transform("nunique") > 1
    has_another = written.where(is_own).groupby([table, found["county"]]).transform("nunique") > 1
    units = china_places().units
    pairs = zip(written, found["county"], strict=True)
    repeated |= np.array([bool(county) and split_suffix(units[county].name)[0] in text for text, county in pairs], bool)
    of_a_part = (is_exact | is_loose) & (several | written.str.contains("小计")) & ~repeated
    return is_own & (of_a_part | (is_loose & has_another))
