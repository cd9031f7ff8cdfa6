"""Measure each region's cropland on a raster, as a land table for run."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import print_findings
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("rasters", nargs="+", metavar="RASTER", help="a raster, its tiles or a VRT, in any CRS")
    flags.add_output(parser, "FILE", "the .csv file to write")
    parser.add_argument("--classes", metavar="CODE,...", help="the classes that are cropland, such as 12,14")
    parser.add_argument("--fraction", action="store_true", help="each cell holds its share of cropland, 0 to 1")
    parser.add_argument(
        "--scale-to", action="append", metavar="TABLE", help="scale to the parents' official land; may be repeated"
    )
    parser.add_argument("--land", choices=["arable", "agricultural"], help="the land that this is (default: arable)")
    parser.add_argument("--year", type=int, help="the one year that the table serves, and that is read in --scale-to")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster, such as tcp://HOST:8786")
    flags.add_regions(parser)
    flags.add_reading(parser)


def run(arguments: Namespace) -> None:
    keywords = flags.keywords(arguments, without=("rasters", "lang"))
    table = gm.cropland(*_expanded(arguments.rasters), output=arguments.output, **keywords)
    lang = arguments.lang or "en"
    print_findings((gm.Finding(**finding) for finding in table.attrs["findings"]), lang, every=True)
    print(say("cropland_written", lang, file=arguments.output, count=len(table)))


def _expanded(names: list[str]) -> list[str]:
    """Windows' shells pass tiles/*.tif on as it is."""
    found = [sorted(map(str, Path(name).parent.glob(Path(name).name))) if "*" in name else [] for name in names]
    return [path for name, paths in zip(names, found, strict=True) for path in paths or [name]]
