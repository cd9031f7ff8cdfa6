"""The ways in which a place's name or code is written, and the rows that are no place, such as totals."""

import re
import unicodedata
from decimal import Decimal
from enum import Enum

from geomanure.file_bytes import without_radicals
from geomanure.township_names import with_plain_street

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
    text = unicodedata.normalize("NFKD", without_radicals(text)).casefold()
    text = with_plain_street(text) if "办" in text else text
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


SUM = "(?:合计|总计|小计|总数|总和|汇总|总量|共计)"


class Word(Enum):
    """Each kind of row, as the pattern of its folded text."""

    NATION = (
        f"(?:全国|中国|中国大陆|中国内地|大陆|中华人民共和国|31个?省[市区份自治直辖]*){SUM}?"
        "|(?:total)?(?:mainland|pr|peoplesrepublicof|all)?china(?:mainland|total)?"
        "|national(?:total)?|nationwide|wholecountry"
    )
    PROVINCE = f"(?:全省|全疆|全自治区){SUM}?|省{SUM}|(?:provincial|province)total|(?:whole|entire|all)province"
    PREFECTURE = f"全(?:市|州|盟|地区){SUM}?|[市州盟]{SUM}|(?:city|municipal)total|(?:whole|entire)city"
    AREA = f"全[区县旗]{SUM}?|[区县旗]{SUM}|regionaltotal|(?:whole|entire)(?:region|county)"
    SUBTOTAL = "小计|subtotal"
    TOTAL = f"(?:各?(?:地区|地方|地市|市州|市县|县市|区县|县区|市|省)|总)?{SUM}|(?:grand)?total|sum"
    DISTRICTS = f"(?:市辖区|市区|辖区|中心城区|主城区|城区(?={SUM})){SUM}?|urban(?:area|districts?)|(?:city)?districts"
    SEAT = f"[市州盟]本级{SUM}?"
    DIRECT = f"(?:省|自治区)直[辖管](?:县级)?(?:行政)?(?:区划|单位|县市?|市)?{SUM}?"
    ILI = f"(?:伊犁州?|州)直(?:属(?:县市?)?)?{SUM}?|countiescitiesdirect(?:ly)?underiliprefecture"
    GROUP = (
        "(?:[东中西南北]部|中西部|东北|西北|西南|东南|中南|华[北东中南]|[苏皖鲁豫陕粤桂闽浙赣湘鄂川晋冀辽][东南西北中]{1,2}"
        "|关中|[南北东]疆|[东西]翼|珠三角|珠江三角洲|长三角|长江三角洲|京津冀|长江经济带|长江中下游|黄淮海|沿海|南方|北方"
        f"|山区|丘陵区|平原区|农区|牧区|半农半牧区|民族地区|粮食主[产销]区|郊县|市辖县|县|县市)(?:地区|区域)?{SUM}?"
        "|(?:eastern|central|middle|western|northeastern)(?:region|china|area)"
    )
    NO_POLYGON = (
        ".*(?:开发区|高新区|经开区|经济区|园区|示范区|管理区|实验区|试验区|保税区|保税港区|工业区|风景区|名胜区|度假区|旅游区"
        "|[集聚]{2}区|新区|管委会|农垦|垦区|农场|林场|牧场|森工|总局|developmentzone|corps)|.*兵团.*|(?:省|市|州|区)[直属]"
        "(?:单位)?|省本级|其[他它](?:地区)?|不分地区|加格达奇区?|松岭区?|新林区?|呼中区?|[东西南中]沙群岛.*|和[安康]县|岑岭县|xpcc"
    )


_PATTERNS = re.compile("|".join(f"(?P<{word.name}>{word.value})" for word in Word))


def word_of(text: str) -> Word | None:
    """The kind of row that this text heads, if it is one of these.

    >>> word_of("全 省").name, word_of("China, mainland").name, word_of("地区")
    ('PROVINCE', 'NATION', None)
    """
    found = _PATTERNS.fullmatch(fold(text))
    return Word[found.lastgroup] if found and found.lastgroup else None
