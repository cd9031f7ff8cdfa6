"""Find clusters of high and of low values among neighbouring regions (Getis-Ord Gi*)."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import deliver


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_result(parser)
    flags.add_output(parser, "DIR", "folder for the result")
    parser.add_argument("--field", metavar="NAME", help="any column of figures (default: n_kg_ha)")
    flags.add_level_and_year(parser)
    parser.add_argument("--alpha", type=float, metavar="RATE", help="false discovery rate (default: 0.05)")
    parser.add_argument("--seed", type=int, metavar="N", help="seed of the permutations (default: 0)")
    flags.add_title(parser)


def run(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.hotspots(arguments.result, **flags.keywords(arguments)))
