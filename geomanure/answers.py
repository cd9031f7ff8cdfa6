"""A user's answers to the reader's questions, and the TOML file that keeps them."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli

from geomanure.declared.findings import Finding, InputError, raise_errors, refusal
from geomanure.declared.options import code_of
from geomanure.file_bytes import decode

EVERY_TEXT = "*"
TEXT_MEANINGS = {"harmless": "无影响", "partial": "不完整"}
# What an answer is about. Another with the same of these answers the same question.
QUESTION_KEYS = ("file", "sheet", "cell", "header", "row", "text")
_SUBJECTS = ("header", "row", "text", "checksum")
_SETTINGS = ("unit", "decimal", "encoding")
_MOST_BYTES = 5_000_000


@dataclass(frozen=True)
class Answer:
    """What a ``header``, a ``row`` or a ``text`` means; with none of those, a sheet's unit, decimal mark or encoding.

    ``file`` and ``sheet`` are names or patterns, and "" stands for all. A ``checksum`` stands for a text, and a
    ``cell`` picks one of several rows of one name. ``place`` says where the answer was given, and is "" for a flag.
    """

    file: str = ""
    sheet: str = ""
    cell: str = ""
    header: str = ""
    row: str = ""
    text: str = ""
    checksum: str = ""
    means: str = ""
    unit: str = ""
    decimal: str = ""
    encoding: str = ""
    place: str = field(default="", compare=False)

    def is_for(self, file: str, sheet: str | None) -> bool:
        """With no ``sheet``, whether it may be for any of the file's."""
        paths = file.replace("\\", "/"), PureWindowsPath(file).name
        of_sheet = sheet is None or _fits(sheet.strip(), self.sheet)
        return of_sheet and any(_fits(path, self.file.replace("\\", "/")) for path in paths)

    @property
    def narrowness(self) -> tuple[int, ...]:
        """Of two answers to one question, the narrower holds."""
        names = (
            0 if not name else 1 if re.search("[*?]", name) else 2 + ("/" in name) for name in (self.file, self.sheet)
        )
        return bool(self.cell and self.row), *names

    def entry(self) -> dict[str, str]:
        """As it stands in a file."""
        return {key: value for key, name in _KEYS.items() if (value := getattr(self, name))}


_KEYS = {"is" if one.name == "means" else one.name: one.name for one in fields(Answer) if one.compare}


def _fits(name: str, pattern: str) -> bool:
    name, pattern = name.casefold(), pattern.casefold()
    return pattern in ("", name) or fnmatchcase(name, pattern.replace("[", "[[]"))


def read_answers(source: Any) -> list[Answer]:
    """From a file, or from a list of its entries. Those left blank are no answers. Raises InputError."""
    if source is None:
        return []
    is_file = isinstance(source, str | os.PathLike)
    name, answers, faults = Path(source).name if is_file else "answers", [], list[Finding]()
    for number, entry in enumerate(entries_in(Path(source)) if is_file else source, start=1):
        answers.append(_checked(entry, f"{name} #{number}", faults))
    raise_errors(faults)
    return [one for one in answers if any(getattr(one, name) for name in ("means", *_SETTINGS))]


def entries_in(path: Path) -> list[Any]:
    """The tables of an answers file, as they stand. Raises InputError."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise refusal("file_too_large", limit_mb=_MOST_BYTES // 10**6)
        content = tomli.loads(decode(path.read_bytes()))
        if content.keys() - {"answer"} or not isinstance(content.get("answer", []), list):
            raise refusal("answers_form", cause=", ".join(content))
        return list(content.get("answer", []))
    except OSError:
        raise refusal("file_missing", str(path)) from None
    except (tomli.TOMLDecodeError, RecursionError) as error:
        raise refusal("answers_form", str(path), cause=str(error)) from None
    except InputError as error:
        raise InputError(replace(fault, place=str(path)) for fault in error.findings) from None


def _checked(entry: Any, place: str, faults: list[Finding]) -> Answer:
    entry = entry if isinstance(entry, Mapping) else {"answer": entry}
    if wrong := [key for key, value in entry.items() if key not in _KEYS or type(value) not in (str, int)]:
        faults.append(Finding("answer_keys", {"keys": wrong, "known": list(_KEYS)}, place))
        return Answer()
    texts: dict[str, Any] = {_KEYS[key]: str(value).strip() for key, value in entry.items()}
    answer = Answer(**texts, place=place)
    subjects = [name for name in _SUBJECTS if getattr(answer, name)]
    settings = [name for name in _SETTINGS if getattr(answer, name) and not (name == "unit" and answer.header)]
    if len(subjects) > 1 or (subjects and settings) or (answer.means and not subjects):
        faults.append(Finding("answer_subject", place=place))
    means, found = answer.means, list[Finding]()
    if answer.header:
        means = code_of("--column", means, found).lower()
    elif (answer.text or answer.checksum) and means:
        means = next((code for code, word in TEXT_MEANINGS.items() if means.lower() in (code, word)), "")
        found += [] if means else [Finding("answer_meaning", {"value": answer.means, "known": list(TEXT_MEANINGS)})]
    decimal = code_of("--decimal", answer.decimal, found)
    faults += [replace(fault, place=place) for fault in found]
    return replace(answer, means=means, decimal=decimal)


def as_toml(entry: Mapping[str, str], comments: list[str]) -> str:
    r"""One entry of a file, under some comments. Users' text stays text.

    >>> print(as_toml({"text": 'a "b"\nc', "is": ""}, ["why\n[[answer]]"]))
    # why [[answer]]
    [[answer]]
    text = "a \"b\"\nc"
    is = ""
    <BLANKLINE>
    """
    lines = ["# " + re.sub(r"[\s\x00-\x1f\x7f]+", " ", comment) for comment in comments]
    pairs = [f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", " ") for key, value in entry.items()]
    return "\n".join([*lines, "[[answer]]", *pairs, ""])
