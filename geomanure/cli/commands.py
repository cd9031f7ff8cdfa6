"""What each command does with its arguments: call the API, and print. A function has its command's name."""

import contextlib
import sys
from argparse import Namespace
from pathlib import Path

import geomanure as gm
from geomanure.cli.listings import (
    print_changes,
    print_check,
    print_data,
    print_farms,
    print_method,
    print_regions,
    print_tables,
    print_unchecked,
)
from geomanure.cli.parser import as_argument, keywords
from geomanure.cli.printing import deliver, print_findings, print_result, print_table, working
from geomanure.declared.findings import refusal
from geomanure.declared.messages import say, sentences
from geomanure.declared.options import as_code
from geomanure.declared.reasons import farm_notes, notes


def example(arguments: Namespace) -> None:
    lang, folder = arguments.lang or "en", Path(arguments.output or "example")
    prefectures = gm.example(folder, lang=lang)
    province = gm.open_result(folder / "province")
    print(say("example_prefectures", lang), flush=True)
    print_result(prefectures, folder)
    print(f"\n{say('example_province', lang)}", flush=True)
    print_result(province, folder / "province")
    summed, real = prefectures.query(level="province").iloc[0], province.loads.iloc[0]
    figures = {
        name: [row["n_kg_ha"], row["p_kg_ha"], row["grade"]] for name, row in (("summed", summed), ("real", real))
    }
    print(f"\n{say('example_differ', lang, **figures)}")


def run(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.assess(arguments.tables, **keywords(arguments)))


def check(arguments: Namespace) -> int:
    lang = arguments.lang or "en"
    with working(arguments):
        report = gm.check(*arguments.tables, output=arguments.output, **keywords(arguments))
    print_check(report, lang)
    print_findings(report.findings, lang, year=arguments.year, every=True)
    print(say("check_ok" if report.ok else "check_failed", lang))
    return 0 if report.ok else 2


def query(arguments: Namespace) -> None:
    from geomanure.present.titles import worded_for

    result = _opened(arguments)
    with worded_for(result.layers, as_code("level", arguments.level)):
        _answer(arguments, result)


def _answer(arguments: Namespace, result: "gm.Result") -> None:
    from geomanure.workflows.query import tally, unchecked_farms
    from geomanure.workflows.result import save_rows

    lang = arguments.lang or result.layers.lang
    conditions = keywords(arguments, without=("format", "lang"))
    of_farms, as_table = arguments.farms or arguments.in_keep_out, arguments.format in (None, "table")
    found = result.query(**conditions)
    found["note"] = (farm_notes if of_farms else notes)(found, lang)
    unchecked = unchecked_farms(result, conditions) if arguments.in_keep_out else found.iloc[:0]
    if arguments.output is not None:
        files = {arguments.output: found}
        if arguments.in_keep_out:
            beside = (path := Path(arguments.output)).with_name(f"{path.stem}_unchecked{path.suffix}")
            files[str(beside)] = unchecked.assign(note=farm_notes(unchecked, lang))
        for file, rows in files.items():
            save_rows(rows, file, result, arguments.within, arguments.touching, arguments.near)
            print(say("cli_written", lang, file=file), file=sys.stderr, flush=True)
    if not as_table:
        print_data(found, arguments.format)
    elif of_farms:
        print_farms(found, lang)
    else:
        print_regions(found, result.layers, lang)
    counts = tally(result, conditions, len(found), lang)
    stream = sys.stdout if as_table else sys.stderr
    print(sentences(counts, lang), file=stream)
    with contextlib.redirect_stdout(stream):
        print_unchecked(unchecked, lang)


def export(arguments: Namespace) -> None:
    result = _opened(arguments)
    with working(arguments, "writing"):
        path = result.export(arguments.output, **keywords(arguments))
    print(say("cli_written", arguments.lang or result.layers.lang, file=path))


def template(arguments: Namespace) -> None:
    table = gm.template(arguments.output, **keywords(arguments))
    print(say("template_written", arguments.lang or "en", count=len(table), file=arguments.output))


def methods(arguments: Namespace) -> None:
    from geomanure.workflows.methods import EMISSIONS, copy_method, load_method, method_names, read_factors

    lang = arguments.lang or "en"
    if arguments.copy and not arguments.method:
        raise refusal("method_copy_name")
    if arguments.copy:
        folder = as_argument(str(copy_method(arguments.method, arguments.copy)))
        print(say("emissions_copied" if arguments.method == EMISSIONS else "methods_copied", lang, folder=folder))
    elif arguments.method == EMISSIONS:
        print_tables(read_factors(True, {}).tables, lang)
    elif arguments.method:
        print_method(load_method(arguments.method), lang)
    else:
        print_table([[name, load_method(name).settings[f"title_{lang}"]] for name in method_names()])
        print(f"\n{say('emissions_listed', lang)}")


def cropland(arguments: Namespace) -> None:
    given = keywords(arguments, without=("rasters", "lang"))
    table = gm.cropland(*arguments.rasters, output=arguments.output, **given)
    lang = arguments.lang or "en"
    print_findings((gm.Finding(**finding) for finding in table.attrs["findings"]), lang, every=True)
    print(say("cropland_written", lang, file=arguments.output, count=len(table)))


def split(arguments: Namespace) -> None:
    with working(arguments):
        table = gm.split(arguments.tables, output=arguments.output, **keywords(arguments))
    lang = arguments.lang or "en"
    print_findings((gm.Finding(**finding) for finding in table.attrs["findings"]), lang)
    print(say("split_written", lang, file=arguments.output, count=table["code"].nunique()))


def rezone(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.rezone(arguments.result, **keywords(arguments)))


def hotspots(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.hotspots(arguments.result, **keywords(arguments)))


def transport(arguments: Namespace) -> None:
    deliver(arguments, lambda: gm.transport(arguments.result, **keywords(arguments)))


def compare(arguments: Namespace) -> None:
    result = deliver(arguments, lambda: gm.compare(**keywords(arguments)))
    print_changes(result.layer("change"), result.layers.lang)


def app(arguments: Namespace) -> None:
    from geomanure.app import launch

    launch(**keywords(arguments))


def _opened(arguments: Namespace) -> "gm.Result":
    """The result, after a word on what was changed in it since it was saved."""
    from geomanure.store.edits import edits_among

    result = gm.open_result(arguments.result)
    print_findings(edits_among(result.findings), arguments.lang or result.layers.lang)
    return result
