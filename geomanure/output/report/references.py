"""A method's sources in the report's language, and the list of the works that they cite."""

import re
import string
from functools import cache

from geomanure.declared.messages import entries_of, say
from geomanure.declared.messages.terms import HAN


class References:
    """Works are numbered as they are first cited. What a user's own method cites is listed as the method words it."""

    def __init__(self, lang: str) -> None:
        self.lang = lang
        self.works: list[str] = []

    def source(self, text: str) -> str:
        """A source, for a sentence or a note, with the numbers of its works."""
        return self._shipped(text) if is_shipped(text) else self._cite(text)

    def of_row(self, source: str, note: str) -> tuple[str, str]:
        """A row's source and note. A user's note that would put another language into Chinese text joins the list."""
        if note and is_shipped(note):
            return self.source(source), self._shipped(note)
        if note and self.lang == "zh" and not re.search(f"[{HAN}]", note):
            return self._cite(f"{source}; {note}"), ""
        return self.source(source), note

    def _shipped(self, text: str) -> str:
        return say("semicolon", self.lang).join(map(self._worded, text.split("; ")))

    def _worded(self, part: str) -> str:
        key, params = _entry_for(part) or ("", {})
        if "work" in params:
            params = params | {"work": self._cite(say(_works()[params["work"]], self.lang))}
        if "what" in params:
            params = params | {"what": self._worded(params["what"])}
        return say(key, self.lang, **params)

    def _cite(self, work: str) -> str:
        if work not in self.works:
            self.works.append(work)
        return say("report_cited", self.lang, number=self.works.index(work) + 1)


def is_shipped(text: str) -> bool:
    """Whether ``messages/sources.toml`` has every part of a source or a note."""
    return all(map(_entry_for, text.split("; ")))


@cache
def _works() -> dict[str, str]:
    """The key of each work, by each of its English names."""
    works = {key: entry for key, entry in entries_of("sources").items() if key.startswith("work_")}
    return {entry[form]: key for key, entry in works.items() for form in ("en", "short") if form in entry}


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    holds = {"work": "|".join(map(re.escape, _works())), "what": ".+"}

    def pattern(template: str) -> str:
        return "".join(
            re.escape(text) + (f"(?P<{name}>{holds.get(name, '[0-9][0-9A.]*')})" if name else "")
            for text, name, _, _ in string.Formatter().parse(template)
        )

    entries = entries_of("sources").items()
    return {key: re.compile(pattern(entry["en"])) for key, entry in entries if key.startswith("source_")}


def _entry_for(part: str) -> tuple[str, dict[str, str]] | None:
    for key, pattern in _patterns().items():
        if (found := pattern.fullmatch(part)) and ("what" not in pattern.groupindex or _entry_for(found["what"])):
            return key, found.groupdict()
    return None
