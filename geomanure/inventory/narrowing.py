"""Whether a text limits a table to a part of the year, to a kind of farm or to some of the animals.

Each is a class of words. A word of a class narrows the table unless its sentence shows it to be harmless: a date of
publication, a definition, a survey's method, or a list of what is included.
"""

import re
from collections.abc import Callable
from functools import lru_cache

from geomanure.inventory.crop_words import CROP_NAME
from geomanure.inventory.months import MONTH, MONTHS, TO, is_whole_year, with_marks
from geomanure.inventory.unit_notes import statements_in
from geomanure.inventory.vocabulary import PLAIN_NAME, animal_words, meaning_of, normal


def _words(chinese: str, english: str) -> re.Pattern[str]:
    return re.compile(rf"{chinese}|(?<![a-z])(?:{english})(?![a-z])")


_FEW = r"(?:(?<![\d.])(?:1[01]|[1-9])|one|two|three|four|five|six|seven|eight|nine|ten|eleven)"
_WHOLE_YEAR = _words(
    rf"上、?下半年|上半年[和与加及+]下半年|[1一]{TO}[4四]季度?|[四4]个季度|各季度|第?[四4]季度?[末底]",
    rf"q1{TO}q4|(?:four|all|4) quarters|end of (?:the )?(?:q4|fourth quarter)|both halves",
)
_SOME_PERIODS = _words(
    "(?:[四4]个季度|(?:12|十二)个月)(?:中|里|[只仅缺])",
    rf"{_FEW} ?(?:of|out of|/) ?(?:the )?(?:4|four|12|twelve) (?:quarters|months)",
)
_MEAN_OF_PERIOD = _words(
    "[月日季周旬]度?平?均|每[日天周]", r"(?:per|a|each) (?:day|quarter)|average (?:month|week|day|quarter)"
)
_PART_OF_YEAR = _words(
    rf"[上下前后]?半年度?|(?:[1-3一二三]{TO})?[第前头]?[一二两三四1-4]个?季度?|[当本单首][月季]度?|"
    r"[前头]?(?<![\d十])(?:1[01]|[1-9]|十一?|[一二两三四五六七八九])个月|"
    r"前\d+[周天]|\d+周(?![年岁])|[1-2]\d\d天|中期|"
    r"(?:非|不是|不足|不满|未满|不到)(?:全|一|整|完整)年|部分(?:月份|时段|季度)|年初[至到](?!年[末底])|年初以来",
    r"[hq][12](?!\d)|(?<=\d{4}[ -])s[12]|[369]m(?= ?\d{4})|interim(?! \w*revis)|q[34](?!\d)|(?<!\d)[12]h|"
    r"(?<!\d)[1-4]q|(?:first|second|1st|2nd|last)[ -]half|"
    r"half[ -](?:an? |of the |the )?year(?:ly)?|semi[ -]?annual|semester|"
    rf"(?:first|second|third|fourth|last|1st|2nd|3rd|4th|single|{_FEW})[ -]quarters?|quarters? [1-4]|"
    rf"{_FEW}[ -]months?|months {_FEW}{TO}{_FEW}(?!\d)|first \d+ (?:weeks|days)|year[ -]to[ -]date|ytd|so far|"
    r"(?:part|partial|incomplete)[ -](?:of (?:the|a) )?year|"
    r"(?:not|less than) (?:for )?(?:an? |the )?(?:full|whole|complete)[ -]year",
)
_SEASON = _words("年中(?![国央部心])|[春夏秋冬]季", r"mid[ -]?year|spring|summer|autumn|winter")
_EACH_PERIOD = _words(
    "季度|月度|[季月]报|[季月]末|[每分按][季月]", "quarter(?:ly)?|monthly|weekly|daily|per (?:month|week)"
)
_UP_TO = _words(
    "截[至止]|[至到]|累计|为止|以前|之前", "as (?:of|at)|up to|to|through|until|till|end(?:ed|ing)|cumulative"
)
_EVENT = _words(
    "发布|公布|出版|印发|更新|修订|修正|调整|核定|下载|导出|打印|制表|填报|填表|报出|上报|生成|访问|查询|整理|编制|"
    "实施|施行|执行|撤[县市销地]|设[区市立]|划[归入出转]|更名|改[为名称]|合并|并入|成立|发生|爆发|暴发|疫情|投产|"
    r"关[闭停]|受.+影响|^\w+[局厅处队] ?\d{4}年<\d+>$|^二[〇○零]..年<\d+>$",
    r"contact|next|due|publi\w+|releas\w+|issued|updat\w+|revis\w+|adjusted|download\w*|export\w*|extract\w+|"
    r"access\w*|retriev\w+|printed|generated|created|prepared|compiled|edition|version|author|merged|renamed|"
    r"abolished|outbreak|closed|opened",
)
_SOURCE = _words(
    "来源|摘编?自|引自|取自|数据库|(?:填报|制表|编制|报送)单位|提供|整理", "sources?|copyright|provided by|compiled by"
)
_METHOD = _words("调查|普查|监测|推算|汇总|之和|合计|全年|年度|年报", r"surve\w+|census|estimated|sum|annual|yearly")
_AGE = _words(
    "龄|周期|饲养期|育肥期|养殖期|个月以[上下内]|常住|居住", r"old(?:er)?|aged?|cycle|(?:under|over) \w+ months"
)
_STOCK = _words("存栏|存笼|耕地|农用地|面积|人口", r"stocks?|inventor\w+|land|population")
_FLOW = _words("出栏|出笼|屠宰|产量", r"slaughter\w*|output|production")

_HOLDINGS = r"(?:\w+ )?(?:farm(?:s|ing|ers)?|holdings?|operations?|producers?|enterprises?|units|herds|sector)"
_LARGE = _words(
    r"规模以上|限额以上|规上|"
    r"(?:(?<!养殖|饲养|生产|经营|存栏|出栏|总体|畜群|小型)(?<![小非总])规模(?!以下)|规模(?=[场户]))化?|"
    r"[大中]+型(?=.{0,4}[场户企养])|\d+万?[头只羽]及?以上|万[头只羽].?场|集约化|工厂化|标准化(?=.{0,4}[场养])|直联直报",
    rf"(?:large|medium|industrial)[ -]scale|scale[ -]farms?|cafos?|feedlots?|"
    rf"above (?:the )?(?:designated size|scale|threshold)|"
    rf"(?:large|larger|big|medium|major|commercial|industrial|"
    rf"intensive|factory|specialized|specialised)[ -](?:sized? )?{_HOLDINGS}|"
    r"(?:farms|holdings|operations|herds) (?:with|of|keeping|above|over|[>≥]=?) ?(?:\w+ ){0,2}\d+|"
    r"\d+ (?:\w+ )?(?:or|and) (?:more|over)|"
    r"(?<![^,(:] )(?<![\w-])(?:large|commercial|industrial|intensive)(?: only)?(?=$|\))|commercial slaughter",
)
_SMALL = _words(
    r"规模以下|规下|非规模|小规模|小型(?=.{0,4}[场户养])|散养户?|散户|分散[养饲]|农户(?!数)|农牧户|"
    r"家庭(?:养殖|饲养|经营)|庭院|\d+[头只羽]以下|(?:[小少]于|不足)\d+[头只羽]的|住户(?!调查)",
    rf"small[ -]scale|small[ -]?hold\w+|back[ -]?yards?|(?:small|smaller|family|household|subsistence)[ -]{_HOLDINGS}|"
    r"(?:by|in|from) (?:rural )?households|households? only|below (?:the )?(?:designated size|scale|threshold)|"
    r"(?:farms|holdings|operations|herds|flocks|keepers) "
    r"(?:(?:with|of|keeping) )?(?:under|below|up to|(?:fewer|less|smaller) than|[<≤]=?) ?\d+|"
    r"^(?:small|household)$",
)
_OTHER_FARMS = _words(
    "国有|国营|农垦|垦区|集体|私营|民营|合作社|企业|农场|牧场|"
    "养殖场(?![(、和及]?(?:养殖)?户)|(?<!场[、和及])养殖户|养殖小区|专业户|大户|"
    "[猪鸡鸭牛羊禽畜]场|定点屠宰|屠宰[场厂]|样本[户村点场县数]|监测[点户场村]|调查[户点]|示范[场户]|重点[场户]|"
    "养殖公司|兵团|抽样户|抽中|(?<!户和)(?<!户和农业)生产经营单位|舍饲|放牧|林下养殖|有机养殖|基地|"
    "(?<![\u3400-\u9fff])农区|"
    "[禁限适可]养区|(?:贫困|脱贫|低收入|示范|试点|重点|移民|帮扶)[村户]|建档立卡|项目[区村户场]|[产农]业园|养殖园区|水源(?:地|保护区)|"
    "市辖区|市本级|(?<!农)牧区|部分(?:乡镇|养殖|畜禽|牲畜|场|村)|不完全统计|未经?推算",
    r"(?<!all )enterprises|installations|facilities|specialized households|non-?commercial|sample only|"
    r"(?:housed|confined|grazing) (?:animals|livestock)|(?:surveyed|member|reporting|participating) (?:farms|holdings)|"
    r"(?:farms|holdings|households|producers) only|"
    rf"state[ -](?:owned|run|farms?)|co-?operatives?|organic|free[ -]range|slaughterhouses?|abattoirs?|"
    rf"federally inspected|(?:no[ -]farming|keep[ -]out|prohibited|restricted) (?:zones?|areas?)|"
    r"(?:poor|pilot|project) (?:villages|households)|"
    rf"(?:registered|licen[sc]ed|permitted|certified|sampled?|"
    rf"selected|monitored|contract|collective|corporate|breeding|some|private)"
    rf" {_HOLDINGS}|not grossed up|(?:partial|incomplete) (?:count|coverage)",
)
_FARMS = (_LARGE, _SMALL, _OTHER_FARMS)
_EVERY_FARM = _words(
    "全社会|全口径|(?:所有|全部|各类|各种)(?:养殖|经济|类型|规模的)|[不无]论|不[限分]规模|不仅",
    r"all (?:farms|holdings|types|sizes|kinds|producers)|regardless|irrespective|not only",
)
_JOINED = _words("[和与及、+加]", r"and|plus|as well as")
_INCLUDES = _words("含|包括|涵盖|计入|纳入|其中", r"incl|includ\w+|of which")
_COVERAGE = _words("本表|范围|口径|对象", "scope|coverage|this table")
_DEFINES = _words("是指|系指|指|标准|定义|为|是|包括", "defined|means?|refers? to|are those|is one|are farms|have")
_EXPLAINS = _words(
    "增[加长多]|减少|下降|上升|新[建增]|[扩改]建|关[闭停]|搬迁|拆除|划定|退[出养]|导致|由于|影响|投产|比重|占|率|水平",
    r"clos\w+|open\w+|new|increas\w+|decreas\w+|declin\w+|due to|because|share|proportion",
)

_LEAVES_OUT = _words(
    "[不未没]有?(?:含|包[括含]|计入?|统计|纳入|列入|涵盖|算)|扣除|剔除|排除|去除|不考虑|缺少?(?![失口])|除(?=.+外)",
    r"excl|ex(?= )|exclud(?:es?|ing)|exclusive of|except(?:ing)?|without|w/o|omit(?:s|ting)?|net of|other than|"
    r"apart from|"
    r"(?:not|n't) (?:includ(?:e|ing)|count(?:ing)?|cover(?:ing)?)|leaves? out|no (?:data|figures) (?:for|on)|"
    r"ignor(?:es?|ing)|less(?! than)|minus|no(?= \w+ (?:are |were )?(?:included|counted))",
)
_LEFT_OUT = _words(
    "(?<![扣剔排去])除外|不在.{0,6}[内列]|"
    "[不未没]有?予?(?:包[括含]|计入?|计算|统计|纳入|列入|含)(?:在内|其中|本表|统计)?(?=\\W*$)|"
    "另计|暂缺|缺失|缺报|漏报|另行统计|已[扣剔]除",
    r"excluded|omitted|excepted|left out|missing|"
    r"(?:not|[a-z]+n't) (?:been )?(?:included|counted|covered|recorded|surveyed|reported)",
)
_ONLY = _words(
    "(?<!不)仅(?!供)|(?<![十百千万亿以按为头羊猪禽鸡、(])只(?:含|包[括含]|统计|计|为|是|限|有|算|列)|限于",
    "(?<!not )only|solely|exclusively|(?:limited|restricted|confined) to",
)
_HOME_USE = _words(
    "自宰|自食|自用|外[调销运]|调出|出口|代养", r"(?:home|farm) slaughter\w*|own consumption|exported|young stock"
)
_COMPANY = _words(
    "集团|公司|股份|[牧禽乳猪]业(?!产值|服务)", r"compan(?:y|ies)|corporations?|integrators?|group|ltd|inc"
)
_SOME_ANIMALS = _words(
    "能繁|成年|适龄|基础母|[种母仔幼][猪畜禽牛羊鸡]", r"breeding|adults?|mature|sows|females?|piglets"
)
_ONE_CLASS = _words(
    "(?:成年|成龄|适龄|青年|育成|幼龄|非)[母公奶乳肉蛋种役]?用?[猪牛羊鸡鸭鹅禽畜]",
    r"(?:adult|mature|non[ -]?dairy) (?:cattle|bovines?|pigs|sheep|goats|birds|poultry|animals|livestock)|"
    r"non[ -]?dairy",
)
# Animals that an office has dealt with, or by which a herd has changed. An office's own name is none of these.
_OTHER_COUNT = _words(
    "(?:检疫|免疫|保险|[投承参]保|理赔|(?<!粪[污便尿])无害化|病死|死亡|扑杀|补[贴助]|外[调销运]|调[出入运]|出口|供港|交易|收购|"
    "[新净]增(?=[数量存出补生猪牛羊鸡家畜奶肉蛋])|增量|增[加减][数量]|补栏)"
    "(?!大县|日期|时间|.{0,5}(?:[站所局科]|中心|公司))",
    r"insured|insurance|vaccinat\w+|quarantine\w*|culled|deaths|rendered|subsidi[sz]ed|additions|"
    r"net (?:increase|change)|(?:animals|pigs|cattle|sheep|birds|those) (?:inspected|exported|shipped|traded)",
)
_AMOUNT = re.compile(r"\d ?[万千]?[余多]?(?:[头只羽%元]|head)")
_BESIDES = _words(
    "另有|另外|此外|还有|尚有|另养|另存栏|另出栏|外加",
    r"in addition|additional|a further|another|plus(?= \d)|there are also",
)
_UNREPORTED = _words(
    r"(?:部分|个别|少数|一些|若干|[\d一二两三四五六七八九十几多]个).{0,2}?(?:[县区市旗乡镇村场户]|街道|单位).{0,8}?"
    "(?:[未没]有?(?:[上填]?报|统计|汇总|纳入|计入)|[缺漏迟]报|无数据|暂缺|缺失)|"
    "(?:[县乡镇村场户]|街道)(?:的?数据)?[尚暂均]?(?:[未没]有?[上填]?报|[缺漏]报)|"
    r"[缺少](?:少|报)?(?:部分|个别|[\d一二两三四五六七八九十几]个)[县区乡镇村场]|[上填]报不[全齐]|数据不(?:全(?!面)|完整)",
    r"(?:some|several|a few|\d+|one|two|three|four|five) (?:\w+ ){0,3}?"
    r"(?:count(?:y|ies)|districts?|town(?:ship)?s?|villages?|farms?) (?:\w+ ){0,2}?"
    r"(?:not (?:yet )?(?:report|submit|respond|include)\w*|missing|failed to report)|"
    r"not all \w+ (?:have )?reported|(?:returns|reporting|data) (?:is |are )?incomplete",
)
_LACKS = re.compile("[不未](?:含|包[括含])")
# What a table may leave out and still have all animals on its rows' land.
_NO_LOSS = re.compile(
    "[省市县区旗州盟镇乡]|港|澳|台|蜂|蚕|渔|鱼|水产|宠物|犬|猫|重复|小数|[合总小]计|税|年|其中|在内|^[\\W\\d]*$|"
    "产品|加工|[林园草]地|服务|因素|死|关[闭停]|停[产养用]|注销|拆除|退养|在建|空栏|未投产"
)
_IS = _words("为|系|是|指(?!标)", "are|is|refers? to|means?")
_NOT_THE_HERD = _words(
    "产量|产值|价格|收入|耕地|面积|人口|区划|有效期|大牲畜|[猪牛羊禽兔鸡]肉|肉类|牛奶|羊毛|禽蛋",
    r"output|production|prices?|land|area|meat(?! (?:chickens|ducks|goats|sheep))|wool|large animals",
)
_SENTENCES = re.compile(r"[;。!?\n](?!>)|\.(?:\s|$)")
_ABBREVIATION = re.compile(r"\b(excl|incl|ex|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec)\.")
_LINK = re.compile(r"(?:https?://|www\.|doi:? ?)[!-~]+", re.IGNORECASE)
_LONGEST = 2000


@lru_cache(maxsize=4096)
def _prepared(text: str) -> str:
    text = _ABBREVIATION.sub(r"\1", normal(_LINK.sub("", text[:_LONGEST])).strip())
    text = re.sub(r"^\W*(?:备注|附注|说明|注|notes?)\s*:\s*", "", text)
    text = re.sub(rf"{PLAIN_NAME.pattern}|_", lambda match: match[1] or " ", text)
    text = re.sub(r"(?<=[\u3400-\u9fff]) +(?=[\u3400-\u9fff])|(?<=\d),(?=\d{3})", "", re.sub(r"[^\S\n]+", " ", text))
    return with_marks(text)


def narrows(text: str, is_place: Callable[[str], bool], *, only_stock: bool = False) -> bool:
    """Whether a text says that the figures are less than the whole year's or the whole herd's.

    A stock counted on any day is the whole herd, so a single date does not narrow a table that has ``only_stock``.

    >>> [narrows(text, str.isspace) for text in ("以上为1-6月累计数", "No backyard flocks", "2017年3月发布")]
    [True, True, False]
    """
    has_source = bool(_SOURCE.search(_prepared(text)))
    return names_farms(text) or any(
        _part_of_year(sentence, only_stock=only_stock, has_source=has_source)
        or _leaves_out(sentence, is_place)
        or _is_incomplete(sentence)
        or _counts_others(sentence)
        for sentence in _SENTENCES.split(_prepared(text))
    )


def without_narrowing(text: str) -> str:
    """A title or a header as it would be for the whole herd and year, so that the rest of it can be understood."""
    text = _prepared(text)
    for words in (_LEAVES_OUT, _ONLY):
        text = re.sub(rf"(?<=[(,;]) ?(?:{words.pattern})[^(),;]*", " ", text)
    text = re.sub(rf"(?:{_LEAVES_OUT.pattern})[^(),;\d]*$", " ", text)
    for words in (MONTHS, MONTH, _WHOLE_YEAR, _PART_OF_YEAR, _SEASON, _EACH_PERIOD, _ONLY):
        text = words.sub(" ", text)
    text = re.sub("(?:规模化?|散养)?养殖[场户]|养殖规模|规模化?养殖", " ", text)
    for words in _FARMS:
        text = words.sub(" ", text)
    return re.sub("规模|(?<= )[场户](?!数)", " ", text)


def farm_words(text: str) -> set[int]:
    """The kinds of farm that a text names, each as a number."""
    return {kind for kind, words in enumerate(_FARMS) if words.search(_prepared(text))}


def without_announced(title: str, headers: list[str]) -> str:
    """A title such as 生猪存栏及免疫情况 without the words that announce one of these columns beside the herd's."""
    if not is_about_others(title):
        return title
    beside = _prepared(" ".join(headers))
    for words in (_OTHER_COUNT, _ONE_CLASS):
        title = words.sub(lambda found: " " if found[0] in beside else found[0], normal(title))
    return title


def is_about_others(text: str) -> bool:
    """Whether a text could be about a column for a kind of farm that stands beside the whole herd's."""
    text = _prepared(text)
    return bool(_JOINED.search(text)) and not any(words.search(text) for words in (_ONLY, _LEAVES_OUT, _COVERAGE))


def _part_of_year(sentence: str, *, only_stock: bool, has_source: bool) -> bool:
    sentence = _WHOLE_YEAR.sub(" 全年 ", _SOME_PERIODS.sub(" 半年 ", sentence))
    sentence = MONTHS.sub(lambda months: " 全年 " if is_whole_year(months) else " 半年 ", sentence)
    is_source = bool(_SOURCE.search(sentence))
    if _NOT_THE_HERD.search(sentence) and not (
        _FLOW.search(sentence) or _counts(sentence) or re.search("其[他它余]|other", sentence)
    ):
        return False
    for clause in sentence.split(","):
        if _AGE.search(clause) or (_NOT_THE_HERD.search(clause) and not (_FLOW.search(clause) or _counts(clause))):
            continue
        if any(not _dates_event(clause, span) for span in _PART_OF_YEAR.finditer(clause)):
            return True
        if _EACH_PERIOD.search(_PART_OF_YEAR.sub("", clause)) and not (
            has_source or _METHOD.search(sentence) or _EVENT.search(clause)
        ):
            return True
        of_stock = only_stock or (_STOCK.search(clause) and not _FLOW.search(clause) and "(" not in clause)
        if not of_stock and _MEAN_OF_PERIOD.search(clause) and _is_of_figures(clause):
            return True
        if not of_stock and MONTH.search(clause) and _is_missing(clause):
            return True
        if not of_stock and _ends_early(clause, dates_else=is_source or bool(_EVENT.search(sentence))):
            return True
    return False


def _is_of_figures(clause: str) -> bool:
    """Whether a mean is that of the head counts, and not of their manure, feed or weight."""
    return not re.search("[粪尿排]|增重|饲料|采食|气温|降[水雨]|产[奶蛋]|excret|manure|feed|kg|milk", clause)


def _is_missing(clause: str) -> bool:
    return any(words.search(clause) for words in (_LEFT_OUT, _LEAVES_OUT)) or bool(
        re.search("未[上填]?报|无数据|unavailable|not available|lack", clause)
    )


def _is_incomplete(sentence: str) -> bool:
    """Whether some places have not reported, or there are more animals beside the figures."""
    if (lack := _UNREPORTED.search(sentence)) and not re.search(
        "表示|空[格白]|blank|已补|推算|估算|estimated", sentence
    ):
        return not _is_other_figure(sentence[: lack.end()] + sentence[lack.end() :].partition(",")[0])
    more = _BESIDES.search(sentence)
    if not more or _INCLUDES.search(sentence) or _EXPLAINS.search(sentence) or _IS.search(sentence[more.end() :]):
        return False
    rest = sentence[more.end() :].partition(",")[0] or sentence[more.end() :]
    # 此外 may open any sentence.
    has_more = _AMOUNT.search(rest) or (re.search("[有养栏]|there", more[0]) and animal_words(rest))
    return bool(has_more) and not _is_other_figure(rest) and "元" not in rest


def _counts_others(sentence: str) -> bool:
    """Whether the figures are named as those of one class, as by 成年牛, or as another count, as by 产地检疫数."""
    if _SOURCE.search(sentence):
        return False
    # A list of exporting or subsidised farms gives all that each keeps.
    for clause in re.sub("(?:出口|供港|补[贴助])(?=.*名[录单册])", "", sentence).split(","):
        found = _OTHER_COUNT.search(clause) or _ONE_CLASS.search(clause)
        if not found or any(words.search(clause) for words in (_INCLUDES, _LEAVES_OUT, _LEFT_OUT)):
            continue
        before, after = clause[: found.start()], clause[found.end() :]
        if _is_of_produce(before) or re.search(
            "推算|估算|核[定实对]|折[算合]|之和|因|不同|不一致|差异|可比|estimated|checked|differ", clause
        ):
            continue
        if _IS.search(before):
            # 出栏为本地屠宰和外调数 is all of them.
            if not _JOINED.search(clause):
                return True
        elif not (_IS.search(after) or _AMOUNT.search(clause) or _EXPLAINS.search(sentence.replace(found[0], ""))):
            return True
    return False


def _is_of_produce(subject: str) -> bool:
    return _is_other_figure(subject) or (
        bool(CROP_NAME.search(subject) or re.search("产品|作物", subject)) and not _counts(subject)
    )


def _counts(clause: str) -> bool:
    return bool(re.search("存栏|畜禽|牲畜|畜牧|本表|蛋|stock|animals|figures", clause))


def _dates_event(clause: str, span: re.Match[str]) -> bool:
    """Whether a period says when something was done, as in 2017年上半年修订 and "revised in the first quarter"."""
    after, before = clause[span.end() :], clause[: span.start()]
    said = re.search(r"(\w+) (?:in|during) (?:the )?$", before)
    return bool(
        _EVENT.match(re.sub("^ ?(?:起|开始|进行了?|已|曾)", "", after).lstrip()) or (said and _EVENT.match(said[1]))
    )


def _ends_early(clause: str, *, dates_else: bool) -> bool:
    """Whether a single date is that of the figures, and is not the year's end."""
    for month in MONTH.finditer(clause):
        is_last = bool(_UP_TO.search(clause[max(0, month.start() - 14) : month.end() + 4]))
        if month[1] == "12":
            if not (month[2] or is_last) and re.match(r".{0,4}出栏|数| only| slaughter", clause[month.end() :]):
                return True
        elif is_last or not (dates_else or month[2] == "."):
            return True
    return bool(_SEASON.search(clause)) and not dates_else


def names_farms(text: str) -> bool:
    """Whether a text says that the figures are those of a kind of farm."""
    text = _prepared(text)
    both = _SMALL.search(text) and any(words.search(_SMALL.sub("", text)) for words in (_LARGE, _OTHER_FARMS))
    if _EVERY_FARM.search(text) or (both and (_JOINED.search(text) or _METHOD.search(text))):
        return False
    return any(_is_for_farms(sentence) for sentence in _SENTENCES.split(text))


def _is_for_farms(sentence: str) -> bool:
    # An office or a survey may have a farm in its name, but a source on large farms has no others.
    kinds = (_LARGE,) if _SOURCE.search(sentence) else _FARMS
    found = [match for words in kinds if (match := words.search(sentence))]
    if not found:
        return False
    first = min(found, key=lambda match: match.start())
    before, after = sentence[: first.start()], sentence[first.end() :]
    if _COVERAGE.search(after) and not _INCLUDES.search(after):
        return True
    if _INCLUDES.search(before) or re.search("在内|已[计纳]入|(?<![不未])包[含括]在|included", after):
        return bool(re.search("范围|口径|对象|scope|coverage", before))
    opens = not re.sub(r"^\W*(?:注|备注|说明|notes?)?[\W\d]*(?:an? |the )?", "", before)
    surveyed = _METHOD.search(after) and re.search("抽样|全面|sampl", after) and first.re is not _LARGE
    explains = _EXPLAINS.search(sentence) and not (_IS.search(before) or _COVERAGE.search(before))
    return not ((opens and _DEFINES.search(after)) or surveyed or explains or _is_other_figure(before))


def _is_other_figure(subject: str) -> bool:
    """Whether a sentence is about products, money or land, as its words before the verb show."""
    return bool(_NOT_THE_HERD.search(subject)) and not re.search(
        "存栏|出栏|畜禽|畜牧|本表|蛋|stock|slaughter|(?<!large )animal|figures|egg", subject.replace("大牲畜存栏", "")
    )


def _leaves_out(sentence: str, is_place: Callable[[str], bool]) -> bool:
    for clause in sentence.split(","):
        if _excepts_from_unit(clause, sentence):
            continue
        if verb := _LEFT_OUT.search(clause):
            subject, left = "", clause[: verb.start()]
        elif verb := _LEAVES_OUT.search(clause):
            subject, left = clause[: verb.start()], sentence.partition(verb[0])[2].partition(")")[0]
        elif verb := _ONLY.search(clause):
            subject, left = clause[: verb.start()], clause[verb.end() :]
            subject, left = (subject, left) if re.search(r"\w", left) else ("", re.split("[(:]", subject)[-1])
            if "部分" in left:
                return True
        elif (verb := _IS.search(clause)) and not _INCLUDES.search(clause):
            subject, left = clause[: verb.start()], clause[verb.end() :]
            if _SOME_ANIMALS.search(subject) or not (_SOME_ANIMALS.search(left) or _is_one_kind(subject, left)):
                continue
        else:
            continue
        lacks_keeper = verb.re is _LEAVES_OUT and _LACKS.match(verb[0]) and _names_keeper(subject, left, is_place)
        if not _is_other_figure(subject) and (lacks_keeper or _names_animals(left, is_place)):
            return True
    return False


def _names_keeper(subject: str, left: str, is_place: Callable[[str], bool]) -> bool:
    """Whether head counts leave out a name that is no place, as 不含温氏 does."""
    of_herd = _counts(subject) or _FLOW.search(subject) or re.search(r"数据|全[省市县]|(?:^|\()[\W\d]*$", subject)
    names = re.split("[、和及与]", re.sub("的?(?:数据|数字|资料|数)", "", left.partition(",")[0]))
    return bool(of_herd) and any(
        not (is_place(name.strip(" .)等")) or _NO_LOSS.search(name) or _is_other_figure(name)) for name in names
    )


def _is_one_kind(subject: str, said: str) -> bool:
    """Whether a total is said to be a single one of its kinds, as in 家禽指鸡 and "cattle are dairy cows"."""
    whole, part = meaning_of(subject.rpartition("(")[2]), meaning_of(said)
    if len(whole.subjects) != 1 or len(part.subjects) != 1 or part.unknown or part.units or _JOINED.search(said):
        return False
    return bool(whole.subjects & {"cattle", "sheep_goat", "poultry"}) and (
        bool(part.partial) or part.subjects != whole.subjects
    )


def _excepts_from_unit(clause: str, sentence: str) -> bool:
    """Whether animals are excepted only from a unit, as in 除家禽为万只外 and "in head, except poultry (thousands)"."""
    if not re.search("(?<![扣剔排去])除(?!外)|except", clause):
        return False
    return any(
        one.subjects or "除" in sentence.partition(one.clause)[0] + one.clause
        for one in statements_in(sentence)
        if sentence.find(one.clause) >= sentence.find(clause)
    )


def _names_animals(text: str, is_place: Callable[[str], bool]) -> bool:
    """Whether what is left out is animals or farms. 马鞍山 is neither, and Taiwan's pigs are on no row's land."""
    if any(words.search(text) for words in (*_FARMS, _HOME_USE, _SOME_ANIMALS, _COMPANY)):
        return True
    names = [name for name in re.split(r"[、,和及与]| and ", text) if not is_place(name.strip(" .)"))]
    names = [name for name in names if not re.search("港澳|香港|台湾|澳门|hong ?kong|taiwan|maca[ou]", name)]
    return any(animal_words(name) and not _is_other_figure(name) for name in names)
