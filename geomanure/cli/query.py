"""List the regions of a result that meet some conditions."""

import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import print_table
from geomanure.fields import FIELDS, NUTRIENTS
from geomanure.messages import say
from geomanure.notes import notes, status_in_words

if TYPE_CHECKING:
    import geopandas as gpd


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_result(parser)
    parser.add_argument("--exceeds", choices=["n", "p", "any", "both"], help="regions known to exceed this limit")
    parser.add_argument(
        "--status",
        action="append",
        metavar="exceeds|within|unknown",
        help="N and P together: exceeds if either does, within only if both are",
    )
    parser.add_argument("--min-grade", metavar="GRADE", help="this alarm grade or worse, I to VI")
    parser.add_argument("--where", metavar="SQL", help="a condition on the columns, such as 'p_kg_ha > 30'")
    flags.add_level_and_year(parser)
    parser.add_argument("--within", metavar="NAME|FILE", help="regions that lie mostly in this place or these polygons")
    parser.add_argument(
        "--near", metavar="LON,LAT", help="regions near this point; in the west, write --near=-3.7,40.4"
    )
    parser.add_argument("--km", type=float, metavar="N", help="how near their edge must come (default: 0)")
    parser.add_argument(
        "--touching", metavar="NAME|FILE", help="neighbours of this place, or regions these polygons meet"
    )
    parser.add_argument("--format", choices=["table", "csv", "json", "geojson"], default="table", help="default: table")


def run(arguments: Namespace) -> None:
    from geomanure.workflows.query import undecided

    result = gm.open_result(arguments.result)
    lang = arguments.lang or result.layers.lang
    conditions = flags.keywords(arguments, without=("format", "lang"))
    found = result.query(**conditions)
    found["note"] = notes(found, lang)
    if arguments.format == "table":
        _print_regions(found, lang)
    else:
        _print_data(found, arguments.format)

    place = {
        name: value for name, value in conditions.items() if name not in ("exceeds", "status", "min_grade", "where")
    }
    everyone = result.query(**place)
    lines = [say("query_found", lang, count=len(found), total=len(everyone))]
    if arguments.exceeds or arguments.status:
        lines.append(say("query_unknown", lang, count=int(undecided(everyone, arguments.exceeds or "any").sum())))
    elif doubts := int((~everyone["complete"] | everyone["unit_slip"] | everyone["n_kg_ha"].isna()).sum()):
        lines.append(say("query_incomplete", lang, count=doubts))
    print(" ".join(lines), file=sys.stdout if arguments.format == "table" else sys.stderr)


def _print_regions(regions: "gpd.GeoDataFrame", lang: str) -> None:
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


def _print_data(regions: "gpd.GeoDataFrame", form: str) -> None:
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
