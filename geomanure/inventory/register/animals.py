"""A register's head counts: each line's, in head, and their sums by farm."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import HEAD_ITEMS
from geomanure.declared.species import MEASURES, PARENT, PARTS, SPECIES
from geomanure.inventory.register.columns import RegisterColumn, counting_the_same, species_of
from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.tables.cells import TEXT
from geomanure.inventory.words.units import choose, fitting, statement_for
from geomanure.inventory.words.vocabulary import Unit, animal_words, covers, meaning_of, normal

# No method counts these by their slaughter.
_KEPT = ("dairy", "draft", "layer")
_KEYS = ["farm", "species", "measure", "design"]
_NO_FIGURES = {"line": 0, "species": "", "measure": "", "heads": 0.0, "block": 0, "count": 0} | dict.fromkeys(
    ("design", "whole", "of_which", "kept", "both"), False
)
# A year's birds outnumber those in stock severalfold. A column with more than this counts other animals.
_MOST_TIMES_HELD = 10
_OTHER_DAY = re.compile(
    r"[年期]初|[上去往]年|最[大高]|高峰|计划|设计|备案|环评|批复|核定|opening|previous|peak|max|average"
)
_BREED = re.compile("[土种乌柴草麻火山]鸡|珍珠鸡")
_CREATURE = re.compile("[鸟鼠蛙鹿驼狐貂鱼虾蜂蚕犬狗]")


class _Species:
    """What a column of species says on each line."""

    def __init__(self, sheet: RegisterSheet, column: RegisterColumn | None) -> None:
        self.which, self.written = pd.factorize(sheet.texts(column))
        meanings = [meaning_of(text) for text in self.written]
        said = [sheet.answers.choice([text]) if sheet.answers.by_subject else None for text in self.written]
        told = [one.target.rpartition("_")[0] if one and one.target in HEAD_ITEMS else "" for one in said]
        self.species = [name or species_of(text) for name, text in zip(told, self.written, strict=True)]
        self.names = np.array(self.species, object)[self.which]
        self.of_which = np.array([one.of_which for one in meanings], bool)[self.which]
        self.breeding = np.array(["subset" in one.vetoes for one in meanings], bool)[self.which]


def head_counts(sheet: RegisterSheet) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The figures, and the lines that may have more animals than those, by the finding that says why.

    A figure has its ``line``, ``species``, ``measure``, ``heads`` and ``block``. It may be a ``design`` capacity, the
    ``whole`` of its species, a part ``of_which`` another holds, or of animals that are ``kept`` and not fattened.
    ``both`` says that its sheet has a column for each measure.
    """
    blocks = {one.at: _Species(sheet, one) for one in sheet.columns("species") if one.block == one.at}
    no_block = _Species(sheet, None)
    unread = np.zeros(len(sheet.body), bool)
    parts, has_figure = [], {at: unread.copy() for at in blocks}
    counts = sheet.columns("heads", "design")
    _check_years(sheet, counts)
    for column in counts:
        lacks = (
            "species" if not (column.species or blocks) else "measure" * (column.role == "heads" and not column.measure)
        )
        if lacks:
            sheet.findings.append(Finding(f"register_no_{lacks}", {"header": column.header}, sheet.cells.place()))
            unread |= sheet.numbers(column) > 0
            continue
        at = -1 if column.species else column.block
        block = blocks.get(at, no_block)
        species = np.full(len(unread), column.species, object) if column.species else block.names
        heads = sheet.numbers(column)
        in_cell = sheet.sizes_in_cells(column)
        heads = heads * np.where(
            np.isnan(in_cell), _sizes(sheet, column, block, ~np.isnan(heads) & np.isnan(in_cell)), in_cell
        )
        unread |= (heads > 0) & (species == "")
        has_figure[at] = has_figure.get(at, False) | ~np.isnan(heads)
        lines = np.flatnonzero(~np.isnan(heads) & (species != ""))
        measures = {one.measure for one in sheet.columns("heads") if one.species == column.species}
        given = {"line": lines, "species": species[lines], "measure": column.measure, "heads": heads[lines]}
        given["count"] = _first_of_its_kind(column, counts)
        given |= {"block": at, "design": column.role == "design", "whole": column.whole, "both": len(measures) > 1}
        parts.append(pd.DataFrame(given | {"of_which": block.of_which[lines], "kept": block.breeding[lines]}))
    if not parts:
        headers = [one.header for one in sheet.columns("other_animals", "heads")] + sheet.head.unused
        sheet.findings.append(Finding("register_no_animals", {"headers": headers}, sheet.cells.place()))
    figures = pd.concat(parts or [pd.DataFrame(_NO_FIGURES, index=[])], ignore_index=True)
    if len({_first_of_its_kind(one, counts) for one in counts}) < len(counts):
        figures = figures.sort_values("heads").drop_duplicates(["line", "count"], keep="last").sort_index()
    for column in sheet.columns("other_animals"):
        unread |= (uncounted := _uncounted(sheet, column, figures))
        if uncounted.any() and parts:
            place = sheet.cells.place(sheet.body[uncounted, column.at][0])
            sheet.findings.append(Finding("register_uncounted", {"header": column.header}, place))
    if unknown := sorted({text for at, block in blocks.items() for text in _unknown(sheet, at, block, unread)}):
        sheet.findings.append(Finding("register_species", {"species": unknown}, sheet.cells.place()))
    blank = np.zeros(len(unread), bool)
    for at, block in blocks.items():
        named = ~sheet.is_blank(sheet.body[:, at]) & ~has_figure[at] & ~block.of_which
        # Its figures may stand in a column of its own.
        for name in set(block.names[named]):
            kin = figures[(figures["block"] < 0) & (figures["species"].isin(_kin(name)) | (name == ""))]
            blank |= named & (block.names == name) & ~np.isin(np.arange(len(blank)), kin["line"])
    return figures, {"farms_unread": unread, "farms_line_blank": blank}


def _first_of_its_kind(column: RegisterColumn, counts: list[RegisterColumn]) -> int:
    """Of 存栏 and 年末存栏 the larger serves. Two columns under one header may count other animals."""
    alike = counting_the_same(column, counts)
    return alike[0].at if len({one.header for one in alike}) == len(alike) else column.at


def _check_years(sheet: RegisterSheet, counts: list[RegisterColumn]) -> None:
    of_title = sheet.titles.years if len(sheet.titles.years) == 1 else ()
    years = {one: frozenset(meaning_of(one.header).years or of_title) for one in counts if one.role == "heads"}
    dated = [one for one in years if years[one]]
    if headers := [one.header for one in dated if len({years[other] for other in counting_the_same(one, dated)}) > 1]:
        sheet.findings.append(Finding("register_several_years", {"headers": headers}, sheet.cells.place()))


def _unknown(sheet: RegisterSheet, at: int, block: _Species, lines: np.ndarray) -> Iterator[str]:
    """The species that were not understood. A text that names no animal may be private, so its cell is given."""
    for which, first in zip(*np.unique(block.which[lines], return_index=True), strict=True):
        if (text := block.written[which]) and not block.species[which]:
            quotable = (animal_words(text) or _CREATURE.search(text)) and not re.search(r"\d{5}", text)
            yield text[:12] if quotable else sheet.cells.name(sheet.body[np.flatnonzero(lines)[first], at])


def _kin(name: str) -> list[str]:
    """The species that hold one, or that it holds."""
    return [species for species in SPECIES if covers(name, species) or covers(species, name)]


def _uncounted(sheet: RegisterSheet, column: RegisterColumn, figures: pd.DataFrame) -> np.ndarray:
    """The lines with animals in a column that is not counted. Sows are among the pigs, where enough are."""
    at, header = sheet.body[:, column.at], normal(column.header)
    in_cell, in_header = sheet.sizes_in_cells(column), {unit.size for unit in column.units}
    heads = sheet.values(at) * np.where(np.isnan(in_cell), min(in_header, default=1), in_cell)
    some = heads > 0
    is_other = bool(re.search("其[他它]|other", header))
    worded = np.flatnonzero((sheet.cells.kind[at] == TEXT) & ~sheet.is_blank(at))
    texts, which = sheet.cells.factorize(at[worded])
    counts = [bool(re.search("[1-9]", text) or (is_other and animal_words(text))) for text in texts]
    some[worded] = np.array(counts, bool)[which]
    kinds = animal_words(header) - {"livestock"}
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


def _sizes(sheet: RegisterSheet, column: RegisterColumn, block: _Species, filled: np.ndarray) -> np.ndarray:
    """How many head a figure's unit is: by its line, or else by the text around it."""
    beside = [one for one in sheet.columns("unit") if one.measure in ("", column.measure)]
    beside.sort(
        key=lambda one: (one.block != column.block, not one.measure, one.at < column.at, abs(one.at - column.at))
    )
    unit_of_line, units = pd.factorize(sheet.texts(beside[0] if beside else None))
    which, pairs = pd.factorize(block.which * len(units) + unit_of_line)
    sizes = np.ones(len(pairs))
    for at in np.unique(which[filled]).tolist():
        written, beside_it = block.written[pairs[at] // len(units)], units[pairs[at] % len(units)]
        item = f"{column.species or species_of(written) or 'pig'}_{column.measure or 'stock'}"
        own = fitting([*meaning_of(written).units, *meaning_of(beside_it).units], "head")
        unit = choose(own, item) if own else stated_head_unit(sheet, column, item)
        fault = Finding("register_head_unit", {"header": column.header, "kind": "head"}, sheet.cells.place())
        if unit is None and fault not in sheet.findings:
            sheet.findings.append(fault)
        sizes[at] = unit.size if unit else 1
    return sizes[which]


def stated_head_unit(sheet: RegisterSheet, column: RegisterColumn, item: str) -> Unit | None:
    """By the header, a note, the title or --head-unit, and otherwise one head. None if that is not clear."""
    note = statement_for(item, [one for one in sheet.statements if fitting(list(one.units), "head")])
    noted = note.unit_of(item) if note else None
    if in_header := fitting(list(column.units), "head"):
        unit = choose(in_header, item)
        disputed = note and note.subjects and noted and unit and noted.size != unit.size
        return None if disputed and note and sheet.answers.meaning(note.line, private_cell="-") != "harmless" else unit
    in_title = next(filter(None, (fitting(tier, "head") for tier in sheet.titles.units)), [])
    if note and (note.subjects or note.measures):
        return noted
    if in_title:
        unit = choose(in_title, item)
        return None if noted and unit and noted.size != unit.size else unit
    return noted if note else sheet.answers.unit("head") or Unit("head", 1, "head")


def _with_totals(figures: pd.DataFrame) -> pd.DataFrame:
    """Each figure with its ``total``: its family where its farm has a figure for that, and otherwise its species."""
    is_total = figures["species"].isin([total for total, parts in PARTS.items() if parts])
    total = figures["species"].copy()
    for name in figures["species"][is_total].unique():
        farms = figures["farm"][figures["species"] == name]
        total[figures["species"].isin(PARTS[name]) & figures["farm"].isin(farms)] = name
    return figures.assign(total=total)


def lacks_measure(figures: pd.DataFrame) -> np.ndarray:
    """The lines that lack a measure which another line of their farm gives for the same animals.

    The sum would pass for the whole farm's.
    """
    some = figures[(figures["heads"] > 0) & ~figures["of_which"]]
    # One number for each line and block.
    entry = some["line"] * 1000 + some["block"]
    some = _with_totals(some[entry.groupby(some["farm"]).transform("nunique") > 1])
    kept = some["kept"] | some["species"].isin(_KEPT)
    given = {measure: (some["measure"] == measure) & ~some["design"] for measure in MEASURES}
    lacks = pd.Series(False, some.index)
    for measure, rows in given.items():
        counts = ~kept if measure == "slaughter" else pd.Series(True, some.index)
        on_line = rows.groupby([some["line"], some["block"], some["total"]]).transform("any")
        on_farm = (rows & counts).groupby([some["farm"], some["total"]]).transform("any")
        # One sheet may hold the stocks and another the slaughter.
        in_sheet = some["both"] | (some["measure"] == measure) | some["design"]
        lacks |= on_farm & ~on_line & counts & in_sheet
    has_count = (~some["design"]).groupby([some["line"], some["block"], some["total"]]).transform("any")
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
