"""The places that a name which matches none may have been meant for."""

import re
from collections import defaultdict
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import cache
from itertools import takewhile

from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, Gazetteer, Place, china_places
from geomanure.regions.spelling import fold, split_suffix

_LONGEST = 120


def nearest(
    text: str, index: Gazetteer, provinces: Collection[str] = (), prefecture: str = "", *, rank: int | None = None
) -> list[str]:
    """Up to three places with a similar name or code, those of the table's prefecture and provinces first."""
    # A long remark would hide the name before it.
    heads, key = _without_head((fold(re.split(r"[(\[（【]", text)[0]) or fold(text))[:_LONGEST])
    stem = split_suffix(key)[0]
    matcher, scored = SequenceMatcher(b=stem), []
    for place in (place for place in index.places if not place.change):
        if any(map(str.isdigit, key)):
            forms = [fold(place.written), fold(place.name)]
        else:
            forms = place.spellings.casefold().split("|") if key.isascii() else [split_suffix(place.name)[0]]
        for form in forms:
            matcher.set_seq1(form)
            if not set(form).isdisjoint(stem) and matcher.quick_ratio() >= 0.5 and (ratio := matcher.ratio()) >= 0.5:
                bonus = 0.3 * (place.ancestor(PROVINCE) in provinces or any(map(place.inside, heads)))
                bonus += 0.1 * (place.ancestor(PREFECTURE) == prefecture != "") + 0.05 * (place.name[-1] == key[-1])
                bonus += 0.02 * (COUNTY not in place.ranks if rank is None else rank in place.ranks)
                scored.append((max(ratio, _likeness_in_sound(stem, form)) + bonus, place))
    best = dict.fromkeys(place for _, place in sorted(scored, key=lambda item: -item[0])[:20])
    return list(dict.fromkeys(index.describe(one) if one.ranks == (COUNTY,) else str(one) for one in best))[:3] or ["–"]


def _without_head(key: str) -> tuple[list[Place], str]:
    """The place that a name such as 晋城市阳成县 begins with, and the rest."""
    for end in reversed(list(re.finditer("[省市州区](?=..)", key))):
        if heads := [one for one in china_places().by_name(key[: end.end()]) if one.ranks != (COUNTY,)]:
            return heads, key[end.end() :]
    return [], key


def _likeness_in_sound(typed: str, name: str) -> float:
    """Character by character. One that sounds the same is the usual slip in typing Chinese."""
    if len(typed) != len(name) or typed.isascii():
        return 0
    sounds = _sounds()
    pairs = zip(typed, name, strict=True)
    return sum(1 if a == b else 0.8 if sounds.get(a, a) == sounds.get(b, b) else 0 for a, b in pairs) / len(name) + 0.01


@cache
def _sounds() -> dict[str, str]:
    """A character's pinyin is what the spellings of the places that begin with it have in common."""
    spellings = defaultdict(set)
    for place in china_places().places:
        if spelt := place.spellings.partition("|")[0].casefold():
            spellings[place.name[0]].add(spelt)
    common = {first: _common_start(spelt) for first, spelt in spellings.items() if len(spelt) > 1}
    return {first: sound for first, sound in common.items() if len(sound) > 1}


def _common_start(texts: set[str]) -> str:
    return "".join(
        letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    )
