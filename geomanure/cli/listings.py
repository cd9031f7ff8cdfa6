"""The tables that commands print: how input was read, regions, changes and methods."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any

from geomanure.cli.printing import print_table, printable
from geomanure.declared.columns import COMPARED_VERDICTS, FIELDS, NUTRIENTS
from geomanure.declared.crops import CROPS, crop_name
from geomanure.declared.findings import place_of
from geomanure.declared.messages import catalogue, say
from geomanure.declared.messages.terms import term
from geomanure.declared.reasons import status_in_words
from geomanure.declared.species import SPECIES

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from geomanure.layers import Layers
    from geomanure.model.method import Method
    from geomanure.workflows.check import Report

_SHOWN = {
    "columns": ["header", "item", "unit", "why"],
    "rows": ["cell", "written", "code", "region"],
    "unread": ["cell", "text"],
    "farm_columns": ["header", "holds", "unit"],
}
_MOST_LISTED = 50


def print_check(report: Report, lang: str) -> None:
    """What became of each column and of each row, and the text that was not understood, sheet by sheet."""
    for part, columns in _SHOWN.items():
        table = getattr(report, part)
        if part == "columns" and len(table):
            table = table.assign(
                **{of: [term(of, code, lang) for code in table[of].fillna("")] for of in ("item", "unit")}
            )
        for (file, sheet), rows in table.groupby(["file", "sheet"], sort=False) if len(table) else ():
            print(printable(say(f"check_{part}", lang, place=place_of(file, sheet))))
            print_table([[say(f"check_{name}", lang) for name in columns], *rows[columns].fillna("").to_numpy()])
            print(flush=True)


def print_regions(regions: gpd.GeoDataFrame, layers: Layers, lang: str) -> None:
    """Loads or indices with their ranges and verdicts, a region to a line, and the crops behind an index."""
    from geomanure.output.doubt import estimated, figure_text, floor_of, gap_signs, range_texts
    from geomanure.output.legend import limit_of
    from geomanure.output.summary import crop_lines, judged_field

    if regions.empty:
        return
    signs = ["" if complete else "≥" for complete in regions["complete"]]
    columns = {"code": regions["code"].tolist(), "name": regions["name"].tolist()}
    for nutrient in NUTRIENTS:
        field = judged_field(layers, nutrient)
        limit = limit_of(regions, field)
        loads = zip(signs, regions[field].where(regions["complete"], floor_of(regions, field)), strict=True)
        columns[field] = [sign + figure_text(load, limit, 2) if load >= 0 else "" for sign, load in loads]
        if any(spans := range_texts(regions, field, limit, 2)):
            columns[f"{nutrient}_range"] = spans
        verdicts = zip(regions[f"{nutrient}_status"], regions["assumed_none"], estimated(regions), strict=True)
        columns[f"{nutrient}_status"] = [status_in_words(*verdict, lang) for verdict in verdicts]
    for name in ("capacity_pig_units", "room_pig_units") if regions["capacity_pig_units"].notna().any() else ():
        columns[name] = [f"{units:,.0f}" if math.isfinite(units) else "" for units in regions[name]]
    if layers.limit != "crops" or regions["grade"].notna().any():
        columns["grade"] = [
            sign + grade if grade else "" for sign, grade in zip(gap_signs(regions), regions["grade"], strict=True)
        ]
    columns["note"] = regions["note"].tolist()
    headings = [
        name if lang != "zh" else FIELDS[name].heading(lang) if name in FIELDS else say("legend_range", lang)
        for name in columns
    ]
    right = [at for at, name in enumerate(columns) if name not in FIELDS or FIELDS[name].kind != "text"]
    print_table([headings, *map(list, zip(*columns.values(), strict=True))], right=right)
    for line in crop_lines(layers, regions, lang):
        print(printable(line))


def print_farms(farms: gpd.GeoDataFrame, lang: str) -> None:
    """Each farm's manure, land and verdict, and the keep-out zones that it is in or too near."""
    if farms.empty:
        return
    columns = {name: farms[name].fillna("").tolist() for name in ("farm", "name")}
    for name in ("n_t", "p_t", "land_needed_ha", "land_ha"):
        figures = zip(farms["complete"] | (name == "land_ha"), farms[name], strict=True)
        columns[name] = [f"{'' if whole else '≥'}{one:,.1f}" if math.isfinite(one) else "" for whole, one in figures]
    verdicts = zip(farms["status"], farms["herd_estimated"], strict=True)
    columns["status"] = [status_in_words(status, None, estimated, lang) for status, estimated in verdicts]
    columns |= {name: farms[name].fillna("").tolist() for name in ("keep_out", "note") if farms[name].any()}
    headings = [FIELDS[name].heading(lang) if lang == "zh" else name for name in columns]
    print_table([headings, *map(list, zip(*columns.values(), strict=True))], right=range(2, 6))


def print_unchecked(farms: gpd.GeoDataFrame, lang: str) -> None:
    """The farms that are not checked against the keep-out zones, and why."""
    from geomanure.output.farm_legend import check_notes

    if farms.empty:
        return
    columns = {name: farms[name].fillna("").tolist() for name in ("farm", "name")}
    columns["keep_out_m"] = [f"{metres:,.0f}" if math.isfinite(metres) else "" for metres in farms["keep_out_m"]]
    columns["note"] = check_notes(farms, lang)
    headings = [FIELDS[name].heading(lang) if lang == "zh" else name for name in columns]
    print(f"\n{say('farms_unchecked_list', lang, count=len(farms))}")
    print_table([headings, *map(list, zip(*columns.values(), strict=True))], right=[2])


def print_data(regions: gpd.GeoDataFrame, form: str) -> None:
    """Always UTF-8, whatever the console's code page, since this is for programs and files."""
    from geomanure.output.csv_text import guarded

    if form == "csv":
        text = guarded(regions).to_csv(index=False, lineterminator="\n")
    elif form == "json":
        text = regions.drop(columns="geometry").to_json(orient="records", force_ascii=False, double_precision=15) + "\n"
    else:
        text = regions.to_json(drop_id=True, ensure_ascii=False) + "\n"
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode("utf-8"))


def print_method(method: Method, lang: str) -> None:
    """A method's settings and tables."""
    settings = method.settings
    print(printable(f"{settings['name']}: {settings.get(f'title_{lang}', '')}\n"))
    shown = {key: value for key, value in settings.items() if key not in ("name", "title_en", "title_zh")}
    print_table([[_word(key, lang), _text(key, value, lang)] for key, value in shown.items()])
    hidden = ("line", "threat_en") if lang == "zh" else ("line",)
    for name, rows in method.tables.items():
        columns = [column for column in dict.fromkeys(key for row in rows for key in row) if column not in hidden]
        columns.sort(key=lambda column: column in ("source", "note"))
        print(f"\n{_word(name, lang)}（{name}.csv）" if lang == "zh" else f"\n{name}.csv")
        cells = ([_text(column, row.get(column, ""), lang) for column in columns] for row in rows)
        print_table([[_word(column, lang) for column in columns], *cells])


def _word(word: str, lang: str) -> str:
    """What a method's setting, table, column, rule or species is called. A user's own word stays as it is."""
    if lang == "zh" and word in SPECIES:
        return term("species", word)
    return catalogue().get(f"method_word_{word}", {}).get(lang, word)


def _text(key: str, value: Any, lang: str) -> str:
    if isinstance(value, dict):
        parts = ((_word(name, lang), _text(name, item, lang), isinstance(item, dict)) for name, item in value.items())
        forms = ("{}：{}", "{}（{}）") if lang == "zh" else ("{}: {}", "{}: {}")
        return say("semicolon", lang).join(forms[nested].format(name, text) for name, text, nested in parts)
    if isinstance(value, list):
        return say("comma", lang).join(_text(key, item, lang) for item in value)
    if isinstance(value, float):
        return f"{value:g}"
    if key in ("field", "limit", "zone"):
        return term(key, value, lang)
    if key in ("crop", "parent") and value in CROPS and lang == "zh":
        return crop_name(value, lang)
    return str(value) if key in ("source", "note", "citation", "name") else _word(str(value), lang)


def print_changes(change: pd.DataFrame, lang: str) -> None:
    """The regions of the layer ``change`` whose status or grade differs."""
    changed = change[change["changed"]]
    rows = [[FIELDS[name].label(lang) for name in ("code", "name", *COMPARED_VERDICTS)]]
    for region in changed.head(_MOST_LISTED).to_dict("records"):
        rows.append([region["code"], region["name"], *(_step(region, name, lang) for name in COMPARED_VERDICTS)])
    if len(changed):
        print()
        print_table(rows)
    if len(changed) > _MOST_LISTED:
        print(say("compare_more", lang, count=len(changed) - _MOST_LISTED))


def _step(region: dict[str, str | None], name: str, lang: str) -> str:
    if region[f"{name}_a"] == region[f"{name}_b"]:
        return ""
    if name != "grade":
        return " → ".join(say(f"status_{region[f'{name}_{side}']}", lang) for side in "ab")
    grades = ((region["grade_a"], region["doubtful_a"]), (region["grade_b"], not region["complete"]))
    return " → ".join(f"{'≥' if at_least else ''}{grade}" if grade else "-" for grade, at_least in grades)
