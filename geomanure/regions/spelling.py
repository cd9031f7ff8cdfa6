"""The ways in which one place's name or code gets written."""

import re
import unicodedata

_PEOPLES = (
    "蒙古|回|藏|维吾尔|苗|彝|壮|布依|朝鲜|满|侗|瑶|白|土家|哈尼|哈萨克|傣|黎|傈僳|佤|畲|拉祜|水|东乡|纳西|景颇|"
    "柯尔克孜|土|达斡尔|仫佬|羌|布朗|撒拉|毛南|毛难|仡佬|锡伯|普米|塔吉克|怒|保安|裕固|独龙|各"
)
_AUTONOMOUS = re.compile(rf"(.{{2,}}?)族?(?:(?:{_PEOPLES})族?)*(?:自治|(?<=族))([区州县旗])")
_ORDINARY = re.compile(r"(.{2,}?)(特别行政区|行政委员会|地区|林区|特区|新区|矿区|[省市盟州区县旗])")


def split_suffix(name: str) -> tuple[str, str]:
    """A full Chinese name as its short name and its kind. A name of two characters has no shorter one.

    >>> split_suffix("延边朝鲜族自治州"), split_suffix("太原市"), split_suffix("祁县")
    (('延边', '州'), ('太原', '市'), ('祁县', ''))
    """
    if name == "内蒙古自治区":
        return "内蒙古", "区"
    found = _AUTONOMOUS.fullmatch(name) or _ORDINARY.fullmatch(name)
    return (found[1], found[2]) if found else (name, "")


def fold(text: str) -> str:
    """Text without case, accents, spaces and punctuation.

    >>> fold("Lü-liang"), fold("太　原 市")
    ('luliang', '太原市')
    """
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
