"""The command line's arguments, built from the declared options."""

import argparse
from typing import Any

from geomanure.options import KINDS, Option, declarations, options_of

_POSITIONS = {"one": None, "many": "+", "any": "*", "optional": "?"}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from geomanure.installed import package_version

        print(f"geomanure {package_version()}")
        parser.exit()


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The program's parser, and each command's."""
    parser = argparse.ArgumentParser(
        prog="geomanure",
        description="Manure nitrogen and phosphorus loads per region. Start with: geomanure example",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in declarations()["commands"].items():
        command = commands.add_parser(name, help=purpose["en"], description=purpose["en"], allow_abbrev=False)
        groups: dict[str, Any] = {}
        for option in options_of(name).values():
            if option.group not in groups:
                heading = declarations()[option.group].get("en")
                groups[option.group] = command.add_argument_group(heading) if heading else command
            _add(groups[option.group], option)
    return parser, commands.choices


def _add(group: Any, option: Option) -> None:
    kind = KINDS[option.kind]
    if option.position:
        action = group.add_argument(
            option.name, nargs=_POSITIONS[option.position], metavar=option.metavar, help=option.en
        )
        # An empty list is a value too. Pythons differ in what they make of that by themselves.
        action.required = option.position != "optional"
    elif kind.from_text is bool:
        group.add_argument(option.flag, action="store_true", help=option.en)
    else:
        group.add_argument(
            *(["-o"] if option.name == "output" else []),
            option.flag,
            action="append" if kind.repeatable else "store",
            type=getattr(str, option.case) if option.case else kind.from_text,
            # Where a metavar stands in for the choices, the API checks them, and reports all faults together.
            choices=None if option.metavar else option.choices or None,
            metavar=option.metavar or None,
            required=option.required,
            help=option.en,
        )


def keywords(arguments: argparse.Namespace, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that were given, as keyword arguments. The tables, the result and the output are not among them."""
    skipped = ("command", "tables", "result", "output", *without)
    return {name: value for name, value in vars(arguments).items() if value is not None and name not in skipped}
