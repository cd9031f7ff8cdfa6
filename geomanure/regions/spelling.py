"""The ways in which one place's name or code gets written."""

import re
import unicodedata
from decimal import Decimal

from geomanure.decoding import without_radicals

_PEOPLES = (
    "蒙古|回|藏|维吾尔|苗|彝|壮|布依|朝鲜|满|侗|瑶|白|土家|哈尼|哈萨克|傣|黎|傈僳|佤|畲|拉祜|水|东乡|纳西|景颇|"
    "柯尔克孜|土|达斡尔|仫佬|羌|布朗|撒拉|毛南|毛难|仡佬|锡伯|普米|塔吉克|怒|保安|裕固|独龙|各"
)
_AUTONOMOUS = re.compile(rf"(.{{2,}}?)族?(?:(?:{_PEOPLES})族?)*(?:自治|(?<=族))([区州县旗])")
_ORDINARY = re.compile(r"(.{2,}?)(特别行政区|行政委员会|地区|特区|新区|矿区|街道|[省市盟州区县旗镇乡村])")
# 井陉 alone is the county beside the mining district.
_IRREGULAR = {"内蒙古自治区": ("内蒙古", "区"), "神农架林区": ("神农架", "林区"), "井陉矿区": ("井陉矿", "区")}

# The last character of the Chinese names that each English or pinyin ending can follow.
_ENDINGS = {
    "省": "province sheng prov",
    "市": "city shi municipality prefecture",
    "州": "autonomousprefecture prefecture zizhizhou zhou ap",
    "盟": "league meng prefecture",
    "县": "county xian autonomouscounty zizhixian",
    "旗": "banner qi autonomousbanner zizhiqi county",
    "区": "district qu newarea newdistrict xinqu miningdistrict kuangqu forestrydistrict forestdistrict linqu tequ "
    "prefecture diqu region area autonomousregion zizhiqu ar province sar specialadministrativeregion",
}
_KINDS = {
    ending: tuple(kind for kind, endings in _ENDINGS.items() if ending in endings.split())
    for ending in " ".join(_ENDINGS.values()).split()
}
# The peoples in a name such as "Yanbian Korean Autonomous Prefecture".
_ENGLISH_PEOPLES = re.compile(
    r"(?:[ ,&-]+(?:and|zhuang|u[iy]gh?ur|weiwuer|hui|tibetan|zang|korean|chaoxian|mongol(?:ian)?|menggu|manchu|man|"
    r"tujia|miao|yi|bai|dai|dong|yao|li|she|hani|qiang|bo?uy[ei]+|jingpo|lisu|kazakh?|k[iy]rg[hiy]+z|naxi|lahu|va|wa|"
    r"tu|salar|daur|tajik|xibe|yugur|gelao|mulao|maonan|shui|nationality)(?: ?zu)?)+(?= +(?:autonomous|zizhi|a\.[pr]))",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d{1,15}(\.0*)?|\d{1,3}(,\d{3})+|\d(\.\d+)?e\+?\d\d?", re.ASCII)


def split_suffix(name: str) -> tuple[str, str]:
    """A full Chinese name as its short name and its kind. A name of two characters has no shorter one.

    >>> split_suffix("延边朝鲜族自治州"), split_suffix("太原市"), split_suffix("祁县")
    (('延边', '州'), ('太原', '市'), ('祁县', ''))
    """
    found = (("自治" in name or "族" in name) and _AUTONOMOUS.fullmatch(name)) or _ORDINARY.fullmatch(name)
    return _IRREGULAR.get(name) or ((found[1], found[2]) if found else (name, ""))


def short_forms(name: str) -> set[str]:
    """A Chinese name and what it is shortened to. The kind is dropped but never changed: 长治县 is not 长治市.

    >>> sorted(short_forms("延边朝鲜族自治州"))
    ['延边', '延边州', '延边朝鲜族', '延边朝鲜族州', '延边朝鲜族自治州', '延边自治州']
    """
    short, kind = split_suffix(name)
    forms = {name, short, short + kind}
    if "自治" in name:
        forms |= {f"{short}自治{kind}", name.replace("自治", ""), name.partition("自治")[0]}
    if kind in ("新区", "矿区", "林区", "特区"):
        forms |= {name[:-1]}
    return forms


def english_stems(text: str) -> list[tuple[str, tuple[str, ...]]]:
    """Each way to read a Latin name as a folded stem and the last characters that its Chinese name may have.

    >>> english_stems("Changzhi County")
    [('changzhicounty', ('',)), ('changzhi', ('县', '旗'))]
    """
    key = fold(re.sub("(?i)(?<=[ln])ü", "v", _ENGLISH_PEOPLES.sub("", text)))
    endings = filter(key.endswith, _KINDS)
    return [(key, ("",)), *((key.removesuffix(ending), _KINDS[ending]) for ending in endings if ending != key)]


def fold(text: str) -> str:
    """Text without case, accents, spaces and punctuation, except that 1-2 stays apart from 12.

    >>> fold("Lü-liang"), fold("太　原 市")
    ('luliang', '太原市')
    """
    text = unicodedata.normalize("NFKD", without_radicals(text)).casefold().replace("街道办事处", "街道")
    return text if text.isalnum() else re.sub(r"(?<!\d)[\W_]+|[\W_]+(?![\W_]*\d)", "", text)


def plain_code(text: str) -> str:
    """A code without what spreadsheets do to it: case, leading zeros, separators, decimals and exponents.

    >>> plain_code("01001"), plain_code("140100.0"), plain_code("1.401E+11")
    ('1001', '140100', '140100000000')
    """
    if text.isascii() and text.isdecimal() and text[0] != "0":
        return text
    code = "".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("'\"=\ufeff\u200b")
    if _NUMBER.fullmatch(code) and (number := Decimal(code.replace(",", ""))) == int(number):
        return str(int(number))
    return code


def six_digits(text: str) -> str:
    """The GB/T 2260 form of a code of 2, 4, 6, 9 or 12 digits; "" for a township's code or anything else.

    >>> [six_digits(code) for code in ("14", "1401", "140105000000", "156140105", "140105001")]
    ['140000', '140100', '140105', '140105', '']
    """
    code = plain_code(text)
    # Tianditu puts China's ISO number first.
    code = code[3:] if len(code) == 9 and code.startswith("156") else code
    return (
        code[:6].ljust(6, "0") if code.isdecimal() and len(code) in (2, 4, 6, 9, 12) and not code[6:].strip("0") else ""
    )
