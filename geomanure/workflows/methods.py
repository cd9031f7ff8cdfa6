"""Loading and copying methods."""

import json
import re
from pathlib import Path

from geomanure.declared.findings import refusal
from geomanure.declared.options import PathLike
from geomanure.installed import shipped
from geomanure.model.method import Method
from geomanure.store.staging import staged
from geomanure.survey.method_files import method_folder, method_names, read_method, settings_text

__all__ = ["copy_method", "load_method", "method_names"]


def load_method(method: PathLike | Method = "li2019") -> Method:
    """A shipped method by its name, or a user's own from its folder. Raises InputError with the file and row.

    >>> method = load_method("li2019")
    >>> method.settings["limits"]["n_kg_ha"]
    170
    """
    return read_method(method)


def copy_method(method: PathLike, target: PathLike) -> Path:
    """Write a method's folder for editing, under the new folder's name. Its CSVs get the BOM that Excel needs."""
    source, target = method_folder(method), Path(target)
    load_method(source)
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise refusal("method_copy_exists", str(target))
    name = json.dumps(target.resolve().name, ensure_ascii=False)
    with staged(target, for_editing=True) as scratch:
        settings = re.sub(r"(?m)^name\s*=.*$", lambda _: f"name = {name}", settings_text(source), count=1)
        (scratch / "method.toml").write_text(settings, encoding="utf-8", newline="")
        for path in source.glob("*.csv"):
            data = path.read_bytes()
            (scratch / path.name).write_bytes(
                b"\xef\xbb\xbf" + data if source.parent == shipped("coefficients") else data
            )
    return target
