"""Findings about the land under the herds."""

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.report import about
from geomanure.species import family

_GRAZERS = ("cattle", "sheep_goat", "horse", "donkey", "mule", "camel")
# These only decide where a hint is shown, never a verdict.
_GRAZERS_SHARE_OF_N = 0.7
_ARABLE_SHARE_OF_AREA = 0.1


def grazing(table: pd.DataFrame, by_species: pd.DataFrame) -> pd.Series:
    """Regions that exceed a limit with grazing animals on very little arable land."""
    grazers = by_species.loc[by_species["species"].map(family).isin(_GRAZERS), "n_t"].groupby(level=0).sum()
    return (
        (table["land_basis"] == "arable")
        & ((table["n_status"] == "exceeds") | (table["p_status"] == "exceeds"))
        & (grazers.reindex(table.index) > _GRAZERS_SHARE_OF_N * table["n_t"])
        & (table["land_ha"] < _ARABLE_SHARE_OF_AREA * table["area_ha"])
    )


def land_findings(mapped: pd.DataFrame, land: str, land_years: list[int]) -> list[Finding]:
    """What keeps mapped regions from a verdict, other than gaps in the herd."""

    def tagged(reason: str) -> pd.DataFrame:
        return mapped[mapped["reasons"].str.contains(rf"(?:^|,){reason}(?:,|$)")]

    no_land = tagged("no_land")
    other_years = ~no_land["year"].isin(land_years) & bool(land_years) & (0 not in land_years)
    return [
        *about("land_missing", no_land[~other_years], land=land),
        *about("land_other_years", no_land[other_years], land=land, years=land_years),
        *about("herd_absent", tagged("no_herd")),
        *about("stand_in_over", tagged("stand_in")),
        *about("land_from_part", tagged("raster_partial")),
        *about("grazing", tagged("grazing")),
    ]
