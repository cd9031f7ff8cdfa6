"""The check of method.toml. It is read as data, and nothing in it is ever run."""

from collections.abc import Iterable, Iterator
from typing import Any

from geomanure.fields import LOADS_COLUMNS, scale_of
from geomanure.findings import Finding
from geomanure.model.method_tables import number
from geomanure.model.rules import RULE_KINDS
from geomanure.species import MEASURES, PARTS, SPECIES

_TEXTS = ("name", "title_en", "title_zh", "citation", "field")
_CONSTANTS = {
    "limits": {"n_kg_ha": "positive", "p_kg_ha": "positive"},
    "plausible": {"n_kg_ha": "positive"},
    "alarm": {"pig_eq_t_ha": "positive"},
    "water": {"loss_share": "share"},
    "energy": {"natural_gas_m3_per_m3": "number", "coal_kg_per_m3": "number"},
}
_SECTIONS = ("rules", "unsplit", "stand_ins", *_CONSTANTS)
_NEEDED = ("name", "required", "rules", "limits", "plausible")


def settings_faults(settings: dict[str, Any], file: str) -> list[Finding]:
    """All that is wrong with the settings on their own."""
    forms = dict.fromkeys(_TEXTS, str) | dict.fromkeys(_SECTIONS, dict) | {"required": list}
    faults = [
        *_choices("key", settings, forms, file),
        *(Finding("method_key_missing", {"key": key}, file) for key in _NEEDED if not settings.get(key)),
        *(
            Finding("method_key_form", {"key": key}, file)
            for key, form in forms.items()
            if key in settings and not isinstance(settings[key], form)
        ),
    ]
    if any(fault.code == "method_key_form" for fault in faults):
        return faults
    rules, stand_ins = settings.get("rules", {}), settings.get("stand_ins", {})
    return [
        *faults,
        *_choices("field", [settings.get("field", "status")], filter(scale_of, LOADS_COLUMNS), file),
        *_choices("required", settings.get("required", []), SPECIES, file),
        *_choices("[rules]", rules, SPECIES, file),
        *_choices("[rules]", rules.values(), RULE_KINDS, file),
        *_choices("[stand_ins]", [*stand_ins, *stand_ins.values()], SPECIES, file),
        *_unsplit_faults(settings.get("unsplit", {}), file),
        *(fault for name in _CONSTANTS if name in settings for fault in _constant_faults(name, settings[name], file)),
    ]


def _choices(option: str, values: Iterable[object], known: Iterable[str], file: str) -> Iterator[Finding]:
    known = list(known)
    for value in values:
        if value not in known:
            yield Finding("bad_choice", {"option": option, "value": str(value), "known": known}, file)


def _unsplit_faults(unsplit: dict[str, Any], file: str) -> Iterator[Finding]:
    yield from _choices("[unsplit]", unsplit, [total for total, parts in PARTS.items() if parts], file)
    for total, targets in unsplit.items():
        well_formed = isinstance(targets, dict) and sorted(targets) == sorted(MEASURES)
        if well_formed and all(isinstance(parts, list) and parts for parts in targets.values()):
            named = [part for parts in targets.values() for part in parts]
            yield from _choices(f"[unsplit.{total}]", named, PARTS.get(total, ()), file)
        else:
            yield Finding("method_key_form", {"key": f"unsplit.{total}"}, file)


def _constant_faults(name: str, section: dict[str, Any], file: str) -> Iterator[Finding]:
    kinds = _CONSTANTS[name]
    yield from _choices(f"[{name}]", section, [*kinds, "source"], file)
    if not (isinstance(section.get("source"), str) and section["source"].strip()):
        yield Finding("method_key_missing", {"key": f"{name}.source"}, file)
    for key, kind in kinds.items():
        if key not in section:
            yield Finding("method_key_missing", {"key": f"{name}.{key}"}, file)
        elif isinstance(section[key], str) or number(section[key], kind) is None:
            yield Finding("bad_number", {"option": f"{name}.{key}", "value": str(section[key]), "wanted": kind}, file)
