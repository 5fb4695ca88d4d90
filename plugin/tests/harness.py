"""Starts a real QGIS without a screen, with the plugin in it."""

# Processing and the plugin can be imported only once QGIS has started.
# ruff: noqa: E402

import os
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

ROOT = Path(__file__).resolve().parents[2]
HOME = tempfile.TemporaryDirectory()
APPLICATION = QgsApplication([], True, HOME.name)
APPLICATION.initQgis()
sys.path += [str(ROOT / "plugin"), QgsApplication.pkgDataPath() + "/python/plugins"]

import processing
import surveytrack
from processing.core.Processing import Processing

Processing.initialize()
PLUGIN = surveytrack.classFactory(None)
PLUGIN.initGui()
WEST, EAST = (f"POLYGON(({x} 72, {x + 1} 72, {x + 1} 72.5, {x} 72.5, {x} 72))" for x in (20, 21))


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.stages = [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def setProgressText(self, text):
        self.stages.append(text)


def add(layer, wkt, *values):
    feature = QgsFeature(layer.fields())
    feature.setAttributes(list(values))
    feature.setGeometry(QgsGeometry.fromWkt(wkt))
    assert layer.addFeature(feature) if layer.isEditable() else layer.dataProvider().addFeature(feature)


def memory(definition, *rows):
    layer = QgsVectorLayer(definition, "My layer", "memory")
    for row in rows:
        add(layer, *row)
    return layer


def strata():
    return memory("Polygon?crs=EPSG:4326&field=fid:int&field=name:string", (WEST, 1, "west"), (EAST, 1, "east"))


def column(source, field):
    return [feature[field] for feature in QgsVectorLayer(source).getFeatures()]


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(dir=HOME.name))
        self.sample = shutil.copy(ROOT / "sample_data/strata.gpkg", self.folder)
        self.addCleanup(QgsProject.instance().clear)

    def run_tool(self, name, feedback=None, **parameters):
        return processing.run(f"surveytrack:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, feedback=feedback)

    def plan(self, layer, **parameters):
        return self.run_tool("plan", STRATA=layer, **{"COUNT": 14, "SEED": 1, **parameters})

    def sampled(self, layer):
        return column(self.plan(layer)["OUTPUT_STRATA"], "name")
