"""loads.qgz: a QGIS project over the loads.gpkg beside it. Writing it needs no QGIS."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from geomanure.fields import FIELDS
from geomanure.layers import Layers
from geomanure.messages import say
from geomanure.output.qgis_style import default_field, dimensions, drawable, style
from geomanure.output.qgis_symbols import QGIS_VERSION, document, node
from geomanure.output.summary import footer_lines, title
from geomanure.output.wording import word_for

_THEMES = ("status", "grade", "n_kg_ha", "p_kg_ha")
_MARGIN = 0.04
_SAMPLE = 20_000


class _Catalogue:
    """The project's layers. Each is declared once here, and named by its id in the layer tree."""

    def __init__(self, geopackage: str, lang: str) -> None:
        self.declared = node("projectlayers")
        self._geopackage, self._lang = geopackage, lang
        self._wgs84 = _crs(CRS.from_epsg(4326), "EPSG:4326")

    def add(self, name: str, table: pd.DataFrame, label: str, *, field: str | None = None, on: bool = True) -> Element:
        """Declare a view of a GeoPackage layer, and return its entry for the tree."""
        identity = f"geomanure_layer_{len(self.declared):03d}"
        source = f"./{self._geopackage}|layername={name}"
        # A project ignores the styles in the GeoPackage, so each layer carries its own.
        layer = style(name, table, field, self._lang)
        layer.tag = "maplayer"
        layer.attrib |= {"type": "vector", "geometry": "No geometry"}
        layer.extend([node("id", identity), node("datasource", source), node("layername", label)])
        layer.append(node("provider", "ogr", encoding="UTF-8"))
        if isinstance(table, gpd.GeoDataFrame):
            layer.set("geometry", ("Point", "Line", "Polygon")[dimensions(name, table)])
            layer.append(node("srs", self._wgs84 if table.crs in (None, "EPSG:4326") else _crs(table.crs)))
        self.declared.append(layer)
        return node("layer-tree-layer", id=identity, name=label, source=source, providerKey="ogr", **_state(on))


def write_project(layers: Layers, path: Path, *, geopackage: str) -> None:
    """Paths are relative, so the folder can be moved. ``geopackage`` is the name of the file beside ``path``."""
    lang = layers.lang
    catalogue = _Catalogue(geopackage, lang)
    tree = _tree(layers, catalogue)
    crs, extent = _view(layers)
    canvas = node("mapcanvas", node("units", "meters"), node("extent", *extent), name="theMapCanvas")
    canvas.append(node("destinationsrs", crs))
    properties = node(
        "properties",
        node("SpatialRefSys", node("ProjectionsEnabled", "1", type="int")),
        node("Paths", node("Absolute", "false", type="bool")),
    )
    name = title(layers, lang)
    about = node("abstract", "\n".join(footer_lines(layers, layers.loads, lang)))
    root = node("qgis", node("title", name), node("projectCrs", crs), tree, canvas, version=QGIS_VERSION)
    root.extend([catalogue.declared, properties, node("projectMetadata", node("title", name), about)])
    with zipfile.ZipFile(path, "w") as archive:
        # ZipInfo's fixed date makes the same result give the same bytes.
        archive.writestr(zipfile.ZipInfo(f"{path.stem}.qgs"), document(root), zipfile.ZIP_DEFLATED)


def _tree(layers: Layers, catalogue: _Catalogue) -> Element:
    """From the top: lines, borders, added polygons, each level's maps, and the tables."""
    lang = layers.lang
    lines, polygons, tables = [], [], []
    context = {"context": layers.context} if len(layers.context) else {}
    plain = {"totals": layers.totals, "by_species": layers.by_species, "loads_by_year": layers.by_year}
    for name, table in {**context, **layers.extra, **plain, "findings": pd.DataFrame()}.items():
        label = word_for("layer_title_", name, lang)
        if not isinstance(table, gpd.GeoDataFrame):
            tables.append(catalogue.add(name, table, label))
        elif dimensions(name, table) < 2:
            lines.append(catalogue.add(name, table, label))
        else:
            # A fill would hide the regions, so it starts on only if it shows the run's own column and they cannot.
            field = default_field(layers, table)
            on = field is None or field == layers.run.get("field") != default_field(layers, layers.loads)
            polygons.append(catalogue.add(name, table, label, field=field, on=on))
    if layers.higher:
        level = _bordering_level(layers)
        lines.append(catalogue.add(f"loads_{level}", layers.higher[level], say("qgis_borders", lang, level=level)))
    levels = [_level_group(layers, level, catalogue) for level in layers.polygons]
    folded = _group(say("qgis_tables", lang), tables)
    folded.set("expanded", "0")
    return node("layer-tree-group", *lines, *polygons, _group(_heading(layers), levels, one_at_a_time=True), folded)


def _heading(layers: Layers) -> str:
    return " ".join(str(part) for part in (title(layers, layers.lang), layers.run["year"]) if part)


def _bordering_level(layers: Layers) -> str:
    """The highest level that still divides the map."""
    return next(
        (level for level in reversed(layers.higher) if len(layers.higher[level]) > 1), next(iter(layers.higher))
    )


def _level_group(layers: Layers, level: str, catalogue: _Catalogue) -> Element:
    regions, own = layers.polygons[level], level == layers.run["level"]
    name = "loads" if own else f"loads_{level}"
    first, known = default_field(layers, regions), drawable(regions)
    fields = [field for field in dict.fromkeys((first, *_THEMES)) if field and field in known]
    maps = [catalogue.add(name, regions, FIELDS[f].label(layers.lang), field=f, on=f == first) for f in fields]
    return _group(say("qgis_level", layers.lang, level=level), maps, on=own, one_at_a_time=True)


def _group(name: str, entries: list[Element], *, on: bool = True, one_at_a_time: bool = False) -> Element:
    group = node("layer-tree-group", *entries, name=name, **_state(on))
    if one_at_a_time:
        group.attrib |= {"mutually-exclusive": "1", "mutually-exclusive-child": "0"}
    return group


def _state(on: bool) -> dict[str, str]:
    return {"checked": "Qt::Checked" if on else "Qt::Unchecked", "expanded": str(int(on))}


def _crs(crs: CRS, authority: str = "") -> Element:
    return node("spatialrefsys", node("wkt", crs.to_wkt()), node("authid", authority))


def _view(layers: Layers) -> tuple[Element, list[Element]]:
    """An equal-area projection around the regions, and the extent in it that holds them."""
    shapes = np.concatenate([layers.loads.geometry.to_numpy(), layers.context.geometry.to_numpy()])
    points = shapely.get_coordinates(shapes)
    lon, lat = points[:: len(points) // _SAMPLE + 1].T
    centre = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    crs = CRS(f"+proj=laea +lon_0={centre:.0f} +lat_0={lat.mean():.0f} +datum=WGS84")
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    pad = _MARGIN * max(np.ptp(x), np.ptp(y))
    bounds = {"xmin": x.min() - pad, "ymin": y.min() - pad, "xmax": x.max() + pad, "ymax": y.max() + pad}
    return _crs(crs), [node(name, f"{value:.0f}") for name, value in bounds.items()]
