"""loads.qgz: a QGIS project over the loads.gpkg beside it. Writing it needs no QGIS."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geomanure.declared.columns import FIELDS, HEADLINE_MAPS
from geomanure.declared.messages import say
from geomanure.declared.quantities import of_nutrients
from geomanure.layers import Layers
from geomanure.output.figure.views import View, choose_views
from geomanure.output.qgis.layout import Frame, KeyEntry, PrintPage
from geomanure.output.qgis.style import UNCHECKED, default_field, dimensions, drawable, style, zone_kinds
from geomanure.output.qgis.symbols import QGIS_VERSION, document, node
from geomanure.present.farms import FarmLegend, without_collections
from geomanure.present.summary import footer_lines
from geomanure.present.titles import title
from geomanure.present.wording import word_for
from geomanure.shapes import boxes_of_parts

_THEMES = ("status", "grade", *of_nutrients("kg_ha"), "room_pig_units", *HEADLINE_MAPS)
_CROP_THEMES = of_nutrients("index")
_SEA_MARGIN_M = 100_000


class _Catalogue:
    """The project's layers. Each is declared once here, and named by its id in the layer tree."""

    def __init__(self, geopackage: str, layers: Layers) -> None:
        self.declared = node("projectlayers")
        self.coloured: set[str] = set()
        self._legends: dict[str, list[tuple[str, bool]]] = {}
        self._geopackage, self._layers = geopackage, layers
        self._wgs84 = _crs(CRS.from_epsg(4326), "EPSG:4326")

    def add(
        self,
        name: str,
        table: pd.DataFrame,
        label: str,
        *,
        field: str | None = None,
        on: bool = True,
        one_kind: bool = False,
        subset: str = "",
    ) -> Element:
        """Declare a view of a GeoPackage layer, and return its entry for the tree.

        With ``one_kind``, the view has only the kind of geometry that ``table`` has. ``subset`` filters its rows.
        """
        identity = f"geomanure_layer_{len(self.declared):03d}"
        source = f"./{self._geopackage}|layername={name}"
        if one_kind:
            source += f"|geometrytype={('Point', 'LineString', 'Polygon')[dimensions(name, table)]}"
        source += f"|subset={subset}" if subset else ""
        # A project ignores the styles in the GeoPackage, so each layer carries its own.
        layer = style(self._layers, name, table, field, titled=name == "flows")
        layer.tag = "maplayer"
        layer.attrib |= {"type": "vector", "geometry": "No geometry"}
        layer.extend([node("id", identity), node("datasource", source), node("layername", label)])
        layer.append(node("provider", "ogr", encoding="UTF-8"))
        if isinstance(table, gpd.GeoDataFrame):
            layer.set("geometry", ("Point", "Line", "Polygon")[dimensions(name, table)])
            layer.append(node("srs", self._wgs84 if table.crs in (None, "EPSG:4326") else _crs(table.crs)))
        self.declared.append(layer)
        self.coloured.update([identity] if field else [])
        rules = layer.iterfind("renderer-v2/rules/rule")
        self._legends[identity] = [(rule.attrib["label"], "symbol" in rule.attrib) for rule in rules]
        return node("layer-tree-layer", id=identity, name=label, source=source, providerKey="ogr", **_state(on))

    def key(self, entry: Element) -> KeyEntry:
        """What a layout needs to know of an entry in the tree."""
        return KeyEntry(entry.attrib["id"], entry.attrib["name"], self._legends[entry.attrib["id"]])


def write_project(layers: Layers, path: Path, *, geopackage: str) -> None:
    """Paths are relative, so the folder can be moved. ``geopackage`` is the name of the file beside ``path``."""
    lang = layers.lang
    catalogue = _Catalogue(geopackage, layers)
    name = title(layers, lang, years=[layers.run["year"]] if layers.run["year"] else [])
    small_print = footer_lines(layers, layers.loads, lang)
    tree = _tree(layers, catalogue, name)
    boxes = boxes_of_parts(layers.polygons[layers.outlined_level].geometry.to_numpy(), most=2000)
    main, sea, far = choose_views(boxes, sea_line=len(layers.context) > 0)
    crs = _projection(main)
    insets = [Frame(_projection(view), view.bounds) for view in (sea, *far) if view]
    page = PrintPage(name, small_print, Frame(crs, main.bounds), insets, has_scale=not main.is_world)
    properties = node(
        "properties",
        node("SpatialRefSys", node("ProjectionsEnabled", "1", type="int")),
        node("Paths", node("Absolute", "false", type="bool")),
        # WGS 84. Without it, QGIS turns square degrees into $area as if they lay on the equator.
        node("Measure", node("Ellipsoid", "EPSG:7030", type="QString")),
        node("Measurement", node("DistanceUnits", "meters", type="QString"), node("AreaUnits", "m2", type="QString")),
    )
    about = node("projectMetadata", node("title", name), node("abstract", "\n".join(small_print)))
    root = node("qgis", node("title", name), node("projectCrs", crs), tree, version=QGIS_VERSION)
    root.extend([_canvas(layers, main, crs), catalogue.declared, properties, about])
    root.append(_layouts(page, tree, catalogue, layers))
    with zipfile.ZipFile(path, "w") as archive:
        # ZipInfo's fixed date makes the same result give the same bytes.
        archive.writestr(zipfile.ZipInfo(f"{path.stem}.qgs"), document(root), zipfile.ZIP_DEFLATED)


def _tree(layers: Layers, catalogue: _Catalogue, heading: str) -> Element:
    """From the top: farms, zones, lines, borders, added polygons, each level's maps, and the tables."""
    lang = layers.lang
    lines, polygons, tables = [], [], []
    context = {"context": layers.context} if len(layers.context) else {}
    plain = {"totals": layers.totals, "by_species": layers.by_species, "loads_by_year": layers.by_year}
    register = _register(layers, catalogue)
    extra = {name: table for name, table in layers.extra.items() if name not in register}
    if not layers.has_outlines():
        undrawn = {"loads": layers.loads} | {name: extra[name] for name in extra.keys() & {"change"}}
        extra |= {name: pd.DataFrame(table.drop(columns="geometry")) for name, table in undrawn.items()}
    for name, table in {**context, **extra, **plain, "findings": pd.DataFrame()}.items():
        label = word_for("layer_title_", name, lang)
        if not isinstance(table, gpd.GeoDataFrame):
            tables.append(catalogue.add(name, table, label))
        elif dimensions(name, table) < 2:
            lines.append(catalogue.add(name, table, label))
        else:
            # A fill would hide the regions, so it starts on only if it shows the run's own column and they cannot.
            field = default_field(layers, table)
            on = field is None or field == layers.run.get("field") != default_field(layers, layers.loads)
            label = f"{label}: {FIELDS[field].heading(lang)}" if field else label
            polygons.append(catalogue.add(name, table, label, field=field, on=on))
    if layers.higher:
        level = _bordering_level(layers)
        lines.append(catalogue.add(f"loads_{level}", layers.higher[level], say("qgis_borders", lang, level=level)))
    levels = [_level_group(layers, level, catalogue) for level in filter(layers.has_outlines, layers.polygons)]
    folded = _group(say("qgis_tables", lang), tables)
    folded.set("expanded", "0")
    above = [*(entry for entries in register.values() for entry in entries), *lines, *polygons]
    return node("layer-tree-group", *above, _group(_heading(layers, heading), levels, one_at_a_time=True), folded)


def _register(layers: Layers, catalogue: _Catalogue) -> dict[str, list[Element]]:
    """The entries for the farms and for the zones. A layer in QGIS has one kind of geometry, so each kind gets one."""
    key, entries = FarmLegend.of(layers, layers.lang), {}
    if key:
        entries["farms"] = [catalogue.add("farms", key.farms, key.title(layers.run["year"]))]
    if key and key.is_unchecked(key.farms).any():
        label = say("farms_unchecked_title", key.lang)
        entries["farms"].append(catalogue.add("farms", key.farms, label, on=False, subset=UNCHECKED))
    if key and key.zones is not None:
        zones = without_collections(key.zones)
        kinds = shapely.get_dimensions(zones.geometry.to_numpy())
        entries["keep_out"] = [
            catalogue.add("keep_out", zones[kinds == kind], say(f"zone_kind_{kind}", key.lang), one_kind=True)
            for kind in zone_kinds(zones)
        ]
    return entries


def _year_beside(name: str, layers: Layers) -> int | None:
    """The year shown, unless the title names it."""
    return None if str(layers.run["year"]) in name else layers.run["year"]


def _heading(layers: Layers, name: str) -> str:
    remarks = (finding.message(layers.lang) for finding in layers.shown_findings("maps"))
    return " · ".join(str(part) for part in (name, _year_beside(name, layers), *remarks) if part)


def _bordering_level(layers: Layers) -> str:
    """The highest level that still divides the map."""
    return next(
        (level for level in reversed(layers.higher) if len(layers.higher[level]) > 1), next(iter(layers.higher))
    )


def _level_group(layers: Layers, level: str, catalogue: _Catalogue) -> Element:
    regions, own = layers.polygons[level], level == layers.outlined_level
    name = "loads" if level == layers.run["level"] else f"loads_{level}"
    first = default_field(layers, regions)
    fields = drawable(regions, (first, *(_CROP_THEMES if layers.limit == "crops" else ()), *_THEMES))
    maps = [catalogue.add(name, regions, FIELDS[f].heading(layers.lang), field=f, on=f == first) for f in fields]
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


def _projection(view: View) -> Element:
    # With an ellipsoid but no datum, QGIS would call the shift from the layers' WGS 84 a ballpark one.
    described = CRS(view.proj.srs.replace("+ellps=WGS84", "+datum=WGS84")).to_json_dict()
    return _crs(CRS.from_json_dict(described | {"name": f"WGS 84 / {described['conversion']['method']['name']}"}))


def _projected(view: View, shapes: np.ndarray) -> np.ndarray:
    return np.column_stack(view.proj(*shapely.get_coordinates(shapes).T))


def _canvas(layers: Layers, main: View, crs: Element) -> Element:
    """The figures' main view. A canvas has no insets, so the South China Sea is in place."""
    sea = _projected(main, layers.context.geometry.to_numpy())
    points = np.vstack([np.reshape(main.bounds, (2, 2)), sea - _SEA_MARGIN_M, sea + _SEA_MARGIN_M])
    bounds = zip(("xmin", "ymin", "xmax", "ymax"), (*points.min(axis=0), *points.max(axis=0)), strict=True)
    extent = node("extent", *(node(name, f"{value:.0f}") for name, value in bounds))
    return node("mapcanvas", node("units", "meters"), extent, node("destinationsrs", crs), name="theMapCanvas")


def _layouts(page: PrintPage, tree: Element, catalogue: _Catalogue, layers: Layers) -> Element:
    """One for each map of the run's own level, under the layers that start on.

    Each keeps to its layers, since its heading and its small print would not follow a tick in the layer panel.
    """
    above = [entry for entry in tree.iterfind("layer-tree-layer") if entry.get("checked") == "Qt::Checked"]
    # An added layer that is coloured by a column covers the regions, so it is a map of its own.
    themes = [entry for entry in above if entry.get("id") in catalogue.coloured]
    marks = [catalogue.key(entry) for entry in above if entry not in themes]
    themes += tree.iterfind("layer-tree-group[1]/layer-tree-group[1]/layer-tree-layer")
    layouts, lang, year = node("Layouts"), layers.lang, _year_beside(page.title, layers)
    for number, key in enumerate(map(catalogue.key, themes), 1):
        name = say("qgis_layout_name", lang, number=number, theme=key.name)
        theme = say("qgis_theme_year", lang, theme=key.name, year=year) if year else key.name
        layouts.append(page.layout(name, theme, [*marks, key]))
    return layouts
