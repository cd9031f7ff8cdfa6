"""How a township is told by its name. The reader, the matching of rows and the outputs' wording all go by this."""

import re
from collections.abc import Iterable

_KIND = re.compile(r"(?<=\w)(?:镇|(?<!城)乡|(?<=.城)乡|街道办?|(?:街道)?办事处|苏木)$")
_VILLAGE = re.compile(r"(?<=\w)(?:村|社区|嘎查|[村居]委会?|[村居]民委员会)$")
_HEADERS = re.compile(r"(?:各|分|全|所[在属])?(?:乡|镇|街道|乡镇)+")


def is_township_name(text: str) -> bool:
    """By its ending. A header is none.

    >>> [is_township_name(text) for text in ("北留镇", "西山街道办事处", "乡镇", "城乡", "阳城县")]
    [True, True, False, False, False]
    """
    text = "".join(text.split())
    return bool(_KIND.search(text)) and not _HEADERS.fullmatch(text)


def is_village_name(text: str) -> bool:
    """By its ending."""
    return bool(_VILLAGE.search("".join(text.split())))


def are_townships(names: Iterable[str]) -> bool:
    """Whether most of these are. A county also lists its development zones and forest farms."""
    flags = list(map(is_township_name, names))
    return 2 * sum(flags) > len(flags)


def with_plain_street(name: str) -> str:
    """东城街道办事处, 东城街道办 and 东城办事处 are all 东城街道."""
    return re.sub("(?:街道)?办事处|街道办", "街道", name)


def township_stem(name: str) -> str:
    """The name without its ending."""
    return _KIND.sub("", name)


def village_stem(name: str) -> str:
    """The name without its ending.

    >>> [village_stem(name) for name in ("东关", "东关村", "东关村委会", "东关社区居委会", "周村村")]
    ['东关', '东关', '东关', '东关', '周']
    """
    return village_stem(stem) if (stem := _VILLAGE.sub("", name)) != name else name
