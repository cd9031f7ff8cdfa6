"""Run by QGIS's own Python on result folders: open each as a user would, and write down what QGIS shows.

Usage: probe.py REPORT FOLDER... The first folder also gets a style and a project saved into its GeoPackage.
"""

import json
import os
import sys
from collections import Counter
from pathlib import Path

from osgeo import ogr
from osgeo_utils.samples import validate_gpkg
from qgis import core
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QSize

SIZE = 400


def rendered(layer, crs, extent):
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(SIZE, SIZE))
    settings.setExtent(extent)
    settings.setFlag(core.QgsMapSettings.DrawLabeling, False)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage(), settings


def colours(layer, crs, extent):
    """For each region in view: the commonest colour in its middle, and whether a pattern lies over that."""
    image, settings = rendered(layer, crs, extent)
    found = {}
    for feature in layer.getFeatures():
        middle = settings.layerToMapCoordinates(layer, feature.geometry().poleOfInaccessibility(0.01)[0].asPoint())
        at = settings.mapToPixel().transform(middle)
        x, y = round(at.x()), round(at.y())
        if 5 <= x < SIZE - 5 and 5 <= y < SIZE - 5:
            seen = Counter(image.pixelColor(x + i, y + j).name() for i in range(-5, 5) for j in range(-5, 5))
            found[feature["code"]] = {"colour": seen.most_common(1)[0][0], "patterned": len(seen) > 1}
    return found


def ink(layer, feature):
    """The pixels that one arrow covers, when it is drawn at a standard length."""
    layer.setSubsetString(f"fid = {feature.id()}")
    middle, reach = feature.geometry().centroid().asPoint(), feature.geometry().length()
    image, _ = rendered(layer, layer.crs(), core.QgsRectangle.fromCenterAndSize(middle, 4 * reach, 4 * reach))
    layer.setSubsetString("")
    near = range(SIZE // 2 - 60, SIZE // 2 + 60)
    return sum(image.pixelColor(x, y).lightness() < 128 for x in near for y in near)


def describe(layer, crs, extent):
    about = {"valid": layer.isValid(), "count": layer.featureCount()}
    about["aliases"] = {field.name(): field.alias() for field in layer.fields()}
    if not layer.isSpatial():
        return about
    about["legend"] = [item.label() for item in layer.renderer().legendSymbolItems()]
    if layer.labelsEnabled():
        settings = layer.labeling().settings()
        scope = core.QgsExpressionContextUtils.createFeatureBasedContext
        text = core.QgsExpression(settings.fieldName)
        about["labels"] = [text.evaluate(scope(feature, layer.fields())) for feature in layer.getFeatures()]
        about["font_found"] = settings.format().fontFound()
    if layer.geometryType() == core.QgsWkbTypes.PolygonGeometry:
        about["regions"] = colours(layer, crs, extent)
    elif "manure_t" in about["aliases"]:
        about["ink"] = [ink(layer, feature) for feature in list(layer.getFeatures())]
    return about


def probe(folder):
    file = str(folder / "loads.gpkg")
    source = ogr.Open(file)
    names = [source.GetLayer(at).GetName() for at in range(source.GetLayerCount())]
    del source
    layers = {name: core.QgsVectorLayer(f"{file}|layername={name}", name, "ogr") for name in names}
    report = {"faults": validate_gpkg.check(file, abort_at_first_error=False)}
    report["layers"] = {name: describe(layer, layer.crs(), layers["loads"].extent()) for name, layer in layers.items()}

    project = core.QgsProject.instance()
    project.clear()
    canvas = QgsMapCanvas()
    canvas.setObjectName("theMapCanvas")
    canvas.setRenderFlag(False)
    report["read"] = project.read(str(folder / "loads.qgz"))
    report |= {"title": project.title(), "crs": project.crs().toProj(), "project": []}
    report["width_km"] = canvas.extent().width() / 1000
    for entry in project.layerTreeRoot().findLayers():
        about = describe(entry.layer(), project.crs(), canvas.extent())
        report["project"].append(
            about | {"name": entry.name(), "group": entry.parent().name(), "on": entry.isVisible()}
        )
    return report


def save_into(folder):
    file = folder / "loads.gpkg"
    layer = core.QgsVectorLayer(f"{file}|layername=loads", "loads", "ogr")
    error = layer.saveStyleToDatabase("mine", "", True, "")
    saved = core.QgsProject.instance().write(f"geopackage:{file}?projectName=mine")
    return {"error": error, "project": saved, "styles": layer.listStylesInDatabase()[2]}


def main(report, *folders):
    application = core.QgsApplication([], True)
    application.initQgis()
    messages = []
    application.messageLog().messageReceived.connect(lambda text, *_: messages.append(text))
    core.QgsProject.instance().loadingLayerMessageReceived.connect(
        lambda _, said: messages.extend(item.message() for item in said)
    )
    found = {Path(folder).name: probe(Path(folder)) for folder in folders}
    found |= {"messages": list(messages), "saved": save_into(Path(folders[0]))}
    Path(report).write_text(json.dumps(found), encoding="utf-8")
    # QGIS may crash while Python tears its objects down.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
