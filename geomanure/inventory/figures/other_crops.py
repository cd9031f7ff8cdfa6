"""The crops and the kinds of land that have no item, gathered by name. No fault of theirs stops a run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geomanure.declared.crops import parent_of
from geomanure.declared.items import CROP_ITEMS
from geomanure.inventory.figures.crops import denies_harvest, other_crop_of, other_land_of
from geomanure.inventory.figures.items import Reading, Series, unit_for
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.vocabulary import CHINESE

_READ_OTHERWISE = ("why_by_hand", "why_no_unit", "why_no_harvest", "why_hidden")


def mark_other_crops(table: Table, series: list[Series]) -> None:
    """Give each such series its ``crop`` among the reading's ``params``, and its unit."""
    beside_crops = any(one.item in CROP_ITEMS for one in series)
    titles = table.title_lines()
    for one in series:
        is_faulty = one.reading.fault and not (one.reading.fault == "land_unknown" and other_land_of(one.label))
        if one.item or is_faulty or one.reading.why in _READ_OTHERWISE:
            continue
        crop, kind = other_crop_of(one.label, table.titles, beside_crops=beside_crops) or ("", "")
        if kind == "output_t":
            unit = unit_for("other_crop_output_t", one.label, table.titles, table.answers)
            # Fodder has tables of its own, but 谷子 in a table of straw or sales is no harvest.
            if parent_of(crop) and any(denies_harvest(title, one.text, "") for title in titles):
                one.reading = Reading("why_no_harvest")
            elif unit:
                one.reading = Reading("why_other_crop", unit=unit, params={"crop": crop})
        elif land := other_land_of(one.label) or (crop if not parent_of(crop) else ""):
            unit = unit_for("arable_ha", one.label, table.titles, table.answers)
            why = "why_other_land" if other_land_of(one.label) else "why_sown_only"
            one.reading = Reading(why, unit=unit, params={"crop": land}) if unit or crop else one.reading
        elif kind == "sown_ha" and (unit := unit_for("arable_ha", one.label, table.titles, table.answers)):
            # It only scales the harvest of a plan.
            one.reading = replace(one.reading, unit=unit, params={"crop": crop})


def other_crops(table: Table, series: list[Series], mark: str) -> Iterator[dict[str, np.ndarray]]:
    """As ``Inventory.other_crops`` has them."""
    cells, named = table.cells, [one for one in series if "crop" in one.reading.params]
    for number, one in enumerate(named):
        crop = one.reading.params["crop"]
        if not one.unit or _heads_others(crop, [other.reading.params["crop"] for other in named[number + 1 :]]):
            continue
        point, comma = (cells.values(one.at, mark) for mark in ("point", "comma"))
        by_comma = mark == "comma"
        values = np.where(np.isnan(point) | (by_comma & ~np.isnan(comma)), comma, point)
        # Semicolons come from a program that may write either mark, and the smaller figure allows less.
        values = np.fmin(values, comma) if cells.sheet.separator == ";" and not table.answers.decimal else values
        # Outside China, 1,234 may be either.
        unclear = (point > comma) & (not (by_comma or table.answers.decimal or CHINESE.search(one.text)))
        found = {name: table.rows[name][one.rows] for name in ("code", "name", "parent")} | {
            "year": one.years(table.titles.years[0] if len(table.titles.years) == 1 else np.nan),
            "crop": crop,
            "value": values * one.unit.size,
            "by_hectare": one.reading.why != "why_other_crop",
            "doubted": (table.rows["doubt"][one.rows] != "") | (unclear & (cells.sheet.separator == "\t")),
            "header": one.header,
            "file": cells.file,
            "sheet": cells.sheet.name,
            "cell": cells.names(one.at),
            "name_cell": cells.names(table.rows["at"][one.rows]),
        }
        yield {name: np.broadcast_to(column, len(values))[values >= 0] for name, column in found.items()}


def _heads_others(crop: str, later: list[str]) -> bool:
    """杂粮 and 其他水果 close a list, unless their own kinds follow."""
    total = parent_of(crop)
    is_rest = bool(total) and crop.startswith(("其他", "杂"))
    return is_rest and any(total in (parent_of(one), parent_of(parent_of(one))) and one != crop for one in later)
