"""The four algorithms."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from . import catalogue as the
from . import results
from .command import Command
from .options import Form

LAYERS = {
    "stations": QgsProcessing.SourceType.TypeVectorPoint,
    "track": QgsProcessing.SourceType.TypeVectorLine,
    "transits": QgsProcessing.SourceType.TypeVectorLine,
    "strata": QgsProcessing.SourceType.TypeVectorPolygon,
}
FIGURES = {
    "STATION_COUNT": ("stations", "Stations on the track"),
    "DISTANCE_NM": ("distance_nm", "Distance in nautical miles"),
    "HOURS": ("hours", "Hours"),
    "SEED": ("seed", "Seed"),
}
PLANS, PAGES = "GeoPackage (*.gpkg)", "HTML files (*.html)"
ROUTES = "GPX (*.gpx);;RTZ (*.rtz);;OLEX (*.olex *.gz);;KML (*.kml);;Station table (*.csv)"
CAUTION = "The track knows no tides or hazards, and no chart's depths: check it on official charts."


class Planning(Command):
    """An algorithm that writes a plan."""

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Cruise plan", PLANS))
        for name, label, kinds in (("REPORT", "Report", PAGES), ("ROUTE", "Route for the bridge", ROUTES)):
            self.addParameter(QgsProcessingParameterFileDestination(name, label, kinds, None, True, False))
        for name, kind in LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", name.capitalize(), kind))
        for name, (_, label) in FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def conclude(
        self,
        answer: dict[str, Any],
        files: dict[str, str],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        plan = answer["output"]
        outputs = {name: answer[key] for name, (key, _) in FIGURES.items()}
        feedback.pushInfo(
            f"{answer['stations']} stations, {answer['distance_nm']:,.1f} nm "
            f"({answer['port_transit_nm']:,.1f} to and from port), {answer['hours'] / 24:.1f} days, "
            f"seed {answer['seed']}. {CAUTION}"
        )
        for field, cv in answer["expected_cv"].items():
            feedback.pushInfo(f"Expected CV of {field}: {cv:.1f} %")
        if files["ROUTE"] and (route := self.call(["export", plan, f"-o={files['ROUTE']}", "--overwrite"], feedback)):
            feedback.pushInfo(f"Routes: {', '.join(route['files'])}")
            outputs["ROUTE"] = route["output"]
        results.load_on_completion(plan, context)
        return outputs | {f"OUTPUT_{name.upper()}": results.layer_of(plan, name) for name in LAYERS}


class Plan(Planning):
    ID, TITLE = "plan", "Plan a cruise"
    ABOUT = (
        "Draws stations in the strata, and finds the shortest track through them that stays at sea. "
        f"The plan also holds a project with a print layout: Project > Open From > GeoPackage. {CAUTION}"
    )
    COMMON = (the.STRATA, the.NAME_FIELD, the.PORT, the.COUNT, the.BUDGET, the.DESIGN, the.SEED)
    ADVANCED = (
        *(the.SPEED, the.STATION_TIME, the.time_field("STRATA"), the.CANDIDATES),
        *(*the.SAMPLING, *the.OWN_WORK, *the.duty_fields("STRATA"), *the.CASTS, *the.SAILING, the.OUTPUT_CRS),
    )


class Route(Planning):
    ID, TITLE = "route", "Route your own stations"
    ABOUT = f"Finds the shortest track through your stations, which keep their names and fields. {CAUTION}"
    COMMON = (the.OWN_STATIONS, the.PORT, the.SPEED, the.STATION_TIME, the.time_field("STATIONS"))
    ADVANCED = (
        *(*the.POSITION_FIELDS, *the.OWN_WORK, *the.duty_fields("STATIONS"), *the.CASTS),
        *(*the.SAILING, the.SEED, the.OUTPUT_CRS),
    )

    def opening(self, form: Form) -> list[str]:
        return ["plan"]


class Replan(Planning):
    ID, TITLE = "replan", "Replan the rest of a cruise"
    ABOUT = f"Plans the stations that remain, from where the vessel is. The old plan is left as it is. {CAUTION}"
    COMMON, ADVANCED = the.CHANGES, the.RARE_CHANGES

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        plan = QgsProcessingParameterFile("PLAN", "Plan so far", fileFilter=PLANS)
        plan.setHelp("A GeoPackage that surveytrack wrote.")
        self.addParameter(plan)
        super().initAlgorithm(configuration)

    def opening(self, form: Form) -> list[str]:
        return ["replan", form.get("File", "PLAN").partition("|")[0]]


class Compare(Command):
    ID, TITLE = "compare", "Compare designs"
    ABOUT = (
        "Draws each design many times on the strata, and compares distance and ship time. "
        "With a variogram, under Advanced, it says which design is the most precise."
    )
    COMMON = (
        *(the.STRATA, the.NAME_FIELD, the.PORT, the.COUNT),
        replace(the.BUDGET, help="Each design gets as many stations as it fits into this time."),
        *(*the.COMPARED, the.SEED),
    )
    ADVANCED = (
        *(*the.PRECISION, the.SPEED, the.STATION_TIME, the.time_field("STRATA")),
        *(*the.SAMPLING, *the.OWN_WORK, *the.duty_fields("STRATA"), *the.SAILING),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Realizations", "CSV files (*.csv)"))
        self.addParameter(QgsProcessingParameterFileDestination("REPORT", "Report", PAGES, None, True, True))
        self.addOutput(QgsProcessingOutputString("CONCLUSION", "Conclusion"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Each design's figures, as JSON"))

    def conclude(
        self,
        answer: dict[str, Any],
        files: dict[str, str],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        for design in answer["designs"]:
            line = "{design}: {stations} stations, {mean_nm:,.0f} nm (SD {sd_nm:.0f}), {hours:.0f} h, f = {f_mean:.3f}"
            feedback.pushInfo(line.format(**design) + (f", CV {design['cv']:.1f} %" if "cv" in design else ""))
        feedback.pushInfo(answer["conclusion"])
        return {"CONCLUSION": answer["conclusion"], "SUMMARY": json.dumps(answer["designs"])}
