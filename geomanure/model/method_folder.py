"""Building a Method from a folder's contents, and refusing one whose parts do not fit together."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import isnan
from pathlib import PurePath
from typing import Any

from geomanure.findings import Finding, raise_errors
from geomanure.model.method import Method
from geomanure.model.method_settings import settings_faults
from geomanure.model.method_tables import read_table
from geomanure.model.per_day import per_day, stream_amounts
from geomanure.model.rules import RULE_KINDS
from geomanure.species import PARENT, PARTS

Rows = list[dict[str, Any]]


def check_method(settings: dict[str, Any], grids: Mapping[str, Sequence[Sequence[str]]], folder: PurePath) -> Method:
    """The method in a folder's settings and tables (grids of text by name). Raises InputError with all faults."""
    faults = settings_faults(settings, str(folder / "method.toml"))
    needs = ["herd", "coefficients", *(["grades"] if "alarm" in settings else [])]
    faults += [
        Finding("method_table_missing", place=str(folder / f"{name}.csv")) for name in needs if name not in grids
    ]
    tables = {}
    for name, grid in grids.items():
        tables[name], table_faults = read_table(name, grid, str(folder / f"{name}.csv"))
        faults += table_faults
    raise_errors(faults)
    raise_errors(
        [
            *_rule_faults(settings["rules"], tables["herd"], str(folder / "herd.csv")),
            *_coefficient_faults(settings, tables["coefficients"], str(folder / "coefficients.csv")),
            *_stream_faults(settings, tables["coefficients"], str(folder / "coefficients.csv")),
            *_zone_faults(tables.get("zones", []), tables["coefficients"], str(folder / "coefficients.csv")),
            *_grade_faults(tables.get("grades", []), str(folder / "grades.csv")),
        ]
    )
    method = build_method(settings, tables)
    raise_errors(list(_species_faults(method, str(folder / "method.toml"))))
    return method


def build_method(settings: dict[str, Any], tables: dict[str, Rows]) -> Method:
    """The method from checked settings and rows, such as those that a result stores."""
    herd = {row["species"]: row for row in tables["herd"]}
    rules = {species: RULE_KINDS[kind].build(herd[species]) for species, kind in settings["rules"].items()}
    rows = tables["coefficients"]
    zones = dict.fromkeys(row.get("zone", "") for row in (*rows, *tables.get("zones", [])))
    return Method(settings, tables, rules, {zone: per_day(rows, zone, settings) for zone in zones})


def _rule_faults(rules: dict[str, str], rows: Rows, file: str) -> Iterator[Finding]:
    herd = {row["species"]: row for row in rows}
    for species, kind in rules.items():
        if species not in herd:
            yield Finding("method_species_lacks", {"species": species, "what": "herd.csv"}, file)
            continue
        for column in RULE_KINDS[kind].needs:
            if column not in herd[species]:
                yield Finding("method_cell_blank", {"column": column}, f"{file}:{herd[species]['line']}")
    for species, row in herd.items():
        if species not in rules:
            yield Finding("method_species_lacks", {"species": species, "what": "[rules]"}, f"{file}:{row['line']}")


def _coefficient_faults(settings: dict[str, Any], rows: Rows, file: str) -> Iterator[Finding]:
    """A row that lacks what the others give would lower a verdict's load without a word."""
    amounts = [stream_amounts(row, settings) for row in rows]
    for name in ("n_t", "p_t", "pig_eq_t", "n_to_water_large_t"):
        lacking = [row for row, made in zip(rows, amounts, strict=True) if isnan(made[name])]
        if name == "n_t" or len(lacking) < len(rows):
            yield from (Finding("method_row_lacks", {"amount": name}, f"{file}:{row['line']}") for row in lacking)
    if "water" not in settings and any("large_n_loss_share" in row for row in rows):
        yield Finding("method_key_missing", {"key": "water"}, str(PurePath(file).with_name("method.toml")))
    for row in rows:
        for ways in (("n_kg_t", "n_kg_year", "n_kg_per_1000kg_day"), ("p_kg_t", "p_kg_year")):
            if len(given := [way for way in ways if way in row]) > 1:
                yield Finding("method_row_two_ways", {"columns": given}, f"{file}:{row['line']}")


def _stream_faults(settings: dict[str, Any], rows: Rows, file: str) -> Iterator[Finding]:
    """A zone's row must replace a general one, not add to it, and no row may go unused."""
    general = {(row["species"], row.get("stream")) for row in rows if "zone" not in row}
    for row in rows:
        place = f"{file}:{row['line']}"
        streams = {stream for species, stream in general if species == row["species"]}
        if streams and row.get("stream") not in streams:
            known = sorted(stream or "" for stream in streams)
            yield Finding("bad_choice", {"option": "stream", "value": row.get("stream", ""), "known": known}, place)
        if not {row["species"], PARENT.get(row["species"])} & set(settings["rules"]):
            yield Finding("method_species_lacks", {"species": row["species"], "what": "[rules]"}, place)


def _zone_faults(zones: Rows, rows: Rows, file: str) -> Iterator[Finding]:
    """A misspelt zone would be one that no region is in, and its coefficients would go unused."""
    known = list(dict.fromkeys(row["zone"] for row in zones))
    for row in rows:
        if known and "zone" in row and row["zone"] not in known:
            yield Finding(
                "bad_choice", {"option": "zone", "value": row["zone"], "known": known}, f"{file}:{row['line']}"
            )


def _grade_faults(rows: Rows, file: str) -> Iterator[Finding]:
    bounds: list[Any] = [row.get("from_r", row.get("above_r", -1)) for row in rows]
    if rows and (bounds[0] != 0 or any(low >= high for low, high in pairwise(bounds))):
        yield Finding("method_grades", place=file)


def _species_faults(method: Method, file: str) -> Iterator[Finding]:
    settings = method.settings
    unsplit = settings.get("unsplit", {})
    named = [*settings["rules"], *settings.get("stand_ins", {}).values()]
    named += [part for targets in unsplit.values() for parts in targets.values() for part in parts]
    named += [leaf for species in settings["required"] for leaf in PARTS.get(species) or (species,)]
    for species in dict.fromkeys(named):
        if method.rule(species) is None:
            yield Finding("method_species_lacks", {"species": species, "what": "[rules] + coefficients.csv"}, file)
    everywhere = {species for table in method.per_day.values() for species in table.index}
    for zone, table in method.per_day.items():
        if lacking := sorted(everywhere.difference(table.index)):
            yield Finding("method_zone_lacks", {"zone": zone, "species": lacking}, file)
