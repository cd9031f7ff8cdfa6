"""Plan where surplus manure can go: the most placed, for the fewest tonne-kilometres."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import deliver
from geomanure.fields import NUTRIENTS


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_result(parser)
    flags.add_output(parser, "DIR", "folder for the result")
    parser.add_argument("--nutrient", required=True, type=str.lower, choices=NUTRIENTS, help="whose surplus to place")
    parser.add_argument(
        "--max-km", required=True, type=float, metavar="N", help="longest haul, in a straight line between regions"
    )
    flags.add_level_and_year(parser)
    flags.add_title(parser)


def run(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.transport(arguments.result, **flags.keywords(arguments)))
