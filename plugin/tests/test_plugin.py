"""The plugin in a real QGIS, without a screen. `make test` runs it; $SURVEYTRACK names the program."""

import json
import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path
from unittest import mock

from harness import HOME, PLUGIN, ROOT, Case, Log, column, memory, strata

# isort: split
# The harness has started QGIS, and put Processing on the path.
import processing
from processing.script import ScriptUtils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)

# The dialog has its own outputs, QGIS filters layers itself, and a shape has no place on a map.
NOT_PARAMETERS = {
    *("--help", "--json", "--quiet", "--threads", "--progress-lines", "--config"),
    *("--output", "--report", "--overwrite", "--where", "--shape"),
}


def options_of(command):
    """Each option's help, by its name."""
    usage = subprocess.check_output([os.environ["SURVEYTRACK"], command, "-h"], text=True).partition("Example")[0]
    entries = re.split(r"(?m)^  (?:-\w, |    )(?=--)", usage)[1:]
    return {entry.split()[0]: " ".join(entry.split()) for entry in entries}


def shown_default(option):
    """The default that the dialog shows, as the first choice, as a number or in the label."""
    in_label = re.search(r"\(default (.*)\)", option.label)
    value = next(iter(getattr(option, "choices", [])), getattr(option, "default", None))
    return in_label[1] if in_label else value is not None and str(value)


class PluginTest(Case):
    def test_a_plan_is_that_of_the_command_line(self):
        log, files = Log(), {"REPORT": str(self.folder / "plan.html"), "ROUTE": str(self.folder / "plan.gpx")}
        plan = self.plan(self.sample, PORT="tromso", SEED=2**40, DESIGN=3, SPEED=9.5, feedback=log, **files)
        options = f"--port tromso -n 14 --seed {2**40} --design balanced --speed 9.5 --json".split()
        direct = subprocess.check_output(
            [os.environ["SURVEYTRACK"], "--strata", self.sample, *options], cwd=self.folder
        )
        self.assertEqual(plan["HOURS"], json.loads(direct)["hours"])
        self.assertEqual(column(plan["OUTPUT_STATIONS"], "kind"), ["balanced"] * 14)
        self.assertIn("Charting the sea", log.stages)
        self.assertIn("<rte>", Path(plan["ROUTE"]).read_text())
        self.assertIn(self.sample, Path(plan["REPORT"]).read_text())

    def test_the_parameters_are_the_programs_options(self):
        offered = {command: set() for command in ("plan", "replan", "compare", "update", "export", "estimate")}
        simple = dict.fromkeys(("stations", "transects", "nextyear"), "plan")
        simple |= dict.fromkeys(("log", "secondphase", "finish"), "replan")
        for algorithm in PLUGIN.provider.algorithms():
            command = algorithm.name() if algorithm.name() in offered else simple.get(algorithm.name(), "plan")
            helps, is_simple = options_of(command), algorithm.name() in simple
            for option in [*algorithm.COMMON, *algorithm.ADVANCED]:
                text = helps[option.flag]
                if is_simple:
                    continue
                offered[command].add(option.flag)
                if choices := re.search(r"\[possible values: (.*?)\]", text):
                    self.assertCountEqual(filter(None, option.choices), choices[1].split(", "))
                if (default := re.search(r"\[default: (.*?)\]", text)) and (shown := shown_default(option)):
                    self.assertEqual(shown, default[1], option.name)
        # The dialog's list of designs does for the one, and the program refuses the others with a reason.
        offered["compare"] |= {"--design", "--candidates", "--winch-speed", "--depth-field", "--like", "--retain"}
        # The plugin gives this for edits that are not saved.
        offered["update"].add("--stations")
        for command, flags in offered.items():
            self.assertEqual(set(options_of(command)) - flags - NOT_PARAMETERS, set(), command)

    def test_memory_layers_and_selections(self):
        layer = QgsProject.instance().addMapLayer(strata())
        self.assertEqual(self.sampled(layer), ["west", "east"])
        saved = QgsProject.instance().addMapLayer(QgsVectorLayer(self.sample))
        saved.selectByExpression("stratum > 4")
        selection = QgsProcessingFeatureSourceDefinition(saved.id(), True)
        self.assertEqual(self.sampled(selection), ["5", "6"])
        with self.assertRaisesRegex(QgsProcessingException, "also an input"):
            self.plan(selection, OUTPUT=self.sample)

    def test_filters_unsaved_edits_and_a_changed_crs(self):
        layer = QgsVectorLayer(self.sample)
        layer.setSubsetString("stratum = 2")
        self.assertEqual(self.sampled(layer), ["2"])
        layer = QgsVectorLayer(self.sample)
        layer.startEditing()
        layer.changeAttributeValue(1, layer.fields().indexOf("stratum"), 77)
        self.assertIn("77", self.sampled(layer))
        layer.rollBack()
        square = memory("Polygon?crs=EPSG:32633", ("POLYGON((5e5 8e6, 52e4 8e6, 52e4 802e4, 5e5 8e6))",))
        saved = processing.run("native:savefeatures", {"INPUT": square, "OUTPUT": str(self.folder / "utm.shp")})
        layer = QgsVectorLayer(saved["OUTPUT"])
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32636"))
        self.assertTrue(all(33 < lon < 34 for lon in column(self.plan(layer)["OUTPUT_STATIONS"], "lon")))

    def test_invalid_rings_are_repaired_with_a_warning(self):
        log, bow_tie = Log(), "POLYGON((20 72, 21 73, 21 72, 20 73, 20 72))"
        self.plan(memory("Polygon?crs=EPSG:4326", (bow_tie,)), feedback=log)
        self.assertIn("repaired", log.warnings[0])

    def test_rules_and_fleets(self):
        closed = memory("Polygon?crs=EPSG:4326", ("POLYGON((20 72, 20.5 72, 20.5 72.5, 20 72.5, 20 72))",))
        fleet = {"PORT": "72,22", "VESSELS": 2, "SPLIT": 1, "MAX_LEG": "1d", "CALL": "72,22; 72.6,21"}
        plan = self.plan(strata(), NO_GO=[closed], RESERVES=1, MIN_DISTANCE="1nm", OUTPUT_CRS="EPSG:32634", **fleet)
        self.assertGreater(min(column(plan["OUTPUT_STATIONS"], "lon")), 20.5)
        self.assertEqual(column(plan["OUTPUT_STATIONS"], "kind").count("reserve"), 2)
        self.assertEqual(set(column(plan["OUTPUT_TRACK"], "vessel")), {1, 2})
        self.assertEqual(QgsVectorLayer(plan["OUTPUT_TRACK"]).crs().authid(), "EPSG:32634")

    def test_route_takes_points_or_a_table(self):
        rows = [("B", 21.0), ("A", 20.0), ("C", 22.0)]
        points = memory("Point?crs=EPSG:4326&field=name:string", *[(f"POINT({x} 72)", name) for name, x in rows])
        table = memory("None?field=name:string&field=lon:double&field=lat:double", *[("", *row, 72.0) for row in rows])
        for layer in (points, table):
            route = self.run_tool("route", STATIONS=layer, PORT="72,19", OPEN=True)
            self.assertEqual(column(route["OUTPUT_STATIONS"], "name"), ["A", "B", "C"])

    def test_a_drawn_line_becomes_a_section(self):
        drawn = memory("LineString?crs=EPSG:4326&field=name:string", ("LINESTRING(20 72, 20 72.4)", "Bank"))
        plan = self.run_tool("lines", LINES=drawn, STATIONS_EVERY="10nm", PORT="71.9,20", STATION_HOURS="06:00-18:00")
        self.assertCountEqual(column(plan["OUTPUT_STATIONS"], "name"), [f"Bank_0{number}" for number in range(1, 5)])
        self.assertEqual(set(column(plan["OUTPUT_LINES"], "kind")), {"fixed"})

    def test_tows_fill_the_hold(self):
        rows = [(f"LINESTRING({20 + i / 4} 72, {20.1 + i / 4} 72)", f"T{i}", 40) for i in range(4)]
        tows = memory("LineString?crs=EPSG:4326&field=name:string&field=kg:double", *rows)
        plan = self.run_tool("route", STATIONS=tows, PORT="72,19", TOWS=True, LOAD_FIELD="kg", CAPACITY=100)
        self.assertEqual(column(plan["OUTPUT_TRACK"], "load"), [80, 80])
        self.assertCountEqual(column(plan["OUTPUT"] + "|layername=lines", "name"), ["T0", "T1", "T2", "T3"])

    def test_replan_takes_the_selected_stations_as_done(self):
        plan = self.plan(strata(), PORT="72,22")
        stations = QgsProject.instance().addMapLayer(QgsVectorLayer(plan["OUTPUT_STATIONS"]))
        stations.selectByExpression("seq <= 5")
        done = QgsProcessingFeatureSourceDefinition(stations.id(), True)
        rest = self.run_tool("replan", PLAN=plan["OUTPUT"], FROM="72.2,21", DONE_LAYER=done)
        self.assertCountEqual(column(rest["OUTPUT_STATIONS"], "name"), column(plan["OUTPUT_STATIONS"], "name")[5:])
        self.assertEqual(len(column(rest["OUTPUT"] + "|layername=done", "area_nm2")), 5)

    def test_past_hauls_allocate_among_candidates(self):
        catches = [("west", 1, 5), ("west", 9, 6), ("east", 5, 5), ("east", 6, 6)]
        table = "None?field=stratum:string&field=cod:double&field=ling:double"
        hauls = memory(table, *[("", *row) for row in catches])
        places = [(f"POINT({20.05 + i / 20} 72.2)", i) for i in range(39)]
        tows = memory("Point?crs=EPSG:4326&field=tow:integer", *places)
        log = Log()
        plan = self.plan(strata(), HAULS=hauls, CATCH_FIELD=["cod", "ling"], CANDIDATES=tows, feedback=log)
        self.assertEqual(column(plan["OUTPUT_STRATA"], "stations"), [12, 2])
        self.assertEqual(len(set(column(plan["OUTPUT_STATIONS"], "tow"))), 14)

    def test_columns_species_and_the_ships_route_reach_the_program(self):
        catches = [(1, "west", "cod", 1), (2, "west", "cod", 9), (3, "east", "cod", 5), (4, "east", "cod", 6)]
        table = "None?field=n:integer&field=part:string&field=fish:string&field=kg:double"
        hauls = memory(table, *[("", *row) for row in [*catches, (4, "east", "dab", 90)]])
        route = Path(self.sample).with_name("own.gpx")
        route.write_text('<gpx><rte><rtept lat="72" lon="19"/><rtept lat="72.1" lon="19.5"/></rte></gpx>')
        long = {"HAULS": hauls, "CATCH_FIELD": ["kg"], "SPECIES_FIELD": "fish", "SPECIES": "cod"}
        plan = self.plan(strata(), **long, COLUMN="haul=n; stratum=part", FAIRWAY_ROUTE=str(route))
        self.assertEqual(column(plan["OUTPUT_STRATA"], "stations"), [12, 2])
        table = plan["OUTPUT"] + "|layername=plan"
        stored = dict(zip(column(table, "key"), column(table, "value"), strict=True))
        [fairway] = json.loads(stored["record"])["fairways"]
        self.assertEqual([fairway["points"][0], fairway["points"][-1]], [[19, 72], [19.5, 72.1]])

    def test_compare(self):
        found = self.run_tool("compare", STRATA=strata(), COUNT=16, DESIGNS=[0], RUNS=5, VARIOGRAM=1, NUGGET=4, MEAN=10)
        self.assertAlmostEqual(json.loads(found["SUMMARY"])[0]["cv"], 5, 2)
        self.assertEqual(len(column(found["OUTPUT"], "distance_nm")), 5)

    def test_outputs_chain_in_a_model(self):
        source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("chain")
        temporary = source.fromStaticValue("TEMPORARY_OUTPUT")
        steps = {
            "surveytrack:plan": {"STRATA": source.fromStaticValue(self.sample), "COUNT": source.fromStaticValue(14)},
            "surveytrack:replan": {
                "PLAN": source.fromChildOutput("surveytrack:plan", "OUTPUT"),
                "FROM": source.fromStaticValue("S001"),
                "DONE": source.fromStaticValue("S001,S002"),
            },
            "native:buffer": {"INPUT": source.fromChildOutput("surveytrack:replan", "OUTPUT_STATIONS")},
        }
        for name, parameters in steps.items():
            child = QgsProcessingModelChildAlgorithm(name)
            child.setChildId(name)
            for parameter, value in {"OUTPUT": temporary, **parameters}.items():
                child.addParameterSources(parameter, [value])
            model.addChildAlgorithm(child)
        context = processing.createContext()
        results, is_done = model.run({}, context, QgsProcessingFeedback())
        self.assertTrue(is_done)
        self.assertEqual(context.layersToLoadOnCompletion(), {})
        self.assertEqual(context.getMapLayer(results["CHILD_RESULTS"]["native:buffer"]["OUTPUT"]).featureCount(), 12)

    def test_results_load_styled_and_in_order(self):
        parameters = {"STRATA": self.sample, "PORT": "tromso", "COUNT": 14, "OUTPUT": str(self.folder / "winter.gpkg")}
        processing.runAndLoadResults("surveytrack:plan", parameters)
        (group,) = QgsProject.instance().layerTreeRoot().children()
        layers = [node.layer() for node in group.findLayers()]
        self.assertEqual(
            [layer.name() for layer in layers],
            ["Stations", "Ports", "Turns", "Track", "Transits", "Cautions", "Land", "Strata"],
        )
        self.assertTrue(layers[0].labelsEnabled())
        self.assertEqual(layers[0].renderer().classAttribute(), "kind")

    def test_the_stored_project_prints(self):
        path, project = self.plan(self.sample, OUTPUT=str(self.folder / "winter.gpkg"))["OUTPUT"], QgsProject()
        self.assertTrue(project.read(f"geopackage:{path}?projectName=winter"))
        self.assertTrue(all(layer.isValid() for layer in project.mapLayers().values()))
        self.assertIn("laea", project.crs().toProj())
        page = QgsLayoutExporter(project.layoutManager().layouts()[0]).renderPageToImage(0, dpi=40)
        self.assertGreater(len({page.pixel(x, page.height() // 2) for x in range(page.width())}), 20)

    def test_cancelling_stops_the_program_and_writes_nothing(self):
        log = Log()
        log.setProgressText = lambda stage: stage.startswith("Drawing") and log.cancel()
        self.assertEqual(self.plan(strata(), COUNT=40_000, OUTPUT=str(self.folder / "x.gpkg"), feedback=log), {})
        self.assertEqual([file.name for file in self.folder.iterdir()], ["strata.gpkg"])

    def test_errors_name_the_dialogs_parameters(self):
        with self.assertRaisesRegex(QgsProcessingException, "“Port”.*Tromsø"):
            self.plan(self.sample, PORT="tromsa")
        with self.assertRaisesRegex(QgsProcessingException, "nowhere.gpkg|NO_GO"):
            self.plan(self.sample, NO_GO=["nowhere.gpkg"])
        missing = mock.patch.dict(os.environ, SURVEYTRACK="nowhere")
        with missing, self.assertRaisesRegex(QgsProcessingException, "cargo install"):
            self.plan(self.sample)

    def test_the_example_script(self):
        script = ScriptUtils.loadAlgorithm("days_by_count", str(ROOT / "plugin/examples/days_by_count.py")).create()
        table = processing.run(script, {"STRATA": self.sample, "PORT": "tromso"})["TABLE"]
        days = [float(row.split()[2]) for row in table.splitlines()]
        self.assertTrue(5 < days[0] < days[1] < days[2] < 15, table)

    def test_the_zip_runs_in_qgis_process(self):
        shutil.unpack_archive(ROOT / "dist/surveytrack-qgis.zip", self.folder / "plugins")
        # Debian 12's wrapper passes an option that the program rejects.
        program = shutil.which("qgis_process.bin") or "qgis_process"
        home = {name: str(self.folder) for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME")}
        env = {**os.environ, **home, "QGIS_PLUGINPATH": str(self.folder / "plugins")}
        plan = ["run", "surveytrack:plan", "--", f"STRATA={self.sample}", "COUNT=14", "SEED=3", "OUTPUT=out.gpkg"]
        for words in (["plugins", "enable", "surveytrack"], plan):
            done = subprocess.run([program, *words], env=env, cwd=self.folder, capture_output=True, check=False)
            self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(len(column(f"{self.folder}/out.gpkg|layername=stations", "name")), 14)


if __name__ == "__main__":
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{word}*" for word in sys.argv[1:]] or None
    tests = loader.discover(str(Path(__file__).parent))
    passed = unittest.TextTestRunner(verbosity=2).run(tests).wasSuccessful()
    HOME.cleanup()
    # QGIS 3.22 may crash as Python takes its objects apart.
    os._exit(0 if passed else 1)
