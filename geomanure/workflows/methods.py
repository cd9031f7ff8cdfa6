"""Finding, loading and copying method folders."""

import json
import os
import re
import tomllib
from functools import cache
from pathlib import Path

from geomanure.findings import refusal
from geomanure.installed import shipped
from geomanure.inventory.containers import read_sheets
from geomanure.model.method import Method
from geomanure.model.method_folder import check_method
from geomanure.model.method_tables import TABLES
from geomanure.output.staging import staged
from geomanure.species import PARTS


def method_names() -> list[str]:
    """The shipped methods."""
    return sorted(path.parent.name for path in shipped("coefficients").glob("*/method.toml"))


def _folder(method: str | os.PathLike[str]) -> Path:
    if method in method_names():
        return shipped("coefficients") / method
    path = Path(method)
    folder = path.parent if path.name == "method.toml" else path
    if not (folder / "method.toml").is_file():
        raise refusal("method_unknown", value=str(method), known=method_names())
    return folder


def _settings_text(folder: Path) -> str:
    data = (folder / "method.toml").read_bytes()
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # What Notepad on a Chinese Windows calls Unicode, and ANSI.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "gb18030", errors="replace")


def load_method(method: str | os.PathLike[str] | Method = "li2019") -> Method:
    """A shipped method by its name, or a user's own from its folder. Raises InputError with the file and row.

    >>> method = load_method("li2019")
    >>> method.settings["limits"]["n_kg_ha"]
    170
    """
    if isinstance(method, Method):
        return method
    folder = _folder(method)
    try:
        settings = tomllib.loads(_settings_text(folder))
    except tomllib.TOMLDecodeError as error:
        raise refusal("method_toml", str(folder / "method.toml"), cause=str(error)) from None
    paths = {name: folder / f"{name}.csv" for name in TABLES}
    return check_method(settings, {name: _grid(path) for name, path in paths.items() if path.exists()}, folder)


def _grid(path: Path) -> list[list[str]]:
    return [[str(cell).strip() for cell in line] for line in read_sheets(path)[0].cells]


@cache
def methods_for(item: str) -> list[str]:
    """The shipped methods that can count a species from this measure alone, as in ``pig_stock``."""
    species, _, measure = item.rpartition("_")
    leaf = (PARTS.get(species) or (species,))[0]
    rules = {name: load_method(name).rule(leaf) for name in method_names()}
    return [
        name for name, rule in rules.items() if rule and measure in rule.days and (rule.either or len(rule.days) == 1)
    ]


def copy_method(method: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Write a method's folder for editing, under the new folder's name. Its CSVs get the BOM that Excel needs."""
    source, target = _folder(method), Path(target)
    load_method(source)
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise refusal("method_copy_exists", str(target))
    name = json.dumps(target.resolve().name, ensure_ascii=False)
    with staged(target) as scratch:
        settings = re.sub(r"(?m)^name\s*=.*$", lambda _: f"name = {name}", _settings_text(source), count=1)
        (scratch / "method.toml").write_text(settings, encoding="utf-8", newline="")
        for path in source.glob("*.csv"):
            data = path.read_bytes()
            (scratch / path.name).write_bytes(
                b"\xef\xbb\xbf" + data if source.parent == shipped("coefficients") else data
            )
    return target
