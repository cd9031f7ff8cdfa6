"""Write an empty inventory with the regions filled in."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output(parser, "FILE", "a new .xlsx or .csv file")
    flags.add_regions(parser)
    flags.add_method(parser)
    parser.add_argument("--year", type=int, help="year to fill in")


def run(arguments: Namespace) -> None:
    table = gm.template(arguments.output, **flags.keywords(arguments, without=("lang",)))
    print(say("template_written", arguments.lang or "en", count=len(table), file=arguments.output))
