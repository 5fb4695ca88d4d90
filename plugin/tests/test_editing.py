"""Editing a plan on the map, handing it over, and what can go wrong on the way."""

import os
import shutil
import stat
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

from harness import PLUGIN, ROOT, Case, Log, column, memory, strata

# isort: split
# The harness has started QGIS, and put Processing on the path.
import processing
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsLayoutItemLabel,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QMainWindow
from surveytrack import places, program


class EditingTest(Case):
    def setUp(self):
        super().setUp()
        self.path = str(self.folder / "plan.gpkg")

    def load(self, **parameters):
        options = {"STRATA": strata(), "PORT": "72,22", "COUNT": 14, "SEED": 1, "OUTPUT": self.path, **parameters}
        processing.runAndLoadResults("surveytrack:plan", options)
        return QgsProject.instance().mapLayersByName("Stations")[0]

    def edit_in_every_way(self, layer):
        ids, field = {feature["name"]: feature.id() for feature in layer.getFeatures()}, layer.fields().indexOf
        layer.startEditing()
        layer.changeGeometry(ids["S001"], QgsGeometry.fromWkt("POINT(20.5 72.25)"))
        layer.deleteFeatures([ids["S002"], ids["S003"]])
        layer.changeAttributeValue(ids["S004"], field("name"), "Bank")
        layer.changeAttributeValue(ids["S005"], field("seq"), 0)
        layer.changeAttributeValue(ids["R001"], field("kind"), "random")
        added = QgsFeature(layer.fields())
        added.setGeometry(QgsGeometry.fromWkt("POINT(21.5 72.1)"))
        layer.addFeature(added)

    def test_update_takes_every_edit_whether_it_is_saved_or_not(self):
        layer = self.load(RESERVES=1)
        self.edit_in_every_way(layer)
        for name in ("replan", "export"):
            with self.assertRaisesRegex(QgsProcessingException, "not saved"):
                self.run_tool(name, PLAN=self.path, FROM="72,21")
        unsaved = self.run_tool("update", PLAN=self.path)["OUTPUT_STATIONS"]
        names = column(unsaved, "name")
        self.assertEqual(next(name for name in names if name.startswith("S")), "S005")
        self.assertCountEqual(names, ["S001", "Bank", *(f"S{i:03}" for i in range(5, 15)), "R001", "A001", "R002"])
        self.assertEqual(column(unsaved, "lon")[names.index("S001")], 20.5)
        self.assertEqual(QgsVectorLayer(unsaved).fields().names(), layer.fields().names())
        self.assertTrue(layer.commitChanges())
        self.assertEqual(column(self.run_tool("update", PLAN=self.path)["OUTPUT_STATIONS"], "name"), names)
        with self.assertRaisesRegex(QgsProcessingException, "“Update an edited plan”"):
            self.run_tool("export", PLAN=self.path)

    def test_update_takes_new_options_and_shows_what_was_deleted(self):
        layer = self.load()
        drawn = dict(zip(column(layer.source(), "name"), column(layer.source(), "lon"), strict=True))
        layer.startEditing()
        layer.deleteFeature(next(feature.id() for feature in layer.getFeatures() if feature["name"] == "S002"))
        new = str(self.folder / "new.gpkg")
        processing.runAndLoadResults("surveytrack:update", {"PLAN": self.path, "VESSELS": 2, "OUTPUT": new})
        stations = f"{new}|layername=stations"
        del drawn["S002"]
        self.assertEqual(dict(zip(column(stations, "name"), column(stations, "lon"), strict=True)), drawn)
        self.assertEqual(set(column(stations, "vessel")), {1, 2})
        (dropped,) = QgsProject.instance().mapLayersByName("Dropped")
        self.assertEqual([(row["name"], row["reason"]) for row in dropped.getFeatures()], [("S002", "deleted")])

    def test_an_updated_plan_hides_the_one_that_it_was_made_from(self):
        self.load()
        processing.runAndLoadResults("surveytrack:update", {"PLAN": self.path, "OUTPUT": str(self.folder / "new.gpkg")})
        groups = QgsProject.instance().layerTreeRoot().children()
        self.assertEqual({group.name(): group.isVisible() for group in groups}, {"new": True, "plan": False})

    def test_export_writes_routes_and_prints_every_sheet(self):
        self.plan(self.sample, PORT="tromso", COUNT=120, DEPART="2027-04-01", OUTPUT=self.path)
        route, charts = (
            self.run_tool("export", PLAN=self.path, OUTPUT=str(self.folder / name))["OUTPUT"]
            for name in ("route.rtz", "charts.pdf")
        )
        self.assertIn("<schedules>", Path(route).read_text())
        self.assertGreater(Path(charts).read_bytes().count(b"/Type /Page\n"), 2)

    def test_the_simple_algorithms(self):
        plan = self.run_tool("stations", STRATA=strata(), COUNT=9, PORT="500000,8000000 [EPSG:32634]")
        self.assertEqual(plan["STATION_COUNT"], 9)
        self.assertAlmostEqual(column(plan["OUTPUT"] + "|layername=ports", "lon")[0], 21)
        plan = self.run_tool("transects", STRATA=strata(), DESIGN=1, SPACING="5nm", STATIONS_EVERY="30nm")
        self.assertEqual(set(column(plan["OUTPUT_LINES"], "kind")), {"transect"})
        self.assertGreater(plan["STATION_COUNT"], 3)

    def test_every_dialog_opens_and_a_port_is_found_in_its_list(self):
        window = mock.Mock(**{"mainWindow.return_value": QMainWindow(), "mapCanvas.return_value": QgsMapCanvas()})
        window.browserModel.return_value = window.activeLayer.return_value = None
        panels = [module for name, module in sys.modules.items() if name.startswith("processing.gui.")]
        for module in filter(lambda module: hasattr(module, "iface"), panels):
            self.enterContext(mock.patch.object(module, "iface", window))
        for algorithm in PLUGIN.provider.algorithms():
            for kind in (BatchAlgorithmDialog, AlgorithmDialog):
                self.assertIsNotNone(kind(algorithm.create(), parent=window.mainWindow()).mainWidget())
        dialog = AlgorithmDialog(PLUGIN.provider.algorithm("stations").create(), parent=window.mainWindow())
        box = dialog.findChild(places.PlaceBox)
        box.search("tromso")
        box.text.setText(box.matches.stringList()[0])
        self.assertEqual(dialog.mainWidget().wrappers["PORT"].parameterValue(), "Tromsø")

    def test_many_filtered_layers_of_one_file(self):
        squares = [(f"POLYGON((2{i} 71, 2{i}.1 71, 2{i}.1 71.1, 2{i} 71))", i) for i in range(7)]
        zones = memory("Polygon?crs=EPSG:4326&field=zone:integer", *squares)
        saved = processing.run("native:savefeatures", {"INPUT": zones, "OUTPUT": str(self.folder / "zones.gpkg")})
        layers = [QgsVectorLayer(f"{saved['OUTPUT']}|subset=zone = {i}") for i in range(7)]
        self.assertEqual(len(column(self.plan(strata(), NO_GO=layers)["OUTPUT"] + "|layername=no_go", "fid")), 7)

    def test_a_rerun_replaces_its_group_and_a_failed_one_leaves_it(self):
        self.load()
        self.assertEqual(self.load(COUNT=9).featureCount(), 9)
        with self.assertRaisesRegex(QgsProcessingException, "tromsa"):
            self.run_tool("plan", STRATA=strata(), PORT="tromsa", OUTPUT=self.path)
        (group,) = QgsProject.instance().layerTreeRoot().children()
        self.assertEqual(len(group.findLayers()), len(QgsProject.instance().mapLayers()))
        self.assertEqual(list(self.folder.glob(".surveytrack*")), [])

    def test_a_batch_loads_only_if_it_is_asked_to(self):
        for loading, expected in ((0, 0), (1, 1)):
            log, context = Log(), processing.createContext()
            options = {"STRATA": strata(), "COUNT": 9, "LOAD": loading, "OUTPUT": "TEMPORARY_OUTPUT"}
            processing.run(
                "surveytrack:plan", options, context=context, feedback=QgsProcessingMultiStepFeedback(2, log)
            )
            self.assertEqual(len(context.layersToLoadOnCompletion()), expected)

    def test_a_map_in_degrees_gets_a_projection_and_another_keeps_its_own(self):
        for chosen, expected in (("EPSG:4326", "+proj=laea"), ("EPSG:32634", "+proj=utm")):
            QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(chosen))
            self.load()
            self.assertIn(expected, QgsProject.instance().crs().toProj())

    def test_the_project_in_a_copy_shows_the_copy_or_says_that_it_does_not(self):
        self.plan(strata(), OUTPUT=self.path)
        copy = shutil.copy(self.path, self.folder / "copy.gpkg")

        def warnings(project, file):
            self.assertTrue(project.read(f"geopackage:{file}?projectName=plan"))
            labels = [item for item in project.layoutManager().layouts()[0].items() if type(item) is QgsLayoutItemLabel]
            return [label for label in labels if "was copied" in label.currentText()]

        self.assertFalse(warnings(QgsProject.instance(), copy))
        for layer in QgsProject.instance().mapLayers().values():
            self.assertTrue(layer.isValid() and layer.source().startswith(str(copy)), layer.source())
        # The plugin does not see these two projects.
        self.assertTrue(warnings(QgsProject(), copy))
        self.assertFalse(warnings(QgsProject(), self.path))

    def stand_in(self, script):
        """A program in the plugin's own folder, without its run bit, as unzipping leaves it."""
        (self.folder / "bin").mkdir(exist_ok=True)
        shutil.copy(program.HERE / "metadata.txt", self.folder)
        path = self.folder / "bin/surveytrack"
        path.write_text(f"#!/bin/sh\nREAL={os.environ['SURVEYTRACK']}\n{script}")
        path.chmod(stat.S_IRUSR | stat.S_IWUSR)
        return mock.patch.object(program, "HERE", self.folder)

    def test_a_killed_run_says_so(self):
        with self.stand_in("kill -9 $$"), self.assertRaisesRegex(QgsProcessingException, "out of memory") as caught:
            self.plan(strata())
        self.assertNotIn("cargo", str(caught.exception))

    def test_the_plugins_own_program_is_run_and_its_version_checked(self):
        log = Log()
        self.plan(strata(), feedback=log)
        self.assertEqual(log.warnings, [])
        with self.stand_in('[ "$1" = --version ] && echo surveytrack 9.9.9 || exec $REAL "$@"'):
            self.assertEqual(self.plan(strata(), feedback=log)["STATION_COUNT"], 14)
        self.assertIn("is 9.9.9", log.warnings[0])

    def test_a_format_that_the_program_lacks_is_converted(self):
        (self.folder / "depth.asc").write_text("ncols 1\nnrows 1\nxllcorner 19\nyllcorner 70\ncellsize 4\n-250\n")
        commands = "ogr2ogr strata.gml strata.gpkg && gdal_translate -q -a_srs EPSG:4326 depth.asc depth.img"
        subprocess.run(commands, shell=True, cwd=self.folder, check=True)
        with self.stand_in("GDAL_SKIP='GML HFA' exec $REAL \"$@\""):
            plan = self.plan(str(self.folder / "strata.gml"), BATHYMETRY=str(self.folder / "depth.img"), COUNT=60)
        self.assertIn(250, column(plan["OUTPUT_STATIONS"], "depth_m"))

    def test_the_zip_has_its_licence(self):
        with zipfile.ZipFile(ROOT / "dist/surveytrack-qgis.zip") as archive:
            self.assertIn(b"Permission is hereby granted", archive.read("surveytrack/LICENSE"))
