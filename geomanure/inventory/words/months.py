"""Months in a text, however they are written, as marks such as <6>."""

import re

_ENGLISH = (
    *("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?", "aug(?:ust)?"),
    *("sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?"),
)
_CHINESE = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_NUMBER = "(?:1[0-2]|0?[1-9]|十[一二]?|[一二三四五六七八九元])"
_YEAR = r"(?<!\d)(?:19|20)\d\d"
_DAY = r"(?<![\d<])\d\d?(?:st|nd|rd|th)?(?![\d>])"
TO = r"\s*(?:[-—–~至到]+|to|through|thru|until|till)\s*"
# A mark is <6> for June, <6!> for its last day and <6.> for another of its days.
MONTH = re.compile(r"<(\d+)([!.]?)>")
MONTHS = re.compile(rf"<(\d+)[!.]?>(?:,? ?{_YEAR})?(?:{TO}| and )(?:{_YEAR}\s*年?|[本当次]年)?\s*<(\d+)[!.]?>")

# 1-6月, 2016.1-6, 6月30日, 2016-06-30, 30/6/2016 and "30 june", in this order.
_SHORT_RANGE = re.compile(rf"(?<![\d.])({_NUMBER})({TO}{_NUMBER}\s*月)")
_DOTTED_RANGE = re.compile(rf"({_YEAR})[./ ]({_NUMBER})[-—–~]({_NUMBER})(?![\d./月])")
_IN_CHINESE = re.compile(rf"(?<!\d)({_NUMBER})\s*月(?!龄)份?\s*(?:(\d\d?)\s*[日号]|([末底]))?")
_IN_DIGITS = re.compile(rf"({_YEAR})(?:[-/.](\d\d?)[-/.](\d\d?)|[-/.m]?(0[1-9])|[./m](1[0-2]|[1-9]))(?!\d)")
_DAY_FIRST = re.compile(rf"(?<![\d.])(\d\d?)[/.](\d\d?)[/.]({_YEAR})")
_IN_ENGLISH = re.compile(rf"(?:({_DAY}|\bend|\bfirst)[ -](?:of )?)?\b({'|'.join(_ENGLISH)})\b(?: ({_DAY}))?")
# Without a date around them, these are as likely a verb or a name.
_DATED = re.compile(rf"(?:^|\b(?:in|of|at|for|from|between|and) |{TO}|\d )\|(?:$|,? ?\d|{TO}| only| and |[).;])")
_MONTH_CODE = re.compile(r"\bm(0[1-9]|1[0-2])\b")


def with_marks(text: str) -> str:
    """A text in lower case, with a mark for each month. Years stay.

    >>> with_marks("2016年1-6月"), with_marks("as of 30 june 2016"), with_marks("totals may differ")
    ('2016年<1>-<6>', 'as of <6!> 2016', 'totals may differ')
    """
    text = _DOTTED_RANGE.sub(r"\1 \2月-\3月", _SHORT_RANGE.sub(r"\1月\2", text))
    text = _IN_CHINESE.sub(lambda match: _mark(_number(match[1]), match[2] or ("31" if match[3] else "")), text)
    text = _IN_DIGITS.sub(_in_digits, text)
    text = _DAY_FIRST.sub(_day_first, text)
    text = _MONTH_CODE.sub(lambda match: _mark(int(match[1]), ""), text)
    return _IN_ENGLISH.sub(_in_english, text)


def _mark(month: int, day: str) -> str:
    return f"<{month}{'' if not day else '!' if int(day) >= (28 if month == 2 else 30) else '.'}>"


def _number(text: str) -> int:
    return int(text) if text.isdecimal() else 1 if text == "元" else _CHINESE.index(text) + 1


def _in_digits(match: re.Match[str]) -> str:
    month = int(match[2] or match[4] or match[5])
    # 2005-06 and 2005/06 are a pair of years.
    years = not match[2] and (int(match[1]) + 1) % 100 == month
    return match[0] if years or month > 12 else f"{match[1]} {_mark(month, match[3] or '')}"


def _day_first(match: re.Match[str]) -> str:
    day, month = (match[2], int(match[1])) if int(match[2]) > 12 else (match[1], int(match[2]))
    return f"{_mark(month, day)} {match[3]}"


def _in_english(match: re.Match[str]) -> str:
    day = match[1] or match[3] or ""
    around = f"{match.string[: match.start()]}|{match.string[match.end() :]}"
    if len(match[2]) == 3 and not day and not _DATED.search(around):
        return match[0]
    month = next(number for number, name in enumerate(_ENGLISH, start=1) if re.fullmatch(name, match[2]))
    return _mark(month, {"end": "31", "first": "1"}.get(day) or day.rstrip("stndrh"))


def is_whole_year(months: re.Match[str]) -> bool:
    """Whether a match of ``MONTHS`` spans twelve of them, as July to June does."""
    first, last = int(months[1]), int(months[2])
    return (last - first) % 12 == 11 or (first == last and len(re.findall(_YEAR, months[0])) > 0)
