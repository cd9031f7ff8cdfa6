"""Longitudes and latitudes as people write them."""

import math
import re
import unicodedata

_NUMBER = r"\d+(?:\.\d+)?"
_SIDE = r"[ensw]|东经|西经|北纬|南纬"
_ANGLE = (
    rf"({_SIDE})?\s*:?\s*(-)?({_NUMBER})"
    rf"(?:\s*[°o度d]\s*(?:({_NUMBER})\s*(?:['′’‘分]\s*(?:({_NUMBER})\s*(?:[\"”“秒]|['′’]{{2}})?)?)?)?)?"
)
_ONE = re.compile(rf"{_ANGLE}\s*({_SIDE})?")
_SPACED = re.compile(rf"(-?\d{{1,3}})[ :-](\d\d?)[ :-]({_NUMBER})")
# A letter belongs to the angle after it in E112 N37, and to the one before it in 112E 37N.
_PAIRS = (
    re.compile(rf"{_ANGLE}()[\s,;/、]*(?<![\d.])(?:{_ANGLE})()"),
    re.compile(rf"{_ANGLE}\s*({_SIDE})[\s,;/、]*{_ANGLE}\s*({_SIDE})"),
)
_NORTH_SOUTH, _NEGATIVE = ("n", "s", "北纬", "南纬"), ("w", "s", "西经", "南纬")


def _bare(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip("()[] ")


def _value(before: str, minus: str, degrees: str, minutes: str, seconds: str, after: str) -> float:
    if max(float(minutes or 0), float(seconds or 0)) >= 60:
        return math.nan
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if minus or (before or after) in _NEGATIVE else size


def read_angle(text: str) -> float:
    """Degrees, or NaN.

    >>> [round(read_angle(text), 4) for text in ("112°30′36″", "东经112度30分", "37 48 00", "3.5W", "112°75′")]
    [112.51, 112.5, 37.8, -3.5, nan]
    """
    text = _bare(text)
    if spaced := _SPACED.fullmatch(text):
        text = "{}°{}′{}".format(*spaced.groups())
    found = _ONE.fullmatch(text)
    return _value(*found.groups("")) if found else math.nan


def read_point(text: str) -> tuple[float, float]:
    """Longitude and latitude from one cell, in that order unless letters say otherwise; or NaN.

    >>> [read_point(text) for text in ("112.5, 37.8", "N37°48′ E112°30′", "37.8N 112.5E", "112.5")]
    [(112.5, 37.8), (112.5, 37.8), (112.5, 37.8), (nan, nan)]
    """
    found = next(filter(None, (pattern.fullmatch(_bare(text)) for pattern in _PAIRS)), None)
    if not found:
        return math.nan, math.nan
    first, second = found.groups("")[:6], found.groups("")[6:]
    x, y = (second, first) if (first[0] or first[5]) in _NORTH_SOUTH else (first, second)
    return _value(*x), _value(*y)
