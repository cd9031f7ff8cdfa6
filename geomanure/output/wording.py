"""Headings and stored codes in either language."""

from geomanure.fields import FIELDS
from geomanure.messages import catalogue, say


def word_for(prefix: str, value: str, lang: str) -> str:
    """The message ``<prefix><value>``, or the value itself where there is none."""
    return say(prefix + value, lang) if prefix + value in catalogue() else value


def heading(column: str, lang: str) -> str:
    """Any column's label, with its unit."""
    return FIELDS[column].heading(lang) if column in FIELDS else word_for("heading_", column, lang)
