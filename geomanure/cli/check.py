"""Show how each column and row of the tables is understood, and write nothing."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import print_findings, print_table, printable, working
from geomanure.findings import place_of
from geomanure.messages import say

_SHOWN = {"columns": ["header", "item", "unit", "why"], "rows": ["cell", "written", "code", "region"]}


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_run_options(parser)


def run(arguments: Namespace) -> int:
    lang = arguments.lang or "en"
    with working(arguments):
        report = gm.check(*arguments.tables, **flags.keywords(arguments))
    for part, columns in _SHOWN.items():
        table = getattr(report, part)
        for (file, sheet), rows in table.groupby(["file", "sheet"], sort=False) if len(table) else ():
            print(printable(say(f"check_{part}", lang, place=place_of(file, sheet))))
            print_table([[say(f"check_{name}", lang) for name in columns], *rows[columns].fillna("").to_numpy()])
            print(flush=True)
    print_findings(report.findings, lang, year=arguments.year, every=True)
    print(say("check_ok" if report.ok else "check_failed", lang))
    return 0 if report.ok else 2
