"""A box in which a place is typed, found among the built-in ports, or clicked on the map."""

from __future__ import annotations

import unicodedata
from functools import cache
from typing import Any

import qgis.utils
from processing.gui.wrappers import DIALOG_STANDARD, WidgetWrapper, WidgetWrapperFactory, dialogTypes
from qgis.core import QgsApplication, QgsPointXY, QgsProcessingException, QgsProcessingParameterDefinition
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import QStringListModel, Qt
from qgis.PyQt.QtWidgets import QCompleter, QHBoxLayout, QLineEdit, QToolButton, QWidget

from . import program
from .options import as_position

PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ß": "ss", "ł": "l", "đ": "d", "ı": "i"})  # noqa: RUF001
# QGIS's own widgets only point to their parameters, which must therefore be kept.
_plain_parameters: list[QgsProcessingParameterDefinition] = []


class Picker:
    """What Processing calls for a place's widget. It calls nothing but a class."""

    def __new__(cls, parameter: QgsProcessingParameterDefinition, dialog: QWidget, row: int, column: int) -> Any:
        if dialogTypes.get(type(dialog).__name__, DIALOG_STANDARD) == DIALOG_STANDARD:
            return PlaceWrapper(parameter, dialog, row, column)
        # A batch or a model gets QGIS's text box, which can take their inputs.
        _plain_parameters.append(plain := parameter.clone())
        plain.setMetadata({})
        return WidgetWrapperFactory.create_wrapper(plain, dialog, row, column)


@cache
def ports() -> dict[str, str]:
    """What the program is told for each entry of the list: the port's name, or its position if that is shared."""
    found = program.ask(["ports"])["ports"]
    count: dict[str, int] = {}
    for port in found:
        count[port["name"]] = count.get(port["name"], 0) + 1
    entries = {}
    for port in found:
        exact = port["name"] if count[port["name"]] == 1 else port["locode"] or f"{port['lat']},{port['lon']}"
        plain = " ".join(filter(None, [port["locode"], port["country"]]))
        entries[f"{port['name']} ({plain})"] = exact
    return entries


class PlaceBox(QWidget):
    def __init__(self, dialog: QWidget) -> None:
        super().__init__()
        self.dialog = dialog
        self.text = QLineEdit()
        self.text.setPlaceholderText("Type part of a port's name, or a position")
        self.matches = QStringListModel()
        completer = QCompleter(self.matches, self)
        completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.text.setCompleter(completer)
        self.text.textEdited.connect(self.search)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.text)
        if qgis.utils.iface is not None:
            button = QToolButton()
            button.setIcon(QgsApplication.getThemeIcon("/mActionMapIdentification.svg"))
            button.setText("Click on the map")
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.clicked.connect(self.start_picking)
            row.addWidget(button)

    def search(self, text: str) -> None:
        try:
            entries = list(ports())
        except QgsProcessingException:
            # Running the algorithm says what is wrong with the program.
            entries = []
        wanted = _folded(text)
        found = [entry for entry in entries if wanted in _folded(entry)]
        self.matches.setStringList(sorted(found, key=lambda entry: (not _folded(entry).startswith(wanted), entry))[:50])

    def start_picking(self) -> None:
        canvas = qgis.utils.iface.mapCanvas()
        self.earlier_tool, self.tool = canvas.mapTool(), QgsMapToolEmitPoint(canvas)
        self.tool.canvasClicked.connect(self.pick)
        canvas.setMapTool(self.tool)
        self.dialog.hide()

    def pick(self, point: QgsPointXY) -> None:
        canvas = qgis.utils.iface.mapCanvas()
        try:
            self.text.setText(as_position(point, canvas.mapSettings().destinationCrs()))
        finally:
            canvas.unsetMapTool(self.tool)
            canvas.setMapTool(self.earlier_tool)
            self.dialog.show()

    def place(self) -> str:
        text = str(self.text.text())
        return ports().get(text, text) if self.matches.rowCount() else text


@cache
def _folded(text: str) -> str:
    """In lower case and without accents, so that "tromso" finds Tromsø."""
    letters = unicodedata.normalize("NFD", text.lower().translate(PLAIN_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


class PlaceWrapper(WidgetWrapper):
    def createWidget(self) -> PlaceBox:
        return PlaceBox(self.dialog)

    def setValue(self, value: object) -> None:
        self.widget.text.setText(str(value or ""))

    def value(self) -> str | None:
        return str(self.widget.place()) or None
