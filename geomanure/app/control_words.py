"""What the app calls options, choices and commands: by its controls' labels, where a terminal has flags."""

import re
from typing import Any

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import Front, catalogue, item_label, say, use_front
from geomanure.declared.messages.terms import term

# Where a choice has no label of the app's own, the prefix of the message that names it.
_NAMED_BY = {"level": "level_", "land": "land_", "status": "status_", "nutrient": "nutrient_"}
_OF_SPECIES = ("assume_none", "scale", "large_share")


class AppFront(Front):
    """A remedy's controls stand beside it, so the flags to type are left out."""

    def option(self, flag: str, value: str, form: str, lang: str) -> str:
        name = "output" if flag == "-o" else flag.removeprefix("--").replace("-", "_")
        label, chosen = option_label(name, lang), _value_in_words(name, value.strip('"'), lang)
        return f"“{say('app_labelled', lang, label=label, value=chosen) if chosen else label}”"

    def command(self, words: str, lang: str) -> str:
        name = words.split()[0]
        key = f"app_command_{name}"
        return say(key, lang) if key in catalogue() else say("app_elsewhere", lang, command=name)

    def to_type(self, flags: list[str], lang: str) -> str:
        return ""

    def spaced(self, text: str, lang: str) -> str:
        return re.sub(r"(?<=[一-鿿，。；]) (?=“)|(?<=”) (?=[一-鿿])", "", text) if lang == "zh" else text


def adopt_app_words() -> None:
    """Word this process's messages so, and so also the notes, maps and reports that it writes."""
    use_front(AppFront())


def _value_in_words(name: str, value: str, lang: str) -> str:
    """Of a pair such as HEADER=ignore only the choice is left, and of a mere form nothing."""
    if "=" not in value:
        return choice_label(name, value, lang)
    chosen = value.rpartition("=")[2]
    return meaning_label(chosen, lang) if name == "column" and f"app_item_{chosen}" in catalogue() else ""


def option_label(name: str, lang: str, command: str = "") -> str:
    """A control's short label. An option that the app does not have goes by its name."""
    keys = (f"app_option_{command}_{name}", f"app_option_{name}")
    return next((say(key, lang) for key in keys if key in catalogue()), name.replace("_", " "))


def choice_label(name: str, value: Any, lang: str) -> str:
    """What a list calls one of an option's values."""
    prefix = "species_" if name in _OF_SPECIES else _NAMED_BY.get(name, "app_choice_")
    for key in (f"app_choice_{name}_{value}", f"{prefix}{value}"):
        if key in catalogue():
            return say(key, lang)
    if name == "zone" and lang == "zh":
        return term("zone", value)
    return FIELDS[value].heading(lang) if name == "field" and value in FIELDS else str(value)


def meaning_label(item: str, lang: str) -> str:
    """What a column can hold: an item of the inventory, or a role such as ``year``."""
    return say(f"app_item_{item}", lang) if f"app_item_{item}" in catalogue() else item_label(item, lang)
