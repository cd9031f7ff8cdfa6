"""The words by which a title, a header or a sheet's name limits a table, or sums it over several years.

Names are too varied to be known word by word, as a note must be. So they are searched for these instead.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from geomanure.inventory.words.vocabulary import PLAIN_NAME, normal

_ENGLISH = (
    *("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?", "aug(?:ust)?"),
    *("sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?"),
)
_CHINESE = ("一|元", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_NUMBER = "(?:1[0-2]|0?[1-9]|十[一二]?|[一二三四五六七八九元])"
_YEAR = r"(?<!\d)(?:19|20)\d\d"
_DAY = r"(?<![\d<])\d\d?(?:st|nd|rd|th)?(?![\d>])"
_TO = r"\s*(?:[-—–~至到]+|to|through|thru|until|till)\s*"
# A mark is <6> for June, <6!> for its last day and <6.> for another of its days.
MONTH = re.compile(r"<(\d+)([!.]?)>")
_MONTHS = re.compile(rf"<(\d+)[!.]?>(?:,? ?{_YEAR})?(?:{_TO}| and )(?:{_YEAR}\s*年?|[本当次]年)?\s*<(\d+)[!.]?>")

# 1-6月 and 2016.1-6.
_SHORT_RANGE = re.compile(rf"(?<![\d.])({_NUMBER})({_TO}{_NUMBER}\s*月)")
_DOTTED_RANGE = re.compile(rf"({_YEAR})[./ ]({_NUMBER})[-—–~]({_NUMBER})(?![\d./月])")
# 6月30日, 2016-06-30, 2016.6, 6/30/2016, 30/6/2016, m06, "30 june" and "june 30".
_DATES = (
    rf"(?<!\d)(?P<month>{_NUMBER})\s*月(?!龄)份?\s*(?P<day>\d\d?\s*[日号]|[末底])?",
    rf"(?P<year>{_YEAR})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)",
    rf"(?P<year>{_YEAR})(?:[./m]|-?(?=0))(?P<month>0?[1-9]|1[0-2])(?!\d)",
    rf"(?<![\d.])(?P<month>\d\d?)[/.](?P<day>1[3-9]|[2-9]\d)[/.](?P<year>{_YEAR})",
    rf"(?<![\d.])(?P<day>\d\d?)[/.](?P<month>\d\d?)[/.](?P<year>{_YEAR})",
    r"\bm(?P<month>0[1-9]|1[0-2])\b",
    rf"(?:(?P<day>{_DAY}|\bend|\bfirst)[ -](?:of )?)?\b(?P<month>{'|'.join(_ENGLISH)})\b(?: (?P<after>{_DAY}))?",
)
# Without a date around it, where the bar stands, "may" or "jan" is as likely a verb or a name.
_DATED = re.compile(rf"(?:^|\b(?:in|of|at|for|from|between|and) |{_TO}|\d )\|(?:$|,? ?\d|{_TO}| only| and |[).;])")


def _words(chinese: str, english: str) -> re.Pattern[str]:
    """The English ones match only as whole words."""
    return re.compile(rf"{chinese}|(?<![a-z])(?:{english})(?![a-z])")


# Fewer than twelve.
_FEW = r"(?:(?<![\d.])(?:1[01]|[1-9])|one|two|three|four|five|six|seven|eight|nine|ten|eleven)"
_WHOLE_YEAR = _words(
    rf"上、?下半年|[1一]{_TO}[4四]季度?|第?[四4]季度?[末底]|<12!?>(?!.{{0,5}}出栏)",
    rf"q1{_TO}q4|end of (?:the )?(?:q4|fourth quarter)",
)
_PART_OF_YEAR = _words(
    rf"[上下前后]?半年度?|(?:[1-3一二三]{_TO})?[第前头]?[一二两三四1-4]个?季度?|[当本单首][月季]度?|季度|月度|[季月][报末]|"
    r"[每分按][季月]|[月日季周旬]度?平?均|[前头]?(?<![\d十])(?:1[01]|[1-9]|十一?|[一二两三四五六七八九])个月(?!以)|前\d+[周天]|"
    r"中期|(?:非|不足|不满)[全一]年|年初[至到以](?!年[末底])",
    r"[hq][12](?!\d)|(?<=\d{4}[ -])s[12]|[369]m(?= ?\d{4})|interim|q[34](?!\d)|(?<!\d)[12]h|(?<!\d)[1-4]q|"
    r"(?:first|second|1st|2nd|last)[ -]half|half[ -](?:an? |of the |the )?year(?:ly)?|semi[ -]?annual|"
    rf"(?:\w+[ -])?quarter(?:s|ly)?|monthly|weekly|daily|{_FEW}[ -]months?(?! old)|{_FEW} of 12 months|"
    rf"months {_FEW}{_TO}{_FEW}(?!\d)|year[ -]to[ -]date|ytd|(?:part|partial|incomplete)[ -](?:of (?:the|a) )?year",
)
_SEASON = _words("年中(?![国央部心])|[春夏秋冬]季", r"mid[ -]?year|spring|summer|autumn|winter")
_HOLDINGS = r"(?:\w+ )?(?:farm(?:s|ing|ers)?|holdings?|operations?|producers?|enterprises?|units|herds|sector)"
# 规模 counts where it means large-scale, and not in 养殖规模 (size) or 小规模.
_LARGE = _words(
    r"规模以上|限额以上|规上|(?:(?<!养殖|饲养|生产|经营|存栏|出栏|总体|畜群|小型)(?<![小非总])规模(?!以下)|规模(?=[场户]))化?|"
    r"[大中]+型(?=.{0,4}[场户企养])|\d+万?[头只羽]及?以上|万[头只羽].?场|集约化|工厂化|标准化(?=.{0,4}[场养])|直联直报",
    r"(?:large|medium|industrial)[ -]scale|scale[ -]farms?|cafos?|feedlots?|"
    r"above (?:the )?(?:designated size|threshold)|"
    rf"(?:larger?|big|medium|major|commercial|industrial|intensive|factory|speciali[sz]ed)[ -](?:sized? )?{_HOLDINGS}|"
    r"(?:farms|holdings|operations|herds) (?:with|of|keeping|above|over|[>≥]=?) ?(?:\w+ ){0,2}\d+|"
    r"\d+ (?:\w+ )?(?:or|and) (?:more|over)|commercial slaughter|"
    r"(?<![^,(:] )(?<![\w-])(?:large|commercial|industrial|intensive)(?: only)?(?=$|\))",
)
_SMALL = _words(
    r"规模以下|规下|非规模|小规模|小型(?=.{0,4}[场户养])|散养户?|散户|分散[养饲]|农户(?!数)|农牧户|家庭(?:养殖|饲养|经营)|庭院|"
    r"\d+[头只羽]以下|住户(?!调查)",
    rf"small[ -]scale|small[ -]?hold\w+|back[ -]?yards?|(?:smaller|small|family|household|subsistence)[ -]{_HOLDINGS}|"
    r"(?:by|in|from) (?:rural )?households|below (?:the )?(?:designated size|threshold)|^(?:small|household)$|"
    r"(?:farms|holdings|operations|herds|flocks) (?:(?:with|of) )?(?:under|below|(?:fewer|less) than|[<≤]=?) ?\d+",
)
# Farms of one owner, way of keeping, zone or programme, and samples that were not grossed up.
_OTHER_FARMS = _words(
    "国有|国营|农垦|垦区|集体|私营|民营|合作社|企业|农场|牧场|养殖场(?![(、和及]?(?:养殖)?户)|(?<!场[、和及])养殖户|养殖小区|专业户|"
    "大户|[猪鸡鸭牛羊禽畜]场|定点屠宰|屠宰[场厂]|样本|监测[点户场村]|调查[户点]|示范[场户]|重点[场户]|养殖公司|兵团|抽样户|抽中|"
    "设施农业|舍饲|放牧|林下养殖|有机养殖|基地|(?<![\u3400-\u9fff])农区|[禁限适可]养区|(?:贫困|脱贫|低收入|示范|试点|重点|移民|帮扶)[村户]|"
    "集团|[新在]建场|退养|关停|扶贫项目|分之[一二三]|[上已]报部分|沿[河江湖]\\d|"
    "各[省市州县区乡镇]+的?(?:[城郊山川坝库]区|平原|丘陵)|[已未待](?:治理|整治|整改|改造)|"
    "建档立卡|项目[区村户场]|[产农]业园|养殖园区|水源(?:地|保护区)|市辖区|市本级|(?<!农)牧区|部分(?:乡镇|养殖|畜禽|牲畜|场|村)|不完全统计",
    r"(?<!all )enterprises|installations|facilities|non-?commercial|(?:housed|confined|grazing) (?:animals|livestock)|"
    r"state[ -](?:owned|run|farms?)|co-?operatives?|organic|free[ -]range|slaughterhouses?|abattoirs?|"
    r"federally inspected|(?:no[ -]farming|keep[ -]out|prohibited|restricted) (?:zones?|areas?)|"
    r"(?:registered|licen[sc]ed|permitted|certified|sampled?|selected|monitored|surveyed|member|reporting|contract|"
    rf"collective|corporate|breeding|dairy|some|private|pilot) {_HOLDINGS}",
)
_FARMS = (_LARGE, _SMALL, _OTHER_FARMS)
_EVERY_FARM = _words("全社会|全口径", r"all (?:farms|holdings|types|sizes)")
# What is left out or kept follows these.
_EXCEPTS = _words(
    "[不未](?:含|包[括含]|计入?|统计)|扣除|剔除|除(?=.*外)|仅(?!供)|只[含统计]|暂缺",
    r"excl\w*|except|without|not (?:included|counted)|no data for|(?<!not )only",
)
# One class of a species, and animals that an office has dealt with. An office's own name is neither.
_OTHER_COUNT = _words(
    "(?:成年|成龄|适龄|青年|育成|幼龄|非)[母公奶乳肉蛋种役]?用?(?=[猪牛羊鸡鸭鹅禽畜])|"
    "(?:检疫|免疫|保险|[投承参]保|理赔|(?<!粪[污便尿])无害化|病死|死亡|扑杀|补[贴助](?!名)|外[调销运]|调[出入运]|出口|供港|交易|收购|"
    "[新净]增(?=[数量存出补生猪牛羊鸡家畜奶肉蛋])|增量|补栏)(?!大县|日期|时间|.{0,5}(?:[站所局科]|中心|公司|名[录单册]))",
    r"adult|mature|non[ -]?dairy|insured|insurance|vaccinat\w+|quarantine\w*|culled|deaths|rendered|subsidi[sz]ed",
)
SEVERAL_YEARS = _words(
    r"[十九八][一二三四五六七八九]?五\W?(?:期间|时期|以来|累计|合计)|(?:[近前][两三四五十\d]+|[两三四五十多历]|(?<!\d)\d\d?)年[来间]?的?"
    rf"\w{{0,8}}(?:累计|合计|总计|之和)|\d{{4}}年?(?:{_TO}|[和与及、])\d{{4}}年?\w{{0,8}}(?:累计|合计|总计|总和|之和|总数|总量)|(?:年以来|年起|历年)\w{{0,8}}(?:累计|合计|总)",
    r"(?:two|three|four|five|ten|\d\d?)[ -]years?'? (?:total|sum)s?|"
    r"(?:cumulative|totals?|sums?) (?:\w+ ){0,3}since|plan period|"
    rf"(?:total|totals|sum|summed|cumulative),? (?:\w+ ){{0,3}}(?:\d{{4}}(?:{_TO}| and )\d{{4}}|\w+ years)|"
    rf"\d{{4}}(?:{_TO}| and )\d{{4}},? (?:totals?|cumulative|combined)",
)
_JOINED = _words("[和与及、+]", "and|plus")


def limits(name: str, *, only_stock: bool = False, of_farms: bool = False) -> str | None:
    """Whether a name limits its table to a part of the "year", the "farms" or the "animals".

    A stock counted on any day is the whole herd, so a single date does not limit a table that has ``only_stock``.
    A register, which is ``of_farms``, always lists only some kinds of farm.

    >>> [limits(name) for name in ("1-6月生猪出栏", "Backyard flocks", "不含仔猪", "2016年各市畜禽养殖规模")]
    ['year', 'farms', 'animals', None]
    """
    text = _WHOLE_YEAR.sub(" ", without_ranges(_prepared(name), whole_year=" ", part=" 半年 "))
    if _PART_OF_YEAR.search(text) or (not only_stock and (MONTH.search(text) or _SEASON.search(text))):
        return "year"
    text = without_other_farms(text) if of_farms else text
    if _EXCEPTS.search(text) or _OTHER_COUNT.search(text):
        return "animals"
    kinds = _farm_kinds(text)
    is_all = _EVERY_FARM.search(text) or (_JOINED.search(text) and _SMALL in kinds and len(kinds) > 1)
    return "farms" if kinds and not (is_all or of_farms) else None


def without_other_farms(text: str) -> str:
    """A register's text without the kinds of farm that it lists or leaves out, as in 不含散养户."""
    kind = r"[猪鸡牛羊]场|规模化?|散养|散户|农户|养殖|专业|[场户的]|以[上下]|小区|已?(?:关[停闭]|停[产养])|\d+[头只羽]"
    farms = rf"(?:{kind})+|(?: [\w-]+){{0,2}} (?:farms|holdings|smallholders|households)"
    return re.sub(rf"(?:{_EXCEPTS.pattern})(?:统计|含|包括|列)?(?:{farms})(?![^(),;。.])", " ", text)


def _farm_kinds(text: str) -> list[re.Pattern[str]]:
    """The kinds of farm that a text names."""
    text = _prepared(text)
    return [kind for kind in _FARMS if kind.search(text if kind is _SMALL else _SMALL.sub(" ", text))]


def without_limits(text: str) -> str:
    """A title or a header as it would be for the whole herd and year, so that the rest of it can be understood."""
    exceptions = re.compile(rf"(?<=[(,;]) ?(?:{_EXCEPTS.pattern})[^(),;]*|(?:{_EXCEPTS.pattern})[^(),;\d]*$")
    text = _prepared(text)
    farms = re.compile("(?:规模化?|散养)?养殖[场户]|养殖规模|规模化?养殖")
    for words in (exceptions, _MONTHS, MONTH, _WHOLE_YEAR, _PART_OF_YEAR, _SEASON, _EXCEPTS, farms, *_FARMS):
        text = words.sub(" ", text)
    return re.sub("规模|(?<= )[场户](?!数)", " ", text)


def without_announced(title: str, headers: Sequence[str]) -> str:
    """A title such as 生猪出栏及规模养殖情况 without the words that announce one of these columns beside the herd's."""
    text, beside = _prepared(title), _prepared(" ".join(headers))
    if not _JOINED.search(text):
        return title
    for kind in _farm_kinds(beside):
        text = kind.sub(" ", text)
    return _OTHER_COUNT.sub(lambda found: " " if found[0] in beside else found[0], text)


@lru_cache(maxsize=4096)
def _prepared(text: str) -> str:
    text = re.sub(rf"{PLAIN_NAME.pattern}|_", lambda match: match[1] or " ", normal(text[:2000]).strip())
    return with_marks(closed_up(text))


def closed_up(text: str) -> str:
    """Without the dots of abbreviations, the spaces between Chinese characters, and the commas in numbers."""
    text = re.sub(r"\b(excl|incl|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec)\.", r"\1", text)
    return re.sub(r"(?<=[\u3400-\u9fff])\s+(?=[\u3400-\u9fff])|(?<=\d),(?=\d{3}(?!\d))", "", text)


def with_marks(text: str) -> str:
    """A text in lower case, with a mark for each month. Years stay.

    >>> with_marks("2016年1-6月"), with_marks("as of 30 june 2016"), with_marks("totals may differ")
    ('2016年<1>-<6>', 'as of <6!> 2016', 'totals may differ')
    """
    text = _DOTTED_RANGE.sub(r"\1 \2月-\3月", _SHORT_RANGE.sub(r"\1月\2", text))
    for date in _DATES:
        text = re.sub(date, _mark, text)
    return text


def _mark(date: re.Match[str]) -> str:
    year, name, day, after = (date.groupdict().get(key) or "" for key in ("year", "month", "day", "after"))
    day, around = day or after, f"{date.string[: date.start()]}|{date.string[date.end() :]}"
    month = next((n + 1 for n in range(12) if re.fullmatch(f"0?{n + 1}|{_CHINESE[n]}|{_ENGLISH[n]}", name)), 0)
    # 2005-06 is a pair of years.
    is_else = (year and (int(year) + 1) % 100 == month) or (len(name) == 3 and not _DATED.search(around))
    if not month or (is_else and not day):
        return date[0]
    is_last = day in ("末", "底", "end") or int(re.sub(r"\D", "", day) or 0) >= (28 if month == 2 else 30)
    return f"{year} <{month}{'!' if is_last else '.' * bool(day)}>".lstrip()


def without_ranges(marked: str, *, whole_year: str, part: str) -> str:
    """A text with marks, with these words in place of each range of months. July to June is a whole year too."""

    def words(months: re.Match[str]) -> str:
        first, last = int(months[1]), int(months[2])
        return whole_year if (last - first) % 12 == 11 or (first == last and re.search(_YEAR, months[0])) else part

    return _MONTHS.sub(words, marked)
