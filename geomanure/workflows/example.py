"""The example: Shanxi in 2016, from the figures that Li et al. (2019) print.

``shanxi/province.csv`` holds the head counts, land and households of the paper's sections 1.3 and 2.3, and
``shanxi/table6.csv`` its Table 6.
"""

from pathlib import Path

import pandas as pd

from geomanure.model.method import Method
from geomanure.output.csv_text import write_csv
from geomanure.output.staging import staged
from geomanure.species import HEAD_ITEMS
from geomanure.workflows.assess import assess
from geomanure.workflows.methods import load_method
from geomanure.workflows.reading import PathLike
from geomanure.workflows.result import Result

_PAPER = Path(__file__).parent / "shanxi"


def example_tables() -> dict[str, pd.DataFrame]:
    """The example's inputs by file name.

    The paper prints no herds by prefecture. Each gets the province's mix of animals, scaled to its published
    pig-manure equivalent, and is marked as an estimate. Its land is that equivalent over its published load.
    """
    province, table6 = (pd.read_csv(_PAPER / name, encoding="utf-8") for name in ("province.csv", "table6.csv"))
    mix = province.loc[0, province.columns.intersection(HEAD_ITEMS)].astype(float)
    scale = table6["pig_eq_t"] / _pig_eq_t(mix, load_method("li2019"))
    regions = table6[["code", "name"]].assign(year=province.loc[0, "year"])
    herds = {item: (scale * heads).round().astype(int) for item, heads in mix.items()}
    return {
        "shanxi_herd.csv": regions.assign(**herds, herd_estimated=1),
        "shanxi_land.csv": regions.assign(arable_ha=(table6["pig_eq_t"] / table6["pig_eq_t_ha"]).round().astype(int)),
        "shanxi_province.csv": province,
    }


def _pig_eq_t(heads: pd.Series, method: Method) -> float:
    items = ((*item.rsplit("_", 1), count) for item, count in heads.items())
    rates = method.per_day[""]["pig_eq_t"]
    return float(sum(count * method.rules[name].days[measure] * rates[name] for name, measure, count in items))


def example(output: PathLike | None = None, *, lang: str = "en") -> Result:
    """The result for Shanxi's 11 prefectures in 2016, whose herds are estimates.

    With ``output``, the inputs and the result are written into that folder, and the result from the province's real
    head counts into its subfolder ``province``.

    >>> example().loads["grade"].value_counts().sort_index().to_dict()
    {'I': 2, 'II': 6, 'III': 3}
    """
    tables = example_tables()
    if output is None:
        return assess([tables["shanxi_herd.csv"], tables["shanxi_land.csv"]], lang=lang)
    folder = Path(output)
    with staged(folder) as scratch:
        for name, table in tables.items():
            write_csv(table, scratch / name)
    herd, land, province = (folder / name for name in tables)
    assess(province, lang=lang).save(folder / "province")
    result = assess([herd, land], lang=lang)
    result.save(folder)
    return result
