"""Unit slips: figures in 万 or 亩 that were read as head or hectares."""

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.method import Method
from geomanure.model.report import about
from geomanure.model.verdict import load_kg_ha
from geomanure.species import PARTS, family

_SHARE_OF_COLUMN = 0.2
_FOLD = 100
# A file with only some of the species holds only a part of the load.
_FOLD_FOR_A_PART = 1000


def unit_slips(
    table: pd.DataFrame, by_species: pd.DataFrame, origin: pd.DataFrame, method: Method, land: str
) -> tuple[pd.Series, list[Finding]]:
    """Which rows are in doubt, and why. ``origin`` has the ``file`` of each ``row``'s ``item``."""
    slipped = pd.Series(False, index=table.index)
    findings = []
    land_origin = origin[origin["item"] == f"{land}_ha"]
    for file, rows in land_origin.groupby("file", observed=True)["row"]:
        for code, part in _land_slips(table.loc[rows.unique()]):
            slipped[part.index] = True
            findings += about(code, part, place=str(file))

    herd_origin = origin[origin["herd"]]
    required = {family(species) for species in method.settings["required"]}
    plausible = method.constant("plausible", "n_kg_ha")
    for file, items in herd_origin.groupby("file", observed=True):
        part = table.loc[items["row"].unique()]
        species = {item.rpartition("_")[0] for item in items["item"].unique()}
        families = {family(name) for name in species}
        with_parts = species.union(*(PARTS.get(name, ()) for name in species))
        mine = by_species.loc[by_species["species"].isin(with_parts), "n_t"]
        own_load = load_kg_ha(mine.groupby(level=0).sum().reindex(part.index), part["land_ha"])
        for _, rows in part.assign(own_load=own_load).groupby("year"):
            median = _median(load_kg_ha(rows["n_t"], rows["land_ha"]))
            if plausible / _FOLD <= median <= plausible * _FOLD:
                median = _median(rows["own_load"])
                if not (families & required and median < plausible / _FOLD_FOR_A_PART):
                    continue
            if pd.notna(median):
                slipped[rows.index] = True
                code = "loads_too_low" if median < plausible else "loads_too_high"
                findings += about(code, rows, place=str(file), median=float(f"{median:.3g}"), plausible=plausible)
    return slipped, findings


def _median(load: pd.Series) -> float:
    positive = load[load > 0]
    return float(positive.median()) if len(positive) else float("nan")


def _land_slips(column: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """亩 is only 15 times off, which sparse regions hide; so many slips in a column put all of it in doubt."""
    column = column[column["land_ha"].notna()]
    too_large = column["land_ha"] > column["area_ha"]
    share_in_year = too_large.groupby(column["year"]).transform("mean")
    whole = (share_in_year > _SHARE_OF_COLUMN) | (too_large.mean() > _SHARE_OF_COLUMN)
    return [("land_over_area", column[too_large]), ("land_column_slip", column[whole & ~too_large])]
