"""Map the change from result A to result B: two years, two methods, or a scenario."""

from argparse import ArgumentParser, Namespace

import geomanure as gm
from geomanure.cli import flags
from geomanure.cli.printing import deliver, print_table
from geomanure.fields import COMPARED, COMPARED_VERDICTS, FIELDS
from geomanure.messages import say

_MOST_LISTED = 50


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="the result to start from")
    parser.add_argument("b", metavar="B", help="the result to set against it; it may be A again, in another year")
    flags.add_output(parser, "DIR", "folder for the result")
    parser.add_argument("--year-a", type=int, metavar="YEAR", help="default: the year that A shows")
    parser.add_argument("--year-b", type=int, metavar="YEAR", help="default: the year that B shows")
    parser.add_argument("--field", metavar="NAME", help=f"figure to map the change of: {', '.join(COMPARED)}")
    flags.add_title(parser)


def run(arguments: Namespace) -> None:
    result = deliver(arguments, lambda: gm.compare(**flags.keywords(arguments)))
    lang, change = result.layers.lang, result.layer("change")
    changed = change[change["changed"]]
    rows = [[FIELDS[name].label(lang) for name in ("code", "name", *COMPARED_VERDICTS)]]
    for region in changed.head(_MOST_LISTED).to_dict("records"):
        rows.append([region["code"], region["name"], *(_step(region, name, lang) for name in COMPARED_VERDICTS)])
    if len(changed):
        print()
        print_table(rows)
    if len(changed) > _MOST_LISTED:
        print(say("compare_more", lang, count=len(changed) - _MOST_LISTED))


def _step(region: dict[str, str | None], name: str, lang: str) -> str:
    if region[f"{name}_a"] == region[f"{name}_b"]:
        return ""
    if name != "grade":
        return " → ".join(say(f"status_{region[f'{name}_{side}']}", lang) for side in "ab")
    grades = ((region["grade_a"], region["doubtful_a"]), (region["grade_b"], not region["complete"]))
    return " → ".join(f"{'≥' if at_least else ''}{grade}" if grade else "-" for grade, at_least in grades)
