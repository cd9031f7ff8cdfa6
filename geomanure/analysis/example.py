"""The example's inputs: Shanxi in 2016, from the figures that Li et al. (2019) print.

``shanxi/province.csv`` holds the head counts, land and households of the paper's sections 1.3 and 2.3, and
``shanxi/table6.csv`` its Table 6.
"""

from pathlib import Path

import pandas as pd

from geomanure.declared.items import HEAD_ITEMS
from geomanure.model.method import Method
from geomanure.survey.method_files import read_method

_PAPER = Path(__file__).parent / "shanxi"


def example_tables() -> dict[str, pd.DataFrame]:
    """The example's inputs by file name.

    The paper prints no herds by prefecture. Each gets the province's mix of animals, scaled to its published
    pig-manure equivalent, and is marked as an estimate. Its land is that equivalent over its published load.
    """
    province, table6 = (pd.read_csv(_PAPER / name, encoding="utf-8") for name in ("province.csv", "table6.csv"))
    mix = province.loc[0, province.columns.intersection(HEAD_ITEMS)].astype(float)
    scale = table6["pig_eq_t"] / _pig_eq_t(mix, read_method("li2019"))
    regions = table6[["code", "name"]].assign(year=province.loc[0, "year"])
    herds = {item: (scale * heads).round().astype(int) for item, heads in mix.items()}
    return {
        "shanxi_herd.csv": regions.assign(**herds, herd_estimated=1),
        "shanxi_land.csv": regions.assign(arable_ha=(table6["pig_eq_t"] / table6["pig_eq_t_ha"]).round().astype(int)),
        "shanxi_province.csv": province,
    }


def _pig_eq_t(heads: pd.Series, method: Method) -> float:
    items = ((*item.rsplit("_", 1), count) for item, count in heads.items())
    rates = {name: amounts["pig_eq_t"] for name, amounts in method.rates[""].items()}
    return float(sum(count * method.rules[name].days[measure] * rates[name] for name, measure, count in items))
