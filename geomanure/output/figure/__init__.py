"""Maps and charts for a report or a journal. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from geomanure.findings import refusal
from geomanure.installed import require

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from geomanure.layers import Layers
    from geomanure.output.overlays import OverlayLayer

CHARTS = ("rank", "species", "trend")


def write_figure(
    layers: Layers,
    path: str | Path,
    *,
    field: str | None = None,
    chart: str | None = None,
    level: str | None = None,
    year: int | None = None,
    lang: str | None = None,
    title: str | None = None,
    overlays: Sequence[OverlayLayer] = (),
) -> None:
    """Write a map, or one of ``CHARTS``, as .png, .pdf or .svg.

    Raises InputError if the result cannot give that figure, or if no font has the glyphs for its text.
    """
    require("matplotlib", "figures")
    from geomanure.output.figure.choropleth import draw_map
    from geomanure.output.figure.page import Page, house_style
    from geomanure.output.figure.rank import draw_rank
    from geomanure.output.figure.shares import draw_shares
    from geomanure.output.figure.subject import Subject, is_numeric
    from geomanure.output.figure.trend import draw_trend

    draw: dict[str | None, Callable[[Page, Subject, str | None], None]] = {
        None: partial(draw_map, overlays=overlays),
        "rank": draw_rank,
        "species": draw_shares,
        "trend": draw_trend,
    }
    if chart not in draw:
        raise refusal("bad_choice", option="--chart", value=chart, known=list(CHARTS))
    subject = Subject(layers, level or layers.run["level"], year or layers.run["year"], lang or layers.lang, title)
    # Charts follow the column that the result puts first, such as wang2018's flux, where they can.
    first, holder = layers.run.get("field"), layers.by_species if chart == "species" else subject.regions
    if chart and first in holder and is_numeric(str(first)) and first != "n_index":
        field = field or first
    with house_style():
        page = Page()
        draw[chart](page, subject, field)
        page.save(Path(path))
