"""The chapter on what a county's townships keep and grow, as its tables gave it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geomanure.declared.crops import CROPS, crop_name, is_subtotal, parent_of, top_total
from geomanure.declared.items import HEAD_ITEMS, KEEPERS, MEASURES, PARENT, SPECIES, family
from geomanure.declared.messages import item_label, say
from geomanure.declared.reasons import split_list
from geomanure.layers import has_reason
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.word_markup import Caveat, ReportTable, TableColumn
from geomanure.present.figures import AT_LEAST
from geomanure.present.units import shown_unit
from geomanure.present.wording import capitalised

_MOST_COLUMNS = 7


def write_inventory(paper: Paper, scope: Scope) -> None:
    """Herds and crops by township. A plan's herds may be factors, which its own chapter states."""
    if not scope.of_townships or (scope.year and scope.year == scope.layers.target_year):
        return
    given = _figures(scope)
    if not (heads := [item for item in HEAD_ITEMS if item in given]):
        return
    paper.heading("inventory")
    sentences, tables = [], []
    for measure in MEASURES:
        labels = {f"{name}_{measure}": say(f"species_{name}", scope.lang) for name in SPECIES}
        labels = {item: label for item, label in labels.items() if item in heads and given[item].any()}
        kinds = [f"{kind}_{measure}" for kind, total in PARENT.items() if f"{total}_{measure}" in labels]
        headings = {item: scope.text("of_which", what=text) if item in kinds else text for item, text in labels.items()}
        tables += _tables(scope, f"table_{measure}", given, headings)
        parts = [
            scope.text("heads" if _is_large(item) else "heads_small", what=label, count=given[item].sum())
            for item, label in labels.items()
            if item not in kinds
        ]
        sentences += [scope.text(f"in_{measure}", parts=scope.series(parts))] * bool(parts)
    sentences += [scope.text("heads_given_only")] * bool(given[heads].loc[:, given[heads].any()].isna().any(axis=None))
    sentences += map(Caveat, scope.told("villages_blank", "keepers_short"))
    paper.paragraph(sentences, *tables, _keepers_table(scope, given))
    if scope.by_crops:
        _write_crops(paper, scope, given)


def _is_large(item: str) -> bool:
    """Chinese counts large animals in 头, and others in 只."""
    return family(item.rpartition("_")[0]) not in ("sheep_goat", "poultry", "rabbit")


def _figures(scope: Scope) -> pd.DataFrame:
    """A row for each township, and a column for each item that any has. A figure with no year serves every year."""
    rows = scope.layers.inventory.dropna(subset="value")
    rows = rows[rows["code"].isin(scope.regions["code"]) & (rows["year"].isna() | rows["year"].isin([scope.year or 0]))]
    rows = rows[rows["year"].notna() | (rows.groupby(["code", "item"])["year"].transform("count") == 0)]
    # Merged units add up, but a crop that two sheets both give does not.
    parts = rows.groupby(["code", "item", "name"], dropna=False)["value"].min()
    return parts.groupby(["code", "item"]).sum().unstack().reindex(scope.regions["code"])


def _tables(scope: Scope, key: str, given: pd.DataFrame, labels: Mapping[str, str]) -> list[ReportTable]:
    """As many as it takes to fit the page."""
    has_total, items, tables = len(given) > 1, list(labels), []
    names = [*scope.names(scope.regions), *[say("book_total", scope.lang)] * has_total]
    is_partial = np.asarray(has_reason(scope.regions, "part_of_herd"))
    count = -(-len(items) // _MOST_COLUMNS)
    size = -(-len(items) // max(count, 1))
    for number in range(count):
        columns = [TableColumn(scope.text("column_region"), names)]
        for item in items[number * size : (number + 1) * size]:
            figures = [*given[item], *[given[item].sum()] * has_total]
            short = given[item].notna().to_numpy() & is_partial & (item in HEAD_ITEMS)
            signs = [*short, *[short.any() or given[item].isna().any()] * has_total]
            texts = [AT_LEAST * bool(sign) + _whole(figure) for sign, figure in zip(signs, figures, strict=True)]
            columns.append(TableColumn(capitalised(labels[item]), texts, "number"))
        caption = scope.dated(scope.text(key, unit=shown_unit("land_ha", scope.units).label(scope.lang)))
        notes = [scope.text("note_no_figure")] * any(NO_FIGURE in column.cells for column in columns)
        tables.append(
            ReportTable(scope.text("continued", caption=caption) if number else caption, columns, notes, has_total)
        )
    return tables


def _keepers_table(scope: Scope, given: pd.DataFrame) -> ReportTable | None:
    """Each head count by its kind of keeper. Households that have no figures are what large farms leave."""
    if not (items := [item for item in HEAD_ITEMS if f"{item}_large" in given and item in given]):
        return None
    sums = given.apply(lambda heads: heads[given.get(str(heads.name).rpartition("_")[0], heads).notna()].sum())
    whole, large = (sums[[item + end for item in items]].to_numpy() for end in ("", "_large"))
    sides = {"large": large, "small": whole - large}
    if any(f"{item}_{KEEPERS[-1]}" in given for item in items):
        backyard = sums.reindex([f"{item}_{KEEPERS[-1]}" for item in items], fill_value=0).to_numpy()
        sides |= {"small": whole - large - backyard, KEEPERS[-1]: backyard}
    shares = [f"{100 * a / b:.1f}" if b else NO_FIGURE for a, b in zip(large, whole, strict=True)]
    columns = [
        TableColumn(scope.text("column_item"), [capitalised(item_label(item, scope.lang)) for item in items]),
        TableColumn(say("book_total", scope.lang), list(map(_whole, whole)), "number"),
        *(
            TableColumn(capitalised(say(f"keeper_{keeper}", scope.lang)), list(map(_whole, heads)), "number")
            for keeper, heads in sides.items()
        ),
        TableColumn((scope.text("column_large_share"), scope.text("unit", unit="%")), shares, "number"),
    ]
    return ReportTable(scope.dated(scope.text("table_heads_by_keeper")), columns)


def _write_crops(paper: Paper, scope: Scope, given: pd.DataFrame) -> None:
    names = (item.removesuffix("_output_t") for item in given if item.endswith("_output_t") and given[item].any())
    every = sorted(set(names) - {"egg", "beef", "other_crop"}, key=lambda crop: (_place_in_tree(crop), crop))
    grown = every if len(every) <= 2 * _MOST_COLUMNS else [crop for crop in every if _is_main(crop, every)]
    tables = _tables(scope, "table_harvest", given, {f"{crop}_output_t": crop_name(crop, scope.lang) for crop in grown})
    counted = {crop for text in scope.regions["crops_counted"].dropna() for crop in split_list(text)}
    rows = scope.layers.run["method"]["tables"]["crops"]
    kinds = [row["crop"] for row in rows if row["crop"] in counted and row.get("n_kg_ha") is not None]
    lands = {"arable_ha": say("land_arable", scope.lang)} | {
        f"{one}_sown_ha": crop_name(one, scope.lang) for one in kinds
    }
    lands = {item: name for item, name in lands.items() if item in given}
    tables += _tables(scope, "table_land", given[list(lands)] * shown_unit("land_ha", scope.units).factor, lands)
    if tables:
        is_nested = any(top_total(crop) in grown and parent_of(crop) for crop in grown)
        key = "harvest_main" if grown != every else "harvest_nested" if is_nested else "harvest"
        paper.paragraph([scope.text(key), *scope.told("crops_uncounted")], *tables)


def _is_main(crop: str, every: list[str]) -> bool:
    """One with an item of its own, or a kind that no total and no subtotal in the tables holds."""
    total = parent_of(crop)
    in_subtotal = not is_subtotal(crop) and any(is_subtotal(one) and parent_of(one) == total for one in every)
    return crop in CROPS or bool(total and not ({total, top_total(crop)} & {*every} or in_subtotal))


def _place_in_tree(crop: str) -> list[int]:
    """Each crop follows the total that holds it."""
    place = list(CROPS).index(crop) if crop in CROPS else len(CROPS)
    return [*(_place_in_tree(parent_of(crop)) if parent_of(crop) else []), place]


def _whole(figure: float) -> str:
    return NO_FIGURE if pd.isna(figure) else f"{figure:z,.{int(0 < figure < 10 and figure % 1 > 0)}f}"
