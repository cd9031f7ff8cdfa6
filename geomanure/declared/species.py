"""The species, which of them are parts of a total, and the measures in which they are counted."""

from collections.abc import Iterable

PARTS: dict[str, tuple[str, ...]] = {
    "pig": (),
    "cattle": ("dairy", "beef", "draft", "buffalo"),
    "sheep_goat": ("sheep", "goat"),
    "poultry": ("layer", "broiler", "duck", "goose"),
    "horse": (),
    "donkey": (),
    "mule": (),
    "camel": (),
    "rabbit": (),
}
PARENT = {part: total for total, parts in PARTS.items() for part in parts}
SPECIES = tuple(species for total, parts in PARTS.items() for species in (total, *parts))
MEASURES = ("stock", "slaughter")


def family(species: str) -> str:
    """The total that a species belongs to, or the species itself."""
    return PARENT.get(species, species)


def in_tree_order(species: Iterable[str]) -> list[str]:
    """The distinct species, in the order in which every output lists them."""
    return sorted(set(species), key=SPECIES.index)
