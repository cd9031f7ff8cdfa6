"""List the methods, show one's rules, coefficients and sources, or copy it for editing."""

from argparse import ArgumentParser, Namespace
from typing import Any

from geomanure.cli.printing import print_table, printable
from geomanure.findings import refusal
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("method", nargs="?", metavar="NAME|FOLDER", help="the method to show")
    parser.add_argument("--copy", metavar="DIR", help="write the method into this new folder, to edit for --method")


def run(arguments: Namespace) -> None:
    from geomanure.workflows.methods import copy_method, load_method, method_names

    lang = arguments.lang or "en"
    if arguments.copy and not arguments.method:
        raise refusal("method_copy_name")
    if arguments.copy:
        print(say("methods_copied", lang, folder=str(copy_method(arguments.method, arguments.copy))))
    elif arguments.method:
        method = load_method(arguments.method)
        _print_settings(method.settings, lang)
        for name, rows in method.tables.items():
            columns = [column for column in dict.fromkeys(key for row in rows for key in row) if column != "line"]
            columns.sort(key=lambda column: column in ("source", "note"))
            print(f"\n{name}.csv")
            print_table([columns, *([_text(row.get(column, "")) for column in columns] for row in rows)])
    else:
        print_table([[name, load_method(name).settings[f"title_{lang}"]] for name in method_names()])


def _print_settings(settings: dict[str, Any], lang: str) -> None:
    print(printable(f"{settings['name']}: {settings.get(f'title_{lang}', '')}\n"))
    shown = {key: value for key, value in settings.items() if key not in ("name", "title_en", "title_zh")}
    print_table([[key, _text(value)] for key, value in shown.items()])


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    return ", ".join(value) if isinstance(value, list) else f"{value:g}" if isinstance(value, float) else str(value)
