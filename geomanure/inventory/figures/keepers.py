"""Head counts of one kind of keeper: large farms, households or backyards. Together they are the herd."""

import re
from collections.abc import Callable

from geomanure.declared.items import HEAD_ITEMS
from geomanure.inventory.figures.items import Reading, Series
from geomanure.inventory.tables.labels import Label, edited, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.lines import UNIT_LINE, is_sentence
from geomanure.inventory.words.vocabulary import meaning_of, normal

_FARMS = r"(?:畜禽)?(?:养殖)?(?:场\((?:户|小区)\)|场户|专业户|[场户])?"
_KEEPER = re.compile(
    rf"(?>(?P<small>(?:规模以下|规下|非规模化?){_FARMS}|(?<![场(])(?:养殖)?专业户|(?<![场(])养殖户|"
    r"\b(?:small[ _-]scale(?: farms?)?|small farms?|smallholders?|household farms?)\b)|"
    rf"(?P<large>(?:规模以上|规上|(?<![小殖养产营栏总体])规模化?){_FARMS}|"
    r"\blarge(?:[ _-]scale(?: farms?)?|[ _]farms?)\b)|"
    r"(?P<backyard>散养户?|散户|\b(?:backyards?|scattered farms?)\b))"
    # 规模场数 and 养殖户（个） count the keepers, and 规模化率 is a share.
    r"(?!\s*(?:\(?[户场个家]?数|\([个家户]\)|[比率占]))"
)
# All that a title may say besides, with no doubt left that it is about every such keeper.
_PLAIN = re.compile(
    r"\([^()]*\)|^\W*(?:表|table)?[\d\W]*(?=\D)|\w{1,6}?[省县旗](?![的市])|[各分]?(?:乡镇|街道|[省市县区镇])|"
    r"存出栏|养殖|饲养|生产|统计|汇总|基本|一览|表|\b(?:by|on|townships?|county|herds?)\b"
)
_JOINED = re.compile(r"(?<=[场户养区)）])[及和与、+]|[及和与、+](?=规模|散养|养殖[场户]|专业户|农户)|\band\b")


def _keepers_in(text: str) -> set[str]:
    """The kinds of keeper that a text names."""
    return {str(found.lastgroup) for found in _KEEPER.finditer(normal(text))}


def keeper_words(text: str) -> list[str]:
    """The words with which it names them."""
    return [found[0] for found in _KEEPER.finditer(normal(text))]


def without_keepers(text: str) -> str:
    """A text as it would be for the whole herd."""
    return re.sub(r"\(\s*\)", "", _KEEPER.sub(" ", normal(text))) if _keepers_in(text) else text


def read_keepers(table: Table, series: list[Series], read: Callable[[Series, Label], Reading]) -> set[str]:
    """Give each head count the keeper that its label or its title names. Returns the titles that this explains."""
    for one in series:
        named = _keepers_in(text_of(one.label))
        # 其中：散养 may be a part of the households beside it.
        if len(named) == 1 and ("large" in named or not merge(one.label).of_which):
            label = tuple(part for part in edited(one.label, without_keepers) if part.text.strip())
            reading = one.reading if one.reading.why == "why_by_hand" else read(one, label)
            if (reading.item or reading.kind_of) in HEAD_ITEMS:
                one.keeper, one.label, one.reading = named.pop(), label, reading
    titles = {line: named for line in table.lines if (named := _keepers_of_title(line, table))}
    if any(one.keeper for one in series) and all(_JOINED.search(line) for line in titles):
        return set(titles)
    if len(named := set().union(*titles.values())) != 1:
        return set()
    for one in (one for one in series if not one.keeper):
        if (one.item or one.reading.kind_of) in HEAD_ITEMS:
            one.keeper = min(named)
        elif one.item and one.reading.why != "why_by_hand":
            one.reading = Reading("why_subset")
    return set(titles)


def _keepers_of_title(line: str, table: Table) -> set[str]:
    """None for 重点规模养殖场, which is only some of them."""
    if not (named := _keepers_in(line)) or line in table.notes or is_sentence(line):
        return set()
    rest = UNIT_LINE.sub(" ", without_keepers(line))
    for place in table.titles.places:
        rest = rest.replace(place, " ")
    said = meaning_of(_PLAIN.sub(" ", re.sub(r"\d{4}年度?", " ", rest)))
    return set() if said.unknown or said.vetoes else named


def by_keeper(series: list[Series]) -> list[list[Series]]:
    """Totals and their kinds are set against one another only within one of these."""
    return [[one for one in series if one.keeper == keeper] for keeper in dict.fromkeys(one.keeper for one in series)]
