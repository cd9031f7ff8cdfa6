"""The flows of N as a Sankey diagram.

Each loss has a lane of its own to the right edge, and a stage stands among the lanes that it feeds. So no bands cross.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from geomanure.declared.colours import END_COLOURS, SPECIES_COLOURS
from geomanure.declared.findings import refusal
from geomanure.declared.items import family, in_tree_order
from geomanure.output.figure.page import GREY, LEADING, LEFT, SIZE, Page
from geomanure.output.figure.subject import Subject
from geomanure.present import titles
from geomanure.present.emissions import by_stage, flows_in
from geomanure.present.figures import figure_text
from geomanure.present.totals import in_total
from geomanure.present.units import ShownUnit, fitted_unit, shown_unit
from geomanure.present.wording import capitalised

_BAR, _GAP, _LANE = 4.0, 3.0, SIZE * LEADING
# The height of all the N, and the least that a band is drawn with.
_WHOLE, _HAIR = 165.0, 0.3
_COLUMNS = 5
_MANY_T = 1_000_000
_LARGE_UNITS = {"en": ShownUnit(1e-3, "1,000 t", "千吨"), "zh": shown_unit("n_t", "cn")}
_BAND_COLOUR = "#8c8c8c"


@dataclass
class _Node:
    """``top`` is set when it is placed."""

    label: str
    n_t: float
    colour: str = _BAND_COLOUR
    parts: list["_Node"] = field(default_factory=list)
    top: float = 0


@dataclass(frozen=True)
class _Canvas:
    """``scale`` is in points per tonne, and ``step`` is the distance between stages."""

    page: Page
    scale: float
    step: float

    def bar(self, node: _Node, x: float) -> float:
        """Gives the height of its middle."""
        height = max(node.n_t * self.scale, _HAIR)
        colour = GREY if node.parts else node.colour
        self.page.canvas.add_patch(Rectangle((x, node.top - height), _BAR, height, color=colour, linewidth=0, zorder=3))
        return node.top - height / 2

    def band(self, node: _Node, x: float, end: float, tops: tuple[float, float]) -> None:
        """It bends within one step, and then runs level to its ``end``."""
        bend = np.linspace(0, 1, 40)
        xs = np.append(x + _BAR + bend * (self.step - _BAR), end)
        upper = np.append(tops[0] + (tops[1] - tops[0]) * (1 - np.cos(np.pi * bend)) / 2, tops[1])
        lower, alpha = upper - max(node.n_t * self.scale, _HAIR), 0.3 if node.parts else 0.5
        self.page.canvas.fill_between(xs, upper, lower, color=node.colour, alpha=alpha, linewidth=0)


def _stage(label: str, parts: list[_Node]) -> list[_Node]:
    """Nothing where no N passes through it."""
    return [_Node(label, sum(part.n_t for part in parts), parts=parts)] * bool(parts)


def _tree(subject: Subject, flows: pd.DataFrame) -> _Node:
    sums = by_stage(flows)

    def ends(stage: str) -> list[_Node]:
        key = "to_{}" if stage in ("fuel", "excretion") else "figure_flows_end"
        held = sums.loc[stage][lambda row: row > 0] if stage in sums.index else {}
        return [
            _Node(subject.say(key.format(to), stage=stage, to=to), n_t, END_COLOURS[str(to)])
            for to, n_t in held.items()
        ]

    housed: list[_Node] = []
    for stage in ("spreading", "storage", "housing"):
        housed = _stage(subject.say(f"stage_{stage}"), [*ends(stage), *housed])
    grazed = _stage(subject.say("stage_pasture"), ends("pasture"))
    return _stage(subject.say("figure_flows_excreted"), [*housed, *grazed, *ends("fuel"), *ends("excretion")])[0]


def _species(subject: Subject, flows: pd.DataFrame) -> list[_Node]:
    sums = flows.groupby(flows["species"].map(family, na_action="ignore").fillna(""))["n_t"].sum()
    nodes = [
        _Node(subject.say(f"species_{name}"), sums[name], SPECIES_COLOURS[name])
        for name in in_tree_order(filter(None, sums.index))
    ]
    return [*nodes, *([_Node(subject.say("figure_flows_given"), sums[""])] if "" in sums else [])]


def _place(nodes: list[_Node], top: float, scale: float) -> float:
    """Stack the nodes from ``top`` down, each in the middle of its lanes. Gives the bottom."""
    for node in nodes:
        bottom = _place(node.parts, top, scale) if node.parts else top - max(node.n_t * scale, _LANE) - _GAP
        node.top = (top + bottom + node.n_t * scale) / 2
        top = bottom
    return top


def draw_sankey(page: Page, subject: Subject, _field: str | None) -> None:
    """The N of all regions together: from the species, through the stages, to where it ends."""
    flows = flows_in(subject.layers, subject.regions)
    if not flows["n_t"].sum() > 0:
        raise refusal("figure_no_flows")
    root, sources = _tree(subject, flows), _species(subject, flows)
    unit = fitted_unit("n_t", subject.units, by_stage(flows).to_numpy().ravel())
    if unit.factor == 1 and root.n_t >= _MANY_T and not subject.in_report:
        unit = _LARGE_UNITS[subject.lang]
    titled = replace(subject, title=_title(subject) if subject.title is None else subject.title)
    titled.heading(page, subject.say("figure_flows", unit=unit.label(subject.lang)), ["n_excreted_t"])

    def words(node: _Node, between: str = "  ") -> str:
        return f"{capitalised(node.label)}{between}{figure_text(node.n_t * unit.factor)}"

    def end_words(node: _Node) -> str:
        share = node.n_t / root.n_t
        return f"{words(node)} ({share:.1%})" if share >= 0.0005 else f"{words(node)} (<0.1%)"

    scale = _WHOLE / root.n_t
    bottom = _place([root], page.y, scale)
    _place(sources, root.top - (_WHOLE + _place(sources, 0, scale)) / 2, scale)
    left = LEFT + max(page.width_of(words(node)) for node in sources) + _GAP
    right = page.right - max(page.width_of(end_words(node)) for node in _ends(root)) - _GAP - _BAR
    step = (right - left) / _COLUMNS
    canvas = _Canvas(page, scale, step)

    def draw(node: _Node, x: float) -> None:
        if not node.parts:
            page.text(right + _BAR + _GAP, canvas.bar(node, right), end_words(node))
            return
        page.text(x - _GAP, canvas.bar(node, x), words(node, "\n"), ha="right", va="center")
        top = node.top
        for part in node.parts:
            canvas.band(part, x, x + step if part.parts else right, (top, part.top))
            top -= part.n_t * scale
            draw(part, x + step)

    top = root.top
    for node in sources:
        page.text(left - _GAP, canvas.bar(node, left), words(node), ha="right")
        canvas.band(node, left, left + step, (node.top, top))
        top -= node.n_t * scale
    draw(root, left + step)
    page.y = min(bottom, sources[-1].top - max(sources[-1].n_t * scale, _LANE))
    short = not in_total(subject.regions)["complete"].all()
    subject.footer(page, [subject.say("figure_flows_note"), *[subject.say("figure_flows_short")] * short], credit=False)


def _ends(node: _Node) -> list[_Node]:
    return [end for part in node.parts for end in _ends(part)] or [node]


def _title(subject: Subject) -> str:
    title, place = subject.say("figure_flows_title"), titles.place_name(subject.layers, subject.lang)
    return subject.say("map_title_place", title=title, place=place) if place else title
