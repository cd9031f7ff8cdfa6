"""Move a result onto other polygons, such as watersheds."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import deliver


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_result(parser)
    flags.add_output(parser, "DIR", "folder for the result")
    flags.add_boundary_file(parser, required=True)
    flags.add_weights(parser, "RASTER", "share by this raster of density (default: by area)", required=False)
    flags.add_title(parser)


def run(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.rezone(arguments.result, **flags.keywords(arguments)))
