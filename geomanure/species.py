"""The species tree, and the items that an inventory can hold."""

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

HEAD_ITEMS = tuple(f"{species}_{measure}" for species in SPECIES for measure in MEASURES)
AMOUNT_ITEMS = ("n_t", "p_t", "pig_eq_t")
LAND_ITEMS = ("arable_ha", "agricultural_ha")
SHARE_ITEMS = (*(f"{species}_large_share" for species in SPECIES), "raster_coverage")
MARK_ITEMS = ("herd_estimated", "land_estimated")
# A number in any unit, which only `split` uses.
WEIGHT_ITEM = "split_weight"
ITEMS = (*HEAD_ITEMS, *AMOUNT_ITEMS, *LAND_ITEMS, *SHARE_ITEMS, *MARK_ITEMS, "beef_output_t", "households", WEIGHT_ITEM)


def family(species: str) -> str:
    """The total that a species belongs to, or the species itself."""
    return PARENT.get(species, species)


def in_tree_order(species: Iterable[str]) -> list[str]:
    """The distinct species, in the order in which every output lists them."""
    return sorted(set(species), key=SPECIES.index)
