"""The species, and every item that an inventory can hold. The reader, the joining and ``split`` all go by this."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from geomanure.declared.crops import CROPS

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
# Published totals and parts are rounded apart, so the parts may come to this many times their total.
ROUNDING = 1.01
# Whose animals a head count is of: everyone's, large farms', households' or backyards'.
KEEPERS = ("", "large", "small", "backyard")
# What else a register's column can be, with the kind of its unit.
FARM_ROLES = dict.fromkeys(("stock", "slaughter", "capacity"), "head") | {"land": "area"}
FARM_ROLES |= dict.fromkeys(
    ("farm", "species", "lon", "lat", "facilities", "records", "use", "handed_over", "remark"), ""
)
# A farm with no name to show goes by its cell, such as #B7 or #[Sheet2] B7.
FARM_CELL = r"#(?:\[.*\] )?[A-Z]+\d+"


def family(species: str) -> str:
    """The total that a species belongs to, or the species itself."""
    return PARENT.get(species, species)


def in_tree_order(species: Iterable[str]) -> list[str]:
    """The distinct species, in the order in which every output lists them."""
    return sorted(set(species), key=SPECIES.index)


ItemRole = Literal[
    "heads",
    "tonnes",
    "land",
    "land_mark",
    "herd_mark",
    "spread",
    "large_share",
    "route_share",
    "eggs",
    "crop",
    "other_crop",
    "optional",
    "weight",
]


@dataclass(frozen=True)
class Item:
    """A column of the plain inventory, in head, hectares, tonnes or wholes.

    ``combine`` says what a merger of regions does with it. ``split`` shares out what is summed, and copies the rest.
    ``en`` and ``zh`` are the phrases, split at "|", that name it in a published table. Head counts have none here:
    they are a species and a measure of ``inventory/words/vocabulary.toml``. Eggs and crops have
    words of their own.
    """

    name: str
    dimension: Literal["head", "area", "mass", "share", "yield", "households", "none"]
    role: ItemRole
    combine: Literal["sum", "mean", "min", "max"] = "sum"
    en: str = ""
    zh: str = ""


_ITEMS = (
    *(Item(f"{species}_{measure}", "head", "heads") for species in SPECIES for measure in MEASURES),
    Item("n_t", "mass", "tonnes", en="manure n|manure nitrogen", zh="粪便氮|粪尿氮|粪污氮|畜禽粪便氮|畜禽粪尿氮"),
    Item("p_t", "mass", "tonnes", en="manure p|manure phosphorus", zh="粪便磷|粪尿磷|粪污磷|畜禽粪便磷|畜禽粪尿磷"),
    Item("pig_eq_t", "mass", "tonnes", en="pig manure equivalent", zh="猪粪当量"),
    Item(
        "arable_ha",
        "area",
        "land",
        en="arable|arable land|cultivated land|cultivated area",
        zh="耕地|耕地资源|耕地总资源",
    ),
    Item(
        "agricultural_ha",
        "area",
        "land",
        en="agricultural land|agricultural area|utilised agricultural area|utilized agricultural area|uaa|"
        "land for agriculture use",
        zh="农用地|农业用地",
    ),
    *(Item(f"{species}_large_share", "share", "large_share", "mean") for species in SPECIES),
    *(
        Item(f"{species}_{route}_share", "share", "route_share", "mean")
        for species in SPECIES
        for route in ("pasture", "liquid")
    ),
    Item("raster_coverage", "share", "land_mark", "mean"),
    Item("herd_estimated", "none", "herd_mark", "max"),
    # A split herd may be this many times more or less than its figures.
    Item("herd_spread", "none", "spread", "max"),
    Item("land_estimated", "none", "land_mark", "max"),
    Item(
        "beef_output_t",
        "mass",
        "optional",
        en="beef output|beef production|output of beef",
        zh="牛肉|牛肉产量|牛肉总产量",
    ),
    Item("households", "households", "optional", en="households|rural households", zh="户数|农户数|乡村户数"),
    # A number in any unit, which only `split` uses.
    Item("split_weight", "none", "weight"),
    Item("egg_output_t", "mass", "eggs"),
    *(Item(f"{crop}_output_t", "mass", "crop") for crop in CROPS),
    # Crops with no coefficients of their own, which may leave a region more room.
    Item("other_crop_output_t", "mass", "other_crop"),
    *(Item(f"{crop}_sown_ha", "area", "crop") for crop in CROPS),
    # The smaller of a merger's yields, since too much crop could hide an excess.
    *(Item(f"{crop}_yield_kg_ha", "yield", "crop", "min") for crop in CROPS),
)
ITEMS = {item.name: item for item in _ITEMS}


def items_of(*roles: ItemRole) -> tuple[str, ...]:
    """The names of the items with these roles."""
    return tuple(item.name for item in _ITEMS if item.role in roles)


HEAD_ITEMS = items_of("heads")
TONNE_ITEMS = items_of("tonnes")
HERD_ITEMS = items_of("heads", "tonnes")
# Eggs stand for hens.
HERD_AND_EGG_ITEMS = items_of("heads", "tonnes", "eggs")
CROP_ITEMS = items_of("crop")
LAND_ITEMS = items_of("land")
SHARE_ITEMS = tuple(item.name for item in _ITEMS if item.dimension == "share")
# Yes or no: true of a merger if true of any of its parts.
MARK_ITEMS = tuple(item.name for item in _ITEMS if item.combine == "max" and item.role != "spread")
