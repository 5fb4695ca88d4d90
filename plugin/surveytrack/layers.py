"""Hands QGIS layers to the program as the user sees them."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)


def file_of(layer: QgsMapLayer | None) -> str:
    if layer is None:
        return ""
    return str(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")


def _as_saved(layer: QgsVectorLayer) -> str | None:
    """The layer's source, if reading that gives just what QGIS shows."""
    provider = layer.dataProvider()
    is_plain = (
        layer.providerType() == "ogr"
        and Path(file_of(layer)).is_file()
        and re.fullmatch(r"[^|]*(\|layername=[^|]*)?", layer.source())
        and not layer.isModified()
        and not layer.subsetString()
        and layer.crs() == provider.crs()
        and layer.fields().names() == provider.fields().names()
    )
    return str(layer.source()) if is_plain else None


class Snapshot:
    """A layer's features, taken on the main thread and safe to write on any other."""

    def __init__(self, source: QgsFeatureSource, layer: QgsVectorLayer | None) -> None:
        # The features must not outlive their source.
        self.source = source
        self.name, self.fields, self.crs = source.sourceName(), source.fields(), source.sourceCrs()
        self.count, self.has_shapes = source.featureCount(), source.wkbType() != QgsWkbTypes.Type.NoGeometry
        self.file = file_of(layer)
        # Naming the user's own file keeps the plan's stored command of use after QGIS closes.
        self.saved = _as_saved(layer) if layer is not None and layer.featureCount() == self.count >= 0 else None
        if self.saved:
            return
        if isinstance(source, QgsProcessingFeatureSource):
            # The program repairs invalid rings, and says so.
            unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            self.features = source.getFeatures(QgsFeatureRequest(), unchecked)
        else:
            self.features = source.getFeatures()

    def path(self, feedback: QgsProcessingFeedback) -> str:
        if self.saved:
            return self.saved
        stem = re.sub(r"\W+", "_", self.name)[:60] or "layer"
        path = str(Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder())) / f"{stem}.gpkg")
        options = QgsVectorFileWriter.SaveVectorOptions()
        # A key of its own, since a column named fid may repeat.
        options.driverName, options.layerName, options.layerOptions = "GPKG", "features", ["FID=surveytrack_row"]
        shapes = QgsWkbTypes.Type.Unknown if self.has_shapes else QgsWkbTypes.Type.NoGeometry
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(path, self.fields, shapes, self.crs, context, options)
        written = 0
        for feature in self.features:
            if feedback.isCanceled():
                break
            if not writer.addFeature(feature):
                raise QgsProcessingException(f"Cannot copy {self.name} to {path}: {writer.errorMessage()}")
            written += 1
        del writer
        if written < self.count and not feedback.isCanceled():
            raise QgsProcessingException(
                f"Only {written} of the {self.count} features of {self.name} could be read. "
                "Export the layer to a GeoPackage, check it, and use that."
            )
        return path
