"""The page as a file or as a folium map: its head, its script, and the text that shows where no script runs."""

import base64
import html
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xstatic.pkg import leaflet

from geomanure.analysis.excerpt import run_of_place
from geomanure.declared.columns import WORST_FIRST
from geomanure.declared.findings import refusal
from geomanure.declared.messages import say
from geomanure.declared.quantities import of_nutrients
from geomanure.declared.reasons import status_in_words
from geomanure.layers import Layers
from geomanure.output.webmap.content import THIS_REGION, content
from geomanure.output.webmap.marks import marks
from geomanure.present import titles
from geomanure.present.farms import OverlayLayer
from geomanure.present.figures import estimated
from geomanure.present.titles import years_text

if TYPE_CHECKING:
    import folium


_BASEMAPS = ("osm", "tianditu")
_ASSETS = Path(__file__).parent / "assets"
_LEAFLET = Path(leaflet.BASE_DIR)
_SCRIPTS = (
    *("unpack", "elements", "regions", "view", "address", "painter", "names", "canvas", "framing", "basemap"),
    *("pointer", "legend", "controls", "search", "figures", "trend", "card", "lists", "side"),
    *("comparison", "hauls", "spots", "downloads", "sheet", "picture", "start"),
)
_MARK_SCRIPTS = ("marks", "features", "farms", "farm_panel")
_MAP_OPTIONS: dict[str, Any] = {"zoomSnap": 0.1, "zoomControl": False, "maxZoom": 18}
_MOST_NAMED_WITHIN = 500


def web_map(layers: Layers, **options: Any) -> "folium.Map":
    """The page as a map that takes further folium layers. The options are those of ``_data``."""
    from geomanure.output.webmap.folium_map import OfflineMap

    data = _data(layers, **options)
    head = _head(data) + f"<script>{_folium_support()}</script>"
    return OfflineMap(head, plain_text(layers, data), lambda name: _start(name, data), **_MAP_OPTIONS)


def write_page(layers: Layers, path: Path, **options: Any) -> None:
    """Write the page that ``web_map`` gives, without the cost of importing folium; with no outlines, the ranking."""
    if not layers.has_outlines(options.get("level")):
        from geomanure.output.webmap.ranking import ranking_page

        if any(options.get(name) for name in ("field", "overlays", "basemap")):
            layers.require_outlines(options.get("level"))
        lang = options.get("lang") or layers.lang
        Path(path).write_bytes(ranking_page(layers, options.get("year"), lang, options.get("title")).encode("utf-8"))
        return
    data = _data(layers, **options)
    script = _start(f'L.map("map", {json.dumps(_MAP_OPTIONS)})', data)
    page = (
        '<!DOCTYPE html>\n<html>\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n{_head(data)}</head>\n'
        f'<body>\n{plain_text(layers, data)}<div id="map"></div>\n<script>{script}</script>\n</body>\n</html>\n'
    )
    Path(path).write_bytes(page.encode("utf-8"))


def _data(
    layers: Layers,
    *,
    lang: str | None = None,
    field: str | None = None,
    level: str | None = None,
    year: int | None = None,
    title: str | None = None,
    basemap: str | None = None,
    tianditu_key: str | None = None,
    overlays: Sequence[OverlayLayer] = (),
) -> dict[str, Any]:
    """All that the script is given. ``field``, ``level`` and ``year`` are shown first."""
    key = str(tianditu_key or "").strip()
    if basemap is not None and basemap not in _BASEMAPS:
        raise refusal("bad_choice", option="--basemap", value=str(basemap), known=list(_BASEMAPS))
    if basemap == "tianditu" and not key:
        raise refusal("tianditu_key_needed")
    if key and basemap != "tianditu":
        raise refusal("tianditu_key_unused")
    layers.require_outlines(level)
    layers, lang = layers.from_level(layers.outlined_level), lang or layers.lang
    shown = content(layers, lang, field, level, year) | {"marks": marks(layers, lang, overlays)}
    # The second is for a reader who has gone down into a region.
    narrowed = replace(layers, run=run_of_place(layers, {lang: THIS_REGION}))
    whole, within = (
        titles.title(layers, lang, title and str(title)),
        titles.title(narrowed, lang, None if title else title),
    )
    return shown | {"title": whole, "titleWithin": within, "basemap": basemap, "tiandituKey": key}


def _start(leaflet_map: str, data: dict[str, Any]) -> str:
    # With no "<" in it, nothing that a user typed can end the script.
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return f"geomanure.start({leaflet_map}, {text});"


def _head(data: dict[str, Any]) -> str:
    title, marked = data["title"], data["marks"] is not None
    sheets = [_ASSETS / f"{name}.css" for name in ("page", "sheet") + ("marks",) * marked]
    styles = "".join(map(_read, [_LEAFLET / "leaflet.css", *sheets]))
    styles = re.sub(r"url\(images/([\w.-]+)\)", lambda found: f"url({_image(found[1])})", styles)
    library = _read(_LEAFLET / "leaflet.js").partition("//# sourceMappingURL")[0]
    ours = "\n".join(_read(_ASSETS / f"{name}.js") for name in _SCRIPTS + _MARK_SCRIPTS * marked)
    return (
        f'<title>{html.escape(title)}</title>\n<link rel="icon" href="data:,">\n<style>{styles}</style>\n'
        f'<script>{library}</script>\n<script>var geomanure = (() => {{\n"use strict";\n{ours}\n'
        "return { start };\n})();</script>\n"
    )


def _folium_support() -> str:
    images = {"iconUrl": "marker-icon.png", "iconRetinaUrl": "marker-icon-2x.png", "shadowUrl": "marker-shadow.png"}
    options = json.dumps({option: _image(name) for option, name in images.items()})
    return f"L.Marker.mergeOptions({{ icon: L.icon({{ ...L.Icon.Default.prototype.options, ...{options} }}) }});\n" + (
        _read(_ASSETS / "folium.js")
    )


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _image(name: str) -> str:
    return "data:image/png;base64," + base64.b64encode((_LEAFLET / "images" / name).read_bytes()).decode("ascii")


def plain_text(layers: Layers, data: dict[str, Any]) -> str:
    """The regions shown first, grouped by their verdicts, the worst first. The script takes this away.

    It is no ``noscript``, which stays hidden where a program strips the scripts or a policy forbids them.
    """
    lang, first = data["lang"], data["first"]
    year = data["years"][first["year"]]
    level = data["levels"][first["level"]]
    regions = layers.at(level["id"], year)
    columns = [regions[name].tolist() for name in ("status", *of_nutrients("status"), "assumed_none")]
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
        (
            "p",
            " · ".join(
                [years_text(layers, [year], lang) if year else say("no_year", lang), *level["caveats"][first["year"]]]
            ),
        ),
        ("p", say("plain_no_script", lang)),
    ]
    for key in sorted(groups, key=lambda key: [WORST_FIRST.index(one or "unknown") for one in key[:3]]):
        n, p = (status_in_words(status, key[3], key[4], lang) for status in key[1:3])
        parts.append(("h2", say("plain_verdicts", lang, n=n, p=p, count=len(groups[key]))))
        if key[0] != "within" or len(groups[key]) <= _MOST_NAMED_WITHIN:
            parts.append(("p", say("comma", lang).join(map(name_of, groups[key]))))
    parts.append(("small", " ".join(level["footers"][first["year"]])))
    body = "\n".join(f"<{tag}>{html.escape(text, quote=False)}</{tag}>" for tag, text in parts if text)
    return f'<div class="gm-plain" lang="{lang}">\n{body}\n</div>\n'
