"""Calling a result's inputs by their file names. Results are passed around, and their maker's folders must not be."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, count
from pathlib import Path, PureWindowsPath
from typing import Any

from geomanure.file_bytes import sha256_of
from geomanure.layers import Layers

# A finding's place: a file, and then perhaps a sheet and a cell.
_PLACE = re.compile(r"(.+?)(?: \[[^\[\]]*\])?(?: [A-Z]+\d+)?", re.DOTALL)
# Each input's new name, by its path and its checksum.
_Labels = dict[tuple[str, str], str]


def file_name(path: str) -> str:
    r"""The last part of a path from any system.

    >>> file_name(r"D:\年报\herd.xlsx"), file_name("/data/towns.gdb/")
    ('herd.xlsx', 'towns.gdb')
    """
    return PureWindowsPath(path).name or path


def without_folders(layers: Layers) -> Layers:
    """The result with no path in it. Of two inputs with one name, the second is ``herd.xlsx (2)``."""
    run, labels = _run_without_folders(layers.run)
    renamed = {path: label for (path, _), label in reversed(labels.items())}
    listed = tuple(f"{path} " for path in renamed)
    for place in {finding.place for finding in layers.findings}:
        if not f"{place} ".startswith(listed) and (found := _PLACE.fullmatch(place)):
            renamed[found[1]] = _label_of(found[1], labels)
    if all(path == label for path, label in renamed.items()):
        return layers if run == layers.run else replace(layers, run=run)
    paths = re.compile("|".join(map(re.escape, sorted(renamed, key=len, reverse=True))))

    def cleaned(text: str) -> str:
        return paths.sub(lambda path: renamed[path[0]], text)

    findings = [replace(f, place=cleaned(f.place), params=_each_text(f.params, cleaned)) for f in layers.findings]
    inventory = layers.inventory
    if "file" in inventory:
        files = {file: renamed.get(file, file) for file in inventory["file"].unique()}
        inventory = inventory.assign(file=inventory["file"].map(files).astype(object))
    return replace(layers, findings=findings, run=run, inventory=inventory)


def _run_without_folders(run: dict[str, Any]) -> tuple[dict[str, Any], _Labels]:
    inputs = [(one["name"], one["sha256"]) for one in run.get("inputs", [])]
    labels = _labels(inputs)
    run = run | {"options": _options(run["options"], [(path, labels[path, digest]) for path, digest in inputs])}
    if inputs:
        run["inputs"] = [one | {"name": labels[key]} for one, key in zip(run["inputs"], inputs, strict=True)]
    if "compared_with" in run:
        run["compared_with"] = _run_without_folders(run["compared_with"])[0]
    return run, labels


def _labels(inputs: list[tuple[str, str]]) -> _Labels:
    """Only tables are listed by path, and other files by name."""
    labels: _Labels = {}
    for path, digest in dict.fromkeys(inputs):
        name = file_name(path)
        # One workbook may hold both the tables and the register.
        same = (label for (other, its), label in labels.items() if (file_name(other), its) == (path, digest))
        numbered = chain([name], (f"{name} ({number})" for number in count(2)))
        labels[path, digest] = next(chain(same, (label for label in numbered if label not in labels.values())))
    return labels


def _label_of(path: str, labels: _Labels) -> str:
    """For the path of a file that is listed by name, or not at all. Its checksum tells it from its namesakes."""
    name = file_name(path)
    namesakes = {digest: label for (listed, digest), label in labels.items() if listed == name}
    if len(namesakes) > 1 and os.path.isfile(path):  # noqa: PTH113 (never raises)
        return namesakes.get(sha256_of(Path(path)), name)
    return next(iter(namesakes.values()), name)


def _options(options: dict[str, Any], labelled: list[tuple[str, str]]) -> dict[str, Any]:
    """The files that options name are the last of the inputs: the boundaries, the register, and then the zones."""

    def take(name: Any) -> Any:
        at = [at for at, (path, _) in enumerate(labelled) if path == name]
        return labelled.pop(at[-1])[1] if at else name and file_name(name)

    zones = [[take(name), *rest] for name, *rest in reversed(options.get("keep_out") or [])]
    named = {"keep_out": zones[::-1]} | {key: take(options.get(key)) for key in ("farms", "boundaries")}
    return options | {key: value for key, value in named.items() if value}


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _each_text(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_each_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value
