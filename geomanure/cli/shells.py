"""What Windows' shells leave to the program: wildcards, and quotes other than double ones."""

import glob
import os
import re
from argparse import Namespace
from pathlib import Path

_MANY_FILES = ("tables", "rasters", "by", "scale_to")
_ONE_FILE = ("boundaries", "result", "a", "b")


def finish_arguments(arguments: Namespace) -> None:
    """Give the arguments the values that a Unix shell would have given them."""
    for name, value in vars(arguments).items():
        if value and name in _MANY_FILES:
            setattr(arguments, name, [path for pattern in value for path in _matches(pattern)])
        elif value and name in _ONE_FILE and len(paths := _matches(value)) == 1:
            setattr(arguments, name, paths[0])
        elif value and name == "where" and (quoted := re.fullmatch("'([^']*)'", value)):
            # As SQL this is a text, which no region would meet.
            arguments.where = quoted[1]


def _matches(pattern: str) -> list[str]:
    """As on Windows, brackets stand for themselves. A pattern that matches nothing stays, to be named as missing."""
    if not {"*", "?"} & {*pattern} or os.path.lexists(pattern):
        return [pattern]
    found = sorted(glob.glob(pattern.replace("[", "[[]")))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    # Office keeps a hidden ~$name.xlsx beside each workbook that is open.
    return [path for path in found if not Path(path).name.startswith("~$")] or [pattern]


def as_argument(text: str) -> str:
    """A path as it is typed after a flag, in Command Prompt, PowerShell or a Unix shell."""
    return text if re.fullmatch(r"[\w./\\:+-]+", text) else f'"{text}"'
