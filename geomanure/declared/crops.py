"""The crops that an inventory can hold, which of them are parts of a total, and what tables call them."""

from collections.abc import Iterable
from typing import NamedTuple


class Crop(NamedTuple):
    """``en`` and ``zh`` are its names, split at "|". Outputs use the first."""

    parent: str
    en: str
    zh: str


# A total stands before its parts.
CROPS = {
    "grain": Crop("", "grain|grains|grain crops|food grain", "粮食|粮食作物|粮"),
    "cereal": Crop("grain", "cereals|cereal", "谷物"),
    "rice": Crop("cereal", "rice|paddy rice|rice paddy|paddy", "稻谷|水稻"),
    "wheat": Crop("cereal", "wheat", "小麦"),
    "maize": Crop("cereal", "maize|corn|maize corn", "玉米"),
    "pulse": Crop("grain", "pulses|pulse|beans|legumes", "豆类"),
    "soybean": Crop("pulse", "soybeans|soybean|soya beans|soja|soy", "大豆|黄豆"),
    "tuber": Crop("grain", "tubers|tuber|roots and tubers", "薯类"),
    "oilseed": Crop("", "oilseeds|oilseed|oil bearing crops|oil crops", "油料|油料作物"),
    "peanut": Crop("oilseed", "peanuts|peanut|groundnuts", "花生"),
    "rapeseed": Crop("oilseed", "rapeseed|rapeseeds|rape seed|canola", "油菜籽|油菜"),
    "cotton": Crop("", "cotton|cotton lint", "棉花|皮棉"),
    "sugar_crop": Crop("", "sugar crops|sugar crop", "糖料|糖料作物"),
    "sugarcane": Crop("sugar_crop", "sugarcane|sugar cane", "甘蔗"),
    "sugar_beet": Crop("sugar_crop", "sugar beet|sugar beets|beetroots|sugarbeets", "甜菜"),
    "tobacco": Crop("", "tobacco", "烟叶|烟草"),
    "tea": Crop("", "tea", "茶叶|茶"),
    "vegetable": Crop("", "vegetables|vegetable", "蔬菜|蔬菜及食用菌|蔬菜和食用菌"),
    "fruit": Crop("", "fruit|fruits", "水果"),
    "melon": Crop("fruit", "melons|melon", "瓜果类|瓜果"),
}
# Without a figure for one of these, too little of a harvest is known to judge by.
STAPLES = ("grain", "cereal", "rice", "wheat", "maize")


def parts_of(crop: str) -> list[str]:
    """The crops that a total holds directly."""
    return [name for name, part in CROPS.items() if part.parent == crop]


def crop_name(crop: str, lang: str) -> str:
    """What outputs call a crop."""
    return (CROPS[crop].zh if lang == "zh" else CROPS[crop].en).partition("|")[0]


def in_crop_order(crops: Iterable[str]) -> list[str]:
    """The distinct crops, in the order in which every output lists them."""
    named = set(crops)
    return [crop for crop in CROPS if crop in named]
