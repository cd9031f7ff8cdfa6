"""The chapter on how much manure there is, where, and from which animals."""

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.output import summary
from geomanure.output.report.exhibits import MOST_BODY_ROWS, ReportTable, TableColumn
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tabulating import figure_table, region_table
from geomanure.output.report.word_markup import crowds_names
from geomanure.output.totalling import MARKS, species_sums

_MAIN_AMOUNTS = ("manure_t", "n_t", "p_t")
_OTHER_AMOUNTS = ("pig_eq_t", "dry_matter_t", "cod_t", "nh3n_t", "n_to_water_t", "biogas_m3")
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
    sentences = [scope.text(key, amounts=_amounts(scope, names), regions=scope.count(len(scope.reported)))]
    sentences += [scope.text("after_losses")] * scope.has("pig_units")
    if all(map(scope.has_total, _FLUXES)):
        total, large, scattered = (scope.amount(scope.total, name) for name in _FLUXES)
        sentences.append(scope.text("water", total=total, large=large, scattered=scattered))
    if short := int(scope.reported["has_gap"].sum()):
        sentences.append(scope.text("gaps_short", regions=scope.count(short)))
    return sentences


def has_own_table(scope: Scope) -> bool:
    """Whether the regions' amounts are tabled here. If they are few or the regions many, the loads' table has them."""
    short = 1 < len(scope.regions) <= MOST_BODY_ROWS
    return not scope.judged or (short and scope.has("manure_t"))


def _amounts(scope: Scope, names: list[str]) -> str:
    return scope.series([scope.text(f"of_{name}", figure=scope.amount(scope.total, name)) for name in names])


def write_amounts(paper: Paper, scope: Scope) -> None:
    """How much there is, where, and from which animals."""
    if scope.reported.empty:
        return
    paper.heading("amounts")
    by_farms = all(map(scope.has, _FLUXES))
    others = [name for name in _OTHER_AMOUNTS if scope.has(name) and not (by_farms and name in _FLUXES)]
    sentences = amount_sentences(scope)
    if (summed := list(filter(scope.has_total, others))) and scope.nutrients:
        sentences.insert(1, scope.text("other_amounts", amounts=_amounts(scope, summed)))
    if scope.nutrients and len(scope.reported) > _LEADING:
        column = f"{scope.nutrients[0]}_t"
        most = scope.listed(scope.reported.nlargest(_LEADING, column), column)
        sentences.append(scope.text("most_from", nutrient=column[0], names=most))
    fields = [*_MAIN_AMOUNTS, *_FLUXES * by_farms, *(name for name in others if name != "dry_matter_t")]
    caption = scope.dated(scope.text("table_amounts"))
    tables = _region_tables(scope, caption, fields[:_MOST_COLUMNS]) if has_own_table(scope) else []
    water = scope.dated(scope.text("figure_map", what=FIELDS[_FLUXES[0]].label(scope.lang)))
    mapped = by_farms and len(scope.reported) > 1
    paper.paragraph(sentences, *tables, scope.picture(water, field=_FLUXES[0]) if mapped else None)
    _write_species(paper, scope)


def _region_tables(scope: Scope, caption: str, fields: list[str]) -> list[ReportTable]:
    """One table, or two where a country's tonnes would leave the names no room."""
    table = region_table(scope, caption, scope.regions, fields)
    main, others = fields[: len(_MAIN_AMOUNTS)], fields[len(_MAIN_AMOUNTS) :]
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
    # The ranking is of the species that the report lists as counted: sheep and goats apart would hide their flock.
    ranked = species_sums(scope.layers, scope.regions, fields, scope.lang, whole=counted).iloc[:-1]
    leaders, columns = {}, list[str | TableColumn](fields)
    for nutrient in (n for n in scope.nutrients if total[f"{n}_t"] > 0):
        shares = 100 * sums[f"{nutrient}_t"].fillna(0) / total[f"{nutrient}_t"]
        leading = (100 * ranked[f"{nutrient}_t"] / total[f"{nutrient}_t"])[lambda share: share > 0].nlargest(_LEADING)
        named = [scope.text("named", name=name, figure=f"{share:.1f}%") for name, share in leading.items()]
        leaders[nutrient] = scope.series(named)
        heading = (scope.text("column_share", nutrient=nutrient), scope.text("unit", unit="%"))
        column = TableColumn(heading, [f"{share:.1f}" for share in shares], "number")
        columns.insert(columns.index(f"{nutrient}_t") + 1, column)
    sentences = [scope.text("species_shares", nutrient=n, species=named) for n, named in leaders.items()]
    if len(leaders) > len({*leaders.values()}):
        sentences = [scope.text("species_shares_both", species=leaders["n"])]
    marks = scope.total[list(MARKS)].iloc[0]
    sentences += [say("figure_shares_partial", scope.lang)] * bool(marks["has_gap"])
    first = TableColumn(FIELDS["species"].label(scope.lang), [name[0].upper() + name[1:] for name in sums.index])
    table = figure_table(scope, scope.dated(scope.text("table_species")), [first], sums.assign(**marks), columns)
    chart = (
        scope.picture(scope.dated(scope.text("figure_species")), chart="species") if len(scope.reported) > 1 else None
    )
    paper.paragraph(sentences, table.ending_in_total(), chart)
