"""Fonts that have the glyphs for a text, so that no figure shows empty boxes."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties

from geomanure.declared.findings import refusal

# DejaVu Sans comes with matplotlib. The three before it share their widths, so an SVG keeps its layout elsewhere.
_LATIN = ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
_CHINESE = (
    "Microsoft YaHei",
    "SimHei",
    "DengXian",
    "PingFang SC",
    "Hiragino Sans GB",
    "Heiti SC",
    "Noto Sans CJK SC",
    "Noto Sans SC",
    "Source Han Sans SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Noto Sans CJK JP",
    "SimSun",
    "SimSun-ExtB",
)
_MOST_SHOWN = 8


def families_for(text: str) -> list[str]:
    """Font families that together can show the text, the Latin one first. Raises InputError if there are none."""
    lacking = {ord(character) for character in text if character != "\n"}
    families: list[str] = []
    for family in _candidates():
        glyphs = _glyphs(family)
        if glyphs and (not families or not lacking.isdisjoint(glyphs)):
            families.append(family)
            lacking -= glyphs
            if not lacking:
                return families
    characters = [character for character in dict.fromkeys(text) if ord(character) in lacking]
    raise refusal("figure_no_font", characters="".join(characters[:_MOST_SHOWN]))


def without_rare_characters(text: str) -> str:
    """With □ for a rare Chinese character, or a code that is none, which no usual font here has."""
    return text if text.isascii() else "".join("□" if _is_too_rare(character) else character for character in text)


@cache
def _is_too_rare(character: str) -> bool:
    is_chinese = unicodedata.name(character, "").startswith("CJK")
    if unicodedata.category(character) in ("Cn", "Co") or (is_chinese and not character.encode("gb2312", "ignore")):
        installed = {font.name for font in font_manager.fontManager.ttflist}.intersection(_CHINESE)
        return not any(ord(character) in _glyphs(family) for family in installed)
    return False


def _candidates() -> Iterator[str]:
    manager = font_manager.fontManager
    installed = {font.name for font in manager.ttflist}
    yield from (name for name in (*_LATIN, *_CHINESE) if name in installed)
    # matplotlib lists the system's fonts once and keeps the list, so it misses any that were installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    installed = {font.name for font in manager.ttflist}
    yield from (name for name in _CHINESE if name in installed)
    # A last-resort font claims every character and draws a box for it.
    yield from sorted(name for name in installed if "lastresort" not in name.lower().replace(" ", ""))


@cache
def _glyphs(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):
        return frozenset()


def is_truetype(family: str) -> bool:
    """Whether a PDF can hold the font as TrueType. One with PostScript outlines, such as Noto Sans CJK, it cannot."""
    table = font_manager.get_font(font_manager.findfont(FontProperties(family=[family]))).get_sfnt_table("maxp")
    return table is not None and table["version"] == (1, 0)
