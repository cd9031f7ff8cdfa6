"""The result as a folium map."""

import folium
import pandas as pd
import shapely
from branca.element import Element

from geomanure.fields import FIELDS
from geomanure.layers import Layers
from geomanure.output.legend import legend
from geomanure.output.summary import footer_lines, title


def _inert(text: object) -> str:
    """Text that neither HTML, JavaScript nor Jinja can read as anything else."""
    return "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in ("" if pd.isna(text) else str(text)))


def web_map(layers: Layers) -> folium.Map:
    """N, P and grade layers, each with its legend."""
    loads, lang = layers.loads, layers.lang
    west, south, east, north = loads.total_bounds
    columns = ["name", "n_kg_ha", "p_kg_ha", "grade", "note"]
    outlines = shapely.set_precision(loads.geometry.simplify((east - west) / 3000).to_numpy(), 1e-4, mode="pointwise")
    shown = loads[["geometry"]].assign(geometry=outlines, **loads[columns].round(1).map(_inert))
    page = folium.Map(tiles=None)
    panel = [f"<b>{_inert(title(layers, lang))}</b>"]
    for field in ("n_kg_ha", "p_kg_ha", "grade"):
        key = legend(loads, field, lang)
        folium.GeoJson(
            shown.assign(fill=[key.entries[at].colour for at in key.assign(loads)]),
            name=key.title,
            overlay=False,
            show=field == "n_kg_ha",
            style_function=lambda region: {"fillColor": region["properties"]["fill"], "fillOpacity": 1, "weight": 0.5},
            tooltip=folium.GeoJsonTooltip(columns, [FIELDS[name].heading(lang) for name in columns]),
        ).add_to(page)
        swatches = (f'<span style="color:{entry.colour}">■</span> {_inert(entry.label)}' for entry in key.entries)
        panel.append(f"<b>{_inert(key.title)}</b> {' '.join(swatches)}")
    panel += map(_inert, footer_lines(layers, loads, lang))
    page.get_root().html.add_child(Element(f"<div>{'<br>'.join(panel)}</div>"))  # type: ignore[attr-defined]
    folium.LayerControl(collapsed=False).add_to(page)
    page.fit_bounds([[south, west], [north, east]])
    return page
