"""The coordinates of a register's lines, in whichever form its headers announce or people write them."""

import math
import re
import unicodedata

import numpy as np
import pandas as pd

from geomanure.inventory.register.columns import RegisterColumn
from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.tables.cells import EMPTY, each
from geomanure.inventory.words.vocabulary import normal

# From the least shifted to the most.
_SYSTEMS = {"gcj02": r"gcj|高德|腾讯|火星|国测局|gaode|amap", "bd09": r"百度|baidu|(?<![a-z])bd(?![a-z])|bd-?09"}
_DATUMS = {
    "wgs84": r"wgs|cgcs|2000国家|国家2000|大地2000",
    "EPSG:4214": r"(?:北京|beijing|bj) ?(?:19)?54|54年?北京",
    "EPSG:4610": r"(?:西安|xi'?an) ?(?:19)?80|80年?西安",
}
_OF_THE_FARM = re.compile(
    r"经纬度|[经纬]度|东经|北纬|坐标|中心点?|地理|位置|所在地?|畜禽|养殖|规模|[猪鸡牛羊牧]?[场厂][区址户]?|企业|地址|[圈栏]舍|"
    r"百度|高德|腾讯|火星|国测局|"
    r"地图|十进制|[度分秒]|[^\u3400-\u9fff]"
)
# Headers that announce 112.2130 for 112°21′30″, and those that only speak of minutes and seconds.
_PACKED = re.compile(r"度\.分(秒)?|d\.m+(s)?")
_SEXAGESIMAL = re.compile(r"度\W?分\W?秒|dms")
_DIGITS = r"\d+(?:\.\d+)?"
_SIDE = r"[ensw]|东经|西经|北纬|南纬"
_ANGLE = (
    rf"({_SIDE})?\s*:?\s*(-)?({_DIGITS})"
    rf"(?:\s*[°o度d]\s*(?:({_DIGITS})\s*(?:['′’‘分]\s*(?:({_DIGITS})\s*(?:[\"”“秒]|['′’]{{2}})?)?)?)?)?"
)
_ONE = re.compile(rf"{_ANGLE}\s*({_SIDE})?")
_SPACED = re.compile(rf"(-?\d{{1,3}})[ :-](\d\d?)[ :-]({_DIGITS})")
# A letter belongs to the angle after it in E112 N37, and to the one before it in 112E 37N.
_PAIRS = (
    re.compile(rf"{_ANGLE}()[\s,;/、]*(?<![\d.])(?:{_ANGLE})()"),
    re.compile(rf"{_ANGLE}\s*({_SIDE})[\s,;/、]*{_ANGLE}\s*({_SIDE})"),
)
_NORTH_SOUTH, _NEGATIVE = ("n", "s", "北纬", "南纬"), ("w", "s", "西经", "南纬")


def _system(text: str) -> str:
    return next((name for name, words in _SYSTEMS.items() if re.search(words, normal(text))), "")


def _stated_system(text: str) -> str:
    """The one system that a text names. "GCJ-02 turned into WGS 84" names two, and so settles nothing."""
    named = [name for name, words in (_SYSTEMS | _DATUMS).items() if re.search(words, normal(text))]
    return named[0] if len(named) == 1 and not re.search("[待未需非不]", text) else ""


def _whose(column: RegisterColumn) -> str:
    """The words of a header that name something other than the farm, as 东区 in 东区经度."""
    return _OF_THE_FARM.sub("", normal(column.header))


def _least_shifted(sheet: RegisterSheet) -> list[RegisterColumn]:
    """The columns of coordinates in the best system that gives a point."""
    for system in ("", *_SYSTEMS):
        columns = [one for one in sheet.columns("x", "y", "point") if _system(one.header) == system]
        if (roles := {one.role for one in columns}) >= {"x", "y"} or "point" in roles:
            return columns
    return sheet.columns("x", "y")


def read_points(sheet: RegisterSheet, given: np.ndarray | None) -> pd.DataFrame:
    """Each line's ``x`` and ``y``, unless a layer has ``given`` them, and the ``system`` that its cell or header names.

    It has a ``bad_point`` where something is written that gives none.
    """
    columns = sorted(_least_shifted(sheet), key=lambda one: bool(_whose(one)))
    whose = {_whose(one): one.header for one in columns if one.role != "y"}
    if given is None and len(whose) > 1 and "" not in whose:
        sheet.report("register_several_points", headers=list(whose.values()))
    # A longitude and a latitude, or one column of both. Of several, the farm's own.
    x, y, both = ([one for one in columns if one.role == role][:1] for role in ("x", "y", "point"))
    columns = both if both and not (x and y and bool(_whose(x[0])) <= bool(_whose(both[0]))) else x + y
    in_headers = {_stated_system(column.header) for column in columns} - {""}
    default = in_headers.pop() if len(in_headers) == 1 else ""
    system = each(sheet.texts("crs"), lambda text: _stated_system(text) if text else default, object)
    if given is not None:
        points, columns = given, []
    elif len(columns) == 2:
        points = np.column_stack([_angles(sheet, column) for column in columns])
    else:
        points = each(sheet.texts(columns[0] if columns else None), read_point, float).reshape(-1, 2)
    points[lacking := np.isnan(points).any(axis=1)] = np.nan
    written = ~sheet.is_blank(sheet.body[:, [column.at for column in columns]]).all(axis=1)
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "bad_point": lacking & written, "system": system})


def _angles(sheet: RegisterSheet, column: RegisterColumn) -> np.ndarray:
    cells, fractions = sheet.cells, {one.at for one in sheet.columns("fraction")}
    width = next(width for width in (1, 2, 3) if width == 3 or column.at + width not in fractions)
    at = cells.anchor[sheet.body[:, column.at : column.at + width]]
    with_point = cells.values(at, "point")
    figures = np.where(np.abs(with_point) <= 180, with_point, sheet.values(at))
    angles = figures[:, 0]
    if width > 1:
        parts = np.where((figures[:, 1:] >= 0) & (figures[:, 1:] < 60), figures[:, 1:], np.nan)
        fraction = np.copysign(parts @ [1 / 60, 1 / 3600][: width - 1], angles)
        angles = np.where(angles % 1 == 0, angles + fraction, angles)
    elif packed := _PACKED.search(normal(column.header)):
        angles = _unpacked(angles, seconds=any(packed.groups()))
    elif _SEXAGESIMAL.search(normal(column.header)):
        # 112.21 may be 112°21′ here, unless some figure in the column cannot be read so.
        decimal = (np.isnan(_unpacked(angles, seconds=True)) & ~np.isnan(angles)).any()
        angles = angles if decimal else np.full(len(angles), np.nan)
    written = np.isnan(figures[:, 0]) & (cells.kind[at[:, 0]] != EMPTY)
    read = each(cells.column(at[written, 0]), read_angle, float)
    # 112° with its minutes in the next cell is no whole angle.
    angles[written] = np.where((width > 1) & (read % 1 == 0), np.nan, read)
    return angles


def _unpacked(figures: np.ndarray, *, seconds: bool) -> np.ndarray:
    """Degrees from figures in which 112.2130 is 112°21′30″, or with no ``seconds`` 112°21.30′."""
    degrees, rest = np.divmod(np.round(np.abs(figures) * 10_000, 5), 10_000)
    minutes, rest = np.divmod(rest, 100)
    share = rest / (60 if seconds else 100)
    return np.where((minutes < 60) & (share < 1), np.copysign(degrees + (minutes + share) / 60, figures), np.nan)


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
