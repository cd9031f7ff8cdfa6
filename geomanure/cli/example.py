"""Write the inputs for Shanxi in 2016 into a folder, and run on them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import geomanure as gm
from geomanure.cli.printing import print_result
from geomanure.messages import say


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="example", metavar="DIR", help="folder to write (default: example)")


def run(arguments: Namespace) -> None:
    lang, folder = arguments.lang or "en", Path(arguments.output)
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
