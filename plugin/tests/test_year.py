"""A survey's year in the plugin: its log, its end, its estimate and the next plan."""

import json
from pathlib import Path

from harness import Case, Log, column, memory, strata

# isort: split
from qgis.core import QgsProcessingException


class YearTest(Case):
    def write(self, name, rows):
        (self.folder / name).write_text("\n".join(rows) + "\n")
        return str(self.folder / name)

    def test_from_the_log_to_next_years_plan(self):
        first = self.plan(strata(), PORT="72.2,19.8", RESERVES=2, SPEED=9)
        names = column(first["OUTPUT_STATIONS"], "name")[:14]
        rows = ["name,status,kg_nm2", f"{names[0]},untrawlable,"]
        rows += [f"{name},ok,{number**2}" for number, name in enumerate(names[1:])]
        day = self.run_tool("log", PLAN=first["OUTPUT"], LOG=self.write("log.csv", rows))
        self.assertEqual(day["STATION_COUNT"], 1)

        log = self.write("log.csv", rows)
        more = self.run_tool("secondphase", PLAN=day["OUTPUT"], HAULS=log, CATCH_FIELD=["kg_nm2"], BUDGET="12h")
        self.assertGreater(more["STATION_COUNT"], 2)
        self.assertLessEqual(more["HOURS"], 12)

        rows += [f"{name},ok,3" for name in column(more["OUTPUT_STATIONS"], "name")[: more["STATION_COUNT"]]]
        log = self.write("all.csv", rows)
        final = self.run_tool("finish", PLAN=more["OUTPUT"], LOG=log)["OUTPUT"]
        feedback, report = Log(), str(self.folder / "estimate.html")
        found = self.run_tool("estimate", feedback, PLAN=final, HAULS=log, CATCH_FIELD=["kg_nm2"], REPORT=report)
        done = [column(f"{final}|layername=done", field) for field in ("area_nm2", "kg_nm2")]
        self.assertAlmostEqual(found["TOTAL"], sum(area * density for area, density in zip(*done)), places=5)
        self.assertIn("second phase", " ".join(feedback.warnings))
        self.assertIn("<svg", Path(report).read_text())

        again = self.run_tool("nextyear", LIKE=final, RETAIN=100)
        self.assertEqual(again["STATION_COUNT"], 14)
        self.assertIn(True, column(again["OUTPUT_STATIONS"], "repeat"))
        # The dialog's own defaults do not win over the earlier plan.
        whole = self.run_tool("plan", LIKE=final, SEED=5)["OUTPUT"]
        options = dict(zip(*(column(f"{whole}|layername=plan", field) for field in ("key", "value"))))
        self.assertEqual((options["speed"], options["reserves"]), ("9.0", "2"))

    def test_a_past_survey_needs_no_plan(self):
        areas = memory("None?field=stratum:string&field=area_km2:double", ("", "A", 10), ("", "B", 30))
        hauls = self.write("hauls.csv", ["stratum,kg_km2", "A,1", "A,3", "B,4", "B,8"])
        given = {"HAULS": hauls, "CATCH_FIELD": ["kg_km2"]}
        found = self.run_tool("estimate", STRATA=areas, AREA_FIELD="area_km2", **given)
        self.assertAlmostEqual(found["TOTAL"], 200)
        self.assertAlmostEqual(json.loads(found["ESTIMATES"])[0]["se"], (10**2 + 60**2) ** 0.5)
        with self.assertRaisesRegex(QgsProcessingException, "give the plan"):
            self.run_tool("estimate", **given)

    def test_a_fleet_sails_under_its_names_until_one_is_withdrawn(self):
        fleet = self.write("fleet.csv", ["name,speed", "Åse,12", "Breki,8"])
        first = self.plan(strata(), PORT="72.2,19.8", FLEET=fleet, MINIMISE=0, MAX_PER_DAY=6, SWEEP=0)
        self.assertEqual(set(column(first["OUTPUT_STATIONS"], "vessel_name")), {"Åse", "Breki"})
        by_number = self.run_tool("replan", PLAN=first["OUTPUT"], VESSEL=2, FROM="72.3,20")
        rest = self.run_tool("replan", PLAN=by_number["OUTPUT"], WITHDRAW="Breki")
        self.assertEqual(set(column(rest["OUTPUT_STATIONS"], "vessel_name")), {"Åse"})
