"""What a cell's number format shows beside its figure, as 0.0"万只" does."""

import re
from functools import lru_cache

# What is no digit: quoted and escaped text, a currency sign, a colour or condition, padding, and Chinese.
_LITERAL = re.compile(
    r'"([^"]*)"|[\\!](.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|general|g/通用格式|([^\x00-\x7f])', re.I
)
# The first section is for positive figures, unless the sections have conditions.
_SECTION = re.compile(r'(?:"[^"]*"|[\\!].|[^;])+')


@lru_cache(maxsize=256)
def shown_by(code: str) -> tuple[str, float]:
    """A format's words, and the factor by which it scales the figure that it shows.

    >>> shown_by('0.0"万只"'), shown_by('0!.0,"万"'), shown_by("#,##0.00_ ")
    (('万只', 1.0), ('万', 0.0001), ('', 1.0))
    """
    section = next(iter(_SECTION.findall(code)), "")
    words = "".join("".join(parts) for parts in _LITERAL.findall(section))
    # A point that is only printed, and so shifts the digits, is kept as "!".
    digits = _LITERAL.sub(lambda match: "!" if "." in match.groups() else "", section)
    if re.search("[ydhs@]", digits, re.IGNORECASE):
        return "", 1.0
    commas = re.search(r"[0#?](,+)[^0#?]*$|[0#?](,+)\.", digits)
    shift = 3 * len(commas[1] or commas[2]) if commas else 0
    shift += len(re.findall("[0#?]", digits.partition("!")[2]))
    return words.strip(". ") if re.search(r"\w", words) else "", 10.0**-shift


def says_something(code: str) -> bool:
    return shown_by(code) != ("", 1.0)
