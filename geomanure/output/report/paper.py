"""A Word document filled from the top down, which numbers its tables and figures and has an appendix for long ones."""

import io
import re
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import docx
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Mm

from geomanure.declared.messages import say
from geomanure.output.report.references import References
from geomanure.output.report.word_markup import (
    MOST_BODY_ROWS,
    Caveat,
    Picture,
    ReportTable,
    field_xml,
    paragraph_xml,
    printable,
    run_xml,
    table_xml,
)
from geomanure.output.report.word_styles import NAMESPACE, TEXT_WIDTH_MM, set_up
from geomanure.present.wording import capitalised

_TOP_ROWS = 15
# Word takes minutes over a longer table, and nobody reads its hundreds of pages.
_MOST_ROWS = 5000
_TALLEST_MM, _TALLEST_IN_APPENDIX_MM = 165, 225
# Word sets its own gap between Chinese and a figure, and a bureau types none.
_TYPED_GAP = re.compile(
    "(?<=[\u3000-\u9fff\uff00-\uffef]) (?=[0-9A-Za-z≥])|(?<=[0-9A-Za-z%]) (?=[\u3000-\u9fff\uff00-\uffef])"
)


class _Numbered(NamedTuple):
    """``series`` is ``figure`` or ``table``, or either with ``appendix_`` before it. ``mark`` numbers the bookmarks."""

    exhibit: ReportTable | Picture
    series: str
    number: int
    mark: int


class Paper:
    """Numbers and references are Word's own fields, so they can follow the user's edits."""

    def __init__(self, lang: str, title: str) -> None:
        self.lang = lang
        self.references = References(lang)
        self._document = docx.Document()
        self._counts: Counter[str] = Counter()
        self._appendix: list[_Numbered] = []
        self._said: set[str] = set()
        set_up(self._document, lang)
        properties = self._document.core_properties
        properties.title, properties.author, properties.last_modified_by = printable(title)[:255], "", ""
        properties.created = properties.modified = datetime.now(UTC)
        properties.comments = ""
        number = field_xml("PAGE", "1")
        footer = paragraph_xml("Footer", run_xml("— ") + number + run_xml(" —") if lang == "zh" else number)
        self._document.sections[0].footer.part.element[:] = parse_xml(f"<w:ftr {NAMESPACE}>{footer}</w:ftr>")
        if title:
            self._add("Title", run_xml(title))

    def heading(self, key: str, depth: int = 1) -> None:
        """A heading from the message ``report_head_<key>``. Its style numbers it."""
        self._add(f"Heading{depth}", run_xml(say(f"report_head_{key}", self.lang)))

    def paragraph(self, sentences: list[str], *exhibits: ReportTable | Picture | None, lead: str = "") -> None:
        """Sentences behind a ``lead`` in bold, and then the exhibits, to which a last sentence refers."""
        numbered = [self._number(part) for exhibit in exhibits if exhibit for part in self._parts(exhibit)]
        gap = "" if self.lang == "zh" else " "
        text = self._joined(sentences)
        if not text and not numbered:
            return
        runs = (run_xml(lead + gap, strong=True) if lead else "") + run_xml(text)
        if numbered:
            *others, last = (field_xml(rf"REF _Ref{one.mark:09d} \h", "".join(self._label(one))) for one in numbered)
            before, after, both, comma = (
                say(key, self.lang) for key in ("report_see", "report_stop", "report_and", "comma")
            )
            listed = run_xml(comma).join(others) + run_xml(both) if others else ""
            runs += run_xml(gap * bool(text) + before) + listed + last + run_xml(after)
        self._add("BodyText", runs)
        self._appendix += [one for one in numbered if one.exhibit.in_appendix]
        for one in numbered:
            if not one.exhibit.in_appendix:
                self._place(one)

    def save(self, path: Path) -> None:
        """Add the references and the appendix, and write the file."""
        if self.references.works:
            self._add("ReferencesHeading", run_xml(say("report_head_references", self.lang)))
        for number, work in enumerate(self.references.works, 1):
            stop = "" if work.endswith((".", "。")) else "."
            self._add("Bibliography", run_xml(f"[{number}]") + "<w:r><w:tab/></w:r>" + run_xml(work + stop))
        if self._appendix:
            self._add("AppendixHeading", run_xml(say("report_head_appendix", self.lang)))
        for one in sorted(self._appendix, key=lambda one: isinstance(one.exhibit, Picture)):
            self._place(one)
        self._document.save(str(path))

    def _joined(self, sentences: list[str]) -> str:
        sentences = [one for one in sentences if not (isinstance(one, Caveat) and one in self._said)]
        self._said.update(sentences)
        if self.lang == "zh":
            return "".join(_TYPED_GAP.sub("", sentence) for sentence in sentences)
        return " ".join(capitalised(sentence) for sentence in sentences if sentence)

    def _parts(self, exhibit: ReportTable | Picture) -> list[ReportTable | Picture]:
        if isinstance(exhibit, Picture) or exhibit.size <= MOST_BODY_ROWS:
            return [exhibit]
        whole = replace(exhibit, in_appendix=True)
        if exhibit.size > _MOST_ROWS:
            cut = say("report_table_cut", self.lang, count=_MOST_ROWS, total=exhibit.size)
            whole = replace(self._top(whole, _MOST_ROWS), notes=[cut, *whole.notes])
        return [self._top(exhibit, _TOP_ROWS), whole] if exhibit.ranked else [whole]

    def _top(self, table: ReportTable, count: int) -> ReportTable:
        caption = say("report_table_top", self.lang, caption=table.caption, count=count, total=table.size)
        return replace(table.first(count), caption=caption)

    def _number(self, exhibit: ReportTable | Picture) -> _Numbered:
        series = "appendix_" * exhibit.in_appendix + ("figure" if isinstance(exhibit, Picture) else "table")
        self._counts[series] += 1
        return _Numbered(exhibit, series, self._counts[series], self._counts.total())

    def _label(self, one: _Numbered) -> tuple[str, str]:
        return say(f"report_label_{one.series}", self.lang), str(one.number)

    def _place(self, one: _Numbered) -> None:
        exhibit, (word, number) = one.exhibit, self._label(one)
        # The names that Word's own "Insert Caption" counts by.
        sequence = word.strip().replace(" ", "_")
        caption = (
            f'<w:bookmarkStart w:id="{one.mark}" w:name="_Ref{one.mark:09d}"/>'
            + run_xml(word)
            + field_xml(rf"SEQ {sequence} \* ARABIC", number)
            + f'<w:bookmarkEnd w:id="{one.mark}"/>'
            + run_xml(say("report_caption_gap", self.lang) + self._joined([exhibit.caption]))
        )
        if isinstance(exhibit, Picture):
            self._picture(exhibit)
            self._add("Caption", caption)
            return
        self._add("Caption", caption, keep_with_next=True)
        self._document.element.body.sectPr.addprevious(parse_xml(table_xml(exhibit)))
        notes = self._joined(list(exhibit.notes))
        notes = notes and self._joined([say("report_note", self.lang), notes])
        self._add("TableNote" if notes or exhibit.sources else "TableEnd", run_xml(notes + exhibit.sources))

    def _picture(self, picture: Picture) -> None:
        run = self._document.add_paragraph(style="Figure").add_run()
        shape = run.add_picture(io.BytesIO(picture.png), width=Mm(TEXT_WIDTH_MM))
        tallest = Mm(_TALLEST_IN_APPENDIX_MM if picture.in_appendix else _TALLEST_MM)
        if shape.height > tallest:
            shape.width, shape.height = round(shape.width * tallest / shape.height), tallest
        run.element.find(f".//{qn('wp:docPr')}").set("descr", printable(picture.caption))

    def _add(self, style: str, runs: str, *, keep_with_next: bool = False) -> None:
        paragraph = paragraph_xml(style, runs, keep_with_next=keep_with_next)
        self._document.element.body.sectPr.addprevious(parse_xml(f"<w:body {NAMESPACE}>{paragraph}</w:body>")[0])
