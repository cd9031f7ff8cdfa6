"""A result's tables as plain data, which is what the stages take."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.declared.columns import COMMAND_COLUMNS, FIELDS
from geomanure.declared.findings import Finding, refusal
from geomanure.declared.items import in_tree_order
from geomanure.declared.messages import say
from geomanure.declared.options import choice_faults, land_divided_by
from geomanure.declared.quantities import OPTIONAL, bounded_in, of_nutrients
from geomanure.declared.reasons import farm_notes, notes, reason_of, split_list

# The newest format that can be read. `model.tables.format_version` says which a result is written in.
FORMAT_VERSION = 3
# The findings of these commands carry their names, and go with their layers.
_COMMANDS = ("compare_", "hotspots_", "transport_")
_FARM_LAYERS = ("farms", "keep_out")
_FLOW_COLUMNS = {"level", "code", "year", "species", "stage", "to", "n_t"}
_RUN_KEYS = {"format_version", "level", "year", "options", "method"}
_REGION_COLUMNS = {"level", "code", "year", *of_nutrients("status"), "status"}


@dataclass(frozen=True)
class Layers:
    """Everything in ``loads.gpkg``.

    ``loads`` and each frame of ``higher`` (by level, finest first) hold the polygons for the year shown. ``loads``
    may mix levels, since a parent with no children in the table is an ordinary region. A region is identified by
    level and code together. ``run`` holds JSON values: ``format_version``, ``version``, ``options``, ``method``,
    ``inputs``, ``level``, ``year``, ``field`` (the column to map first, or None) and ``built_in`` (whether the
    polygons are the built-in ones). ``extra`` holds the layers that a command adds, by name.

    A result that is cut down to one place for an export names it in ``run["place"]``, by language, and holds the
    polygons around it as ``neighbours``, with ``code``, ``name`` and ``name_en`` but no figures.
    """

    loads: gpd.GeoDataFrame
    higher: dict[str, gpd.GeoDataFrame]
    by_year: pd.DataFrame
    totals: pd.DataFrame
    by_species: pd.DataFrame
    context: gpd.GeoDataFrame
    inventory: pd.DataFrame
    findings: list[Finding]
    run: dict[str, Any]
    extra: dict[str, pd.DataFrame] = field(default_factory=dict)
    neighbours: gpd.GeoDataFrame | None = None

    def __post_init__(self) -> None:
        lacking = _RUN_KEYS - self.run.keys()
        for table in (self.loads, self.by_year, *self.higher.values()):
            lacking |= _REGION_COLUMNS - {*table.columns}
        if lacking:
            raise ValueError(f"Layers lack {sorted(lacking)}")

    @property
    def lang(self) -> str:
        """The language that the run was made in."""
        return str(self.run["options"]["lang"])

    @property
    def polygons(self) -> dict[str, gpd.GeoDataFrame]:
        """The polygon layers by level, that of ``loads`` first."""
        return {self.run["level"]: self.loads, **self.higher}

    @property
    def years(self) -> list[int]:
        """The years held, earliest first; none if the inventory had no years."""
        return sorted(self.by_year["year"].dropna().unique().tolist())

    @property
    def target_year(self) -> int | None:
        """The year whose figures are a plan, if it holds one."""
        target = self.run["options"].get("target")
        return int(target) if target and target in self.years else None

    @property
    def observed_years(self) -> list[int]:
        """The years of statistics. A plan is part of no trend."""
        return [year for year in self.years if year != self.run["options"].get("target")]

    @property
    def outlined_level(self) -> str:
        """The finest level that has polygons."""
        return next(filter(self.has_outlines, self.polygons), self.run["level"])

    @property
    def extra_files(self) -> dict[str, pd.DataFrame]:
        """The added layers by the names of their CSV files. One added in QGIS may have a name that no file can.

        The flows of N have none, being some sixty rows to a region.
        """
        tables = {name: table for name, table in self.extra.items() if table is not self.n_flows}
        files = {f"{name}.csv": table for name, table in tables.items() if name.isidentifier()}
        if self.has_farms and self.run["options"].get("keep_out"):
            files["farms_unchecked.csv"] = self.extra["farms"][self.extra["farms"]["keep_out"].isna()]
        return files

    @property
    def method_name(self) -> str:
        """The name of the method that the run used."""
        return str(self.run["method"]["settings"]["name"])

    @property
    def land(self) -> str:
        """The kind of land that loads are taken over."""
        return land_divided_by(self.run["options"]["land"])

    @property
    def limit(self) -> str:
        """What verdicts are judged by: a ``fixed`` limit per hectare, or the ``crops``."""
        return str(self.run["options"].get("limit") or self.run["method"]["settings"].get("limit", "fixed"))

    @property
    def is_supply(self) -> bool:
        """Whether its N and P are what manure supplies after losses."""
        return "pig_unit" in self.run["method"]["settings"]

    @property
    def has_emissions(self) -> bool:
        """Whether the run had ``--emissions``."""
        return "emissions" in self.run and all(one.name in bounded_in(self.by_year) for one in OPTIONAL)

    @property
    def n_flows(self) -> pd.DataFrame | None:
        """The layer with every flow of N, unless there is none or an edit has left it unusable."""
        flows = self.extra.get("n_flows") if self.has_emissions else None
        return flows if flows is not None and {*flows} >= _FLOW_COLUMNS and flows["n_t"].dtype == float else None

    def measures(self, lang: str) -> list[str]:
        """The measures against ammonia that the run had, each with the share that it covers unless that is all."""
        factors = self.run.get("emissions", {})
        rows = factors.get("tables", {}).get("abatement", [])
        names = {row["measure"]: row.get(f"measure_{lang}", row["measure"]) for row in rows}
        return [
            names[name] if share == 1 else say("measure_on", lang, name=names[name], share=share)
            for name, share in factors.get("measures", {}).items()
        ]

    @property
    def has_farms(self) -> bool:
        """Whether the run had a register. If not, a layer called ``farms`` or ``keep_out`` is the user's own."""
        return "farms" in self.extra and "farms" in self.by_year

    def has_outlines(self, level: str | None = None) -> bool:
        """Whether a level's regions (default: ``loads``) have polygons, as townships need not."""
        return bool(self.polygons[level or self.run["level"]].geometry.notna().any())

    def require_outlines(self, level: str | None = None) -> None:
        """Raises InputError unless they have."""
        if not self.has_outlines(level):
            raise refusal("no_outlines")

    def absent(self, level: str | None, year: int | None) -> list[Finding]:
        """An error for a level or a year that is asked for and that the result does not hold."""
        return [*choice_faults("--level", [level], self.polygons), *choice_faults("--year", [year], self.years)]

    def history(self, level: str | None = None) -> pd.DataFrame:
        """Every year's rows for the regions of one polygon layer (default: ``loads``)."""
        regions = self.polygons[level or self.run["level"]]
        return self.by_year.merge(regions[["level", "code"]], on=["level", "code"])

    def at(self, level: str | None = None, year: int | None = None) -> gpd.GeoDataFrame:
        """One level's polygons with one year's figures. The defaults give ``loads``."""
        regions = self.polygons[level or self.run["level"]]
        if year is None or year == self.run["year"]:
            return regions
        rows = self.by_year[self.by_year["year"] == year]
        joined = regions[["level", "code", "geometry"]].merge(rows, on=["level", "code"])
        return joined[[*rows.columns, "geometry"]]

    def shown_findings(self, *places: str, year: int | None = None) -> list[Finding]:
        """The findings that are part of the ``maps`` or the ``summary``, for a year (default: the year shown)."""
        return [f for f in self.findings if f.shown_in in places and f.year in (None, year or self.run["year"])]

    def run_findings(self, year: int | None) -> list[Finding]:
        """The findings that bear on a year, without those that a command added."""
        return [f for f in self.findings if f.year in (None, year) and not f.code.startswith(_COMMANDS)]

    @property
    def own_run(self) -> dict[str, Any]:
        """The record of the run, without what a command added to it."""
        return {key: value for key, value in self.run.items() if key not in ("analysis", "compared_with", "own_title")}

    def only_year(self, year: int | None) -> Layers:
        """The result cut down to one year (default: the year shown), without what a command added to it."""
        year = year or self.run["year"]

        def of_year(table: pd.DataFrame) -> pd.DataFrame:
            table = table.drop(columns=[name for name in table if name in COMMAND_COLUMNS])
            return (table if year is None else table[table["year"] == year]).reset_index(drop=True)

        def farms_of_year(farms: pd.DataFrame) -> pd.DataFrame:
            """A register whose years have no statistics comes with its last."""
            if len(own := of_year(farms)):
                return own
            spare = farms[~farms["year"].isin(self.years)].drop(columns=list(COMMAND_COLUMNS), errors="ignore")
            return spare[spare["year"].isna() | spare["year"].isin([spare["year"].max()])].reset_index(drop=True)

        return replace(
            self,
            loads=of_year(self.at(None, year)),
            higher={level: of_year(self.at(level, year)) for level in self.higher},
            by_year=of_year(self.by_year),
            totals=of_year(self.totals),
            by_species=of_year(self.by_species),
            findings=self.run_findings(year),
            run=self.own_run | {"year": year},
            extra={
                name: farms_of_year(table) if name == "farms" else of_year(table) if "year" in table else table
                for name, table in self.extra.items()
                if (name in _FARM_LAYERS and self.has_farms) or table is self.n_flows
            },
        )

    def from_level(self, level: str | None) -> Layers:
        """The result with one of its higher levels as ``loads``; None keeps its own."""
        levels = list(self.polygons)
        if level is None or level == levels[0]:
            return self
        kept, flows = levels[levels.index(level) :], self.n_flows
        return replace(
            self,
            loads=self.higher[level],
            higher={name: self.higher[name] for name in kept[1:]},
            by_year=self.by_year[self.by_year["level"].isin(kept)].reset_index(drop=True),
            by_species=self.by_species[self.by_species["level"].isin(kept)].reset_index(drop=True),
            # The counties above townships are the built-in ones.
            run=self.run | {"level": level, "built_in": self.run["built_in"] or levels[0] == "township"},
            extra=self.extra | ({} if flows is None else {"n_flows": flows[flows["level"].isin(kept)]}),
        )

    def reworded(self, regions: pd.DataFrame, lang: str) -> pd.DataFrame:
        """Rows of ``loads`` with their notes and threats worded from their codes."""
        threats = {row["grade"]: row[f"threat_{lang}"] for row in self.run["method"]["tables"].get("grades", [])}
        texts = {"note": notes(regions, lang), "threat": [threats.get(grade) for grade in regions["grade"]]}
        return regions.assign(**{name: pd.Series(text, regions.index, object) for name, text in texts.items()})

    def farms_in(self, lang: str) -> pd.DataFrame:
        """The layer ``farms`` with its notes in a language."""
        farms = self.extra["farms"]
        return farms.assign(note=pd.Series(farm_notes(farms, lang), farms.index, object))

    def retitled(self, lang: str | None, title: str | None) -> Layers:
        """The result in another language or under another title; None keeps its own."""
        lang = lang or self.lang
        options = self.run["options"] | {"lang": lang, "title": title or self.run["options"]["title"]}
        return replace(
            self,
            loads=self.reworded(self.loads, lang),
            higher={level: self.reworded(frame, lang) for level, frame in self.higher.items()},
            by_year=self.reworded(self.by_year, lang),
            run=self.run | {"options": options},
            extra=self.extra | ({"farms": self.farms_in(lang)} if self.has_farms else {}),
        )

    def with_columns(self, columns: pd.DataFrame) -> Layers:
        """A one-year result with more columns, given by ``level`` and ``code``. A flag is false where none is given."""

        def joined(table: pd.DataFrame) -> pd.DataFrame:
            table = table.merge(columns, on=["level", "code"], how="left")
            flags = {name: table[name].eq(True) for name in columns if FIELDS[name].kind == "flag"}
            return typed(table.assign(**flags)[sorted(table.columns, key=lambda name: name == "geometry")])

        higher = {level: joined(frame) for level, frame in self.higher.items()}
        return replace(self, loads=joined(self.loads), higher=higher, by_year=joined(self.by_year))


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each declared column in its declared type, so that a result reads back as it was written."""
    columns = {}
    for name, dtype in table.dtypes.items():
        if name in FIELDS and FIELDS[name].kind == "text":
            texts = table[name].to_numpy(object, na_value=None)
            columns[name] = pd.Series(texts, index=table.index, dtype=object)
        elif name in FIELDS and dtype != FIELDS[name].dtype:
            columns[name] = table[name].astype(FIELDS[name].dtype)
    # A copy joins columns of one type into a block, without which pandas warns of a table this wide.
    return table.assign(**columns).copy()


def scenario_of(run: dict[str, Any]) -> dict[str, float]:
    """A run's factors, unless they make a plan's year."""
    return {} if run["options"].get("target") else run["options"].get("scale") or {}


def has_any_herd(table: pd.DataFrame) -> pd.Series:
    """The rows with any herd figure, their own or a child's, even one that the method cannot count.

    Those, and only those, have a stand-in amount, if only 0.
    """
    return table["n_stand_in_t"].notna()


def flat_limit(table: pd.DataFrame, nutrient: str) -> float | None:
    """The limit in kg/ha that all these regions share; None if it varies among them."""
    limits = table[f"{nutrient}_limit_kg_ha"].unique()
    return float(limits[0]) if len(limits) == 1 and limits[0] > 0 else None


def _shared_gaps(table: pd.DataFrame) -> list[str]:
    """The gaps, such as ``missing:layer``, that every region with a herd has. They leave regions comparable."""
    lists = [set(split_list(text)) for text in table["reasons"][has_any_herd(table)].unique()]
    return sorted(tag for tag in set.intersection(*lists or [set()]) if ":" in tag and reason_of(tag).effect == "gap")


def lacked_by_all(table: pd.DataFrame) -> list[str]:
    """The species of the shared gaps."""
    return in_tree_order(tag.partition(":")[2] for tag in _shared_gaps(table))


def has_own_gap(table: pd.DataFrame) -> pd.Series:
    """The regions whose herd is incomplete in a way that not all share."""
    shared = set(_shared_gaps(table))
    own = {
        text: {tag for tag in split_list(text) if reason_of(tag).effect == "gap"} for text in table["reasons"].unique()
    }
    alike = table["reasons"].isin([text for text, gaps in own.items() if gaps and gaps <= shared])
    return ~table["complete"] & ~(alike & ~table["coverage"].between(0, 1, inclusive="neither"))


def judged_field(layers: Layers, nutrient: str) -> str:
    """The figure that is set against the limit: the load per hectare, or the index where the crops set the limit."""
    return f"{nutrient}_index" if layers.limit == "crops" else f"{nutrient}_kg_ha"


def has_reason(table: pd.DataFrame, code: str) -> pd.Series:
    """Regions with this code among their ``reasons``."""
    return table["reasons"].isin([text for text in table["reasons"].unique() if code in split_list(text)])
