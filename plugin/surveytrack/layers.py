"""Hands QGIS layers to the program as the user sees them."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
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


class Input:
    """A layer that the program reads from its own file if it can, and else from a copy."""

    def __init__(self, name: str, file: str, saved: str | None) -> None:
        # Naming the user's own file keeps the plan's stored command of use after QGIS closes.
        self.name, self.file, self.saved = name, file, saved
        self.copied = ""

    def path(self, feedback: QgsProcessingFeedback) -> str:
        if not (self.saved or self.copied):
            stem = re.sub(r"\W+", "_", self.name)[:60] or "layer"
            self.copied = self.copy(str(Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder())) / stem), feedback)
        return self.saved or self.copied

    def copy(self, stem: str, feedback: QgsProcessingFeedback) -> str:
        """Writes it in a format that every build of the program reads, and gives the file."""
        raise NotImplementedError


class RasterCopy(Input):
    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer.name(), file_of(layer), layer.source())
        self.source = layer.source()

    def copy(self, stem: str, feedback: QgsProcessingFeedback) -> str:
        # QGIS's own GDAL keeps the unit, scale and mask, which its raster writer would not.
        from osgeo import gdal

        options = ["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"]
        try:
            is_written = gdal.Translate(f"{stem}.tif", self.source, creationOptions=options) is not None
        except RuntimeError:
            is_written = False
        if not is_written:
            raise QgsProcessingException(f"Cannot copy {self.name}. Export it as a GeoTIFF, and use that.")
        return f"{stem}.tif"


class Snapshot(Input):
    """A layer's features, taken on the main thread and safe to write on any other."""

    def __init__(self, source: QgsFeatureSource, layer: QgsVectorLayer | None, without: str = "") -> None:
        self.count, self.has_shapes = source.featureCount(), source.wkbType() != QgsWkbTypes.Type.NoGeometry
        saved = _as_saved(layer) if layer is not None and layer.featureCount() == self.count >= 0 else None
        super().__init__(source.sourceName(), file_of(layer), saved)
        self.fields, self.crs = source.fields(), source.sourceCrs()
        self.left_out = self.fields.indexOf(without) if without else -1
        if self.left_out >= 0:
            self.fields.remove(self.left_out)
        # No iterator is opened yet: QGIS allows only a few on one file, and makes the next wait for ever.
        self.source = QgsVectorLayerFeatureSource(source) if isinstance(source, QgsVectorLayer) else source

    def features(self) -> QgsFeatureIterator:
        if isinstance(self.source, QgsProcessingFeatureSource):
            # The program repairs invalid rings, and says so.
            unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            return self.source.getFeatures(QgsFeatureRequest(), unchecked)
        return self.source.getFeatures(QgsFeatureRequest())

    def copy(self, stem: str, feedback: QgsProcessingFeedback) -> str:
        path = f"{stem}.gpkg"
        options = QgsVectorFileWriter.SaveVectorOptions()
        # A key of its own, since a column named fid may repeat.
        options.driverName, options.layerName, options.layerOptions = "GPKG", "features", ["FID=surveytrack_row"]
        shapes = QgsWkbTypes.Type.Unknown if self.has_shapes else QgsWkbTypes.Type.NoGeometry
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(path, self.fields, shapes, self.crs, context, options)
        written, features = 0, self.features()
        try:
            for feature in features:
                if feedback.isCanceled():
                    break
                if self.left_out >= 0:
                    feature.deleteAttribute(self.left_out)
                if not writer.addFeature(feature):
                    raise QgsProcessingException(f"Cannot copy {self.name} to {path}: {writer.errorMessage()}")
                written += 1
        finally:
            features.close()
        del writer
        if written < self.count and not feedback.isCanceled():
            raise QgsProcessingException(
                f"Only {written} of the {self.count} features of {self.name} could be read. "
                "Export the layer to a GeoPackage, check it, and use that."
            )
        return path
