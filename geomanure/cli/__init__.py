"""The command line: it parses arguments, calls the API and prints."""

import gc
import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence

from geomanure.cli import commands
from geomanure.cli.parser import parsers
from geomanure.cli.printing import print_findings
from geomanure.findings import InputError


def command_parsers() -> dict[str, ArgumentParser]:
    """Each command's parser, from which the reference of commands is written."""
    return parsers()[1]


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
    arguments = parsers()[0].parse_args(argv)
    try:
        status = getattr(commands, arguments.command)(arguments)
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
