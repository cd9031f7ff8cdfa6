"""Numbers as people write them."""

import math
import re
import unicodedata

from geomanure.inventory.words import FOOTNOTE

_BLANK = re.compile(
    r"[-‐‑‒–—―−─_.·/\\]+|:(?: ?[a-z]{1,3})?|n\.?/?a\.?|nan|null|none|<na>|\((?:d|na|x|s)\)|无|缺|空|暂无|无数据"
)
# A bracketed note, or the letters with which Eurostat flags a figure.
_FLAG = re.compile(r"(?<=\d)(?: ?[(\[](?:\d|[a-z]|注\d?)[)\]]| [bcdefprsu]{1,3}|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)$")


def _pattern(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    return re.compile(rf"([+-]?)(?=\{point}?\d)({whole})?(?:\{point}(\d*))?(e[+-]?\d+)?", re.ASCII)


_STYLES = (_pattern(".", ","), _pattern(",", "."))


def read_number(text: str) -> tuple[float, float] | None:
    """A text's value with a decimal point and with a decimal comma, NaN where it has none. A blank mark gives None.

    >>> read_number("1,234")
    (1234.0, 1.234)
    >>> read_number("１２.５①")
    (12.5, nan)
    >>> read_number("…")
    """
    text = _FLAG.sub("", text)
    text = unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold().strip()
    if not text or _BLANK.fullmatch(text):
        return None
    text = _FLAG.sub("", text).removeprefix("'").replace("−", "-").replace("’", "'")
    point, comma = (_value(style.fullmatch(text)) for style in _STYLES)
    return point, comma


def _value(match: re.Match[str] | None) -> float:
    if not match:
        return math.nan
    sign, whole, fraction, exponent = match.groups("")
    return float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")
