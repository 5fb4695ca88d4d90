"""The algorithms that start from a stored plan."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QThread

from . import catalogue as the
from . import loaded
from .algorithms import CAUTION, PLANS, Planning
from .command import Command
from .layers import Snapshot
from .options import Form, Value

EXPORTS = [
    *("RTZ route for an ECDIS (*.rtz)", "GPX route (*.gpx)", "Charts to print (*.pdf)"),
    *("Report with charts and timetable (*.html)", "OLEX route (*.olex *.gz)", "Google Earth (*.kml)"),
    *("Station table (*.csv)", "Workbook (*.xlsx)", "Shapefiles (*.shp)", "GeoJSON (*.geojson)", "Chart (*.svg)"),
    PLANS,
]


class FromPlan(Command):
    NEEDS_PLAN = True

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        plan = QgsProcessingParameterFile("PLAN", "Plan", optional=not self.NEEDS_PLAN, fileFilter=PLANS)
        plan.setHelp("A GeoPackage that surveytrack wrote. The topmost on the map is filled in.")
        if QThread.currentThread() == QgsApplication.instance().thread():
            plan.setGuiDefaultValueOverride(loaded.topmost_plan(QgsProject.instance()) or None)
        self.addParameter(plan)
        super().initAlgorithm(configuration)

    def opening(self, form: Form) -> list[str]:
        return [self.ID, self.plan_in(form)]

    def plan_in(self, form: Form) -> str:
        return str(form.get("File", "PLAN").partition("|")[0])

    def read(self, form: Form) -> list[tuple[str, Value]]:
        for layer in loaded.unsaved(self.plan_in(form), form.context.project()):
            if not self.can_use_unsaved(layer):
                raise QgsProcessingException(
                    f"The plan's layer “{layer.name()}” has edits that are not saved. Discard them, or save them and "
                    f"run “{Update.TITLE}”."
                )
        return super().read(form)

    def can_use_unsaved(self, layer: Any) -> bool:
        return False

    def reword(self, message: str) -> str:
        before, command, _ = message.partition("Run `surveytrack update")
        return super().reword(f"{before}Run “{Update.TITLE}” first, and use that plan." if command else message)


class Update(FromPlan, Planning):
    ID, TITLE, GROUP = "update", "Update an edited plan", "2 Change"
    ABOUT = (
        "Move, delete, add or rename stations in the plan's Stations layer, change their seq, or change a reserve's "
        "kind to random. To shape the way between two stops, move or add points in the Turns layer, and save it. "
        "This then makes the track, the timetable and the weights follow, as a new plan. "
        f"Unsaved edits of stations are used too. A new speed, fairway or call is under Advanced. {CAUTION}"
    )
    COMMON = (the.KEEP_SEQ, the.REORDER)
    ADVANCED = (the.NO_GO, the.DEPART, *the.NEW_SAILING)

    def can_use_unsaved(self, layer: Any) -> bool:
        # A filter hides stations, which would then seem to be deleted.
        return loaded.name_in_file(layer) == "stations" and not layer.subsetString()

    def read(self, form: Form) -> list[tuple[str, Value]]:
        given, edited = super().read(form), loaded.unsaved(self.opening(form)[1], form.context.project())
        if len(edited) > 1:
            raise QgsProcessingException("The stations are on the map twice, and both have edits. Save or discard one.")
        return [*given, *(("--stations", Snapshot(layer, layer, without="fid")) for layer in edited)]


class Replan(FromPlan, Planning):
    ID, TITLE, GROUP = "replan", "Replan the rest of a cruise", "2 Change"
    ABOUT = f"Plans the work that remains, from where the vessel is. The old plan is left as it is. {CAUTION}"
    COMMON, ADVANCED = the.CHANGES, (*the.END_OF_CRUISE, *the.UNDER_WAY, *the.NEW_SAILING)


class Export(FromPlan):
    ID, TITLE, GROUP = "export", "Export or print a plan", "3 Hand over"
    ABOUT = (
        "Writes a route for the bridge, charts to print, a report with the timetable, or layers. "
        f"The type of the file chooses which. {CAUTION}"
    )
    ADVANCED = (the.OUTPUT_CRS,)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", "File", ";;".join(EXPORTS)))
        self.to_print: tuple[str, str] | None = None

    def target(self, output: str) -> str:
        """Charts are printed from the layout of a fresh copy of the plan."""
        if not output.lower().endswith(".pdf"):
            return super().target(output)
        self.to_print = (str(Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder())) / "plan.gpkg"), output)
        return self.to_print[0]

    def conclude(
        self, answer: dict[str, Any], files: dict[str, str], form: Form, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self.to_print or self.staged:
            return {}
        feedback.pushInfo(f"Written: {', '.join(answer['files'])}")
        return {"OUTPUT": answer["output"]}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        # A layout may be drawn on the main thread only.
        if self.to_print and Path(self.to_print[0]).exists():
            (plan, pages), project = self.to_print, QgsProject()
            project.read(f"geopackage:{plan}?projectName=plan")
            settings = QgsLayoutExporter.PdfExportSettings()
            settings.appendGeoreference = settings.exportMetadata = False
            exporter = QgsLayoutExporter(project.layoutManager().layouts()[0])
            if exporter.exportToPdf(pages, settings) != QgsLayoutExporter.ExportResult.Success:
                raise QgsProcessingException(f"Cannot write {pages}. Close it in other programs, or choose another.")
        return super().postProcessAlgorithm(context, feedback)
