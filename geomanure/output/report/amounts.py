"""The chapters on how much manure there is: where, from which animals, and over the years."""

from dataclasses import replace

import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, of_nutrients, unjudged_in
from geomanure.declared.reasons import reason_of, split_list
from geomanure.layers import judged_field
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tables import count_column, counts_notes, figure_table, region_table, status_counts
from geomanure.output.report.word_markup import MOST_BODY_ROWS, Caveat, ReportTable, TableColumn, crowds_names
from geomanure.present import summary
from geomanure.present.figures import herd_signs, signs_of
from geomanure.present.summary import land_lines
from geomanure.present.totals import (
    change_between,
    has_amounts,
    lacks_total,
    series_breaks,
    species_shares_pct,
    species_sums,
    stacked,
    total_of,
)
from geomanure.present.wording import capitalised

_MAIN_AMOUNTS = ("manure_t", *of_nutrients("t"))
_EXCRETED = ("manure_t", *of_nutrients("excreted_t"))
_OTHER_AMOUNTS = ("pig_eq_t", "dry_matter_t", "cod_t", "nh3n_t", "biogas_m3")
_TO_WATER = ("cod_to_water_t", "nh3n_to_water_t", "n_to_water_t", "p_to_water_t")
_FLUXES = ("n_to_water_t", "n_to_water_large_t", "n_to_water_scattered_t")
_LEADING = 3
_MOST_COLUMNS = 8


def amount_sentences(scope: Scope) -> list[str]:
    """The manure, N and P of all regions together."""
    if scope.reported.empty:
        return [scope.text("no_amounts")]
    names = list(filter(scope.has_total, _MAIN_AMOUNTS)) or list(filter(scope.has_total, ["pig_eq_t"]))
    if not names:
        return [say("book_blank_total", scope.lang)]
    key = "amounts" if len(scope.reported) == len(scope.regions) else "amounts_of_some"
    produced = list(filter(scope.has_total, _EXCRETED)) if scope.layers.is_supply else names
    counts = {"amounts": amounts_in_words(scope, produced), "regions": scope.count(len(scope.reported))}
    sentences = [scope.text(key, **counts)] * bool(produced)
    if scope.layers.is_supply:
        supplied = [n for n in NUTRIENTS if f"{n}_t" in names]
        parts = [scope.text("surplus_of", nutrient=n, figure=scope.amount(scope.total, f"{n}_t")) for n in supplied]
        sentences.append(scope.text("supply", amounts=scope.series(parts)))
    if all(map(scope.has_total, _FLUXES)):
        total, large, scattered = (scope.amount(scope.total, name) for name in _FLUXES)
        sentences.append(scope.text("water", total=total, large=large, scattered=scattered))
    if short := int((~scope.reported["complete"]).sum()):
        sentences.append(scope.caveat("gaps_short", regions=scope.count(short)))
    return sentences


def has_own_table(scope: Scope) -> bool:
    """Whether the regions' amounts are tabled here. If they are few or the regions many, the loads' table has them."""
    short = 1 < len(scope.regions) <= MOST_BODY_ROWS
    return not scope.judged or (short and scope.has("manure_t"))


def amounts_in_words(scope: Scope, names: list[str]) -> str:
    return scope.series([scope.text(f"of_{name}", figure=scope.amount(scope.total, name)) for name in names])


def write_amounts(paper: Paper, scope: Scope) -> None:
    """How much there is, where, and from which animals."""
    if scope.reported.empty:
        return
    paper.heading("amounts")
    by_farms = all(map(scope.has, _FLUXES))
    others = list(filter(scope.has, _OTHER_AMOUNTS))
    sentences = amount_sentences(scope)
    if (summed := list(filter(scope.has_total, others))) and scope.nutrients:
        sentences.insert(1, scope.text("other_amounts", amounts=amounts_in_words(scope, summed)))
    if scope.nutrients and len(scope.reported) > _LEADING:
        column = f"{scope.nutrients[0]}_t"
        most = scope.listed(scope.reported.nlargest(_LEADING, column), column)
        sentences.append(scope.text("most_from", nutrient=scope.nutrients[0], names=most))
    main = [*filter(scope.has, _EXCRETED if scope.layers.is_supply else _EXCRETED[:1]), *of_nutrients("t")]
    fields = [*main, *_FLUXES * by_farms, *(name for name in others if name != "dry_matter_t")][:_MOST_COLUMNS]
    caption = scope.dated(scope.text("table_amounts"))
    tables = _region_tables(scope, caption, main, fields[len(main) :]) if has_own_table(scope) else []
    water = scope.dated(scope.text("figure_map", what=FIELDS[_FLUXES[0]].label(scope.lang)))
    mapped, sized = by_farms and len(scope.reported) > 1, scope.sized_for(scope.with_total, _FLUXES[:1])
    paper.paragraph(sentences, *tables, sized.picture(water, field=_FLUXES[0]) if mapped else None)
    if not by_farms:
        _write_water(paper, scope)
    _write_keepers(paper, scope)
    _write_unjudged(paper, scope)
    _write_species(paper, scope)


def _write_water(paper: Paper, scope: Scope) -> None:
    if summed := list(filter(scope.has_total, _TO_WATER)):
        caption = scope.dated(scope.text("table_water"))
        table = region_table(scope, caption, scope.regions, _TO_WATER) if has_own_table(scope) else None
        paper.paragraph([scope.text("to_water", amounts=amounts_in_words(scope, summed))], table)


def _write_keepers(paper: Paper, scope: Scope) -> None:
    """What large farms and what households make, where the tables have the large farms' head counts."""
    amounts = [name for name in _MAIN_AMOUNTS if scope.has_total(name) and scope.has_total(f"{name[:-2]}_large_t")]
    if "n_t" not in amounts or not scope.layers.inventory["item"].str.endswith("_large").any():
        return
    rows, columns = scope.with_total if len(scope.regions) > 1 else scope.regions, []
    for name in amounts:
        large = rows[f"{name[:-2]}_large_t"]
        unit, (_, *sides) = scope.figures(rows, name, large.to_numpy(float), (rows[name] - large).to_numpy(float))
        for keeper, texts in zip(("large", "small"), sides, strict=True):
            what = scope.text("of_keeper", keeper=keeper, field=name)
            cells = [sign + text for sign, text in zip(signs_of(rows, name), texts, strict=True)]
            columns.append(TableColumn((what, scope.text("unit", unit=unit)), cells, "number"))
    share = float((scope.total["n_large_t"] / scope.total["n_t"]).iloc[0])
    table = region_table(scope, scope.dated(scope.text("table_keepers")), scope.regions, columns)
    caveats = map(Caveat, scope.told("shares_missing", "keepers_short"))
    paper.paragraph(
        [scope.text("keepers", large=share, small=1 - share), *caveats], table if has_own_table(scope) else None
    )


def _write_unjudged(paper: Paper, scope: Scope) -> None:
    """The quantities that have bounds and no verdict, by region. Those of an option have its chapter."""
    if fields := [one.amount for one in unjudged_in(scope.regions) if scope.has(one.amount) and not one.option]:
        totals = [
            scope.text("total_of", field=name, figure=scope.amount(scope.total, name))
            for name in filter(scope.has_total, fields)
        ]
        paper.paragraph(totals, region_table(scope, scope.dated(scope.text("table_unjudged")), scope.regions, fields))


def _region_tables(scope: Scope, caption: str, main: list[str], others: list[str]) -> list[ReportTable]:
    """One table, or two where a country's tonnes would leave the names no room."""
    table = region_table(scope, caption, scope.regions, [*main, *others])
    if not (others and crowds_names(table)):
        return [table]
    return [
        region_table(scope, caption, scope.regions, main),
        region_table(scope, scope.text("continued", caption=caption), scope.regions, others),
    ]


def _write_species(paper: Paper, scope: Scope) -> None:
    amounts = (*_MAIN_AMOUNTS, "pig_units", "cod_t", "nh3n_t")
    fields = [name for name in amounts if scope.has(name) and name in scope.layers.by_species]
    if not scope.nutrients or not (counted := summary.species_in(scope.regions["species_counted"])):
        return
    sums = species_sums(scope.layers, scope.regions, fields, scope.lang)
    total = sums.iloc[-1]
    if len(sums) == 1:
        return
    # The chart has one system of units for N and P, so the table has 万 for both or for neither.
    sizes = {scope.sized_for(sums, [name]).units for name in of_nutrients("t") if name in fields}
    drawn = replace(scope, units=None) if None in sizes else scope
    scope = drawn if len(sizes) > 1 else scope
    # The ranking is of the species that the report lists as counted: sheep and goats apart would hide their flock.
    ranked = species_sums(scope.layers, scope.regions, fields, scope.lang, whole=counted)
    leaders, columns = {}, list[str | TableColumn](fields)
    for nutrient in (n for n in scope.nutrients if total[f"{n}_t"] > 0):
        shares = species_shares_pct(sums, f"{nutrient}_t")
        leading = species_shares_pct(ranked, f"{nutrient}_t").iloc[:-1][lambda share: share > 0].nlargest(_LEADING)
        named = [scope.text("named", name=name, figure=f"{share:.1f}%") for name, share in leading.items()]
        leaders[nutrient] = scope.series(named)
        heading = (scope.text("column_share", nutrient=nutrient), scope.text("unit", unit="%"))
        column = TableColumn(heading, [f"{share:.1f}" for share in shares], "number")
        columns.insert(columns.index(f"{nutrient}_t") + 1, column)
    sentences = [scope.text("species_shares", nutrient=n, species=named) for n, named in leaders.items()]
    if len(leaders) > len({*leaders.values()}):
        sentences = [scope.text("species_shares_both", species=leaders["n"])]
    sentences += [Caveat(say("figure_shares_partial", scope.lang))] * (not scope.total["complete"].all())
    first = TableColumn(FIELDS["species"].label(scope.lang), [capitalised(name) for name in sums.index])
    table = figure_table(
        scope,
        scope.dated(scope.text("table_species")),
        [first],
        sums.assign(sign=herd_signs(scope.total).item()),
        columns,
    )
    chart = (
        drawn.picture(scope.dated(scope.text("figure_species")), chart="species") if len(scope.reported) > 1 else None
    )
    paper.paragraph(sentences, table.ending_in_total(), chart)


def write_years(paper: Paper, scope: Scope) -> None:
    """The totals of every year. A change is stated only between years that count the same regions and species."""
    history = scope.layers.history(scope.level)
    history = history[history["year"].isin(scope.layers.observed_years)]
    years = {
        int(year): part for year, part in history.groupby("year") if part[of_nutrients("t")].notna().any(axis=None)
    }
    if len(years) < 2:
        return
    paper.heading("years")
    totals = {year: total_of(scope.layers, part) for year, part in years.items()}
    sums = stacked(totals.values()).set_axis(list(years))
    counted = {year: what_is_counted(part) for year, part in years.items()}
    sentences = [scope.text("years", first=min(years), last=max(years), count=len(years))]
    shown = scope.year if scope.year and scope.year in years else max(years)
    alike = [year for year in years if counted[year] == counted[shown]]
    if len(alike) > 1:
        first, last = alike[0], alike[-1] if shown == alike[0] else shown
        for n in (n for n in scope.nutrients if (sums.loc[[first, last], f"{n}_t"] > 0).all()):
            change = change_between(totals[first], totals[last], f"{n}_t")
            before, after = (scope.amount(totals[year], f"{n}_t") for year in (first, last))
            key = "years_same" if abs(change) < 0.0005 else "years_rose" if change > 0 else "years_fell"
            figures = {"first": first, "last": last, "before": before, "after": after, "change": abs(change)}
            sentences.append(scope.text(key, nutrient=n, **figures))
    sentences += series_breaks(scope.layers, scope.lang, list(years))
    sentences += [say("figure_years_differ", scope.lang)] * (len(alike) < len(years))
    first_columns = [
        TableColumn(FIELDS["year"].label(scope.lang), list(map(str, years))),
        count_column(scope.text("column_reported"), [int(has_amounts(part).sum()) for part in years.values()]),
    ]
    judged = [judged_field(scope.layers, n) for n in NUTRIENTS]
    summed = [*of_nutrients("t"), *judged]
    fields: list[str | TableColumn] = [*summed, *status_counts(scope, list(years.values()), total=False)]
    blank = any(lacks_total(part, totals[year], summed) for year, part in years.items())
    notes = [*counts_notes(scope, history), *[say("book_blank_total", scope.lang)] * blank]
    notes += land_lines(history, scope.lang)
    table = figure_table(scope, scope.text("table_years"), first_columns, sums, fields, notes=notes)
    drawable = any(sums[name].count() > 1 for name in of_nutrients("t"))
    paper.paragraph(sentences, table, scope.picture(scope.text("figure_years"), chart="trend") if drawable else None)


def what_is_counted(rows: pd.DataFrame) -> set[tuple[str, str, tuple[str, ...]]]:
    """Each region that has amounts, with its gaps."""
    rows = rows[has_amounts(rows)]
    gaps = {
        text: tuple(tag for tag in split_list(text) if reason_of(tag).effect == "gap" or tag == "partial")
        for text in rows["reasons"].unique()
    }
    hens = rows["reasons"].str.contains("hens_from_eggs").astype(str)
    return set(zip(rows["code"], hens, rows["reasons"].map(gaps.get), strict=True))
