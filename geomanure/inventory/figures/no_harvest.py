"""Tables that name crops or eggs but give no harvest: those of straw, feed, sales, consumption or plans."""

import re

from geomanure.declared.items import items_of
from geomanure.inventory.figures.interpret import Reading
from geomanure.inventory.figures.series import Series
from geomanure.inventory.tables.labels import merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.tables.titles import is_sentence
from geomanure.inventory.words.crop_words import CROP_MEASURES
from geomanure.inventory.words.vocabulary import normal

_PRODUCE = items_of("crop", "eggs")
_RESIDUE = (
    r"秸|秆|稻草|谷草|藤蔓|[芯壳麸糠粕渣]|残[茬体]|副产|废弃物|尾菜|生物[质量]|青[贮储饲]|黄贮|全株|"
    r"\b(?:straws?|stover|stalks?|residues?|by-?products?|biomass|silage|whole[ -]plant)\b"
)
# Under these, even 玉米产量 is not the harvest.
_OTHER_THING = re.compile(
    rf"{_RESIDUE}|饲[料草用]|牧草|[制繁]种|种[子苗蛋]|加工|制品|工业产品|能力|产能|潜力|规划|预[测计]|计划|目标|任务|"
    r"功能区|示范|试验|高产创建|最[高大]|"
    r"\b(?:feeds?|feedstuffs?|fodder|forage|seed production|hatching|process\w+|capacity|potential|planned|plans?|"
    r"project\w+|forecasts?|targets?|trials?)\b",
    re.ASCII,
)
# Under these, 玉米产量 is the harvest, and 玉米 alone is not.
_OTHER_FIGURE = re.compile(
    r"销|出售|商品[量粮]|[收采]购|购[买进入]|交易|成交|上市|贸易|[进出]口|调[入出运拨]|外调|运输|流通|消[费耗]|食用(?!菌)|"
    r"摄入|居民|需[求要]|供[应给需求]|自给|库存|储[备存藏]|仓储|损[失耗]|[受成]灾|绝收|[增减]产|保险|[投承]保|补贴|"
    r"(?<![产数总质计栏养笼])量|"
    r"\b(?:sales?|sold|purchas\w+|procure\w+|trade[ds]?|marketed|imports?|exports?|shipments?|consum\w+|intake|"
    r"demand|supply|use|utili[sz]ation|reserves?|storage|(?:ending|opening|closing) stocks|loss(?:es)?|insured)\b",
    re.ASCII,
)
_OWN_KIND = re.compile("|".join(CROP_MEASURES.values()) + "|生产(?!资料)")
_JOINED = re.compile(r"[及和与、]|\band\b")
_ASIDE = re.compile(r"\((?:[不未含]|包括|扣除|excl|incl)[^)]*\)")


def pass_over_other_figures(table: Table, series: list[Series]) -> None:
    """Take the item from each published label that a title or the sheet's name shows to be no harvest."""
    lines = dict.fromkeys([*table.titles.lines, *table.block.lines])
    titles = [_ASIDE.sub("", normal(line)) for line in lines if not (line in table.block.notes or is_sentence(line))]
    others = " ".join(normal(text_of(one.label)) for one in series if not _item(one) and one.label)
    for one in series:
        if not _item(one) or one.reading.why == "why_by_hand" or merge(one.label).plain:
            continue
        says_kind = bool(_OWN_KIND.search(normal(text_of(one.label))))
        if any(_title_denies(title, others, says_kind=says_kind) for title in titles):
            one.reading = Reading("why_no_harvest")


def _item(series: Series) -> str:
    item = series.reading.item or series.reading.kind_of
    return item if item in _PRODUCE else ""


def _title_denies(title: str, others: str, *, says_kind: bool) -> bool:
    """A title such as 农产品产量及化肥施用量 may also announce ``others``, the headers that are no crops or eggs."""
    things, figures = _OTHER_THING.findall(title), _OTHER_FIGURE.findall(title)
    has_harvest = any(
        _OWN_KIND.search(part) and not (_OTHER_THING.search(part) or _OTHER_FIGURE.search(part))
        for part in _JOINED.split(title)
    )
    announced = all(word in others for word in things + figures)
    if says_kind:
        return bool(things) and not (has_harvest or all(word in others for word in things))
    return bool(things or figures) and not (has_harvest and announced and not re.search(_RESIDUE, title))
