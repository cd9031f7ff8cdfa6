"""The command that would repeat a run."""

import os
import re
import shlex
from typing import Any

from geomanure.app.forms import typed_text
from geomanure.app.runs import ANSWERS, KeptRun
from geomanure.declared.options import options_of


def command_lines(run: KeptRun, *, windows: bool = os.name == "nt") -> list[str]:
    """For Command Prompt or a Unix shell: go to the run's folder, and write the same result into ``again``."""
    command = run.record["command"]
    words, flags = ["geomanure", command], []
    for name, value in run.keywords().items():
        option = options_of(command)[name]
        if option.position:
            words += _texts(value)
        elif value is True:
            flags.append(option.flag)
        else:
            for text in [ANSWERS] if name == "answers" else _texts(value):
                flags += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
    lines = (["cd", *(["/d"] if windows else []), str(run.folder)], [*words, *flags, "-o", "again"])
    return [" ".join(_quoted(word, windows) for word in line) for line in lines]


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={typed_text(entry)}" for key, entry in value.items()]
    return list(map(typed_text, value if isinstance(value, list) else [value]))


def _quoted(word: str, windows: bool) -> str:
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if not windows:
        return shlex.quote(word)
    # Backslashes count only before a quote. A percent sign is harmless only outside the quotes, behind a caret.
    parts = (re.sub(r'(\\+)("|$)', r"\1\1\2", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' if part else "" for part in parts)
