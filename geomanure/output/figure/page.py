"""A page 180 mm wide, filled from the top down, as a figure of its own or fitted into the caller's axes.

Positions are in points, from the top left, with y falling below 0.
"""

import bisect
import io
import logging
import re
import unicodedata
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, cast

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import Stroke
from matplotlib.text import Text
from matplotlib.typing import ColorType
from PIL import Image

from geomanure.declared.findings import Finding
from geomanure.output.figure.fonts import families_for, is_truetype, without_rare_characters

WIDTH = 510.0
LEFT = 12.0
INK, GREY, FAINT = "#1a1a1a", "#555555", "#dddddd"
SIZE, SMALL = 7.5, 6.5
LEADING = 1.35
_DPI = 300
# Packs in half the time, to a file that is a little larger.
QUICK_PNG: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}
# What journals ask of a picture that holds both lines and shades.
_TIFF_DPI = 600
# Hinting fits letters to whole pixels, which makes small print wider at a low resolution.
_UNHINTED: dict[Any, Any] = {"text.hinting": "no_hinting"}
# A line may break after a space or a Chinese character, but never before a closing mark.
_WORD = re.compile(r"[（“]?(?:(?<=（)[^（）]{1,8}(?=）)|[^\s\u2e80-\uffef]+|.)[、，。；：）”]*\s*")


def house_style() -> AbstractContextManager[None]:
    """Our settings in place of the caller's, who has them back afterwards."""
    settings = {
        "font.family": [*families_for("0"), "sans-serif"],
        "font.size": SIZE,
        "text.parse_math": False,
        **_UNHINTED,
        "svg.fonttype": "none",
        "svg.hashsalt": "geomanure",
        "hatch.linewidth": 0.35,
        "axes.linewidth": 0.5,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": FAINT,
        "grid.linewidth": 0.4,
        **{f"{axis}tick.major.{name}": size for axis in "xy" for name, size in (("width", 0.5), ("size", 2.5))},
    }
    return matplotlib.style.context(["default", settings])


def is_dark(colour: str) -> bool:
    """Whether white shows better than black on the colour."""
    red, green, blue = to_rgb(colour)
    return 0.299 * red + 0.587 * green + 0.114 * blue < 0.5


def halo(colour: ColorType, scale: float = 1) -> Stroke:
    """The effect that widens letters into a ground for themselves."""
    return Stroke(linewidth=2.8 * scale, foreground=colour, joinstyle="round")


def _printable(text: str) -> str:
    """Control characters have no glyph, and would make an SVG unreadable."""
    kinds = ((character, unicodedata.category(character)) for character in text)
    return "".join(" " if kind in ("Cc", "Zl", "Zp") and c != "\n" else c for c, kind in kinds if kind != "Cf")


class _PageFigure(Figure):
    """A figure whose lines of text were broken to fit it."""

    def draw(self, renderer: RendererBase) -> None:
        with matplotlib.rc_context(_UNHINTED):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been set up, which we never do."""
        self.savefig(content := io.BytesIO(), format="png", dpi=130)
        return content.getvalue()


class Page:
    """``canvas`` takes drawing in page coordinates. ``y`` is where the next thing goes.

    A page with a set height, its ``room``, is part of someone else's figure. It has no small print. A ``low`` page
    keeps a tall map to about half a sheet of A4.
    """

    def __init__(
        self, width: float = WIDTH, *, room: float | None = None, canvas: Axes | None = None, low: bool = False
    ) -> None:
        self.canvas = canvas or _PageFigure(dpi=_DPI).add_axes((0, 0, 1, 1))
        self.canvas.set_axis_off()
        self.width, self.right, self.room = width, width - LEFT, room
        self.low = low
        self.y = -12.0
        self._ruler = RendererAgg(1, 1, _DPI)

    @property
    def height(self) -> float:
        """That of what has been drawn, with a margin."""
        return 8 - self.y

    def has(self, gid: str) -> bool:
        """Whether anything of this kind has been drawn."""
        return bool(self.canvas.findobj(lambda artist: artist.get_gid() == gid))

    def _font(self, text: str, size: float) -> FontProperties:
        return FontProperties(family=[*families_for(text), "sans-serif"], size=size)

    def width_of(self, text: str, size: float = SIZE) -> float:
        """The width of the text's longest line."""
        text = without_rare_characters(_printable(text))
        font = self._font(text, size)
        widths = (self._ruler.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
        return max(widths) * 72 / _DPI

    def wrap(self, text: str, width: float, size: float = SIZE) -> list[str]:
        """The text as lines no wider than ``width``."""
        if "\n" not in text and self.width_of(text, size) <= width:
            return [text]
        lines, pieces = [], _WORD.findall(" ".join(text.split()))
        while pieces:
            if len(pieces[0]) > 1 and self.width_of(pieces[0], size) > width:
                pieces[:1] = pieces[0]
            starts = ["".join(pieces[: count + 1]).rstrip() for count in range(min(len(pieces), int(width)))]
            count = max(bisect.bisect(starts, width, key=lambda start: self.width_of(start, size)), 1)
            lines.append(starts[count - 1])
            pieces = pieces[count:]
        return lines or [""]

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = SIZE,
        *,
        on: str = "",
        plain: bool = False,
        color: str = INK,
        **style: Any,
    ) -> None:
        """Write text, by default to the right of a point and centred on its height.

        Text that stands ``on`` a colour gets a halo of that colour, which clears the lines and patterns around it.
        A ``plain`` ground has none to clear.
        """
        if (text := without_rare_characters(label := _printable(text))) != label:
            logging.getLogger("geomanure").warning(Finding("figure_rare_character", {"label": text}))
        look: dict[str, Any] = {
            "va": "center_baseline",
            "fontproperties": self._font(text, size),
            "zorder": 20,
            **style,
        }
        color = "white" if on and is_dark(on) else color
        if on and not plain:
            # An effect turns text into outlines, so the halo is drawn apart and the text stays text.
            self.canvas.text(x, y, text, color=on, path_effects=[halo(on)], **look).set(gid=None, zorder=19)
        self.canvas.text(x, y, text, color=color, **look)

    def paragraph(self, text: str, size: float = SIZE, color: str = INK) -> None:
        """Write across the page and move down."""
        for line in self.wrap(text, self.right - LEFT, size):
            self.text(LEFT, self.y - size * 0.6, line, size, color=color)
            self.y -= size * LEADING

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes for a chart. Words go on the page and not on them, so that each gets a font that can show it."""
        axes = self.canvas.inset_axes((left, top - height, width, height), transform=self.canvas.transData, zorder=1)
        # Later ticks copy the first, which is made here so that it has our settings whenever the figure is shown.
        axes.tick_params(labelsize=SIZE)
        return axes

    def finish(self) -> Figure:
        """The page's own figure, cut below what was drawn."""
        figure = cast("Figure", self.canvas.figure)
        figure.set_size_inches(self.width / 72, self.height / 72)
        self.canvas.set(xlim=(0, self.width), ylim=(-self.height, 0))
        return figure


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the extension."""
    kind = path.suffix.lower()[1:]
    # Matplotlib's writer of PDF does not end cleanly on a full disk.
    content = io.BytesIO()
    with house_style():
        if kind == "tif":
            _save_tiff(figure, content)
        else:
            if kind == "pdf":
                families = {family for text in figure.findobj(Text) for family in text.get_fontfamily()}
                matplotlib.rcParams["pdf.fonttype"] = 42 if all(map(is_truetype, families - {"sans-serif"})) else 3
            undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            figure.savefig(content, format=kind, dpi=_DPI, metadata=undated, **(QUICK_PNG if kind == "png" else {}))
    path.write_bytes(content.getvalue())


def _save_tiff(figure: Figure, content: io.BytesIO) -> None:
    """Journals refuse the alpha channel that matplotlib would write."""
    figure.set_dpi(_TIFF_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(content, "TIFF", compression="tiff_lzw", dpi=(_TIFF_DPI, _TIFF_DPI))


# No layout is narrower than this. Smaller axes get that layout, reduced.
_NARROWEST = 330.0


def draw_into(ax: Axes, draw: Callable[[Page], None]) -> Figure:
    """Lay the page out in the shape of the axes, as far as its content allows, and fit it into them."""
    figure = cast("Figure", ax.get_figure(root=True))
    parent = cast("Figure", ax.get_figure(root=False))
    box = ax.get_position(original=True).transformed(parent.transSubfigure)
    width = float(np.clip(box.width * 72 / figure.dpi, _NARROWEST, WIDTH))
    shape = box.height / box.width
    # A trial also finds any fault before the caller's axes are touched.
    draw(trial := Page(width, room=width * shape))
    # What is too tall has to be reduced, which leaves it more width to use.
    width = float(np.clip(trial.height / shape, width, WIDTH))
    earlier = set(ax.get_children())
    draw(page := Page(width, room=width * shape, canvas=ax))
    ax.set(xlim=(0, page.width), ylim=(-page.height, 0), aspect="equal", anchor="N")
    drawn = [artist for artist in ax.get_children() if artist not in earlier]
    for artist in drawn:
        artist.set_in_layout(False)
    ax.add_artist(_Scaler(ax, drawn))
    return figure


class _Scaler(Artist):
    """Keeps type, lines and markers in proportion to the page, whatever size the axes have when they are drawn."""

    zorder = -np.inf

    def __init__(self, canvas: Axes, drawn: list[Artist]) -> None:
        super().__init__()
        self.canvas, self.drawn, self.scale = canvas, drawn, 1.0
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        start, end = self.canvas.transData.transform([(0, 0), (1, 0)])[:, 0]
        scale = abs(end - start) / cast("float", renderer.points_to_pixels(1))
        if not np.isclose(scale, self.scale):
            for artist in self.drawn:
                _rescale(artist, scale / self.scale, scale)
            self.scale = scale


def _rescale(artist: Artist, factor: float, scale: float) -> None:
    """Multiply an artist's sizes by ``factor``, which brings it to ``scale``."""
    if isinstance(artist, Axes):
        artist.tick_params(labelsize=SIZE * scale, length=2.5 * scale, width=0.5 * scale, pad=3.5 * scale)
        for child in (*artist.lines, *artist.patches, *artist.collections, *artist.spines.values()):
            _rescale(child, factor, scale)
    elif isinstance(artist, Text):
        artist.set_fontsize(float(artist.get_fontsize()) * factor)
        if artist.get_path_effects():
            artist.set_path_effects([halo(artist.get_color(), scale)])
    elif isinstance(artist, Line2D):
        sizes = ("linewidth", "markersize", "markeredgewidth")
        artist.set(**{name: getattr(artist, f"get_{name}")() * factor for name in sizes})
    elif isinstance(artist, Patch):
        artist.set_linewidth(artist.get_linewidth() * factor)
    elif isinstance(artist, Collection):
        artist.set_linewidth((np.asarray(artist.get_linewidth()) * factor).tolist())
        if isinstance(artist, PathCollection):
            artist.set_sizes(artist.get_sizes() * factor**2)
