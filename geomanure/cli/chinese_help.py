"""The help in Chinese. argparse measures text in characters and breaks it at spaces, so it cannot lay this out."""

import shutil
from collections.abc import Iterator

from geomanure.declared.messages import entries_of
from geomanure.declared.messages.terms import choice_term, placeholders
from geomanure.declared.options import KINDS, Option, declarations, options_of
from geomanure.present.wording import text_width, wrapped

_HELP_COLUMN = 30
_NARROWEST, _WIDEST = 50, 110


def help_word(key: str, lang: str = "zh") -> str:
    """One of the help's own sentences or headings."""
    return entries_of("cli")[f"help_{key}"][lang]


def usage(command: str | None) -> str:
    """One line, with only the arguments that are needed."""
    if command is None:
        return help_word("usage").format(words=placeholders("COMMAND [OPTION]")) + "\n"
    options = options_of(command).values()
    needed = [_written(one) for one in options if one.position]
    needed += [f"{'-o' if one.name == 'output' else one.flag} {_value(one)}" for one in options if one.required]
    return help_word("usage").format(words=" ".join([command, *needed, placeholders("[OPTION]")])) + "\n"


def help_text(command: str | None) -> str:
    """A command's help, or with None the program's."""
    width = min(max(shutil.get_terminal_size().columns - 2, _NARROWEST), _WIDEST)
    purpose = declarations()["commands"][command]["zh"] if command else help_word("purpose")
    sections = _sections(command)
    lengths = [text_width(name) + 4 for entries in sections.values() for name, _ in entries]
    column = min(max(lengths), _HELP_COLUMN, width // 2)
    lines = [usage(command), *wrapped(purpose, width)]
    for heading, entries in sections.items():
        lines += ["", f"{heading}："]
        for name, text in entries:
            lines += _entry(name, text, column, width)
    return "\n".join([*lines, "", *wrapped(help_word("closing" if command else "more"), width), ""])


def _sections(command: str | None) -> dict[str, list[tuple[str, str]]]:
    """Under each heading, the arguments as they are typed, with their help."""
    general, helping = help_word("options"), ("-h, --help", help_word("help"))
    if command is None:
        commands = [(name, purpose["zh"]) for name, purpose in declarations()["commands"].items()]
        lang = options_of("run")["lang"]
        options = [helping, ("--version", help_word("version")), (_written(lang), lang.zh)]
        return {help_word("commands"): commands, general: options}
    positional = help_word("arguments")
    sections = {positional: [], general: [helping]}
    for option in options_of(command).values():
        heading = positional if option.position else declarations()[option.group].get("zh", general)
        sections.setdefault(heading, []).append((_written(option), option.zh))
    return {heading: entries for heading, entries in sections.items() if entries}


def _written(option: Option) -> str:
    if option.position:
        value = _value(option) + "..." * (option.position in ("many", "any"))
        return f"[{value}]" if option.position == "optional" else value
    flags = "-o, " * (option.name == "output") + option.flag
    return flags if KINDS[option.kind].from_text is bool else f"{flags} {_value(option)}"


def _value(option: Option) -> str:
    """What stands for an option's value: its choices, or a placeholder."""
    words = option.metavar.split("|") if option.metavar else option.choices or [option.name.upper()]
    return "|".join(
        choice_term(option.flag, word) if (shown := placeholders(word)) == word else shown for word in words
    )


def _entry(name: str, text: str, column: int, width: int) -> Iterator[str]:
    lead = f"  {name}"
    if text_width(lead) + 2 > column:
        yield lead
        lead = ""
    for line in wrapped(text, width - column):
        yield lead + " " * (column - text_width(lead)) + line
        lead = ""
