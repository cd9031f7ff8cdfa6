"""Which figures serve which year, and quick tests on the long table of figures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from geomanure.declared.items import LAND_ITEMS, items_of
from geomanure.model.inputs import periods_of


def with_land_of(
    figures: pd.DataFrame, years: Sequence[int | None], land_year: int | str | None, item: str
) -> pd.DataFrame:
    """The figures with the land of ``--land-year`` put under each of the years. ``own_year`` keeps what they had.

    The ``nearest`` survey is each region's own, and on a tie the earlier. With no year to be near, it is the latest.
    """
    figures = figures.assign(own_year=figures["year"])
    if not land_year:
        return figures
    dated_land = is_among(figures["item"], items_of("land", "land_mark")) & figures["year"].notna().to_numpy()
    surveys = figures.loc[dated_land & has_figure(figures, [item]), ["code", "own_year"]].drop_duplicates()
    surveys = surveys if land_year == "nearest" else surveys[surveys["own_year"] == land_year]
    pairs = surveys.merge(pd.DataFrame({"year": pd.array(list(years), "Int64")}), how="cross")
    pairs = pairs.assign(apart=(pairs["own_year"] - pairs["year"]).abs().fillna(-pairs["own_year"]))
    chosen = pairs.sort_values(["apart", "own_year"]).drop_duplicates(["code", "year"]).drop(columns="apart")
    land = figures[dated_land].drop(columns="year").merge(chosen, on=["code", "own_year"])
    return pd.concat([land, figures[~dated_land]], ignore_index=True)


def for_years(figures: pd.DataFrame, years: Sequence[int | None], target: int | None = None) -> pd.DataFrame:
    """The figures that serve each of the years: its own, and those with no year where it has none.

    A ``target`` year has only its own, since it takes the rest from its base year.
    """
    no_year = figures["year"].isna().to_numpy()
    dated = figures[~no_year & in_years(figures, years)]
    if not no_year.any():
        return dated
    undated = figures[no_year]
    copies = (
        undated.assign(year=pd.array([year], "Int64").repeat(len(undated)))
        for year in years
        if not year or year != target
    )
    served = pd.concat([dated, *copies], ignore_index=True)
    return served.sort_values("value", key=pd.isna, kind="stable").drop_duplicates(["code", "year", "item"])


def with_marks_of_land(served: pd.DataFrame, figures: pd.DataFrame, item: str) -> pd.DataFrame:
    """Drop a land table's marks where another table's land is used, so that a survey is not called an estimate."""
    is_mark = is_among(served["item"], items_of("land_mark"))
    if not is_mark.any():
        return served
    marks = served[is_mark]
    used = served.loc[has_figure(served, [item]), ["code", "year", "table"]]
    table_used = marks[["code", "year"]].merge(used, how="left")["table"].to_numpy()
    has_land = marks["table"].isin(figures["table"][is_among(figures["item"], LAND_ITEMS)])
    return served.drop(marks.index[has_land & (marks["table"] != table_used)])


def is_among(column: pd.Series, wanted: Iterable[str]) -> np.ndarray:
    """``isin`` for a categorical column, which looks at each category once."""
    wanted = set(wanted.tolist() if isinstance(wanted, pd.Series) else wanted)
    return np.array([name in wanted for name in column.array.categories.tolist()], bool)[column.array.codes]


def has_figure(figures: pd.DataFrame, items: Iterable[str]) -> np.ndarray:
    """Which figures are of these items, and are not blank."""
    return is_among(figures["item"], items) & ~np.isnan(figures["value"].to_numpy())


def in_years(figures: pd.DataFrame, years: Iterable[int | None]) -> np.ndarray:
    """Which figures are of these years. None takes those with no year."""
    return periods_of(figures["year"], list(years)) >= 0


def years_of(figures: pd.DataFrame, items: Iterable[str]) -> tuple[int | None, ...]:
    """The years in which any of the items has a figure, after None if one has no year."""
    years = figures["year"].array[has_figure(figures, items)].unique()
    return (*[None][: int(years.isna().any())], *sorted(years.dropna().tolist()))
