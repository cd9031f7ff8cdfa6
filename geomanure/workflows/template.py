"""An empty inventory with the regions filled in."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.declared.crops import CROPS
from geomanure.declared.findings import refusal
from geomanure.declared.items import ITEMS, family
from geomanure.declared.messages.terms import term
from geomanure.declared.option_groups import RegionOptions
from geomanure.declared.options import PathLike, checked_options, land_divided_by
from geomanure.model.method import Method
from geomanure.output.tables import write_csv
from geomanure.output.workbook.sheets import write_plain_sheet
from geomanure.store.staging import staged
from geomanure.survey.method_files import read_method
from geomanure.survey.places import chosen_regions, read_places

_WRITERS = {".csv": write_csv, ".xlsx": write_plain_sheet}
_ROLES_ZH = {"code": "代码", "name": "地区", "year": "年份"}
_UNITS_ZH = {"area": "公顷", "mass": "吨", "head": "头"}
_COUNTED_IN = {"sheep_goat": "只", "poultry": "只", "rabbit": "只", "horse": "匹", "mule": "匹", "camel": "峰"}


def template(
    output: PathLike | None = None,
    *,
    level: str | None = None,
    within: str | None = None,
    boundaries: gpd.GeoDataFrame | PathLike | None = None,
    key: str | None = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    method: PathLike | Method = "li2019",
    land: str = "auto",
    year: int | None = None,
    limit: str | None = None,
    lang: str = "en",
) -> pd.DataFrame:
    """One row per region, with an empty column for each figure that the method requires, in head and hectares.

    Eggs can stand in for the layers. Under ``limit="crops"`` there is a column for each crop's output too. With
    ``lang="zh"`` the headers are Chinese and state their units; the table reads back the same.

    ``level`` defaults to the one below ``within``, or to provinces. With ``output`` (.csv or .xlsx) the table is also
    written, but never over a file that is there, which may have been filled in.

    >>> table = template(within="山西", year=2016)
    >>> len(table), list(table.columns[:4])
    (11, ['code', 'name', 'year', 'pig_slaughter'])
    >>> list(template(level="县", within="阳泉", lang="zh").columns[:4])
    ['代码', '地区', '年份', '生猪出栏（头）']
    """
    options = checked_options("template", locals())
    regions = chosen_regions(read_places(RegionOptions.of(options)), options["level"])
    chosen = read_method(options["method"])
    eggs = ["egg_output_t"] if chosen.needs_hens else []
    crops = [f"{crop}_output_t" for crop in CROPS] if (options["limit"] or chosen.limit) == "crops" else []
    items = dict.fromkeys([*chosen.required_items, *eggs, f"{land_divided_by(options['land'])}_ha", *crops], np.nan)
    table = pd.DataFrame(regions[["code", "name"]]).assign(year=pd.array([year] * len(regions), "Int64"), **items)
    if options["lang"] == "zh":
        table = table.rename(columns=_chinese_header)
    if output is not None:
        path = Path(output)
        if path.exists():
            raise refusal("template_exists", str(path))
        with staged(path.parent, for_editing=True) as scratch:
            _WRITERS[path.suffix.lower()](table, scratch / path.name)
    return table


def _chinese_header(column: str) -> str:
    if column in _ROLES_ZH:
        return _ROLES_ZH[column]
    unit = _COUNTED_IN.get(family(column.rpartition("_")[0])) or _UNITS_ZH[ITEMS[column].dimension]
    return f"{term('item', column)}（{unit}）"
