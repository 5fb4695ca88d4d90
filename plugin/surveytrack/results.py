"""Puts a plan on the map, styled and in chart order."""

from pathlib import Path
from typing import ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)

BELOW_STATIONS = [
    "done",
    "ports",
    "lines",
    "track",
    "transits",
    "cautions",
    "fairways",
    "no_go",
    "no_stations",
    "land",
    "strata",
]


def layer_of(plan: str, name: str) -> str:
    return f"{plan}|layername={name}"


def load_on_completion(plan: str, context: QgsProcessingContext) -> None:
    """Processing loads layers in no set order, so it is given the stations and they bring the rest."""
    details = QgsProcessingContext.LayerDetails("Stations", context.project(), "OUTPUT_STATIONS")
    details.forceName = True
    details.setPostProcessor(_Chart(plan))
    context.addLayerToLoadOnCompletion(layer_of(plan, "stations"), details)


class _Chart(QgsProcessingLayerPostProcessorInterface):
    # Python would otherwise collect these before QGIS calls them.
    waiting: ClassVar[list["_Chart"]] = []

    def __init__(self, plan: str) -> None:
        super().__init__()
        self.plan = plan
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
            if layer.isValid() and layer.featureCount():
                group.addLayer(project.addMapLayer(layer, False))
