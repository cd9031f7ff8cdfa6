"""The command line: it parses arguments, calls the API and prints."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from geomanure.cli.printing import print_findings
from geomanure.findings import InputError
from geomanure.messages import LANGUAGES

# Each is a module here with a docstring, add_arguments(parser) and run(arguments).
COMMANDS = (
    "example",
    "run",
    "check",
    "query",
    "export",
    "template",
    "methods",
    "cropland",
    "split",
    "rezone",
    "hotspots",
    "transport",
    "compare",
)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from geomanure.installed import package_version

        print(f"geomanure {package_version()}")
        parser.exit()


def _parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="geomanure",
        description="Manure nitrogen and phosphorus loads per region. Start with: geomanure example",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"geomanure.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.add_argument("--lang", choices=LANGUAGES, help="language of messages and labels: English or 中文")
    return parser, commands.choices


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    """Each command's parser, from which the reference of commands is written."""
    return _parsers()[1]


def script() -> int:
    """The program's entry, with the savings that only a process of our own may make."""
    gc.set_threshold(200_000)
    # A thread that comes back from GEOS or SQLite would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(0.0003)
    # No matrix here is large enough for BLAS's threads, which spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 when it is done, and 2 for bad input or usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console's code page may lack a character.
            stream.reconfigure(errors="backslashreplace")
    arguments = _parsers()[0].parse_args(argv)
    try:
        status = import_module(f"geomanure.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print_findings(error.findings, arguments.lang or "en")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return int(status or 0)
