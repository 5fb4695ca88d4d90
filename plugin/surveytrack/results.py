"""Puts a plan on the map: styled, in chart order, and in a projection that does not squash it."""

from __future__ import annotations

from pathlib import Path
from typing import ClassVar

import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from . import loaded

BELOW_STATIONS = [
    *("done", "dropped", "ports", "turns", "lines", "done_lines", "dropped_lines", "track", "transits", "cautions"),
    *("fairways", "no_go", "no_stations", "land", "contours", "strata"),
]


def layer_of(plan: str, name: str) -> str:
    return f"{plan}|layername={name}"


def is_one_of_many(feedback: QgsProcessingFeedback) -> bool:
    """Whether this run is a row of a batch or a step of a model, both of which report in steps."""
    return bool(feedback.inherits("QgsProcessingMultiStepFeedback"))


def load_on_completion(plan: str, chart_crs: str | None, earlier: str, context: QgsProcessingContext) -> None:
    """Processing loads layers in no set order, so it is given the stations and they bring the rest.

    The `earlier` plan that this one was made from is hidden, or the map would have two tracks.
    """
    details = QgsProcessingContext.LayerDetails("Stations", context.project(), "OUTPUT_STATIONS")
    details.forceName = True
    details.setPostProcessor(_Chart(plan, chart_crs, earlier))
    context.addLayerToLoadOnCompletion(layer_of(plan, "stations"), details)


class _Chart(QgsProcessingLayerPostProcessorInterface):
    # Python would otherwise collect these before QGIS calls them.
    waiting: ClassVar[list[_Chart]] = []

    def __init__(self, plan: str, chart_crs: str | None, earlier: str) -> None:
        super().__init__()
        self.plan, self.chart_crs, self.earlier = plan, chart_crs, earlier
        self.waiting.append(self)

    def postProcessLayer(
        self, stations: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        project = context.project()
        stations.loadDefaultStyle()
        root = project.layerTreeRoot()
        loose = root.findLayer(stations.id())
        group = root.insertGroup(0, Path(self.plan).stem)
        group.addLayer(stations)
        if loose is not None:
            loose.parent().removeChildNode(loose)
        for name in BELOW_STATIONS:
            layer = QgsVectorLayer(layer_of(self.plan, name), name.replace("_", " ").capitalize(), "ogr")
            # A track with no turns may be given some.
            if layer.isValid() and (layer.featureCount() or name == "turns"):
                # The track shows the same, in the colours of its legs.
                group.addLayer(project.addMapLayer(layer, False)).setItemVisibilityChecked(name != "transits")
        if not loaded.is_same_file(self.earlier, self.plan):
            loaded.hide(self.earlier, project)
        self.unsquash(project, feedback)

    def unsquash(self, project: QgsProject, feedback: QgsProcessingFeedback) -> None:
        """A map in degrees is three times too wide at 70°N. A projection that the user chose is kept."""
        text = self.chart_crs or ""
        crs = QgsCoordinateReferenceSystem(f"PROJ:{text}" if text.startswith("+") else text)
        if not crs.isValid() or (project.crs().isValid() and not project.crs().isGeographic()):
            return
        feedback.pushInfo("The map was in degrees, and now has the survey's own projection.")
        project.setCrs(crs)
        if qgis.utils.iface is not None:
            # QGIS gives a project the CRS of its first layer, a moment after that is added.
            QTimer.singleShot(200, lambda: self.show_all(project, crs))

    def show_all(self, project: QgsProject, crs: QgsCoordinateReferenceSystem) -> None:
        project.setCrs(crs)
        extent = QgsRectangle()
        for name in ("track", "strata"):
            layer = QgsVectorLayer(layer_of(self.plan, name))
            for feature in layer.getFeatures():
                shape = feature.geometry()
                shape.transform(QgsCoordinateTransform(layer.crs(), crs, project))
                extent.combineExtentWith(shape.boundingBox())
        extent.scale(1.1)
        qgis.utils.iface.mapCanvas().setExtent(extent)
        qgis.utils.iface.mapCanvas().refresh()
