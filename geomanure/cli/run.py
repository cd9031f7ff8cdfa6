"""Compute loads from head counts and land, and write a GeoPackage, a table and a map."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import deliver


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_output(parser, "DIR", "folder for the result")
    flags.add_run_options(parser)


def run(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.assess(arguments.tables, **flags.keywords(arguments)))
