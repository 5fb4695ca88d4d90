"""The algorithms of a survey's year: its log, its second phase, its end, its estimate and the next plan."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
)

from . import catalogue as the
from .algorithms import CAUTION, PAGES, NewPlan, Planning
from .options import Form, Value, section
from .stored import FromPlan

TABLES = "Workbook (*.xlsx);;CSV files (*.csv)"
# Estimates past this many are left to the table.
MOST_IN_LOG = 40


class AtSea(FromPlan, Planning):
    """A replan with few parameters. It gives the program its `FLAGS` too."""

    GROUP = "2 Change"
    FLAGS: tuple[str, ...] = ()

    def opening(self, form: Form) -> list[str]:
        return ["replan", *super().opening(form)[1:]]

    def read(self, form: Form) -> list[tuple[str, Value]]:
        return [*super().read(form), *((flag, True) for flag in self.FLAGS)]


class TakeLog(AtSea):
    ID, TITLE = "log", "Take the haul log"
    ABOUT = (
        "Marks what is done, puts reserves in place of untrawlable stations, and plans the rest from the last haul. "
        f"Give the whole log each day. The old plan is left as it is. {CAUTION}"
    )
    COMMON = (replace(the.LOG, required=True), the.TIME_LEFT)
    ADVANCED = (the.OFF_STATION, the.FROM, the.DEPART, the.NO_GO, *the.UNDER_WAY, *the.TABLES)


class SecondPhase(AtSea):
    ID, TITLE, FLAGS = "secondphase", "Add a second phase", ("--second-phase",)
    ABOUT = (
        "Spends the ship time that is left on more random stations, in the strata where this cruise's catches "
        f"say that they cut the CV most. The total then comes out a little low on average. {CAUTION}"
    )
    COMMON = (
        the.LOG,
        replace(the.CRUISE_HAULS, help="Empty takes the catches in the logs."),
        *the.CATCHES[:2],
        replace(the.TIME_LEFT, required=True, help="For the stations that are left, the new ones and the way home."),
    )
    ADVANCED = (*the.CATCHES[2:], the.FROM, the.DEPART, *the.UNDER_WAY, *the.TABLES)


class Finish(AtSea):
    ID, TITLE, FLAGS = "finish", "Finish the survey", ("--finish",)
    ABOUT = (
        "Nothing more will be sailed: what is left is dropped, and the weights are final. "
        "The report lists every station with its fate, and maps what was planned and done."
    )
    COMMON = (the.LOG,)
    ADVANCED = (the.OFF_STATION, *the.TABLES)


class NextYear(NewPlan):
    ID, TITLE = "nextyear", "Plan like an earlier survey"
    ABOUT = (
        "Draws a new sample with the options of an earlier plan, and without the ground that it found untrawlable. "
        f"What you fill in here wins over those options. {CAUTION}"
    )
    COMMON = (replace(the.LIKE, required=True), the.RETAIN, the.DEPART)
    ADVANCED = (
        replace(the.STRATA, required=False, help=the.AS_PLANNED),
        *(replace(one, help=the.AS_PLANNED) for one in (the.PORT, the.COUNT, the.BUDGET, the.VESSELS_TABLE)),
        the.SEED,
    )


class Estimate(FromPlan):
    ID, TITLE, GROUP = "estimate", "Estimate the stock", "4 Estimate"
    NEEDS_PLAN = False
    ABOUT = (
        "Gives the total, its standard error and its interval, by stratum, species and year. With a plan, the hauls "
        "have its weights and the variance of its design. For a past survey, leave the plan empty and give its strata."
    )
    COMMON = (
        replace(the.CRUISE_HAULS, help="By station names, strata or positions. Empty takes those in the plan's logs."),
        *the.CATCHES,
        the.PER,
        replace(the.YEAR_FIELD, help="Each year gets an estimate."),
    )
    ADVANCED = (
        *section("Without a plan", the.AREAS, the.NAME_FIELD, the.AREA_FIELD, the.AREA_UNIT),
        *the.TABLES,
        *section("CRS", the.INPUT_CRS),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "Estimates", TABLES))
        self.addParameter(QgsProcessingParameterFileDestination("REPORT", "Report", PAGES, None, True, True))
        self.addOutput(QgsProcessingOutputNumber("TOTAL", "Total of the last estimate"))
        self.addOutput(QgsProcessingOutputNumber("CV", "Its CV in percent"))
        self.addOutput(QgsProcessingOutputString("ESTIMATES", "All estimates, as JSON"))

    def opening(self, form: Form) -> list[str]:
        return [word for word in super().opening(form) if word]

    def conclude(
        self, answer: dict[str, Any], files: dict[str, str], form: Form, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        estimates = answer["estimates"]
        for one in estimates[:MOST_IN_LOG]:
            line = "{field}" + ("" if one["year"] is None else " in {year}") + ": {total:,.1f}"
            line += " {unit}" if one["unit"] else ""
            line += "" if one["cv"] is None else ", CV {cv:.1f} %, 95 % from {low:,.1f} to {high:,.1f}"
            feedback.pushInfo(f"{line}, from {{hauls}} hauls ({{method}})".format(**one))
        return {"TOTAL": estimates[-1]["total"], "CV": estimates[-1]["cv"], "ESTIMATES": json.dumps(estimates)}
