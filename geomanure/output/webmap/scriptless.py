"""What the page says where no script runs, as in a mail program's preview."""

import html
from collections import Counter
from typing import Any

from geomanure.declared.messages import say
from geomanure.declared.reasons import status_in_words
from geomanure.layers import Layers
from geomanure.output.doubt import estimated

_WORST_FIRST = {"exceeds": 0, "unknown": 1, "within": 2}
_MOST_NAMED_WITHIN = 500


def plain_text(layers: Layers, data: dict[str, Any]) -> str:
    """The regions shown first, grouped by their verdicts, the worst first. The script takes this away.

    It is no ``noscript``, which stays hidden where a program strips the scripts or a policy forbids them.
    """
    lang, first = data["lang"], data["first"]
    year = data["years"][first["year"]]
    level = data["levels"][first["level"]]
    regions = layers.at(level["id"], year)
    columns = [regions[name].tolist() for name in ("status", "n_status", "p_status", "assumed_none")]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for at, key in enumerate(zip(*columns, estimated(regions).tolist(), strict=True)):
        groups.setdefault(key, []).append(at)
    namesakes = Counter(level["name"])

    def name_of(at: int) -> str:
        name, code = level["name"][at], level["code"][at]
        names = dict.fromkeys([level["name_en"][at] * (lang == "en"), name, f"({code})" * (namesakes[name] > 1)])
        return " ".join(filter(None, names)) or code

    parts = [
        ("h1", data["title"]),
        ("p", " · ".join([str(year or say("no_year", lang)), *level["caveats"][first["year"]]])),
        ("p", say("plain_no_script", lang)),
    ]
    for key in sorted(groups, key=lambda key: [_WORST_FIRST.get(one, 1) for one in key[:3]]):
        n, p = (status_in_words(status, key[3], key[4], lang) for status in key[1:3])
        parts.append(("h2", say("plain_verdicts", lang, n=n, p=p, count=len(groups[key]))))
        if key[0] != "within" or len(groups[key]) <= _MOST_NAMED_WITHIN:
            parts.append(("p", say("comma", lang).join(map(name_of, groups[key]))))
    parts.append(("small", " ".join(level["footers"][first["year"]])))
    body = "\n".join(f"<{tag}>{html.escape(text, quote=False)}</{tag}>" for tag, text in parts if text)
    return f'<div class="gm-plain" lang="{lang}">\n{body}\n</div>\n'
