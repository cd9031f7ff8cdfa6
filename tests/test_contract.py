"""What the manual shows. ``python -m tests.test_contract`` adds what is new to contract.json, and only adds."""

import inspect
import json
from pathlib import Path

import geomanure as gm
from geomanure.cli import command_parsers
from geomanure.declared.columns import FIELDS
from geomanure.declared.items import ITEMS
from geomanure.workflows.methods import method_names

CONTRACT = Path(__file__).with_name("contract.json")


def parameters(name, function):
    yield f"name {name}"
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"at {position}" if parameter.kind < parameter.KEYWORD_ONLY else "by keyword"
        default = "required" if parameter.default is parameter.empty else f"= {parameter.default!r}"
        if parameter.kind is not parameter.VAR_KEYWORD:
            yield f"parameter {name}({parameter.name}) {place} {default}"


def api():
    for name in gm.__all__:
        member = getattr(gm, name)
        yield from parameters(name, member)
        for attribute, value in vars(member).items() if inspect.isclass(member) else ():
            if isinstance(value, property) and not attribute.startswith("_"):
                yield f"name {name}.{attribute}"
            elif inspect.isfunction(value) and not attribute.startswith("_"):
                yield from parameters(f"{name}.{attribute}", value)


def flags():
    for command, parser in command_parsers().items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"flag {command} {flag}{' required' if action.required else ''}"
                yield from (f"flag {command} {flag} {choice}" for choice in action.choices or ())


def surface():
    return {
        *api(),
        *flags(),
        *(
            f"column {field.name} {field.dtype} {field.unit} as {field.short or field.name}"
            for field in FIELDS.values()
        ),
        *(f"item {item}" for item in ITEMS),
        *(f"method {name}" for name in method_names()),
    }


def pinned():
    return set(json.loads(CONTRACT.read_text(encoding="utf-8")))


def test_nothing_that_was_released_is_gone_or_changed():
    assert sorted(pinned() - surface()) == []


def test_all_that_is_public_is_pinned():
    assert sorted(surface() - pinned()) == [], "run python -m tests.test_contract"


def test_every_flag_has_a_keyword_of_its_name():
    functions = {"run": gm.assess, "query": gm.Result.query, "export": gm.Result.export}
    only_on_a_terminal = {"help", "tables", "result", "output", "format", "lang"}
    missing = []
    for command, parser in command_parsers().items():
        if command not in ("methods", "app"):
            known = dict(inspect.signature(functions.get(command) or getattr(gm, command)).parameters)
            known |= inspect.signature(gm.assess).parameters if "options" in known else {}
            missing += [(command, a.dest) for a in parser._actions if a.dest not in {*known, *only_on_a_terminal}]
    assert missing == []


if __name__ == "__main__":
    entries = sorted(surface() | (pinned() if CONTRACT.exists() else set()))
    CONTRACT.write_text(json.dumps(entries, ensure_ascii=False, indent=0) + "\n", encoding="utf-8", newline="\n")
