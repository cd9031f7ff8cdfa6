"""Run by QGIS's own Python: draw a result's farms and zones, from its project and from its stored styles.

Usage: farms_probe.py FOLDER. It writes project.png, stored.png and report.json there.
"""

import json
import os
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize

SIZE = 1000


def draw(layers, crs, extent, path):
    """Returns the visible bounds."""
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setEllipsoid("EPSG:7030")
    settings.setOutputSize(QSize(SIZE, SIZE))
    settings.setOutputDpi(144)
    settings.setExtent(extent)
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    seen = settings.visibleExtent()
    return {"crs": crs.toWkt(), "bounds": [seen.xMinimum(), seen.yMinimum(), seen.xMaximum(), seen.yMaximum()]}


def main(folder):
    application = core.QgsApplication([], True)
    application.initQgis()
    messages = []
    application.messageLog().messageReceived.connect(lambda text, *_: messages.append(text))
    project = core.QgsProject.instance()
    project.read(str(folder / "loads.qgz"))
    shown = [entry.layer() for entry in project.layerTreeRoot().findLayers() if entry.isVisible()]
    shown = [layer for layer in shown if layer.isSpatial()]
    extent = core.QgsCoordinateTransform(shown[-1].crs(), project.crs(), project).transformBoundingBox(
        shown[-1].extent()
    )
    report = draw(shown, project.crs(), extent, folder / "project.png")
    report["legends"] = {layer.name(): [i.label() for i in layer.renderer().legendSymbolItems()] for layer in shown}
    lists = project.mapLayersByName("Farms not checked against the zones")
    report["unchecked"] = [farm["farm"] for layer in lists for farm in layer.getFeatures()]
    # What QGIS offers when the file is dragged in: a layer for each kind of geometry.
    flags = core.Qgis.SublayerQueryFlag.ResolveGeometryType
    offered = core.QgsProviderRegistry.instance().querySublayers(str(folder / "loads.gpkg"), flags)
    stored = [
        core.QgsVectorLayer(one.uri(), name, "ogr")
        for name in ("farms", "keep_out")
        for one in offered
        if one.name() == name
    ]
    draw(stored, project.crs(), extent, folder / "stored.png")
    (folder / "report.json").write_text(json.dumps(report | {"messages": messages}), encoding="utf-8")
    # QGIS may crash while Python tears its objects down.
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
