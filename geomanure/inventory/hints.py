"""What the caller has said about the tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from geomanure.findings import Finding
from geomanure.inventory.units import dimension_of, parse_unit
from geomanure.inventory.vocabulary import Unit, key_of
from geomanure.items import ITEMS

ROLES = ("code", "name", "parent", "year", "zone", "doubt", "indicator", "unit", "value", "ignore")
DECIMALS = ("point", "comma")


@dataclass(frozen=True)
class Choice:
    """One ``--column``. ``target`` is an item or a role."""

    header: str
    target: str
    unit: Unit | None = None


@dataclass
class Hints:
    is_place: Callable[[str], bool]
    choices: dict[str, Choice] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    decimal: str | None = None
    whole_herd: bool = False
    used: set[str] = field(default_factory=set)

    def choice(self, texts: Iterable[str]) -> Choice | None:
        """The choice for the first of these ways to call a column, which is then marked as used."""
        for key in map(key_of, texts) if self.choices else ():
            if key in self.choices:
                self.used.add(key)
                return self.choices[key]
        return None


def checked_hints(
    is_place: Callable[[str], bool], column: Mapping[str, str], units: dict[str, str | None], decimal: str | None
) -> tuple[Hints, list[Finding]]:
    """Check what was said. ``units`` is by dimension."""
    hints, faults = Hints(cache(is_place), decimal=decimal), []
    if decimal not in (None, *DECIMALS):
        faults.append(Finding("bad_choice", {"option": "--decimal", "value": decimal, "known": list(DECIMALS)}))
        hints.decimal = None
    for dimension, text in units.items():
        if text is not None and (unit := parse_unit(text, dimension)):
            hints.units[dimension] = unit
        elif text is not None:
            faults.append(Finding("bad_unit", {"option": f"--{dimension}-unit", "value": text, "kind": dimension}))
    for header, entry in column.items():
        target, _, text = (part.strip() for part in entry.replace("：", ":").partition(":"))
        target = target.lower()
        unit = parse_unit(text, dimension_of(target), oxide=target == "p_t")
        if target not in (*ITEMS, *ROLES):
            faults.append(Finding("bad_item", {"header": str(header), "value": target, "roles": list(ROLES)}))
            target = "ignore"
        elif text and not unit:
            option = f'--column "{header}={target}:UNIT"'
            faults.append(Finding("bad_unit", {"option": option, "value": text, "kind": dimension_of(target)}))
        hints.choices[key_of(str(header))] = Choice(str(header), target, unit)
    return hints, faults
