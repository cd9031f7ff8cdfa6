"""What the workbook's tables hold, in words where a reader wants words."""

import json
from typing import Any

import pandas as pd

from geomanure.crops import CROPS, crop_name
from geomanure.fields import FIELDS, SCALES
from geomanure.layers import Layers
from geomanure.messages import say
from geomanure.output.doubt import estimated
from geomanure.output.legend import legend
from geomanure.output.wording import word_for
from geomanure.reasons import split_list, status_in_words
from geomanure.species import in_tree_order

VERDICTS = ("status", "n_status", "p_status")
_POLLUTANTS = ["manure_t", "n_t", "p_t", "cod_t", "bod_t", "nh3n_t"]
_PREFIXES = {"level": "level_", "land_basis": "land_", "species": "species_", "stream": "book_stream_"}
_SPECIES_LISTS = ("species_counted", "assumed_none")
_CROP_LISTS = ("crops_counted", "crop")


def in_words(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    """Any table without its geometry, and with its codes and flags as words."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    prefixes = _PREFIXES | {name: scale.prefix for name, scale in SCALES.items() if scale.prefix}
    comma = say("comma", lang)
    for name in table.columns:
        held = table[name].dropna().unique() if name in (*prefixes, *_SPECIES_LISTS, *_CROP_LISTS) else ()
        words: dict[Any, str]
        if table[name].dtype.kind == "b":
            words = {True: say("book_yes", lang), False: say("book_no", lang)}
        elif name in _SPECIES_LISTS:
            words = {text: comma.join(word_for("species_", s, lang) for s in split_list(text)) for text in held}
        elif name in _CROP_LISTS:
            words = {
                text: comma.join(crop_name(c, lang) if c in CROPS else c for c in split_list(text)) for text in held
            }
        else:
            words = {value: word_for(prefixes[name], str(value), lang) for value in held}
        if words:
            table[name] = table[name].map(words)
    return table


def loads_in_words(layers: Layers, rows: pd.DataFrame, lang: str) -> pd.DataFrame:
    """Rows of ``loads``, each verdict with what qualifies it. A doubtful region's threat is never "none"."""
    rows = layers.reworded(rows, lang)
    table = in_words(rows.drop(columns="reasons"), lang)
    for name in VERDICTS:
        cases = list(zip(rows[name], rows["assumed_none"], estimated(rows), strict=True))
        words = {case: status_in_words(*case, lang) for case in set(cases)}
        table[name] = [words[case] for case in cases]
    key = legend(rows, "grade", lang)
    at_least = ~rows["complete"] & rows["grade"].notna()
    table.loc[at_least, "grade"] = "≥" + rows.loc[at_least, "grade"]
    table.loc[at_least, "threat"] = [say("book_at_least", lang, threat=text) for text in rows.loc[at_least, "threat"]]
    table.loc[(key.assign(rows) >= len(key.classes)) & rows["grade"].notna(), "threat"] = say("status_unknown", lang)
    return table


def species_table(layers: Layers, regions: pd.DataFrame, lang: str) -> pd.DataFrame:
    """Table 5 of Li et al. (2019): each species' amounts over these regions, then their total."""
    keys = ["level", "code", "year"]
    rows = layers.by_species.merge(regions[keys], on=keys)
    sums = rows.groupby("species")[_POLLUTANTS].sum(min_count=1)
    sums = sums.loc[in_tree_order(sums.index)].rename(index=lambda name: say(f"species_{name}", lang))
    total = regions[_POLLUTANTS].sum(min_count=1)
    rest = total - sums.sum()
    # Amounts that a table gave in tonnes belong to no species.
    if (given := rest > total * 1e-9).any():
        sums.loc[say("book_direct", lang)] = rest.where(given)
    sums.loc[say("book_total", lang)] = total
    return sums.rename_axis("species").reset_index()


def grade_rows(layers: Layers, regions: pd.DataFrame, level: str, year: int | None) -> pd.DataFrame:
    """The rows of Table 6 of Li et al. (2019): the highest load first, and last the one region that holds them all."""
    ranked = regions.sort_values("pig_eq_t_ha", ascending=False, kind="stable")
    levels = list(layers.polygons)
    wholes = [layers.at(name, year) for name in levels[levels.index(level) + 1 :] if len(layers.polygons[name]) == 1]
    return pd.concat([ranked, *wholes[:1]], ignore_index=True)


def findings_in_words(layers: Layers, lang: str) -> pd.DataFrame:
    """The run's findings, warnings first."""
    comma = say("comma", lang)
    rows = [
        (say(f"severity_{f.severity}", lang), f.message(lang), f.place, f.year, f.code, comma.join(f.regions))
        for f in sorted(layers.findings, key=lambda finding: finding.severity == "note")
    ]
    return pd.DataFrame(rows, columns=["severity", "message", "place", "year", "finding", "region_codes"])


def method_tables(method: dict[str, Any], lang: str) -> dict[str, pd.DataFrame]:
    """The method's files by name, each row with its source."""
    tables = {}
    for name, rows in method["tables"].items():
        table = pd.DataFrame(rows).rename(columns={f"threat_{lang}": "threat"})
        table = table.drop(columns=["line", "name_zh", "threat_en", "threat_zh", "source", "note"], errors="ignore")
        sources = [say("semicolon", lang).join(filter(None, (row["source"], row.get("note")))) for row in rows]
        tables[f"{name}.csv"] = in_words(table.assign(source=sources), lang)
    settings = [
        (f"{section}.{key}", _setting(value), values.get("source"))
        for section, values in method["settings"].items()
        if isinstance(values, dict)
        for key, value in values.items()
        if key != "source"
    ]
    return tables | {"method.toml": pd.DataFrame(settings, columns=["setting", "value", "source"], dtype=object)}


def _setting(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | bool) else value


def number_formats(table: pd.DataFrame) -> dict[str, str]:
    """Whole units for an amount, unless it is small somewhere; two decimals for a ratio."""
    formats = {}
    for name, column in table.items():
        if column.dtype.kind == "f" and (name not in FIELDS or FIELDS[name].kind != "integer"):
            large = name in FIELDS and FIELDS[name].kind == "amount" and not (column[column != 0].abs() < 100).any()
            formats[name] = "#,##0" if large else "#,##0.00"
    return formats
