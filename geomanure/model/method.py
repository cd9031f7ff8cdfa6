"""A method: rules that turn head counts into animal-days, and coefficients that turn those into amounts."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from geomanure.species import PARENT, PARTS

YEAR_DAYS = 365


@dataclass(frozen=True)
class Rule:
    """Animal-days per head of each measure. All measures are added, or with ``either`` the first that is given."""

    days: dict[str, float]
    either: bool = False


@dataclass(frozen=True)
class Method:
    """A loaded method folder.

    ``settings`` is method.toml, and ``tables`` its CSV files by name, as checked rows. ``per_day`` has, for each zone
    ("" for none), the amounts that one animal of each species makes in a day.
    """

    settings: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    rules: dict[str, Rule]
    per_day: dict[str, pd.DataFrame]

    @property
    def name(self) -> str:
        """The name that results carry."""
        return str(self.settings["name"])

    @property
    def zones(self) -> list[str]:
        """The zones that coefficients may differ by."""
        return [zone for zone in self.per_day if zone]

    @property
    def required_items(self) -> list[str]:
        """The head counts that make an inventory whole."""
        return [item for species in self.settings["required"] for item in self.items_for(species)]

    def items_for(self, species: str) -> list[str]:
        """The head counts that the species is counted from; of a choice, the preferred one."""
        rule = self.rule(species)
        if rule is None:
            return [item for part in PARTS.get(species, ()) for item in self.items_for(part)]
        return [f"{species}_{measure}" for measure in list(rule.days)[: 1 if rule.either else None]]

    def constant(self, section: str, key: str) -> float:
        """A number of method.toml, or NaN where the method has none, so that what follows from it is null."""
        return float(self.settings.get(section, {}).get(key, "nan"))

    def rule(self, species: str) -> Rule | None:
        """The species' rule, or its parent's; None if the method cannot count it."""
        if species not in next(iter(self.per_day.values())).index:
            return None
        return self.rules.get(species) or self.rules.get(PARENT.get(species, ""))

    def alike(self, one: str, other: str) -> bool:
        """Whether a head of either species comes to the same amounts."""
        if self.rule(one) is None or self.rule(one) != self.rule(other):
            return False
        return all(table.loc[one].equals(table.loc[other]) for table in self.per_day.values())

    def in_full(self) -> dict[str, Any]:
        """The method as JSON values, from which it can be built again."""
        return {"settings": self.settings, "tables": self.tables}

    def __repr__(self) -> str:
        return f"<Method {self.name}>"
