"""What stands among the place names of a table without being one: totals, groupings and areas with no polygon."""

import re
from enum import Enum

from geomanure.regions.spelling import fold

_SUM = "(?:合计|总计|小计|总数|总和|汇总|总量|共计)"


class Word(Enum):
    """Each kind of row, as the pattern of its folded text."""

    NATION = (
        f"(?:全国|中国|中国大陆|中国内地|大陆|中华人民共和国|31个?省[市区份自治直辖]*){_SUM}?"
        "|(?:total)?(?:mainland|pr|peoplesrepublicof|all)?china(?:mainland|total)?"
        "|national(?:total)?|nationwide|wholecountry"
    )
    PROVINCE = f"(?:全省|全疆|全自治区){_SUM}?|省{_SUM}|(?:provincial|province)total|(?:whole|entire|all)province"
    PREFECTURE = f"全(?:市|州|盟|地区){_SUM}?|[市州盟]{_SUM}|(?:city|municipal)total|(?:whole|entire)city"
    AREA = f"全[区县旗]{_SUM}?|[区县旗]{_SUM}|regionaltotal|(?:whole|entire)(?:region|county)"
    SUBTOTAL = "小计|subtotal"
    TOTAL = f"(?:各?(?:地区|地方|地市|市州|市县|县市|区县|县区|市|省)|总)?{_SUM}|(?:grand)?total|sum"
    DISTRICTS = (
        f"(?:市辖区|市区|辖区|中心城区|主城区|城区(?={_SUM})){_SUM}?|urban(?:area|districts?)|(?:city)?districts"
    )
    SEAT = f"[市州盟]本级{_SUM}?"
    DIRECT = f"(?:省|自治区)直[辖管](?:县级)?(?:行政)?(?:区划|单位|县市?|市)?{_SUM}?"
    ILI = f"(?:伊犁州?|州)直(?:属(?:县市?)?)?{_SUM}?|countiescitiesdirect(?:ly)?underiliprefecture"
    GROUP = (
        "(?:[东中西南北]部|中西部|东北|西北|西南|东南|中南|华[北东中南]|[苏皖鲁豫陕粤桂闽浙赣湘鄂川晋冀辽][东南西北中]{1,2}"
        "|关中|[南北东]疆|[东西]翼|珠三角|珠江三角洲|长三角|长江三角洲|京津冀|长江经济带|长江中下游|黄淮海|沿海|南方|北方"
        f"|山区|丘陵区|平原区|农区|牧区|半农半牧区|民族地区|粮食主[产销]区|郊县|市辖县|县|县市)(?:地区|区域)?{_SUM}?"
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
