"""A register's head counts: each line's, in head, and their sums by farm."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomanure.declared.items import HEAD_ITEMS, MEASURES, PARENT, PARTS, SPECIES
from geomanure.inventory.register.columns import RegisterColumn, counting_the_same, species_of
from geomanure.inventory.register.names import names_a_business
from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.tables.cells import TEXT, each
from geomanure.inventory.words.subjects import covers
from geomanure.inventory.words.units import choose, fitting
from geomanure.inventory.words.vocabulary import animal_words, meaning_of, normal

# No method counts these by their slaughter.
_KEPT = ("dairy", "draft", "layer")
_KEYS = ["farm", "species", "measure", "design"]
# A year's birds outnumber those in stock severalfold. A column with more than this counts other animals.
_MOST_TIMES_HELD = 10
_MOST_UNITS = 8
_LIKE_A_UNIT = re.compile(r"^[万千百]?[^\W\d无]$|当量|单位|标准|\b(?:LS?U|AU|units?|equivalents?)\b", re.IGNORECASE)
_OTHER_DAY = re.compile(
    r"[年期]初|[上去往]年|最[大高]|高峰|计划|设计|备案|环评|批复|核定|opening|previous|peak|max|average"
)
_BREED = re.compile("[土种乌柴草麻火山]鸡|珍珠鸡")
_CREATURE = re.compile("[鸟鼠蛙鹿驼狐貂鱼虾蜂蚕犬狗]")


def head_counts(sheet: RegisterSheet) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The figures, and the lines that may have more animals than those, by the finding that says why.

    A figure has its ``line``, ``species``, ``measure``, ``heads`` and ``block``. It may be a ``design`` capacity, the
    ``whole`` of its species, a part ``of_which`` another holds, or of animals that are ``kept`` and not fattened.
    ``both`` says that its sheet has a column for each measure.
    """
    blocks = {one.at: _species_in(sheet, one) for one in sheet.columns("species") if one.block == one.at}
    _check_years(sheet)
    unread, parts = np.zeros(len(sheet.body), bool), []
    for column in sheet.columns("heads", "design"):
        has_species = column.species or blocks
        if has_species and (column.measure or column.role == "design"):
            block = _species_in(sheet, None) if column.species else blocks[column.block]
            parts.append(_figures_in(sheet, column, block))
        else:
            sheet.report("register_no_measure" if has_species else "register_no_species", header=column.header)
            unread |= sheet.amounts(column, 1) > 0
    if not parts:
        headers = [one.header for one in sheet.columns("other_animals", "heads")] + sheet.head.unused
        sheet.report("register_no_animals", headers=headers)
        return pd.DataFrame({"line": []}), {}
    filled = pd.concat(parts, ignore_index=True)
    unread[filled["line"][(filled["species"] == "") & (filled["heads"] > 0)]] = True
    figures = filled[filled["species"] != ""]
    if figures.duplicated(["line", "count"]).any():
        figures = figures.sort_values("heads").drop_duplicates(["line", "count"], keep="last").sort_index()
    for column in sheet.columns("other_animals"):
        unread |= (uncounted := _uncounted(sheet, column, figures))
        if uncounted.any():
            sheet.report("register_uncounted", sheet.body[uncounted, column.at][0], header=column.header)
    if unknown := sorted({text for at, block in blocks.items() for text in _unknown(sheet, at, block[unread])}):
        sheet.report("register_species", species=unknown)
    blank = np.zeros(len(unread), bool)
    for at, block in blocks.items():
        is_sound = sheet.is_blank(sheet.body[:, at]) | block.index.isin(filled["line"][filled["block"] == at])
        for name, lines in block[~(is_sound | block["of_which"])].groupby("species"):
            # Its figures may stand in a column of its own.
            kin = figures[(figures["block"] < 0) & (figures["species"].isin(_kin(name)) | (name == ""))]
            blank[lines.index.difference(kin["line"])] = True
    return figures, {"farms_unread": unread, "farms_line_blank": blank}


def _species_in(sheet: RegisterSheet, column: RegisterColumn | None) -> pd.DataFrame:
    """What is ``written`` on each line, its ``species``, and whether that is a part or breeding stock."""

    def read(text: str) -> tuple[str, str, bool, bool]:
        said, answer = meaning_of(text), sheet.answers.choice([text])
        species = answer.target.rpartition("_")[0] if answer and answer.target in HEAD_ITEMS else species_of(text)
        return text, species, said.of_which, "subset" in said.vetoes

    index, texts = pd.factorize(sheet.texts(column))
    distinct = pd.DataFrame(list(map(read, texts)), columns=["written", "species", "of_which", "kept"], dtype=object)
    return distinct.astype({"of_which": bool, "kept": bool}).take(index).reset_index(drop=True)


def _figures_in(sheet: RegisterSheet, column: RegisterColumn, block: pd.DataFrame) -> pd.DataFrame:
    """Those of one column. Columns that count the same, as 存栏 and 年末存栏 do, have one number as ``count``."""

    def size(of_line: str) -> float:
        written, _, beside = of_line.rpartition("|")
        own = fitting([*meaning_of(written).units, *meaning_of(beside).units], "head")
        if not meaning_of(beside).units and re.search(r"[^\W\d]", beside) and is_of_units:
            # As 猪当量 is no number of head.
            return answered.size if (answered := sheet.answers.unit("head")) else np.nan
        unit = choose(own, column.item(species_of(written))) if own else sheet.unit(column, species_of(written))
        return unit.size if unit else np.nan

    units = [one for one in sheet.columns("unit") if one.measure in ("", column.measure)]
    units.sort(key=lambda it: (it.block != column.block, not it.measure, it.at < column.at, abs(it.at - column.at)))
    beside = sheet.texts(units[0] if units else None)
    # A plain 单位 may also head the farms' employers or townships.
    is_of_units = any(meaning_of(text).units or _LIKE_A_UNIT.search(text) for text in set(beside))
    is_of_units = is_of_units and len(set(beside)) <= _MOST_UNITS and not any(map(names_a_business, set(beside)))
    heads = sheet.amounts(column, each(block["written"].to_numpy() + "|" + beside, size, float))
    # Two columns under one header may count other animals.
    alike = counting_the_same(column, sheet.head.columns)
    count = alike[0].at if len({one.header for one in alike}) == len(alike) else column.at
    both = len({one.measure for one in sheet.columns("heads") if one.species == column.species}) > 1
    given = {"line": block.index, "heads": heads, "species": column.species or block["species"], "count": count}
    given |= {"measure": column.measure, "design": column.role == "design", "whole": column.whole, "both": both}
    return block.assign(**given, block=-1 if column.species else column.block)[~np.isnan(heads)]


def _check_years(sheet: RegisterSheet) -> None:
    of_title = sheet.titles.years if len(sheet.titles.years) == 1 else ()
    years = {one: frozenset(meaning_of(one.header).years or of_title) for one in sheet.columns("heads")}
    dated = [one for one in years if years[one]]
    if headers := [one.header for one in dated if len({years[other] for other in counting_the_same(one, dated)}) > 1]:
        sheet.report("register_several_years", headers=headers)


def _unknown(sheet: RegisterSheet, at: int, lines: pd.DataFrame) -> Iterator[str]:
    """The species that were not understood. A text that names no animal may be private, so its cell is given."""
    for line, text in lines["written"][(lines["species"] == "") & (lines["written"] != "")].drop_duplicates().items():
        quotable = (animal_words(text) or _CREATURE.search(text)) and not re.search(r"\d{5}", text)
        yield text[:12] if quotable else sheet.cells.name(sheet.body[line, at])


def _kin(name: str) -> list[str]:
    """The species that hold one, or that it holds."""
    return [species for species in SPECIES if covers(name, species) or covers(species, name)]


def _uncounted(sheet: RegisterSheet, column: RegisterColumn, figures: pd.DataFrame) -> np.ndarray:
    """The lines with animals in a column that is not counted. Sows are among the pigs, where enough are."""
    at, header = sheet.body[:, column.at], normal(column.header)
    heads = sheet.values(at) * sheet.sizes(column, min((unit.size for unit in column.units), default=1))
    is_other, kinds = re.search("其[他它]|other", header), animal_words(header) - {"livestock"}
    some, worded = heads > 0, (sheet.cells.kind[at] == TEXT) & ~sheet.is_blank(at)
    texts = sheet.cells.column(at[worded])
    some[worded] = each(texts, lambda text: re.search("[1-9]", text) or (is_other and animal_words(text)))
    if is_other or "other" in kinds:
        return some
    counted = figures[figures["heads"] > 0]
    names = {column.species} if column.species else kinds
    # 土鸡 are among all poultry, and not among the layers.
    is_breed = _BREED.search(header) and "其中" not in header
    held = [counted["species"].isin([name] if is_breed else _kin(name)) for name in names]
    # With no species, it is another count of its line's animals.
    held = held or [((counted["block"] == column.block) & (column.block >= 0)) | column.whole]

    def fewest(heads: pd.Series) -> np.ndarray:
        return np.min([np.bincount(counted["line"][rows], heads[rows], len(some)) for rows in held], axis=0)

    # A capacity is no count, so any larger figure says that the farm keeps more.
    least, really = fewest(counted["heads"]), fewest(counted["heads"] * ~counted["design"])
    most = np.where(really > 0, _MOST_TIMES_HELD * really, least)
    if names and re.search("存栏|stock", header) and not _OTHER_DAY.search(header):
        # A part of the stock is no larger than the stock.
        rows = np.logical_or.reduce(held) & (counted["measure"] == "stock") & ~counted["design"]
        stock = np.bincount(counted["line"][rows], counted["heads"][rows], len(some))
        most = np.where(stock > 0, stock, most)
    return some & ((least == 0) | (heads > most))


def _with_totals(figures: pd.DataFrame) -> pd.DataFrame:
    """Each figure with its ``total``: its family where its farm has a figure for that, and otherwise its species."""
    total = figures["species"].copy()
    for name in set(PARENT.values()).intersection(total.unique()):
        farms = figures["farm"][figures["species"] == name]
        total[figures["species"].isin(PARTS[name]) & figures["farm"].isin(farms)] = name
    return figures.assign(total=total)


def lacks_measure(figures: pd.DataFrame) -> np.ndarray:
    """The lines that lack a measure which another line of their farm gives for the same animals.

    The farm's sum would then be too low, and yet look complete.
    """
    some = figures[(figures["heads"] > 0) & ~figures["of_which"]]
    # One number for each line and block.
    entry = some["line"] * 1000 + some["block"]
    some = _with_totals(some[entry.groupby(some["farm"]).transform("nunique") > 1])
    lacks, of_line = pd.Series(False, some.index), [some["line"], some["block"], some["total"]]
    for measure in MEASURES:
        rows = (some["measure"] == measure) & ~some["design"]
        counts = ~(some["kept"] | some["species"].isin(_KEPT)) | (measure == "stock")
        on_line = rows.groupby(of_line).transform("any")
        on_farm = (rows & counts).groupby([some["farm"], some["total"]]).transform("any")
        # One sheet may hold the stocks and another the slaughter.
        in_sheet = some["both"] | (some["measure"] == measure) | some["design"]
        lacks |= on_farm & ~on_line & counts & in_sheet
    has_count = (~some["design"]).groupby(of_line).transform("any")
    return some["line"][lacks & ~(some["design"] & has_count)].to_numpy(int)


def add_up(figures: pd.DataFrame) -> pd.DataFrame:
    """Each farm's heads by species and measure.

    A total holds its parts, so 100 黄牛 and 100 奶牛 are 200 cattle, of which 100 are dairy. A column for the whole
    species, and a line above one that says 其中, hold theirs already.
    """
    mixed = figures.duplicated(["farm", "measure", "design"], keep=False)
    some = _with_totals(figures[mixed])
    is_part = some["species"].isin(list(PARENT)) & (some["species"] != some["total"])
    whole = some["whole"] & ~is_part
    keys = ["farm", "total", "measure", "design"]
    held = some["of_which"] & (~some["of_which"]).groupby([some[key] for key in keys]).transform("any")
    heads = {"whole": some["heads"] * whole, "rest": some["heads"] * (~whole & ~held), "own": ~is_part}
    by_line = some.assign(**heads).groupby([*keys, "line"], sort=False)[list(heads)].sum()
    by_line["heads"] = np.maximum(by_line["whole"], by_line["rest"])
    totals = by_line.groupby(keys, sort=False).sum().reset_index().rename(columns={"total": "species"})
    rows = pd.concat([part[[*_KEYS, "heads"]] for part in (figures[~mixed], totals[totals["own"] > 0], some[is_part])])
    return rows.groupby(_KEYS, sort=False)["heads"].sum().reset_index()
