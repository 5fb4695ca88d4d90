"""Puts the algorithms in the toolbox."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import processing
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from . import loaded
from .algorithms import Compare, OwnLines, Plan, Route, Stations, Transects
from .program import SETTING
from .stored import Export, Replan, Update
from .year import Estimate, Finish, NextYear, SecondPhase, TakeLog

ALGORITHMS = (
    *(Stations, Transects, Route, OwnLines, Plan, NextYear, Compare),
    *(Update, TakeLog, Replan, SecondPhase, Finish, Export, Estimate),
)
ICON = str(Path(__file__).with_name("icon.svg"))


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "surveytrack"

    def name(self) -> str:
        return "surveytrack"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = "Path of the program (empty: search for it)"
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, window: Any) -> None:
        self.window = window
        self.provider: Provider | None = None
        self.menu: QMenu | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            QgsProject.instance().readProject.connect(self.on_project_read)

    def initGui(self) -> None:
        self.initProcessing()
        if self.window is None:
            return
        # A newcomer looks for a plugin in the menu, and not in the toolbox.
        self.menu = self.window.pluginMenu().addMenu(QIcon(ICON), "surveytrack")
        for algorithm in ALGORITHMS:
            action = self.menu.addAction(f"{algorithm.TITLE}…")
            action.triggered.connect(lambda _, name=algorithm.ID: self.open_dialog(name))

    def open_dialog(self, name: str) -> None:
        # Kept, or Python would close it again.
        self.dialog = processing.createAlgorithmDialog(f"surveytrack:{name}")
        self.dialog.show()

    def on_project_read(self, *_: object) -> None:
        loaded.use_own_layers(QgsProject.instance())

    def unload(self) -> None:
        if self.menu is not None:
            self.window.pluginMenu().removeAction(self.menu.menuAction())
            self.menu = None
        if self.provider is not None:
            QgsProject.instance().readProject.disconnect(self.on_project_read)
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
