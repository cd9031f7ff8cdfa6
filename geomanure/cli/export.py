"""Write a result as a web page, a figure, a workbook, a table or a vector file."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import working
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_result(parser)
    flags.add_output(parser, "FILE", "its extension says what to write: html png pdf svg xlsx csv geojson parquet shp")
    flags.add_level_and_year(parser)
    parser.add_argument("--field", metavar="NAME", help="column to draw in a page or figure, such as p_kg_ha")
    parser.add_argument("--chart", metavar="rank|species|trend", help="draw this chart in a figure, not a map")
    parser.add_argument("--title", metavar="TEXT", help="title of a page, figure or workbook")
    parser.add_argument("--basemap", metavar="osm|tianditu", help="base map of a page (default: none)")
    parser.add_argument("--tianditu-key", metavar="KEY", help="your key for --basemap tianditu; the page holds it")


def run(arguments: Namespace) -> None:
    result = gm.open_result(arguments.result)
    with working(arguments, "writing"):
        path = result.export(arguments.output, **flags.keywords(arguments))
    print(say("cli_written", arguments.lang or result.layers.lang, file=path))
