"""Several tables joined on region and year, once each row has its region."""

import numpy as np
import pandas as pd

from geomanure.findings import Finding, place_of
from geomanure.inventory.tidy import Inventory, cell_name
from geomanure.species import AMOUNT_ITEMS, HEAD_ITEMS, LAND_ITEMS, MARK_ITEMS, SHARE_ITEMS

HERD_ITEMS = (*HEAD_ITEMS, *AMOUNT_ITEMS)
LAND_MARKS = ("land_estimated", "raster_coverage")
_KEY = ["code", "former", "year", "item"]
_MOST_FAULTS = 100


def with_regions(inventory: Inventory, code: pd.Series, former: pd.Series) -> pd.DataFrame:
    """The figures of the matched rows, with ``code``, ``former`` and ``table``. Year 0 stands for none."""
    figures = inventory.figures
    row = figures["row"].to_numpy()
    figures = figures.assign(
        code=pd.Categorical(code)[row],
        former=pd.Categorical(former)[row],
        table=inventory.rows["table"].to_numpy()[row],
        year=figures["year"].fillna(0).astype(int),
    )
    return figures[figures["code"] != ""]


def beside_skipped(inventory: Inventory, code: pd.Series) -> pd.DataFrame:
    """The ``code`` and ``year`` of the rows above and below each unmatched row that has animals.

    Its animals most likely belong to the parent of one of these, whose sum then lacks them. A row with no
    matched neighbour could belong anywhere.
    """
    figures = inventory.figures
    lost = figures[(code == "").to_numpy()[figures["row"]] & figures["item"].isin(HERD_ITEMS) & (figures["value"] > 0)]
    if lost.empty:
        return pd.DataFrame({"code": [], "year": []})
    regions = code.where((code != "") & ~code.str.startswith("total:")).astype(object)
    position = pd.Series(np.arange(len(code))).where(regions.notna().to_numpy()).groupby(inventory.rows["table"])
    above, below = (near.to_numpy()[lost["row"]] for near in (position.ffill(), position.bfill()))
    years = lost["year"].fillna(0).to_numpy(int)
    near = pd.DataFrame({"at": [*above, *below], "year": [*years, *years]}).dropna().drop_duplicates()
    beside = near[["year"]].assign(code=regions.to_numpy()[near["at"].astype(int)])
    alone = pd.DataFrame({"year": np.unique(years[np.isnan(above) & np.isnan(below)])})
    return pd.concat([beside, alone.merge(pd.DataFrame({"code": regions.dropna().unique()}), how="cross")])


def cell_names(figures: pd.DataFrame) -> np.ndarray:
    """Each figure's cell, such as C7."""
    columns, which_column = np.unique(figures["column"].to_numpy(), return_inverse=True)
    lines, which_line = np.unique(figures["line"].to_numpy(), return_inverse=True)
    letters = np.array([cell_name(0, column)[:-1] for column in columns], dtype=object)
    return letters[which_column] + np.array([str(line + 1) for line in lines], dtype=object)[which_line]


def one_per_figure(figures: pd.DataFrame, rows: pd.DataFrame, twice: set[str]) -> tuple[pd.DataFrame, list[Finding]]:
    """One value for each region, year and item, and the repeats that cannot be right.

    The codes in ``twice`` stand at two levels (东莞), so one table may list them twice.
    """
    repeated = figures.duplicated(_KEY, keep=False)
    if not repeated.any():
        return figures, []
    # The largest first: a figure before a blank, and a mark of an estimate before its absence.
    clashes = figures[repeated].sort_values("value", ascending=False, kind="stable")
    group = clashes.groupby(_KEY, observed=True).ngroup()
    kept = clashes.iloc[np.unique(group, return_index=True)[1][group]].set_axis(clashes.index)

    in_table = clashes["row"].groupby([group, clashes["table"]]).transform("min")
    again = (clashes["row"] != in_table) & ~clashes["code"].isin(twice)
    pairs = pd.DataFrame({"row": clashes["row"], "first": in_table, "year": clashes["year"]})[again]
    pairs = pairs.drop_duplicates("row").sort_values("row")
    findings = []
    for row, first, year in pairs.head(_MOST_FAULTS).to_numpy().tolist():
        params: dict[str, object] = {"name": _name(rows, row), "other": _place(rows, first)}
        findings.append(Finding("row_twice", params, _place(rows, row), year=year or None))

    differs = clashes["value"].notna() & ~np.isclose(clashes["value"], kept["value"], rtol=1e-9, atol=0)
    differs &= ~clashes["item"].isin(MARK_ITEMS) & ~group.isin(group[again])
    for at in clashes.index[differs].sort_values()[:_MOST_FAULTS]:
        one, other = clashes.loc[at], kept.loc[at]
        params = {"name": _name(rows, one["row"]), "item": one["item"], "value": float(one["value"])}
        params |= {"other_value": float(other["value"]), "other": _figure_place(rows, other)}
        findings.append(Finding("figures_disagree", params, _figure_place(rows, one), year=int(one["year"]) or None))
    if more := max(len(pairs) - _MOST_FAULTS, 0) + max(int(differs.sum()) - _MOST_FAULTS, 0):
        findings.append(Finding("more_repeats", {"count": more}))
    return figures.drop(clashes.index[group.duplicated()]), findings


def _name(rows: pd.DataFrame, row: int) -> str:
    return str(rows.at[row, "name"] or rows.at[row, "code"])


def _place(rows: pd.DataFrame, row: int) -> str:
    return place_of(*rows.loc[row, ["file", "sheet", "cell"]])


def _figure_place(rows: pd.DataFrame, figure: pd.Series) -> str:
    file, sheet = rows.loc[figure["row"], ["file", "sheet"]]
    return place_of(file, sheet, cell_name(int(figure["line"]), int(figure["column"])))


def sum_mergers(figures: pd.DataFrame) -> pd.DataFrame:
    """Add up units that have since merged. A figure that one of them lacks in a year is blank, not a partial sum."""
    merged = figures["code"].isin(figures.loc[figures["former"] != "", "code"])
    if not merged.any():
        return figures
    parts = figures[merged]
    by_item = parts.groupby(["code", "year", "item"], observed=True)["value"]
    units = parts[parts["value"].notna()].groupby(["code", "year"], observed=True)["former"].transform("nunique")
    units = units.reindex(parts.index).groupby([parts["code"], parts["year"]], observed=True).transform("max")
    total = by_item.transform("sum").where(by_item.transform("count") == units)
    value = total.mask(parts["item"].isin(MARK_ITEMS), by_item.transform("max"))
    value = value.mask(parts["item"].isin(SHARE_ITEMS), by_item.transform("mean"))
    return pd.concat([figures[~merged], parts.assign(value=value).drop_duplicates(["code", "year", "item"])])


def years_of(figures: pd.DataFrame, items: tuple[str, ...]) -> list[int]:
    """The years in which any of the items has a figure; 0 if one has no year."""
    return sorted(figures.loc[figures["item"].isin(items) & figures["value"].notna(), "year"].unique().tolist())


def date_herd(figures: pd.DataFrame, year: int | None, land_year: int | None) -> tuple[pd.DataFrame, list[Finding]]:
    """Give head counts that have no year the one year that they can be meant for."""
    herd_years = years_of(figures, HERD_ITEMS)
    if 0 not in herd_years:
        return figures, []
    land_years = [] if land_year else [y for y in years_of(figures, LAND_ITEMS) if y]
    candidates = [year] if year else herd_years[1:] or land_years
    if len(candidates) > 1:
        return figures, [Finding("herd_year_needed", {"years": candidates})]
    if not candidates:
        return figures, []
    undated = figures["item"].isin(HERD_ITEMS) & (figures["year"] == 0)
    dated = figures.assign(year=figures["year"].mask(undated, candidates[0]))
    return dated, [Finding("herd_year_taken", {"year": candidates[0]})]


def for_years(figures: pd.DataFrame, years: list[int], land_year: int | None) -> pd.DataFrame:
    """The figures that serve each of the years: its own, and those with no year where it has none."""
    if land_year:
        of_land = figures["item"].isin([*LAND_ITEMS, *LAND_MARKS])
        figures = figures[~of_land | figures["year"].isin([0, land_year])].sort_values("year", ascending=False)
        figures = figures.assign(year=figures["year"].mask(of_land, 0))
    undated = figures[figures["year"] == 0]
    dated = figures[figures["year"].isin(years) & (figures["year"] != 0)]
    if undated.empty:
        return dated
    served = pd.concat([dated, *(undated.assign(year=year) for year in years)], ignore_index=True)
    return served.sort_values("value", key=pd.isna, kind="stable").drop_duplicates(["code", "year", "item"])


def widen(figures: pd.DataFrame, at: np.ndarray, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column per item, with each figure in row ``at``; and where a row has the item, blank or not."""
    column, items = pd.factorize(figures["item"], sort=True)
    values = np.full((len(index), len(items)), np.nan)
    present = np.zeros(values.shape, bool)
    values[at, column] = figures["value"].to_numpy()
    present[at, column] = True
    return pd.DataFrame(values, index, list(items)), pd.DataFrame(present, index, list(items))


def with_marks_of_land(served: pd.DataFrame, figures: pd.DataFrame, item: str) -> pd.DataFrame:
    """Drop a land table's marks where another table's land is used, so that a survey is not called an estimate."""
    marks = served[served["item"].isin(LAND_MARKS)]
    if marks.empty:
        return served
    used = served.loc[(served["item"] == item) & served["value"].notna(), ["code", "year", "table"]]
    table_used = marks[["code", "year"]].merge(used, how="left")["table"].to_numpy()
    has_land = marks["table"].isin(figures.loc[figures["item"].isin(LAND_ITEMS), "table"])
    return served.drop(marks.index[has_land & (marks["table"] != table_used)])
