"""The groups of animals, and the words for crops and eggs: which subject holds which."""

import re

from geomanure.declared.crops import CROPS, parts_of
from geomanure.declared.items import PARENT, SPECIES, family

ANIMAL_GROUPS = {
    "livestock": {*SPECIES, "large_animals"},
    "large_animals": {"cattle", "horse", "donkey", "mule", "camel"},
}
# In this order, since 单位面积产量 holds 产量 and 面积.
CROP_MEASURES = {
    "yield_kg_ha": r"单位面积产量|单产|每?(?:亩|公顷)产量?|(?:output|yield)s? per (?:hectare|mu|unit area)|yields?",
    "sown_ha": r"(?:播种|种植|收获)?面积|(?:sown|planted|harvested) areas?|areas? (?:sown|planted|harvested)",
    "output_t": r"总?产量|总产|outputs?|production",
}
CROP_NAMES = {name: crop for crop, names in CROPS.items() for name in f"{names.zh}|{names.en}".split("|")}
EGG_ITEM = "egg_output_t"
EGGS = {
    "egg": "禽蛋|蛋类|poultry eggs|eggs|egg|eggs primary",
    "hen_egg": "鸡蛋|hen eggs|chicken eggs|hen eggs shell fresh",
    "other_egg": "鸭蛋|鹅蛋|鸭鹅蛋|鹌鹑蛋|鸽蛋|水禽蛋|其他禽蛋|其它禽蛋|其他蛋|其它蛋|其他蛋类|其它蛋类|"
    "duck eggs|goose eggs|quail eggs|other eggs|other poultry eggs|eggs from other birds shell fresh n e c",
}
# Crops with no item of their own, by the total that holds them. Nothing holds those under "".
_KINDS_BY_TOTAL = {
    "grain": "夏收粮食|秋收粮食|夏粮|秋粮|杂粮|summer grain|autumn grain",
    "cereal": "谷子|高粱|大麦|青稞|燕麦|莜麦|荞麦|糜子|其他谷物|其它谷物|"
    "millet|sorghum|barley|oats|rye|buckwheat|other cereals",
    "rice": "早稻|中稻|晚稻|中稻和一季晚稻|双季晚稻|early rice|late rice",
    "wheat": "冬小麦|春小麦|winter wheat|spring wheat",
    "maize": "春玉米|夏玉米",
    "pulse": "绿豆|红小豆|蚕豆|豌豆|杂豆|peas|mung beans",
    "tuber": "马铃薯|土豆|甘薯|红薯|木薯|potatoes|sweet potatoes|cassava",
    "oilseed": "芝麻|葵花籽|向日葵|胡麻籽|胡麻|sesame|sunflower|sunflower seed|linseed",
    "tobacco": "烤烟|flue cured tobacco",
    "tea": "红茶|绿茶|乌龙茶|black tea|green tea",
    "vegetable": "食用菌|叶菜类|白菜类|瓜菜类|根茎类|茄果类|葱蒜类|菜用豆类|白菜|番茄|西红柿|黄瓜|辣椒|大蒜|"
    "tomatoes|cabbages|mushrooms",
    "fruit": "园林水果|苹果|梨|桃|杏|柑桔|柑橘|香蕉|葡萄|菠萝|荔枝|龙眼|猕猴桃|樱桃|红枣|柿子|其他水果|"
    "apples|pears|peaches|citrus|oranges|bananas|grapes",
    "melon": "西瓜|甜瓜|草莓|watermelons|strawberries",
    "": "麻类|黄红麻|苎麻|亚麻|药材|中药材|中草药材|核桃|板栗|花椒|坚果|食用坚果|青饲料|苜蓿|"
    "walnuts|nuts|hemp|flax|alfalfa",
}
CROP_KINDS = {name: total for total, names in _KINDS_BY_TOTAL.items() for name in names.split("|")}
CROP_NAME = re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(CROP_NAMES, key=len, reverse=True))})(?![a-z])")


def covers(outer: str, inner: str) -> bool:
    """Whether a subject is another, or holds it."""
    return outer in (inner, PARENT.get(inner)) or family(inner) in ANIMAL_GROUPS.get(outer, ())


def narrowest(subjects: set[str]) -> set[str]:
    if subjects >= {"sheep", "goat"}:
        subjects = subjects - {"sheep", "goat"} | {"sheep_goat"}
    return {outer for outer in subjects if not any(covers(outer, inner) for inner in subjects - {outer})}


def crops_in(text: str) -> set[str]:
    """The crops that a text in lower case names, with those that they hold.

    >>> sorted(crops_in("豆类 and cotton"))
    ['cotton', 'pulse', 'soybean']
    """
    crops = {CROP_NAMES[name] for name in CROP_NAME.findall(text)}
    for crop in CROPS:
        if crop in crops:
            crops.update(parts_of(crop))
    return crops
