"""Headings and stored codes in either language, and the room that text takes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING

from geomanure.declared.columns import FIELDS
from geomanure.declared.items import PARENT, in_tree_order
from geomanure.declared.messages import catalogue, say

if TYPE_CHECKING:
    import pandas as pd


def word_for(prefix: str, value: str, lang: str) -> str:
    """The message ``<prefix><value>``, or the value itself where there is none."""
    return say(prefix + value, lang) if prefix + value in catalogue() else value


def heading(column: str, lang: str) -> str:
    """Any column's label, with its unit."""
    return FIELDS[column].heading(lang) if column in FIELDS else word_for("heading_", column, lang)


def region_names(rows: pd.DataFrame, lang: str) -> pd.Series:
    """Each row's name in English if that is asked for and given, else as stored, else its code."""
    names = rows["code"]
    for column in ("name", "name_en") if lang == "en" and "name_en" in rows else ("name",):
        names = rows[column].where(rows[column].notna() & (rows[column] != ""), names)
    return names


def species_labels(species_present: Iterable[str], lang: str) -> dict[str, str]:
    """The label of each species that is listed, in the order of the species tree.

    ``by_species`` holds under a total's code only what its parts leave of it. So beside ``dairy``, ``cattle`` is
    "other cattle". Pass the species of all rows that the table or legend covers, such as ``by_species["species"]``.
    """
    listed = in_tree_order(species_present)
    split = {PARENT.get(name) for name in listed}
    return {name: say(f"other_{name}" if name in split else f"species_{name}", lang) for name in listed}


def text_width(text: str) -> int:
    """In Latin letters: a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


@lru_cache(maxsize=1024)
def wrapped(text: str, width: float) -> tuple[str, ...]:
    """A text's lines. It breaks at spaces, in a very long word, and in Chinese anywhere but at a bracket or a stop."""
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0
        words = re.findall(r"[（“]?(?:[!-~–]{1,40}|.)[）、，。：；”]* ?", paragraph)
        for word in words if text_width(paragraph) > width else [paragraph]:
            size = text_width(word)
            if line and used + size - word.endswith(" ") > width:
                lines.append(line.rstrip())
                line, used = "", 0
            line, used = line + word, used + size
        lines.append(line)
    return tuple(lines)


def capitalised(text: str) -> str:
    """Unlike ``str.capitalize``, it leaves NH3 and Shanxi further on as they are."""
    return text[:1].upper() + text[1:]
