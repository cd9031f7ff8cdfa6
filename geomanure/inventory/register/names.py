"""What may be shown of a farm's name.

A household's name is its keeper's. No list of surnames covers every people, so text is shown only if it is known to be
a business's name or a mere code.
"""

import re
import unicodedata

import pandas as pd

from geomanure.declared.items import FARM_CELL

_DIGITS = (r"[\d①-⑨⓪]", "[〇零幺一二三四五六七八九壹贰叁肆伍陆柒捌玖]")
# A telephone's, an identity card's or a licence's, however it is grouped or starred out.
_LONG_NUMBER = re.compile(
    "|".join(rf"[+＋]?{digit}(?:[-－‐–—.．·\s()（）*＊]{{0,4}}{digit}){{6,}}[XxＸｘ]?" for digit in _DIGITS)
)
_KEEPER = re.compile(
    r"(?:主要|企业|单位)?(?:负\s*责\s*人|負責人|责任人|法定代表|法人|代表人|联\s*系\s*[人方电]|聯[絡繫系]人|经营[者人]|承包人|"
    r"老板|姓名|电话|手机|身份证|微信)|(?:(?<!\w)|(?<=[场社司]))(?:[场户业畜]主|[场厂]长|经理|理事长)|"
    r"(?<![a-z])(?:owner|owned by|contact|manager|proprietor|keeper|attn|c/o|tel|phone|mobile)(?![a-z])",
    re.IGNORECASE,
)
_LEGAL_FORM = r"ltd|limited|llc|llp|inc|plc|corp|corporation|company|co(?=\.|,? ltd)|gmbh|gbr|b\.v|s\.a|sarl|gaec"
_BUSINESS = re.compile(
    r"(?:[场場厂廠]|公司|合作社|[联专]合社|集团|基地|小区|园区|农庄|山庄|庄园|(?:养殖|生态|产业|示范|农业|牧业?)园|"
    r"(?:养殖|繁育|育种|育肥|服务)中心|(?:奶|改良|配种|公猪|试验)站|研究[所院]|[农牧猪禽鸡鸭鹅牛羊兔乳奶蛋种实]业|"
    r"农牧|畜牧|养殖)(?![村乡镇]|\w{0,2}[户戶])|"
    rf"(?<![a-z])(?:{_LEGAL_FORM}|farms?|farming|ranch|dairy|dairies|piggery|feedlot|hatchery|poultry|livestock|"
    r"holdings?|co-?op(?:erative)?|estates?)(?![a-z])\.?",
    re.IGNORECASE,
)
# Words that many farms share: kinds of farm and of animal, the parts of a site, and codes such as 甲, 3号 and QX-07.
_COMMON = re.compile(
    r"(?:[场場厂廠户戶区舍栋棚号期畜禽猪牛羊鸡鸭鹅兔]|[生肉蛋奶种母][猪牛羊鸡鸭鹅兔禽]|[东西南北中新老总分主][场厂区]|"
    r"非?规模化?|[大中小]型|以[上下]|养殖?|散养|专业|家庭|个体|[农牧][场業业户民]|畜牧|育肥|繁育|基地|小区|有限|责任|股份|"
    r"分?公司|合作社|已?(?:停产|停养|关停|在建)|第?[一二三四五六七八九十]+(?=分?[场厂区期号队组])|第|"
    r"[甲乙丙丁戊己庚辛壬癸](?![一-鿿])|[甲乙丙丁戊己庚辛壬癸](?=[场户区])|\d|[\W_]|"
    r"(?<![A-Za-z])(?:[A-Za-z]|[A-Z]{2,4}(?=[-_]?\d)|"
    rf"(?i:{_LEGAL_FORM}|farms?|holding|site|unit|barn|no|north|south|east|west|pig|dairy|poultry))(?![A-Za-z]))*+"
)
_PLACE = re.compile(r"[一-鿿]{2,}[省市县区旗乡镇]|[一-鿿]{3,}村")
_BRACKETS = re.compile(r"\s*[(（\[【〔][^()（）\[\]【】〔〕]*(?:[)）\]】〕]|$)")
_PARTS = re.compile(rf"((?:[,，、;；:：/／|—－_]|(?<![A-Za-z])-|-(?![A-Za-z]))+)(?!\s*(?i:{_LEGAL_FORM})\b)")
# As in 李四 兴旺猪场.
_FIRST_WORD = re.compile(r"([一-鿿]{2,4}|\S+[·•]\S+)\s+(?=[一-鿿]{2})")
_KIND = re.compile(r"(?:养殖|家庭农|[农牧猪鸡牛羊])场|(?:养殖)?(?:有限公司|专业合作社)")
# Most names are of this form, and need no more work.
_PLAIN = re.compile(r"[一-鿿\d]+(?:场|公司|合作社)")
_EDGES = " \t\r\n\u3000,，、;；:：/／|—－_-"


def shown_names(names: pd.Series, cells: pd.Series, owners: pd.Series, *, everyone: bool) -> pd.Series:
    """Each name without its keeper and long numbers; or its cell, as ``#A5``, if it may be a person's.

    With ``everyone``, a person's name is shown too. Names that differed only in what was left out get their cells.

    >>> names = pd.Series(["张三", "张三养殖场", "兴旺猪场（负责人：李四）", "甲场13800000000"])
    >>> shown_names(names, pd.Series(["A2", "A3", "A4", "A5"]), pd.Series([""] * 4), everyone=False).tolist()
    ['#A2', '张三养殖场', '兴旺猪场', '甲场…']
    """
    pairs = list(zip(names.tolist(), owners.tolist(), strict=True))
    texts = {pair: _shown(*pair, everyone=everyone) for pair in set(pairs)}
    shown = pd.Series([texts[pair] for pair in pairs], names.index, object)
    if (cut := shown != names).any():
        alike = cut & (names.groupby(shown).transform("nunique") > 1)
        marked = alike | (shown == "")
        shown[marked] = (shown[marked] + " #" + cells[marked]).str.strip()
    return shown


def may_name_a_person(text: str) -> bool:
    return bool(_LONG_NUMBER.search(text) or _KEEPER.search(text))


def names_a_business(text: str) -> bool:
    """Whether a text ends as a business's name does."""
    bare = _BRACKETS.sub("", text).strip()
    return any(found.end() == len(bare) for found in _BUSINESS.finditer(bare))


def _shown(name: str, owner: object, *, everyone: bool) -> str:
    if re.fullmatch(FARM_CELL, name):
        return name
    name = _LONG_NUMBER.sub("…", name)
    if _KEEPER.search(name):
        name = _BRACKETS.sub(lambda found: "" if _KEEPER.search(found[0]) else found[0], name)
        name = _KEEPER.split(name)[0].strip(_EDGES)
    if not everyone and not _PLAIN.fullmatch(name) and not _is_common(name):
        name = _business_in(name)
    is_owner = isinstance(owner, str) and owner and _letters(owner) == _letters(name) != ""
    if is_owner and not everyone and not re.search("公司|合作社", name):
        return ""
    return name if any(map(str.isalnum, name)) else ""


def _business_in(name: str) -> str:
    """The business's name without what stands beside it, as 李四 does in 兴旺猪场（李四）; "" if there is none."""
    # The place in 正大（山西）有限公司 is a part of the name.
    company = name.rfind("公司")
    kept = _BRACKETS.sub(lambda found: found[0] if found.end() <= company or _is_harmless(found[0]) else "", name)
    pieces = _PARTS.split(kept)
    parts = [_business_part(part) for part in pieces[::2]]
    if not any(_is_own_name(_BRACKETS.sub("", part)) for part in parts):
        inner = (_business_in(found.strip()[1:].rstrip(")）]】〕")) for found in _BRACKETS.findall(name))
        return next(filter(None, inner), "")
    return "".join(mark + part for mark, part in zip(["", *pieces[1::2]], parts, strict=True) if part).strip(_EDGES)


def _business_part(text: str) -> str:
    """Up to the last word for a business, and what follows only if it says nothing of a person."""
    if (first := _FIRST_WORD.match(text)) and not (_is_harmless(first[1]) or _KIND.fullmatch(text[first.end() :])):
        text = text[first.end() :]
    outside = _BRACKETS.sub(lambda found: " " * len(found[0]), text)
    end = max((found.end() for found in _BUSINESS.finditer(outside)), default=0)
    return text if _is_harmless(_BRACKETS.sub("", text[end:])) else text[:end]


def _is_harmless(text: str) -> bool:
    bare = text.strip(f"{_EDGES}()（）[]【】〔〕")
    return _is_common(text) or bool(_PLACE.fullmatch(bare)) or (bare.isalnum() and names_a_business(bare))


def _is_own_name(text: str) -> bool:
    """Whether it names one business, as 兴旺猪场 and 3号场 do and 养殖场 does not."""
    return bool(_BUSINESS.search(text) and (not _is_common(text) or re.search(r"[甲乙丙丁戊己庚辛壬癸]|\d", text)))


def _is_common(text: str) -> bool:
    return bool(_COMMON.fullmatch(unicodedata.normalize("NFKC", text)))


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKC", text))).casefold()
