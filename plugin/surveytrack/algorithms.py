"""The algorithms that make a plan or compare designs."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from . import catalogue as the
from . import results
from .command import Command, advanced
from .options import Form, Number, Value, section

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
LOADING = ["Unless it is run in a batch or a model", "Always", "Never"]


def totals(answer: dict[str, Any]) -> str:
    if answer["finished"]:
        return f"The survey is finished with {answer['done']} stations done, and its weights are final."
    on_effort = f"{answer['on_effort_nm']:,.1f} on effort, " if answer["on_effort_nm"] else ""
    return (
        f"{answer['stations']} stations, {answer['distance_nm']:,.1f} nm "
        f"({on_effort}{answer['port_transit_nm']:,.1f} to and from port), {answer['hours'] / 24:.1f} days, "
        f"seed {answer['seed']}. {CAUTION}"
    )


class Planning(Command):
    """An algorithm that writes a plan."""

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(advanced(QgsProcessingParameterEnum("LOAD", "Output · Add to the map", LOADING, False, 0)))
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Cruise plan", PLANS))
        for name, label, kinds in (("REPORT", "Report", PAGES), ("ROUTE", "Route for the bridge", ROUTES)):
            self.addParameter(QgsProcessingParameterFileDestination(name, label, kinds, None, True, False))
        for name, kind in LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", name.capitalize(), kind))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT_LINES", "Tows and transects", LAYERS["track"]))
        for name, (_, label) in FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def conclude(
        self, answer: dict[str, Any], files: dict[str, str], form: Form, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        plan = files["OUTPUT"]
        outputs = {name: answer[key] for name, (key, _) in FIGURES.items()}
        for change in answer["changes"]:
            feedback.pushInfo(f"Edit: {change}")
        feedback.pushInfo(totals(answer))
        for vessel in answer["schedule"]:
            gap = f"{abs(vessel['behind_h']):.1f} h {'behind' if vessel['behind_h'] > 0 else 'ahead of'}"
            feedback.pushInfo(f"Vessel {vessel['vessel']} is {gap} its timetable, with {vessel['done']} done.")
        if self.ID == "update" and (before := answer["before"]):
            hours, miles = (answer[key] - before[key] for key in ("hours", "distance_nm"))
            feedback.pushInfo(f"Change: {hours:+.1f} h, {miles:+.0f} nm")
        for vessel in answer["vessels"] if len(answer["vessels"]) > 1 else []:
            line = "{name}: {stations} stations, {distance_nm:,.1f} nm, {hours:.1f} h at {speed:g} knots"
            feedback.pushInfo(line.format(**vessel))
        for field, cv in answer["expected_cv"].items():
            feedback.pushInfo(f"Expected CV of {field}: {cv:.1f} %")
        export = ["export", answer["output"], f"-o={files['ROUTE']}", "--overwrite"]
        if files["ROUTE"] and (route := self.call(export, feedback)):
            feedback.pushInfo(f"Routes: {', '.join(route['files'])}")
            outputs["ROUTE"] = route["output"]
        if [not results.is_one_of_many(feedback), True, False][form.get("Enum", "LOAD")]:
            earlier = self.opening(form)[1] if self.parameterDefinition("PLAN") else ""
            results.load_on_completion(plan, answer["chart_crs"], earlier, form.context)
        outputs["OUTPUT_LINES"] = results.layer_of(plan, "lines") if answer["lines"] else None
        return outputs | {f"OUTPUT_{name.upper()}": results.layer_of(plan, name) for name in LAYERS}


class NewPlan(Planning):
    GROUP = "1 Plan"

    def opening(self, form: Form) -> list[str]:
        return ["plan"]

    def read(self, form: Form) -> list[tuple[str, Value]]:
        """A number that is left at the dialog's default does not win over an earlier plan's."""
        given = super().read(form)
        if "--like" not in dict(given):
            return given
        self.protect_inputs([str(dict(given)["--like"])])
        numbers = [one for one in [*self.COMMON, *self.ADVANCED] if isinstance(one, Number)]
        defaults = [(one.flag, str(one.default)) for one in numbers]
        return [option for option in given if option not in defaults]


class Stations(NewPlan):
    ID, TITLE = "stations", "Plan stations"
    ABOUT = (
        "Draws stations in the strata, and finds the shortest track through them that stays at sea. "
        f"“Plan a cruise, with all options” has much more. {CAUTION}"
    )
    COMMON = (the.STRATA, the.PORT, the.COUNT, the.BUDGET, replace(the.DESIGN, choices=the.POINT_DESIGNS), the.DEPART)
    ADVANCED = (the.NAME_FIELD, the.SPEED, the.STATION_TIME, the.WORK_HOURS, the.RESERVES, the.NO_GO, the.SEED)


class Transects(NewPlan):
    ID, TITLE = "transects", "Plan transects"
    ABOUT = (
        "Lays lines with equal coverage in the strata, from a random start, and joins them round land. "
        f"With neither spacing nor ship time, the coverage is 6. {CAUTION}"
    )
    COMMON = (
        *(the.STRATA, the.PORT, the.LINE_DESIGN, replace(the.SPACING, label="Spacing", help=the.DISTANCE)),
        *(replace(the.BUDGET, help="As many miles as fit, with the joins and the way from port."), *the.ON_LINES),
    )
    ADVANCED = (
        *(the.NAME_FIELD, *the.LINE_EFFORT, the.ANGLE, the.SPEED, the.STATION_TIME, the.DEPART, the.WORK_HOURS),
        *(the.STATION_HOURS, the.SWEEP, the.MIN_PIECE, the.OWN_LINES, the.NO_GO, the.SEED),
    )


class OwnLines(NewPlan):
    ID, TITLE = "lines", "Route your own lines"
    ABOUT = (
        "Sails sections or fixed transects that you have drawn. With a distance between stations, each line "
        f"gets one at both ends and evenly between. {CAUTION}"
    )
    COMMON = (replace(the.OWN_LINES, required=True), the.PORT, *the.ON_LINES, the.STATION_TIME)
    ADVANCED = (
        *section("Lines", *the.AS_GIVEN),
        *the.sailing(the.SPEED, the.STATION_HOURS, the.time_fields("LINES")[1], the.WINCH_SPEED, loads_of="LINES"),
        *section("Search", the.SEED),
        *section("Output", the.OUTPUT_CRS),
    )


class Plan(NewPlan):
    ID, TITLE = "plan", "Plan a cruise, with all options"
    ABOUT = (
        "Draws stations or transects in the strata, and finds the quickest track that stays at sea. "
        f"The advanced parameters come in sections: sample, grid, stations, sea, time and fleet. {CAUTION}"
    )
    COMMON = (
        replace(the.STRATA, required=False, help="The polygons to sample. Empty: those of an earlier plan."),
        *(the.NAME_FIELD, the.PORT, the.COUNT, the.BUDGET, the.DESIGN, the.SEED),
    )
    ADVANCED = (
        *section("Sample", the.LIKE, the.RETAIN, the.CANDIDATES),
        *the.SAMPLING,
        *the.sailing(the.SPEED, the.STATION_TIME, *the.time_fields("STRATA"), *the.CASTS, loads_of="STRATA"),
        *section("Output", the.OUTPUT_CRS),
    )


class Route(NewPlan):
    ID, TITLE = "route", "Route your own stations"
    ABOUT = f"Finds the shortest track through your stations, which keep their names and fields. {CAUTION}"
    COMMON = (the.OWN_STATIONS, the.PORT, the.SPEED, the.STATION_TIME, the.time_fields("STATIONS")[0])
    ADVANCED = (
        *section("Stations", *the.POSITION_FIELDS, *the.OWN_WORK),
        *section(
            "Stations", replace(the.BUDGET, help="With priorities, the most valuable stations that fit are sailed.")
        ),
        *the.sailing(the.time_fields("STATIONS")[1], *the.CASTS, loads_of="STATIONS"),
        *section("Search", the.SEED),
        *section("Output", the.OUTPUT_CRS),
    )


class Compare(Command):
    ID, TITLE, GROUP = "compare", "Compare designs", "1 Plan"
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
        *section("Precision", *the.PRECISION),
        *the.SAMPLING,
        *the.sailing(the.SPEED, the.STATION_TIME, *the.time_fields("STRATA"), loads_of="STRATA"),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Realizations", "CSV files (*.csv)"))
        self.addParameter(QgsProcessingParameterFileDestination("REPORT", "Report", PAGES, None, True, True))
        self.addOutput(QgsProcessingOutputString("CONCLUSION", "Conclusion"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Each design's figures, as JSON"))

    def conclude(
        self, answer: dict[str, Any], files: dict[str, str], form: Form, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        for design in answer["designs"]:
            line = "{design}: {stations} stations, {mean_nm:,.0f} nm (SD {sd_nm:.0f}), {hours:.0f} h, f = {f_mean:.3f}"
            line += ", CV {cv:.1f} %" if "cv" in design else ""
            line += ", {on_effort_share:.0%} on effort" if "on_effort_share" in design else ""
            feedback.pushInfo(line.format(**design))
        feedback.pushInfo(answer["conclusion"])
        return {"CONCLUSION": answer["conclusion"], "SUMMARY": json.dumps(answer["designs"])}
