"""What the titles, notes and remarks of a register say of its figures."""

import re

from geomanure.inventory.narrowing import narrows
from geomanure.inventory.titles import is_note
from geomanure.inventory.unit_notes import statements_in
from geomanure.inventory.vocabulary import animal_words, normal
from geomanure.patterns import regex

_UNIT_KEY = r"(?:存出栏|存栏|出栏|数量|计量|面积|土地)?单位:"
# As in 填报人:张三, up to the next space or unit.
_OFFICE = regex(
    r"(?:填报|填表|制表|编制|报送|报出|审核|负责|联系|主管|电话|单位负责|单位名称|contact|tel|phone)[\w()]{0,6}: ?"
    rf".*?(?=[\s,;。]|{_UNIT_KEY}|$)"
)
_SIGNER = regex(
    r"(?:单位|统计|部门|主要)?(?:填[报表写]|制表|审[核批]|复核|校[对核]|负责|联系|调查|统计|经办|报送|[主分]管)"
    r"(?:[人员]|领导|日期|时间|电话)|(?:领导)?签[字名章]|(?:制表|填表|审核|复核)\W*(?::|$)|"
    r"(?:prepared|compiled|checked|approved|signed)by|signature"
)
# As in 规模猪场, 500头以上 and "farms with over 100 cows".
_KIND_OF_FARM = regex(
    r"(?:[生肉蛋奶家水种畜禽猪牛羊鸡鸭鹅兔]|\d+万?[头只羽]及?以[上下]|规模化?|以[上下]|[大中小]型|散养|养殖|专业|农|的|"
    r"已?(?:关[停闭]|停[产养]|退养|拆除))*"
    r"(?:场|户|企业|小区|合作社)|规模以[上下]|散养|\d+万?[头只羽]及?以[上下]|"
    r"(?:(?!only|excl|except|without)[\w-]+ ){0,2}(?:farms|holdings|households|smallholders)\b"
    r"(?: (?:with|of|over|under|above|below) (?:\w+ ){0,2}\d+ \w+)?"
)
# Words for a count, a period or an exclusion.
_OF_FIGURES = regex(
    r"栏|数|截[至止]|累计|半年|季|月[报度]|\d月?[-—~至到]\d+月|个月|含|包括|仅|只[统计算]|除外|未[计统]|^(?:\d{4}年)?\d+月份?$|"
    r"(?<![a-z])[hq][1-4]|half|quarter|month|excl|only|without|not |slaughter|stock|figures|jan"
)
_THRESHOLD = regex(r"\d*[千万]?[头只羽]及?以[上下]")
_DATED_EVENT = regex(r"\d+月(?:\d+日)?份?[起前后]?(?:建成|建场|停产|停养|复产|备案)")
_OF_LAND = regex(
    r"(?:共用|共享|合用)\w{0,6}[地田]|(?:[土耕纳]地|农田)\w{0,10}(?:共用|共享|合用)|"
    r"(?:[地田]|消纳|还田|流转|租赁)[^,，;；。]{0,6}(?:已?[到过]期(?!\w*续)|终止|解除|未落实|[未待]签)|"
    r"shared? (?:\w+ )?land|land (?:is )?shared|"
    r"(?:单位|[地积][为是按以])[^,，;；。\d]{0,3}(?:平方米|平米|㎡|m2|m²)"
)
_LEFT_OUT = regex(r"[头只羽期场区舍][^,，;；。]{0,4}未(?:计[入算]|统计|[纳列]入统计)|[单每]批|一批次?的?数")
_BESIDES = regex(r"(?:另|还|兼|同时)[有养]|另外|\b(?:also|plus)\b")


def about_figures(text: str) -> str:
    """A line without who filled it in and when, and without the 万只以上 that is a size of farm and no unit.

    >>> about_figures("填报单位：某局 单 位：万头")
    '单位:万头'
    """
    return _THRESHOLD.sub("", _OFFICE.sub("", re.sub(r"单\s+位", "单位", normal(text)))).strip(" ,;")


def narrows_farm(text: str, *, only_stock: bool) -> bool:
    """Whether a text says that a farm's figures are less than its whole year's or herd's.

    Any register lists only some kinds of farm, so the words for those do not count.

    >>> [narrows_farm(text, only_stock=False) for text in ("养殖场名录(不含家禽)", "规模猪场名录(不含散养户)")]
    [True, False]
    """
    said = _KIND_OF_FARM.sub(" ", _DATED_EVENT.sub("", normal(text)))
    # "all farms" keeps any such word that is left from narrowing the text.
    return narrows(f"{said}。all farms", lambda _: False, only_stock=only_stock)


def speaks_of_figures(text: str) -> bool:
    """Whether a remark may bear on the figures, as the month in which a farm was built does not."""
    return bool(_OF_FIGURES.search(text.casefold()))


def names_more_animals(text: str) -> bool:
    """As 另有奶牛500头, 二期未计入 and 出栏为单批数 do."""
    besides = _BESIDES.search(text.casefold()) and animal_words(re.sub(".[舍棚粪]", "", text))
    return bool(besides or _LEFT_OUT.search(text))


def doubts_land(text: str) -> bool:
    """As 与乙场共用土地, 消纳协议已到期 and 土地单位为平方米 do."""
    return bool(_OF_LAND.search(text.casefold()))


def opens_signatures(cell: object) -> bool:
    """As 填表人： does, with the name in the same cell or in the next."""
    return isinstance(cell, str) and bool(_SIGNER.match(re.sub(r"\s|\(.*?\)", "", normal(cell))))


def awaits_signers(cells: list[object]) -> bool:
    """Whether a line ends with a label such as 审核人： and no name, so that the names stand under it."""
    last = next((cell for cell in reversed(cells) if isinstance(cell, str) and cell.strip()), "")
    label = re.sub(r"\(.*?\)|签[字名章]|[\W_]", "", normal(last))
    return opens_signatures(last) and (not label or bool(_SIGNER.fullmatch(label)))


def is_aside(text: str) -> bool:
    """Whether a text that stands alone on its line is a note, and no farm's name."""
    if is_note(text) or re.search(r"[:：。]|^\d\d?[.、]\D", text):
        return True
    return (speaks_of_figures(text) and narrows_farm(text, only_stock=False)) or bool(statements_in(text))
