"""The tables that commands print: how input was read, regions, changes and methods."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from geomanure.cli.printing import print_table, printable
from geomanure.fields import COMPARED_VERDICTS, FIELDS, NUTRIENTS
from geomanure.findings import place_of
from geomanure.messages import say
from geomanure.reasons import status_in_words

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from geomanure.model.method import Method
    from geomanure.workflows.check import Report

_SHOWN = {
    "columns": ["header", "item", "unit", "why"],
    "rows": ["cell", "written", "code", "region"],
    "unread": ["cell", "text"],
}
_MOST_LISTED = 50


def print_check(report: Report, lang: str) -> None:
    """What became of each column and of each row, and the text that was not understood, sheet by sheet."""
    for part, columns in _SHOWN.items():
        table = getattr(report, part)
        for (file, sheet), rows in table.groupby(["file", "sheet"], sort=False) if len(table) else ():
            print(printable(say(f"check_{part}", lang, place=place_of(file, sheet))))
            print_table([[say(f"check_{name}", lang) for name in columns], *rows[columns].fillna("").to_numpy()])
            print(flush=True)


def print_regions(regions: gpd.GeoDataFrame, lang: str) -> None:
    """Loads and verdicts, a region to a line."""
    if regions.empty:
        return
    columns = ["code", "name", "n_kg_ha", "n_status", "p_kg_ha", "p_status", "grade", "note"]
    rows = [[FIELDS[name].heading(lang) if lang == "zh" else name for name in columns]]
    for region in regions.drop(columns="geometry").to_dict("records"):
        at_least = "" if region["complete"] else "≥"
        estimated = region["herd_estimated"] or region["land_estimated"]
        row = [region["code"], region["name"]]
        for nutrient in NUTRIENTS:
            load = region[f"{nutrient}_kg_ha"]
            row.append(f"{at_least}{load:.2f}" if load >= 0 else "")
            row.append(status_in_words(region[f"{nutrient}_status"], region["assumed_none"], estimated, lang))
        rows.append([*row, at_least + region["grade"] if region["grade"] else "", region["note"]])
    print_table(rows, right=[2, 4])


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
    _print_settings(method.settings, lang)
    for name, rows in method.tables.items():
        columns = [column for column in dict.fromkeys(key for row in rows for key in row) if column != "line"]
        columns.sort(key=lambda column: column in ("source", "note"))
        print(f"\n{name}.csv")
        print_table([columns, *([_text(row.get(column, "")) for column in columns] for row in rows)])


def _print_settings(settings: dict[str, Any], lang: str) -> None:
    print(printable(f"{settings['name']}: {settings.get(f'title_{lang}', '')}\n"))
    shown = {key: value for key, value in settings.items() if key not in ("name", "title_en", "title_zh")}
    print_table([[key, _text(value)] for key, value in shown.items()])


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    return ", ".join(value) if isinstance(value, list) else f"{value:g}" if isinstance(value, float) else str(value)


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
