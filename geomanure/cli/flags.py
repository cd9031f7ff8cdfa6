"""Flags that several commands share. A flag's name is its keyword argument's name."""

from argparse import ArgumentParser, Namespace
from typing import Any

from geomanure.fields import LEVELS

_NOT_KEYWORDS = ("command", "tables", "result", "output")


def keywords(arguments: Namespace, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that were given, as keyword arguments."""
    skipped = (*_NOT_KEYWORDS, *without)
    return {name: value for name, value in vars(arguments).items() if value is not None and name not in skipped}


def add_output(parser: ArgumentParser, metavar: str, text: str) -> None:
    """``-o``, which must be given."""
    parser.add_argument("-o", "--output", required=True, metavar=metavar, help=text)


def add_result(parser: ArgumentParser) -> None:
    """The result that a command reads."""
    parser.add_argument("result", metavar="RESULT", help="a result folder, or its loads.gpkg")


def add_level_and_year(parser: ArgumentParser) -> None:
    """Which of a result's levels and years to take."""
    parser.add_argument("--level", metavar="LEVEL", help="prefecture or province, for a higher level of the result")
    parser.add_argument("--year", type=int, help="default: the year that the result shows")


def add_boundary_file(parser: Any, *, required: bool = False) -> None:
    """A user's polygons."""
    default = "" if required else " (default: China's, built in)"
    parser.add_argument("--boundaries", metavar="FILE", required=required, help=f"any vector file of polygons{default}")
    parser.add_argument("--key", metavar="COLUMN", help="its column that identifies a region (default: code)")
    parser.add_argument("--name-column", metavar="COLUMN", help="its column of names, where that is not found")
    parser.add_argument("--layer", metavar="NAME", help="its layer, where it has several")
    parser.add_argument("--crs", help="its coordinate system, where it does not say, such as EPSG:4490")
    parser.add_argument("--gcj02", action="store_true", help="its outlines are from Gaode or DataV, and shifted")


def add_regions(parser: ArgumentParser) -> None:
    """Which polygons to work on."""
    group = parser.add_argument_group("regions")
    group.add_argument("--level", choices=LEVELS[::-1], help="level of the built-in regions")
    group.add_argument("--within", metavar="NAME", help="keep to this province, prefecture or county")
    add_boundary_file(group)


def add_tables(parser: ArgumentParser) -> None:
    """The tables, and how to read them."""
    parser.add_argument("tables", nargs="+", metavar="TABLE", help="head counts and land: CSV, xlsx, xls or ods")
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    """How to read tables and join their rows."""
    group = parser.add_argument_group("reading the tables")
    group.add_argument("--sheet", action="append", metavar="NAME", help="read only this sheet; may be repeated")
    group.add_argument("--column", action="append", metavar="HEADER=ITEM[:UNIT]", help="say what a column holds")
    group.add_argument(
        "--head-unit", metavar="UNIT", help="unit of head counts where a table states none, such as 万头"
    )
    group.add_argument("--area-unit", metavar="UNIT", help="unit of land where a table states none, such as 万亩")
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, where a table leaves it open")
    group.add_argument("--alias", action="append", metavar="OLD=NEW", help="read a name as another name or a code")
    group.add_argument("--skip-unmatched", action="store_true", help="go on without the rows that match no region")


def add_method(parser: Any) -> None:
    """The method, and the land that loads are taken over."""
    parser.add_argument("--method", metavar="NAME|FOLDER", help="see `geomanure methods` (default: li2019)")
    parser.add_argument("--land", choices=["arable", "agricultural"], help="land to divide by (default: arable)")


def add_run_options(parser: ArgumentParser) -> None:
    """All that ``run`` and ``check`` share."""
    add_tables(parser)
    add_regions(parser)
    group = parser.add_argument_group("computing")
    add_method(group)
    group.add_argument("--zone", metavar="NAME", help="zone of the coefficients, for a method that has zones")
    group.add_argument(
        "--large-share",
        action="append",
        metavar="[SPECIES=]SHARE",
        help="share of the animals on large farms, 0 to 1: for a species, or wherever the tables give none",
    )
    group.add_argument(
        "--draws", type=int, metavar="N", help="draw the coefficients N times, for the odds of exceeding"
    )
    group.add_argument("--seed", type=int, metavar="N", help="seed of the draws (default: 0)")
    group.add_argument("--year", type=int, help="year to map (default: the latest with land and the most species)")
    group.add_argument("--land-year", type=int, metavar="YEAR", help="let this year's land serve every year")
    group.add_argument("--blanks", choices=["unknown", "zero"], help="what a blank head count means (default: unknown)")
    group.add_argument(
        "--assume-none",
        action="append",
        metavar="SPECIES,...|all",
        help="declare that there really are none of the required species that the tables lack",
    )
    group.add_argument("--n-limit", type=float, metavar="KG_HA", help="limit for N (default: the method's)")
    group.add_argument("--p-limit", type=float, metavar="KG_HA", help="limit for elemental P (default: the method's)")
    add_title(parser)


def add_title(parser: ArgumentParser) -> None:
    """The title of a new result."""
    parser.add_argument("--title", metavar="TEXT", help="title of the maps")


def add_weights(parser: ArgumentParser, metavar: str, text: str, *, required: bool) -> None:
    """What amounts are shared by."""
    parser.add_argument("--by", action="append", required=required, metavar=metavar, help=f"{text}; repeat for tiles")
    parser.add_argument("--classes", metavar="CODE,...", help="weigh by these classes of the raster")
