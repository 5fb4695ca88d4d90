"""What the algorithms share: parameters in, one run of the program, outputs out."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from . import program
from .layers import Snapshot
from .options import Form, Option, Value


class Command(QgsProcessingAlgorithm):
    ID = TITLE = ABOUT = ""
    COMMON: Sequence[Option] = ()
    ADVANCED: Sequence[Option] = ()

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def icon(self) -> QIcon:
        return super().icon() if self.provider() is None else self.provider().icon()

    def shortHelpString(self) -> str:
        notes = (f"<b>{html.escape(option.label)}</b>: {html.escape(option.help)}" for option in self.COMMON)
        return "\n".join([self.ABOUT, *notes, "Rest the pointer on any parameter for its help."])

    def createInstance(self) -> Command:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for option in [*self.COMMON, *self.ADVANCED]:
            parameter = option.parameter()
            parameter.setHelp(option.help)
            if option in self.ADVANCED:
                parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(parameter)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Layers may be touched on the main thread only. QGIS drops the text of an error raised here, so it waits.
        form = Form(self, parameters, context)
        self.given: list[tuple[str, Value]] = []
        self.refusal: QgsProcessingException | None = None
        try:
            self.given = [(one.flag, value) for one in [*self.COMMON, *self.ADVANCED] for value in one.values(form)]
        except QgsProcessingException as refusal:
            self.refusal = refusal
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self.refusal is not None:
            raise self.refusal
        form = Form(self, parameters, context)
        files = {one.name(): form.get("FileOutput", one.name()) for one in self.destinationParameterDefinitions()}
        self.protect_inputs([path for path in files.values() if path])
        words = []
        for flag, value in self.given:
            text = value.path(feedback) if isinstance(value, Snapshot) else value
            words.append(flag if text is True else f"{flag}={text}")
        words += [f"--{name.lower()}={files[name]}" for name in ("OUTPUT", "REPORT") if files[name]]
        answer = self.call([*self.opening(form), *words, "--overwrite"], feedback)
        if answer is None:
            return {}
        for note in answer["notes"]:
            feedback.pushInfo(f"Note: {self.reword(note)}")
        return {name: path or None for name, path in files.items()} | self.conclude(answer, files, context, feedback)

    def opening(self, form: Form) -> list[str]:
        """The words before the options."""
        return [self.ID]

    def conclude(
        self,
        answer: dict[str, Any],
        files: dict[str, str],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Tells the user of the program's answer, and gives the outputs that are not files."""
        raise NotImplementedError

    def call(self, words: list[str], feedback: QgsProcessingFeedback) -> dict[str, Any] | None:
        return None if feedback.isCanceled() else program.run(words, feedback, self.reword)

    def protect_inputs(self, outputs: list[str]) -> None:
        """The program cannot know which file a copied layer came from."""
        inputs = [Path(value.file).resolve() for _, value in self.given if isinstance(value, Snapshot) and value.file]
        for output in outputs:
            if Path(output).resolve() in inputs:
                raise QgsProcessingException(f"{output} is also an input, and is never replaced. Choose another name.")

    def reword(self, message: str) -> str:
        """Names the dialog's parameters where the program names its options."""
        labels = {one.flag: re.split(r" \(|,| instead", one.label)[0] for one in [*self.COMMON, *self.ADVANCED]}
        return re.sub(
            r"(?<![\w-])--[a-z-]+", lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], message
        )
