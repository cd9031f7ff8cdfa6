"""The chapter on the change over the years."""

import pandas as pd

from geomanure.declared.columns import FIELDS, NUTRIENTS
from geomanure.declared.messages import say
from geomanure.declared.reasons import reason_of, split_list
from geomanure.output.report.exhibits import TableColumn
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tabulating import count_column, counts_notes, figure_table, status_counts
from geomanure.output.summary import judged_field, land_lines
from geomanure.output.totalling import has_amounts, lacks_total, sum_row


def write_years(paper: Paper, scope: Scope) -> None:
    """The totals of every year. A change is stated only between years that count the same regions and species."""
    history = scope.layers.history(scope.level).dropna(subset="year")
    years = {int(year): part for year, part in history.groupby("year") if part[["n_t", "p_t"]].notna().any(axis=None)}
    if len(years) < 2:
        return
    paper.heading("years")
    sums = pd.concat([sum_row(part) for part in years.values()]).set_axis(list(years))
    counted = {year: _what_is_counted(part) for year, part in years.items()}
    sentences = [scope.text("years", first=min(years), last=max(years), count=len(years))]
    alike = [year for year in years if counted[year] == counted.get(scope.year or 0)]
    if len(alike) > 1:
        first, last = alike[0], alike[-1] if scope.year == alike[0] else scope.year
        for column in (f"{n}_t" for n in scope.nutrients if (sums.loc[[first, last], f"{n}_t"] > 0).all()):
            change = sums.loc[last, column] / sums.loc[first, column] - 1
            before, after = (scope.amount(sums.loc[[year]], column) for year in (first, last))
            key = "years_same" if abs(change) < 0.0005 else "years_rose" if change > 0 else "years_fell"
            figures = {"first": first, "last": last, "before": before, "after": after, "change": abs(change)}
            sentences.append(scope.text(key, nutrient=column[0], **figures))
    sentences += [say("figure_years_differ", scope.lang)] * (len(alike) < len(years))
    first_columns = [
        TableColumn(FIELDS["year"].label(scope.lang), list(map(str, years))),
        count_column(scope.text("column_reported"), [int(has_amounts(part).sum()) for part in years.values()]),
    ]
    judged = [judged_field(scope.layers, n) for n in NUTRIENTS]
    fields: list[str | TableColumn] = ["n_t", "p_t", *judged, *status_counts(scope, list(years.values()), total=False)]
    blank = any(lacks_total(part, ["n_t", "p_t", *judged]) for part in years.values())
    notes = [*counts_notes(scope, history), *[say("book_blank_total", scope.lang)] * blank]
    notes += land_lines(history, scope.lang)
    table = figure_table(scope, scope.text("table_years"), first_columns, sums, fields, notes=notes)
    drawable = any(sums[name].count() > 1 for name in ("n_t", "p_t"))
    paper.paragraph(sentences, table, scope.picture(scope.text("figure_years"), chart="trend") if drawable else None)


def _what_is_counted(rows: pd.DataFrame) -> set[tuple[str, str, tuple[str, ...]]]:
    """Each region that has amounts, with its gaps."""
    rows = rows[has_amounts(rows)]
    gaps = {
        text: tuple(tag for tag in split_list(text) if reason_of(tag).effect == "gap" or tag == "partial")
        for text in rows["reasons"].unique()
    }
    hens = rows["reasons"].str.contains("hens_from_eggs").astype(str)
    return set(zip(rows["code"], hens, rows["reasons"].map(gaps.get), strict=True))
