"""Share each parent's herd among its children, as an inventory for run."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import print_findings, working
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output(parser, "FILE", "the .csv file to write")
    parser.add_argument("--to", required=True, metavar="LEVEL|FILE", help="prefecture, county, or a file of polygons")
    parser.add_argument("--to-key", metavar="COLUMN", help="that file's column that identifies a region")
    flags.add_weights(parser, "TABLE|RASTER", "the children's weights, or a raster of density", required=True)
    parser.add_argument("--by-column", metavar="HEADER", help="the table's column of weights, where it has several")
    flags.add_tables(parser)
    flags.add_regions(parser)


def run(arguments: Namespace) -> None:
    with working(arguments):
        table = gm.split(arguments.tables, output=arguments.output, **flags.keywords(arguments))
    lang = arguments.lang or "en"
    print_findings((gm.Finding(**finding) for finding in table.attrs["findings"]), lang)
    print(say("split_written", lang, file=arguments.output, count=table["code"].nunique()))
