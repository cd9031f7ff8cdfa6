"""All that the page shows, as plain data. Classes, signs and words are settled here, so the script judges nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geomanure.analysis.excerpt import map_totals_by_parent
from geomanure.declared.colours import SPECIES_COLOURS, scale_of
from geomanure.declared.columns import COMPARED, COMPARED_VERDICTS, FIELDS, GROUPS, MAPPED_AS, mapped_as
from geomanure.declared.findings import Finding
from geomanure.declared.items import PARENT
from geomanure.declared.messages import catalogue, say
from geomanure.declared.quantities import NUTRIENTS, headline_amounts, of_nutrients
from geomanure.declared.wording import fitted_template
from geomanure.layers import Layers, judged_field, typed
from geomanure.output.webmap.outlines import outlines
from geomanure.output.webmap.packing import SIGNS, as_bits, column, figures, lines, packed, sign_column, words
from geomanure.present.comparisons import change_caveats, side_a, uncertain_changes
from geomanure.present.doubt import dotted, doubtful, explanations, hatched
from geomanure.present.figures import limit_of, range_of, signs_of, verdict_texts
from geomanure.present.legend import SHARES, Legend, first_verdict, flow_size, flow_unit, legend, mappable
from geomanure.present.summary import caveats, footer_lines
from geomanure.present.titles import side_names
from geomanure.present.wording import species_labels
from geomanure.regions.gazetteer import other_names

_VERDICTS = ("status", *of_nutrients("status"))
# The tooltip and the ranking need these, even where they are empty.
_ALWAYS = (*_VERDICTS, *of_nutrients("kg_ha"), *of_nutrients("index"))
_PIG_UNITS = ("pig_units", "capacity_pig_units", "room_pig_units")
_SHARED_LABELS = ("legend_doubtful", "legend_estimated", "legend_unsure_change", "no_year", "comma")
# Stands in a finding or a title for the name of the region that was clicked.
THIS_REGION = "\ue000"
# A plan or a test is made for one level, and says nothing of those above it.
_OF_ONE_LEVEL = {field.name for command in ("transport", "hotspots") for field in GROUPS[command]}
_FLOW_FIGURES = ("km", "manure_t", *of_nutrients("t"))


def content(layers: Layers, lang: str, field: str | None, level: str | None, year: int | None) -> dict[str, Any]:
    """The page's data, with ``field``, ``level`` and ``year`` shown first."""
    around = [] if layers.neighbours is None or layers.neighbours.empty else [layers.neighbours]
    arcs = outlines(np.concatenate([regions.geometry.to_numpy() for regions in (*layers.polygons.values(), *around)]))
    held = layers.years
    tables = {name: _every_year(layers, name, held) for name in layers.polygons}
    main = tables[layers.run["level"]]
    field = mapped_as(field) or layers.run.get("field") or first_verdict(main)
    if field in _OF_ONE_LEVEL and level not in (None, layers.run["level"]):
        field = first_verdict(main)
    offered: list[str] = mappable(main)
    for table in list(tables.values())[1:]:
        offered += mappable(table, (name for name in table.columns.tolist() if name not in offered))
    also = [name for name in (*headline_amounts(main), "grade", *_PIG_UNITS) if name in offered]
    offered = [name for name in dict.fromkeys([*offered, field]) if name not in MAPPED_AS]
    names = list(dict.fromkeys([*offered, *also, *_ALWAYS]))
    years: list[int | None] = [*held] or [None]
    labels = {
        key.removeprefix("web_"): fitted_template(catalogue()[key][lang])
        for key in catalogue()
        if key.startswith("web_")
    }
    spots = _spot_labels(layers, lang)
    wholes, by_parent = map_totals_by_parent(layers)
    return {
        "lang": lang,
        "labels": labels | {key: say(key, lang) for key in _SHARED_LABELS},
        "first": {
            "field": field,
            "level": list(tables).index(level or layers.run["level"]),
            "year": years.index(year or layers.run["year"]),
        },
        "years": years,
        "plan": {"year": layers.target_year or 0, "label": say("plan_label", lang, year=layers.target_year)},
        "offered": offered,
        "fields": {name: _field(name, spots, lang) for name in names},
        "judged": {nutrient: judged_field(layers, nutrient) for nutrient in NUTRIENTS},
        "alsoOnCard": also,
        "levels": [_level(layers, name, table, held, names, lang) for name, table in tables.items()],
        "outlines": arcs,
        "neighbours": _names(around[0]) if around else None,
        "context": lines(layers.context.geometry.to_numpy()),
        "findings": [_finding(finding, lang) for finding in layers.findings if not finding.regions],
        "flows": _flows(layers, years.index(layers.run["year"]), lang),
        # Inside a region, its own totals take the place of the whole's in the small print.
        "wholeTotals": [finding.problem(lang) for finding in wholes],
        "ownTotals": {code: [finding.problem(lang) for finding in own] for code, own in by_parent.items() if own},
        "signs": SIGNS,
        "whysAfter": _whys_after(layers, lang),
        "sides": _compared_sides(layers, lang),
        "tested": _tested_field(layers),
    }


def _field(name: str, labels: dict[str, str], lang: str) -> dict[str, Any]:
    field = FIELDS[name]
    kinds = {
        "nutrient": field.quantity if field.quantity in NUTRIENTS else "",
        "numeric": field.kind != "text",
        "share": name in SHARES,
        "oneLevel": name in _OF_ONE_LEVEL,
    }
    label = labels.get(name) or field.label(lang)
    return {
        "label": label,
        "heading": labels.get(name) or field.heading(lang),
        "unit": field.unit_label(lang),
        **kinds,
    }


def _names(regions: pd.DataFrame) -> dict[str, list[str]]:
    return {key: regions[key].to_numpy(object, na_value="").tolist() for key in ("code", "name", "name_en")}


def _every_year(layers: Layers, level: str, years: list[int]) -> pd.DataFrame:
    """A layer's rows for every year. That of the polygons comes from them, since they may have more columns."""
    shown = layers.polygons[level]
    if len(years) < 2:
        return shown
    history = layers.history(level)
    others = history[history["year"] != layers.run["year"]]
    return pd.concat([pd.DataFrame(shown.drop(columns="geometry")), others], ignore_index=True)


class _ColumnOrder:
    """The order of the page's columns: all regions for the first year, then all for the next."""

    def __init__(self, regions: pd.DataFrame, years: list[int]) -> None:
        self.levels, self.codes = (pd.Index(regions[key].unique(), object) for key in ("level", "code"))
        # The last row and column are for a level and a code that are not here.
        self.regions = np.full((len(self.levels) + 1, len(self.codes) + 1), -1)
        self.regions[self._keys(regions)] = np.arange(len(regions))
        self.count = len(regions)
        self.years = years
        self.size = len(regions) * max(len(years), 1)

    def _keys(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        levels, codes = (pd.Index(rows[key].to_numpy(object), object) for key in ("level", "code"))
        return self.levels.get_indexer(levels), self.codes.get_indexer(codes)

    def cells(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's cell; -1 for a region of another layer."""
        region = self.regions[self._keys(rows)]
        year = np.searchsorted(self.years, rows["year"].to_numpy(int, na_value=0))
        return np.where(region < 0, -1, year * self.count + region)


def _level(
    layers: Layers, level: str, table: pd.DataFrame, years: list[int], names: list[str], lang: str
) -> dict[str, Any]:
    regions = layers.polygons[level]
    if absent := {name: np.nan for name in names if name not in table}:
        table = table.assign(**absent)
    grid = _ColumnOrder(regions, years)
    cells = grid.cells(table)

    def spread(values: Any, blank: Any) -> np.ndarray:
        full = np.full(grid.size, blank, object if isinstance(blank, str) else None)
        full[cells] = values
        return full

    after = _state_after(layers) if level == layers.run["level"] else None
    columns: dict[str, dict[str, Any]] = {}
    # Most columns have the same signs, which are then stored once.
    signs: dict[str, int] = {}
    for name in names:
        key = legend(table, name, lang)
        if FIELDS[name].kind == "text":
            values = words(spread(_in_words(table, key, lang), ""))
        else:
            values = figures(spread(table[name].to_numpy(float, na_value=np.nan), np.nan), _bounds(layers, table, key))
        columns[name] = {
            "limit": key.limit,
            "limitValue": limit_of(table, name),
            "note": key.note,
            "listed": len(key.classes),
            "entries": [[entry.label, entry.colour, entry.verdict] for entry in key.entries],
            "classes": column(spread(key.assign(table), len(key.entries) - 1)),
            "values": values,
            "signs": signs.setdefault(sign_column(spread(signs_of(table, name), "")), len(signs)),
        }
        load = name.removesuffix("_after")
        state = table if load == name else after
        if state is not None and load in state and not np.isnan((bounds := range_of(state, load))[0]).all():
            limits = _limits_of(table, name)
            columns[name]["range"] = [figures(spread(bound, np.nan), limits) for bound in bounds]
    by_year = [table[cells // len(regions) == at] for at in range(len(years))] if grid.size > len(regions) else [table]
    doubt, places = doubtful(table).to_numpy(), np.argsort(np.argsort(cells // len(regions), kind="stable"))
    patterns = (np.concatenate([mark(rows).to_numpy(int) for rows in by_year])[places] for mark in (hatched, dotted))
    # The bits that assets/view.js names.
    bits = (*patterns, doubt)
    whys = explanations(table, layers.limit == "crops", lang)
    return {
        "id": level,
        "label": say(f"level_{level}", lang),
        **_names(regions),
        "aliases": words(np.array(other_names(regions["code"].tolist(), regions["name"].tolist()), object)),
        "parents": words(regions["parent_code"].to_numpy(object, na_value="")),
        "columns": columns,
        "signs": list(signs),
        "flags": column(spread(as_bits(bits), 0)),
        "whys": {nutrient: words(spread(getattr(whys, nutrient), "")) for nutrient in NUTRIENTS},
        "notes": words(spread(whys.rest, "")),
        "earlier": _earlier(layers, regions, lang) if _compared_sides(layers, lang) else None,
        "species": _species(layers.by_species, grid, lang),
        "findings": _regions_findings(layers.findings, regions, lang),
        "footers": [footer_lines(layers, rows if len(rows) else table, lang) for rows in by_year],
        "caveats": [caveats(rows, lang) for rows in by_year],
    }


def _in_words(table: pd.DataFrame, key: Legend, lang: str) -> list[str]:
    values = table[key.field].tolist()
    if key.field.removesuffix("_after") in _VERDICTS:
        return verdict_texts(table, key.field, lang)
    scale = scale_of(key.field)
    labels = dict(zip(scale.categories if scale else (), (entry.label for entry in key.classes), strict=False))
    # A grade that is in doubt stands without its words: "at least I" must not read as "no threat".
    placed = (key.assign(table) < len(key.classes)).tolist()
    return [labels[v] if sure else v if v in labels else "" for v, sure in zip(values, placed, strict=True)]


def _bounds(layers: Layers, table: pd.DataFrame, key: Legend) -> list[float]:
    """The values at which a figure changes class, verdict or grade."""
    bounds = {value for entry in key.classes for name, _, value in entry.conditions if name == key.field}
    bounds.update(_limits_of(table, key.field))
    if key.field in SHARES:
        bounds.add(1)
    if key.field == "alarm_r":
        grades = layers.run["method"]["tables"].get("grades", [])
        bounds.update(row.get("from_r", row.get("above_r")) for row in grades)
    return sorted(bounds)


def _species(by_species: pd.DataFrame, grid: _ColumnOrder, lang: str) -> list[dict[str, Any]]:
    """Each species' share of the N and of the P, in thousandths."""
    cells = grid.cells(by_species)
    here = cells >= 0
    kind, kinds = pd.factorize(by_species["species"].to_numpy(object)[here])
    shares = {}
    for nutrient in NUTRIENTS:
        tonnes = np.zeros((len(kinds), grid.size))
        np.add.at(tonnes, (kind, cells[here]), by_species[f"{nutrient}_t"].fillna(0).to_numpy(float)[here])
        thousandths = 1000 * tonnes / np.maximum(tonnes.sum(axis=0), 1e-300)
        shares[nutrient] = dict(zip(kinds, np.maximum(np.rint(thousandths), tonnes > 0).astype(int), strict=True))
    return [
        {
            "name": name,
            "partOf": PARENT.get(name),
            "label": say(f"species_{name}", lang),
            "restLabel": rest,
            "colour": SPECIES_COLOURS[name],
            **{nutrient: column(shares[nutrient][name]) for nutrient in NUTRIENTS},
        }
        for name, rest in species_labels(kinds, lang).items()
    ]


def _finding(finding: Finding, lang: str) -> dict[str, Any]:
    return {"text": finding.message(lang), "year": finding.year, "warning": finding.severity != "note"}


def _regions_findings(findings: list[Finding], regions: pd.DataFrame, lang: str) -> list[dict[str, Any]]:
    codes = regions["code"].tolist()
    listed = []
    for finding in findings:
        named = set(finding.regions)
        if named and (positions := [at for at, code in enumerate(codes) if code in named]):
            alone = replace(finding, params={**finding.params, "names": [THIS_REGION]})
            listed.append({**_finding(alone, lang), "regions": packed(np.diff(positions, prepend=0))})
    return listed


def _params(layers: Layers, code: str) -> dict[str, Any]:
    return next((finding.params for finding in layers.findings if finding.code == code), {})


def _compared_sides(layers: Layers, lang: str) -> dict[str, str] | None:
    """The names of A and B, if the result is a comparison."""
    return (side_names(layers, lang) or None) if {"changed", "doubtful_a"} <= {*layers.loads} else None


def _earlier(layers: Layers, regions: pd.DataFrame, lang: str) -> dict[str, Any]:
    """A's figures and verdicts on one level. A verdict comes as a code, and as A's own page words it."""
    a = side_a(layers, regions)
    verdicts = {}
    # A method that gives no grades has not changed them.
    for name in (name for name in COMPARED_VERDICTS if name in a and a[name].notna().any()):
        codes = a[name].tolist()
        texts = codes if name == "grade" else verdict_texts(a, name, lang)
        verdicts[name] = {"a": words(codes), "b": words(regions[name]), "textA": words(texts)}
    # The bits that assets/comparison.js names.
    bits = (uncertain_changes(layers, regions), regions["changed"])
    return {
        "values": {name: figures(a[name].to_numpy(float), _limits_of(regions, name)) for name in COMPARED if name in a},
        "verdicts": verdicts,
        "flags": column(as_bits(bits)),
        "signs": sign_column(signs_of(regions.assign(n_t_a=0.0), "n_t_a")),
        "caveats": change_caveats(regions, lang),
    }


def _limits_of(table: pd.DataFrame, field: str) -> list[float]:
    """The limit that rounding must not move a figure across, if the field has one."""
    return [limit] if (limit := limit_of(table, field)) else []


def _tested_field(layers: Layers) -> str | None:
    """The column whose hot and cold spots the result holds."""
    return _params(layers, "hotspots_meaning").get("field") if "hotspot" in layers.loads else None


def _spot_labels(layers: Layers, lang: str) -> dict[str, str]:
    """Labels for the columns of the test, which name what was tested."""
    if (tested := _tested_field(layers)) is None:
        return {}
    return {one.name: say("spots_of", lang, label=one.name, field=tested) for one in GROUPS["hotspots"]}


def _state_after(layers: Layers) -> pd.DataFrame | None:
    """The rows of ``loads`` as a transport plan leaves them. One that a user deleted from the outcome is null."""
    if "status_after" not in layers.loads or "loads_after" not in layers.extra:
        return None
    after = layers.extra["loads_after"].drop_duplicates(["level", "code"])
    return layers.loads[["level", "code"]].merge(after, how="left")


def _whys_after(layers: Layers, lang: str) -> dict[str, Any] | None:
    """The reasons for the verdicts after a transport plan."""
    if (after := _state_after(layers)) is None:
        return None
    held = after["status"].notna().to_numpy()
    whys = explanations(typed(after[held]), layers.limit == "crops", lang)
    row = np.where(held, held.cumsum() - 1, -1)
    return {nutrient: words(np.append(getattr(whys, nutrient), "")[row]) for nutrient in NUTRIENTS}


def _flows(layers: Layers, year: int, lang: str) -> dict[str, Any] | None:
    """A plan's hauls, the largest first."""
    hauls = layers.extra.get("flows")
    if hauls is None or hauls.empty:
        return None
    hauls = hauls.sort_values(flow_size(hauls, layers), ascending=False)
    labels = {name: FIELDS[name].label(lang) for name in _FLOW_FIGURES} | {"km": say("haul_distance", lang)}
    return {
        "year": year,
        "nutrient": layers.run.get("analysis", {}).get("nutrient", "p"),
        "size": flow_size(hauls, layers),
        "unit": flow_unit(hauls, lang, layers),
        "lines": lines(hauls["geometry"].to_numpy()),
        **{end: hauls[f"{end}_code"].tolist() for end in ("from", "to")},
        # An end may lie outside the place that is shown.
        **{f"{end}Name": hauls.get(f"{end}_name", hauls[f"{end}_code"]).fillna("").tolist() for end in ("from", "to")},
        "figures": {
            name: {"label": label, "unit": FIELDS[name].unit_label(lang), **figures(hauls[name].to_numpy(float))}
            for name, label in labels.items()
        },
    }
