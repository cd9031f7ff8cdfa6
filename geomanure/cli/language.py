"""Which language a command speaks, known before it starts."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from geomanure.declared.messages import LANGUAGES

_SPELLINGS = {"中文": "zh", "汉语": "zh", "zh-cn": "zh", "zh_cn": "zh", "英文": "en", "英语": "en", "english": "en"}
_MOST_STEPS = 100_000


def language_code(word: str) -> str:
    """``zh`` for 中文, and so on."""
    return _SPELLINGS.get(word.lower(), word.lower())


def asked_language(words: Sequence[str]) -> str | None:
    """The last ``--lang``, wherever it stands. The help and usage errors need it before the arguments are parsed."""
    words = words[: words.index("--")] if "--" in words else words
    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--lang=") else [word])]
    asked = [language_code(value) for flag, value in pairwise(parts) if flag == "--lang"]
    return next((lang for lang in reversed(asked) if lang in LANGUAGES), None)


def language_of_result(arguments: Namespace) -> str | None:
    """That of the result which the command works on, even if it is too damaged to open. ``compare`` goes by B."""
    import sqlite3

    for given in filter(None, (getattr(arguments, name, None) for name in ("result", "b", "a"))):
        path = Path(given, "loads.gpkg") if os.path.isdir(given) else Path(given)  # noqa: PTH112 (never raises)
        with contextlib.suppress(OSError, sqlite3.Error, ValueError, TypeError, KeyError, RecursionError):
            if path.is_file() and (lang := _stored_options(path)["lang"]) in LANGUAGES:
                return str(lang)
    return None


def _stored_options(path: Path) -> Any:
    """SQLite leaves an ``immutable`` file and its journal alone."""
    import json
    import sqlite3
    from urllib.parse import quote

    address = f"file:{quote(os.fsencode(path.absolute()), safe='')}?immutable=1&mode=ro"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
        # A view in a file from elsewhere could run for ever.
        connection.set_progress_handler(lambda: 1, _MOST_STEPS)
        return json.loads(connection.execute("SELECT value FROM run WHERE key = 'options'").fetchone()[0])
