"""Run by QGIS's own Python: print a result's layouts, and read its tips, tables and areas.

Usage: layout_probe.py FOLDER... It writes page.png and report.json into each.
"""

import json
import os
import sys
from pathlib import Path

from qgis import core, gui

DPI = 100


def context(layer, feature):
    found = core.QgsExpressionContext(core.QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    found.setFeature(feature)
    return found


def printed(layout):
    return core.QgsLayoutExporter(layout).renderPageToImage(0, dpi=DPI)


def pixel(layout, layer, point):
    """Where a layer's point is on the printed page."""
    frame = layout.itemById("map")
    at = core.QgsCoordinateTransform(layer.crs(), frame.crs(), layout.project()).transform(core.QgsPointXY(point))
    at = frame.mapToScene(frame.mapToItemCoords(at.toQPointF()))
    return [round(at.x() * DPI / 25.4), round(at.y() * DPI / 25.4)]


def describe_layout(layout, folder):
    printed(layout).save(str(folder / "page.png"))
    frame, legend, bar = (layout.itemById(name) for name in ("map", "legend", "scale bar"))
    items = [item for item in layout.items() if isinstance(item, core.QgsLayoutItem)]
    model = legend.model()
    about = {
        "boxes": {item.id(): item.mapRectToScene(item.rect()).getCoords() for item in items},
        "texts": {item.id(): item.currentText() for item in items if isinstance(item, core.QgsLayoutItemLabel)},
        "legend": [line.data(0) for entry in model.rootGroup().findLayers() for line in model.layerLegendNodes(entry)],
        "km_per_mm": frame.extent().width() / 1000 / frame.rect().width(),
        "segment": [bar.unitsPerSegment(), bar.unitLabel(), bar.linkedMap().id()],
        "pixels": {},
    }
    for layer in frame.layers():
        names = layer.fields().names()
        for feature in layer.getFeatures():
            shape = feature.geometry()
            if "to_code" in names:
                about.setdefault("arrowheads", []).append(pixel(layout, layer, shape.vertexAt(1)))
            elif "farm" in names and not shape.isEmpty():
                about["pixels"][feature["farm"]] = pixel(layout, layer, shape.asPoint())
            elif "n_status" in names and not shape.isEmpty():
                about["pixels"][feature["code"]] = pixel(layout, layer, shape.poleOfInaccessibility(0.01)[0].asPoint())
    if "arrowheads" in about:
        frame.layers()[-1].setLabelsEnabled(False)
        printed(layout).save(str(folder / "unlabelled.png"))
    return about


def describe_layer(layer):
    features = list(layer.getFeatures())
    cells = {}
    for at, field in enumerate(layer.fields()):
        setup = layer.editorWidgetSetup(at)
        formatter = core.QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
        cells[field.name()] = formatter.representValue(layer, at, setup.config(), None, features[0][at])
    tip = layer.mapTipTemplate()
    return {
        "columns": [column.name for column in layer.attributeTableConfig().columns()],
        "cells": cells,
        "tips": [core.QgsExpression.replaceExpressionText(tip, context(layer, feature)) for feature in features],
        "areas": [core.QgsExpression("$area").evaluate(context(layer, feature)) or 0 for feature in features],
    }


def changed_by_a_form(layer):
    """The columns that change when a user rewords a note in the first feature's form."""
    feature = next(layer.getFeatures())
    layer.startEditing()
    form = gui.QgsAttributeForm(layer, feature)
    form.changeAttribute("note", "mine")
    form.save()
    changes = layer.editBuffer().changedAttributeValues().get(feature.id(), {})
    changed = [layer.fields()[at].name() for at in changes if changes[at] or feature[at]]
    layer.rollBack()
    return changed


def probe(folder):
    project = core.QgsProject.instance()
    project.read(str(folder / "loads.qgz"))
    layouts = sorted(project.layoutManager().printLayouts(), key=lambda layout: layout.name())
    shown = layouts[0].itemById("map").layers()
    stored = core.QgsVectorLayer(f"{folder / 'loads.gpkg'}|layername=loads", "stored", "ogr")
    return {
        "layouts": {layout.name(): layout.itemById("map").layers()[-1].name() for layout in layouts},
        "layers": {layer.name(): describe_layer(layer) for layer in (*shown, stored)},
        "page": describe_layout(layouts[0], folder),
        "changed": changed_by_a_form(stored),
    }


def main(folders):
    application = core.QgsApplication([], True)
    application.initQgis()
    gui.QgsGui.editorWidgetRegistry().initEditors()
    for folder in map(Path, folders):
        (folder / "report.json").write_text(json.dumps(probe(folder)), encoding="utf-8")
    # QGIS may crash while Python tears its objects down.
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1:])
