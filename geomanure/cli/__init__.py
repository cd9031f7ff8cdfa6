"""The command line: it parses arguments, calls the API and prints."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from geomanure.cli import commands
from geomanure.cli.language import asked_language, language_of_result
from geomanure.cli.parser import finish_arguments, parsers
from geomanure.cli.printing import Outlet, guarded_streams, print_findings, printing_logged
from geomanure.declared.findings import Finding, InputError


def command_parsers() -> dict[str, ArgumentParser]:
    """Each command's parser, from which the reference of commands is written."""
    return parsers()[1]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 when it is done, and 2 for bad input or usage."""
    with guarded_streams() as out:
        words = sys.argv[1:] if argv is None else list(argv)
        lang = asked_language(words)
        arguments = Namespace(lang=lang)
        try:
            parsers(lang or "en")[0].parse_args(words, arguments)
        except SystemExit:
            # The help or the version has been printed.
            if not _output_lost(out, arguments):
                raise
            return 2
        finish_arguments(arguments)
        arguments.lang = lang or language_of_result(arguments)
        status = _run(arguments)
        return 2 if _output_lost(out, arguments) else status


def _run(arguments: Namespace) -> int:
    try:
        with printing_logged(arguments.lang or "en"):
            return int(getattr(commands, arguments.command)(arguments) or 0)
    except InputError as error:
        print_findings(error.findings, arguments.lang or "en")
        return 2
    except KeyboardInterrupt:
        return 130


def _output_lost(out: Outlet, arguments: Namespace) -> bool:
    """Say so if what was printed did not arrive."""
    out.flush()
    if out.fault:
        print_findings([Finding("cannot_print", {"cause": out.fault.strerror})], arguments.lang or "en")
    return bool(out.fault)
