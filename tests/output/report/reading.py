"""Reading a report back."""

import re
from dataclasses import dataclass

import docx
import numpy as np
import pandas as pd
from docx.table import Table
from matplotlib.figure import Figure

NUMBER = re.compile(r"−?\d[\d,]*(?:\.\d+)?")


@dataclass
class Read:
    """``tables`` and ``notes`` are by caption. ``chapters`` has the paragraphs under each heading."""

    document: object
    chapters: dict
    tables: dict
    notes: dict

    @property
    def findings(self):
        return " ".join(next(iter(self.chapters.values())))

    @property
    def prose(self):
        return " ".join(text for texts in self.chapters.values() for text in texts)

    def styled(self, name):
        return [p.text for p in self.document.paragraphs if p.style.name == name]

    def caption(self, words):
        (caption,) = (caption for caption in self.tables if words in caption)
        return caption

    def table(self, words):
        return self.tables[self.caption(words)]


def read(path):
    report = Read(docx.Document(path), {}, {}, {})
    heading = caption = None
    for block in report.document.iter_inner_content():
        if isinstance(block, Table):
            head, *rows = ([cell.p_lst[0].text for cell in row.tc_lst] for row in block._tbl.tr_lst)
            table = pd.DataFrame(rows, columns=[text.replace("\n", " ") for text in head])
            report.tables[caption] = table.set_index(table.columns[0])
        elif block.style.name.startswith("Heading"):
            heading = report.chapters.setdefault(block.text, [])
        elif block.style.name == "Body Text":
            heading.append(block.text)
        elif block.style.name == "Caption":
            caption = block.text
        elif block.style.name == "Table Note":
            report.notes[caption] = block.text
    return report


def export(result, folder, **options):
    return read(result.export(folder / "report.docx", **options))


def blank_figures(monkeypatch):
    """Drawing takes nearly all of a report's time. The list gets the options of each figure that is asked for."""
    asked = []

    def draw(layers, **options):
        asked.append(options | {"layers": layers})
        return Figure((1, 0.5))

    monkeypatch.setattr("geomanure.output.report.scope.draw_figure", draw)
    return asked


def shows(texts, values):
    """Whether each text's first number is its value, rounded to the places that it has. A dash is a null."""
    texts, values = np.atleast_1d(texts).tolist(), np.atleast_1d(values).astype(float)
    for text, value in zip(texts, values, strict=True):
        if np.isnan(value):
            assert text == "—"
        else:
            figure = NUMBER.search(text)[0]
            places = len(figure.partition(".")[2])
            assert figure == f"{value:,.{places}f}".replace("-", "−"), (text, value)
    return bool(texts)


def after(text, words):
    """What follows the first of these words."""
    assert words in text, text
    return text.partition(words)[2]
