"""What a worker does: call the API in a run's folder, and leave a digest for the pages.

A task takes a function to which it tells each step that it begins. Its paths are relative to the current folder.
"""

import contextlib
import json
import zipfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import geomanure as gm
from geomanure.app.page_data import answer_digest, check_digest, result_digest, shown_list
from geomanure.app.runs import EXPORTS, SHOWN, KeptRun, free_name, result_stamp, write_json
from geomanure.layers import Layers
from geomanure.output.tables import write_csv
from geomanure.present.titles import worded_for
from geomanure.regions.gazetteer import china_places
from geomanure.store.staging import staged
from geomanure.workflows.example import example_tables
from geomanure.workflows.methods import copy_method
from geomanure.workflows.result import save_rows

Step = Callable[[str], None]
# What this worker's last check computed, by its inputs. A run of the same inputs need not read them again.
_checked: dict[str, Layers | None] = {}


def warm_up() -> None:
    """Load what nearly every run needs, while the user is still choosing files."""
    for module in ("workflows.check", "output.webmap", "inventory.read"):
        # A library that does not load is for the task that needs it to report.
        with contextlib.suppress(ImportError):
            import_module(f"geomanure.{module}")
    china_places()


def check(step: Step, stamp: str, keywords: dict[str, Any]) -> None:
    step("reading")
    _checked.clear()
    inputs = _inputs_of(keywords)
    report = gm.check(*keywords.pop("tables"), **keywords)
    write_json(Path(SHOWN, "check.json"), check_digest(report, keywords) | {"stamp": stamp})
    _checked[inputs] = report.layers


def make(step: Step, name: str, command: str, keywords: dict[str, Any]) -> str:
    """Make the result of the run with this name, which lies beside the current one or is it."""
    step("computing")
    with contextlib.chdir(Path("..", name)):
        result = _assessed(keywords) if command == "run" else getattr(gm, command)(**keywords)
        step("writing")
        result.save(".")
        _digest(result)
    return name


def _assessed(keywords: dict[str, Any]) -> gm.Result:
    layers = _checked.get(_inputs_of(keywords))
    _checked.clear()
    return gm.Result(layers) if layers else gm.assess(keywords.pop("tables"), **keywords)


def _inputs_of(keywords: dict[str, Any]) -> str:
    """Changes whenever the current run's files or these choices do."""
    return KeptRun(Path.cwd()).fingerprint() + json.dumps(keywords, sort_keys=True)


def example(step: Step, name: str, tables: list[str], keywords: dict[str, Any]) -> str:
    for path in map(Path, tables):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_csv(example_tables()[path.name], path)
    return make(step, name, "run", keywords | {"tables": tables})


def reopen(step: Step) -> None:
    """For a result that was changed outside the app, as in QGIS."""
    step("reading")
    _digest(gm.open_result("."))


def _digest(result: gm.Result) -> None:
    with worded_for(result.layers):
        write_json(Path(SHOWN, "result.json"), result_digest(result) | {"stamp": result_stamp(Path())})


def translate_map(step: Step, name: str, lang: str) -> None:
    step("writing")
    gm.open_result(".").export(Path(SHOWN, name), lang=lang)


def query(step: Step, keywords: dict[str, Any]) -> None:
    step("computing")
    result = gm.open_result(".")
    with worded_for(result.layers, keywords.get("level")):
        answer = answer_digest(result, keywords)
    write_json(Path(SHOWN, "answer.json"), answer | {"stamp": result_stamp(Path())})


def list_rows(step: Step, name: str, lang: str, keywords: dict[str, Any], *, unchecked: bool = False) -> str:
    """The answer to a query as a file, or the farms that it leaves ``unchecked``."""
    step("writing")
    result = gm.open_result(".")
    name = free_name(Path(EXPORTS), name)
    save_rows(shown_list(result, keywords, lang, unchecked=unchecked), Path(EXPORTS, name), result)
    return name


def export(step: Step, name: str, keywords: dict[str, Any]) -> str:
    step("writing")
    return gm.open_result(".").export(Path(EXPORTS, free_name(Path(EXPORTS), name)), **keywords).name


def pack(step: Step, name: str) -> str:
    """The GeoPackage with its QGIS project, which finds it by its name."""
    step("writing")
    name = free_name(Path(EXPORTS), name)
    with (
        staged(Path(EXPORTS)) as scratch,
        zipfile.ZipFile(scratch / name, "w", zipfile.ZIP_DEFLATED, True, 1) as packed,
    ):
        for file in ("loads.gpkg", "loads.qgz"):
            packed.write(file)
    return name


def template(step: Step, name: str, keywords: dict[str, Any]) -> str:
    step("writing")
    name = free_name(Path(), name)
    gm.template(name, **keywords)
    return name


def coefficients(step: Step, name: str, method: str) -> str:
    step("writing")
    return copy_method(method, free_name(Path(), name)).name
