"""A page 180 mm wide, filled from the top down. Positions are in points, from the top left, with y falling below 0."""

import io
import re
import unicodedata
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import Stroke

from geomanure.output.figure.fonts import families_for, is_truetype

WIDTH = 510.0
LEFT, RIGHT = 12.0, WIDTH - 12
INK, GREY, FAINT = "#1a1a1a", "#555555", "#dddddd"
SIZE, SMALL = 7.5, 6.5
LEADING = 1.35
_DPI = 300
# A line may break after a space or a Chinese character, but never before a closing mark.
_WORD = re.compile(r"[（“]?(?:[^\s\u2e80-\uffef]+|.)[、，。；：）”]*\s*")


def house_style() -> AbstractContextManager[None]:
    """Our settings in place of the caller's, who has them back afterwards."""
    settings = {
        "font.family": [*families_for("0"), "sans-serif"],
        "font.size": SIZE,
        "text.parse_math": False,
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
    return 0.299 * red + 0.587 * green + 0.114 * blue < 0.45


def _printable(text: str) -> str:
    """Control characters have no glyph, and would make an SVG unreadable."""
    kinds = ((character, unicodedata.category(character)) for character in text)
    return "".join(" " if kind in ("Cc", "Zl", "Zp") and c != "\n" else c for c, kind in kinds if kind != "Cf")


class Page:
    """``canvas`` takes drawing in page coordinates. ``y`` is where the next thing goes."""

    def __init__(self) -> None:
        self.figure = Figure(dpi=_DPI)
        self.canvas = self.figure.add_axes((0, 0, 1, 1))
        self.canvas.set_axis_off()
        self.y = -12.0
        self._families: set[str] = set()
        self._ruler = RendererAgg(1, 1, _DPI)

    def _font(self, text: str, size: float) -> FontProperties:
        families = families_for(text)
        self._families.update(families)
        return FontProperties(family=[*families, "sans-serif"], size=size)

    def width_of(self, text: str, size: float = SIZE) -> float:
        """The width of the text's longest line."""
        text = _printable(text)
        font = self._font(text, size)
        widths = (self._ruler.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
        return max(widths) * 72 / _DPI

    def wrap(self, text: str, width: float, size: float = SIZE) -> list[str]:
        """The text as lines no wider than ``width``."""
        if "\n" not in text and self.width_of(text, size) <= width:
            return [text]
        lines = [""]
        for word in _WORD.findall(" ".join(text.split())):
            for piece in [word] if self.width_of(word, size) <= width else word:
                if lines[-1] and self.width_of((lines[-1] + piece).rstrip(), size) > width:
                    lines.append("")
                lines[-1] += piece
        return [line.rstrip() for line in lines]

    def text(
        self, x: float, y: float, text: str, size: float = SIZE, *, on: str = "", color: str = INK, **style: Any
    ) -> None:
        """Write text, by default to the right of a point and centred on its height.

        Text that stands ``on`` a colour gets a halo of that colour, which clears the lines and patterns around it.
        """
        text = _printable(text)
        look: dict[str, Any] = {
            "va": "center_baseline",
            "fontproperties": self._font(text, size),
            "zorder": 20,
            **style,
        }
        if on:
            color = "white" if is_dark(on) else color
            # An effect turns text into outlines, so the halo is drawn apart and the text stays text.
            effect = Stroke(linewidth=2.8, foreground=on, joinstyle="round")
            self.canvas.text(x, y, text, color=on, path_effects=[effect], **look).set(gid=None, zorder=19)
        self.canvas.text(x, y, text, color=color, **look)

    def paragraph(self, text: str, size: float = SIZE, color: str = INK) -> None:
        """Write across the page and move down."""
        for line in self.wrap(text, RIGHT - LEFT, size):
            self.text(LEFT, self.y - size * 0.6, line, size, color=color)
            self.y -= size * LEADING

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes for a chart. Words go on the page and not on them, so that each gets a font that can show it."""
        return self.canvas.inset_axes((left, top - height, width, height), transform=self.canvas.transData, zorder=1)

    def save(self, path: Path) -> None:
        """Cut the page below what was drawn, and write it in the format of the extension."""
        height = 8 - self.y
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        self.canvas.set(xlim=(0, WIDTH), ylim=(-height, 0))
        kind = path.suffix.lower()[1:]
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with matplotlib.rc_context({"pdf.fonttype": 42 if all(map(is_truetype, self._families)) else 3}):
            # Matplotlib's writer of PDF does not end cleanly on a full disk.
            self.figure.savefig(content := io.BytesIO(), format=kind, dpi=_DPI, metadata=undated)
        path.write_bytes(content.getbuffer())
