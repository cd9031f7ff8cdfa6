"""Farms, keep-out zones and overlays on a map: which are shown, and in which colour, size and order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.colours import SCALES, UNKNOWN_COLOUR
from geomanure.declared.columns import FARM_COLUMNS, FIELDS, OPTIONAL_COLUMNS
from geomanure.declared.messages import catalogue, say
from geomanure.declared.quantities import of_nutrients
from geomanure.declared.reasons import reasons_in_words, split_list
from geomanure.layers import Layers
from geomanure.present.figures import verdict_texts
from geomanure.present.legend import number_text
from geomanure.present.wording import word_for
from geomanure.shapes import single_parts

FARM_COLOURS = dict(zip(SCALES["status"].categories, SCALES["status"].colours, strict=True)) | {
    "unknown": UNKNOWN_COLOUR
}
# The ring around a farm that is not checked against the zones.
UNCHECKED_COLOUR = "#555555"
# From the bottom up, so that a farm which is within never hides one that is not.
STACKED = ("within", "unknown", "exceeds")
# The width of the smallest circle, as a share of the largest's.
SMALLEST = 0.35
_OF_THE_CHECK = ("no_point", "point_doubted", "clear_if_shifted", "near_if_shifted", "near_in_margin", "inside_line")


def zones_of(layers: Layers) -> gpd.GeoDataFrame | None:
    """The keep-out zones, if the result has any."""
    zones = layers.extra.get("keep_out")
    if layers.has_farms and isinstance(zones, gpd.GeoDataFrame) and {"name", "metres"} <= set(zones.columns):
        return zones[["name", "metres", "geometry"]]
    return None


@dataclass(frozen=True)
class FarmLegend:
    """A result's farms in one language, with the declared columns and no others."""

    farms: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame | None
    result_years: list[int]
    lang: str

    @classmethod
    def of(cls, layers: Layers, lang: str) -> "FarmLegend | None":
        """None for a result without a register."""
        if not layers.has_farms:
            return None
        compared = ("status_a", "keep_out_a", "changed") if "compared_with" in layers.run else ()
        farms = (
            layers.farms_in(lang)
            .filter([*FARM_COLUMNS, *OPTIONAL_COLUMNS, *compared, "geometry"])
            .reset_index(drop=True)
        )
        return cls(farms, zones_of(layers), layers.years, lang)

    @property
    def years(self) -> list[int]:
        """The register's years, earliest first."""
        return sorted(self.farms["year"].dropna().unique().tolist())

    def year_for(self, year: int | None) -> int | None:
        """The year of the farms on a year's map: that year, or else the nearest that has no map of its own.

        With results for 2015 and 2016, a register of 2016 is on the map of 2016 alone, and one of 2020 is on both.
        """
        if year in self.years:
            return year
        spare = [other for other in reversed(self.years) if other not in self.result_years]
        return min(spare, key=lambda other: abs(other - (year or other)), default=None)

    def shown(self, year: int | None) -> gpd.GeoDataFrame:
        """The farms of a year's map, with or without a point. One with no year is on every map."""
        years = self.farms["year"]
        return self.farms[years.isna() | years.isin([self.year_for(year) or 0])]

    def is_unchecked(self, farms: pd.DataFrame) -> np.ndarray:
        """The farms that are not known to be clear of the zones, nor to be too near; none if there are no zones."""
        return np.asarray(farms["keep_out"].isna()) & (self.zones is not None)

    def title(self, year: int | None) -> str:
        """The heading of the key, which names the farms' own year."""
        own = self.year_for(year)
        return say("farm_key_year", self.lang, year=own) if own else say("layer_title_farms", self.lang)

    def remarks(self, year: int | None, *, counts: bool = True) -> list[str]:
        """What a year's map leaves out or estimates, so that no bare spot and no missing ring reads as clear."""
        farms = self.shown(year)
        if farms.empty:
            return [say("farm_key_other_years", self.lang, years=self.years)] if self.years else []
        remarks = [say("farm_key_no_zones", self.lang)] if farms["keep_out"].isna().all() and self.zones is None else []
        if not counts:
            return remarks
        if count := int(farms["herd_estimated"].sum()):
            remarks.append(say("farm_key_designed", self.lang, count=count))
        if count := int((lost := ~has_point(farms)).sum()):
            exceeds = int((farms["status"][lost] == "exceeds").sum())
            key = "farm_key_no_point_over" if exceeds else "farm_key_no_point"
            remarks.append(say(key, self.lang, count=count, exceeds=exceeds))
        if count := int((self.is_unchecked(farms) & ~lost).sum()):
            remarks.append(say("farm_key_doubted", self.lang, count=count))
        return remarks

    @property
    def full_size_t(self) -> float:
        """The N at which a circle stops growing: a round figure near the top, so that one slip cannot shrink all."""
        tonnes = self.farms["n_t"][self.farms["n_t"] > 0]
        return float(f"{tonnes.quantile(0.98):.1g}") if len(tonnes) else 1.0

    def widths(self, farms: pd.DataFrame) -> np.ndarray:
        """Each circle's width as a share of the largest's. Its area follows its N."""
        shares = farms["n_t"].to_numpy(float, na_value=0).clip(0) / self.full_size_t
        return np.sqrt(shares).clip(SMALLEST, 1)

    def sizes(self) -> list[tuple[str, float]]:
        """Two sample circles, each a label and a width; none if no farm has any N."""
        if not (self.farms["n_t"] > 0).any():
            return []
        return [
            (say("farm_key_largest", self.lang, tonnes=number_text(self.full_size_t)), 1.0),
            (say("farm_key_size", self.lang, tonnes=number_text(self.full_size_t / 4)), 0.5),
        ]

    def in_words(self) -> pd.DataFrame:
        """The farms without geometry, with statuses, species and the keep-out check worded. No check is left blank."""
        farms, lang = self.farms, self.lang
        worded: dict[str, Any] = {
            name: verdict_texts(farms, name, lang) for name in ("status", *of_nutrients("status"))
        }
        lists = farms["species"].fillna("")
        comma = say("comma", lang)
        worded["species"] = lists.map(
            {text: comma.join(word_for("species_", one, lang) for one in split_list(text)) for text in lists.unique()}
        )
        why = "farm_unchecked_no_zones" if self.zones is None else "farm_unchecked"
        worded["keep_out"] = np.select(
            [is_inside(farms), ~has_point(farms), farms["keep_out"].isna().to_numpy()],
            [farms["keep_out"].to_numpy(object), say("farm_unchecked_no_point", lang), say(why, lang)],
            say("farm_clear", lang),
        )
        worded |= verdicts_in_a(farms, lang) if "status_a" in farms else {}
        return pd.DataFrame(farms.drop(columns="geometry")).assign(**worded)


def check_notes(farms: pd.DataFrame, lang: str) -> list[str]:
    """For each farm, what there is to say of its check against the zones, such as why it has none."""
    lists = farms["reasons"].fillna("").tolist()
    own = {text: [tag for tag in split_list(text) if tag in _OF_THE_CHECK] for text in set(lists)}
    worded = {text: say("semicolon", lang).join(reasons_in_words(tags, lang)) for text, tags in own.items()}
    return [worded[text] for text in lists]


def farm_label(column: str, lang: str) -> str:
    """A column's label among farms, where ``name`` is the region's and the land is the farm's own."""
    return (
        say(f"farm_heading_{column}", lang) if f"farm_heading_{column}" in catalogue() else FIELDS[column].label(lang)
    )


def farm_heading(column: str, lang: str) -> str:
    """That label with its unit."""
    if column not in FIELDS:
        return farm_label(column, lang)
    return FIELDS[column].heading(lang).replace(FIELDS[column].label(lang), farm_label(column, lang), 1)


def has_point(farms: gpd.GeoDataFrame) -> np.ndarray:
    """The farms that can be drawn."""
    return np.asarray(~(farms.geometry.isna() | farms.geometry.is_empty))


def lon_lat_of(farms: gpd.GeoDataFrame) -> np.ndarray:
    """A row for each farm that has a point."""
    xy, farm = shapely.get_coordinates(farms.geometry.to_numpy(), return_index=True)
    # An edit in QGIS may have left a farm with several.
    return xy[np.diff(farm, prepend=-1) > 0]


def is_inside(farms: pd.DataFrame) -> np.ndarray:
    """The farms in or too near a keep-out zone."""
    return np.asarray(farms["keep_out"].fillna("") != "")


def tiers(farms: pd.DataFrame, column: str = "status") -> np.ndarray:
    """Each status's position in ``STACKED``. Anything but a verdict is unknown."""
    return np.select([farms[column] == "within", farms[column] == "exceeds"], [0, 2], 1)


def spacing(xy: np.ndarray) -> float:
    """The distance between points if they were spread evenly. A few have all the room there is."""
    if len(xy) < 10:
        return np.inf
    sides = np.ptp(np.quantile(xy, [0.02, 0.98], axis=0), axis=0)
    return float(max(np.sqrt(sides.prod() / len(xy)), sides.max() / len(xy)))


def stacking(farms: pd.DataFrame) -> np.ndarray:
    """The rows in the order of drawing: by status, those in a keep-out zone last, and the small over the large."""
    return np.lexsort((-farms["n_t"].to_numpy(float, na_value=0), tiers(farms), is_inside(farms)))


# None is a colour of a verdict.
ZONE_COLOUR = "#8e0b9c"
ZONE_OPACITY = 0.22
_OVERLAY_COLOURS = ("#00665e", "#111111", "#8c510a", "#e7298a")


class OverlayLayer(NamedTuple):
    """Points, lines and polygons in degrees, each with a ``name``, and what the key calls them."""

    label: str
    features: gpd.GeoDataFrame


def coloured(overlays: Sequence[OverlayLayer]) -> list[tuple[OverlayLayer, str]]:
    """Each overlay with its colour."""
    return [(overlay, _OVERLAY_COLOURS[at % len(_OVERLAY_COLOURS)]) for at, overlay in enumerate(overlays)]


def without_collections(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The features with a row for each part of a geometry collection, which QGIS would not draw."""
    shapes = features.geometry.to_numpy()
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    if not mixed.any():
        return features
    parts, owner = single_parts(shapes[mixed])
    rows = np.concatenate([np.flatnonzero(~mixed), np.flatnonzero(mixed)[owner]])
    order = np.argsort(rows, kind="stable")
    split = features.iloc[rows[order]].reset_index(drop=True)
    return split.set_geometry(np.concatenate([shapes[~mixed], parts])[order], crs=features.crs)


def verdicts_in_a(farms: pd.DataFrame, lang: str) -> dict[str, list[str]]:
    """What compared farms were in A, in words."""
    lost = farms["status_a"].isna().tolist()
    statuses = [
        say("farm_unmatched" if no else f"status_{one}", lang) for one, no in zip(farms["status_a"], lost, strict=True)
    ]
    zones = ["" if no else text for text, no in zip(zone_texts(farms["keep_out_a"], lang), lost, strict=True)]
    return {"status_a": statuses, "keep_out_a": zones}


def zone_texts(keep_out: pd.Series, lang: str) -> list[str]:
    """Each farm's zones, or that it is clear or not checked."""
    unchecked, clear = say("farm_unchecked", lang), say("farm_clear", lang)
    return [unchecked if pd.isna(one) else one or clear for one in keep_out]
