"""What the algorithms share: parameters in, one run of the program, outputs out."""

from __future__ import annotations

import html
import re
import shutil
import tempfile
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

from . import loaded, program
from .layers import Input
from .options import Form, Option, Value


def advanced(parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


class Command(QgsProcessingAlgorithm):
    ID = TITLE = GROUP = ABOUT = ""
    COMMON: Sequence[Option] = ()
    ADVANCED: Sequence[Option] = ()

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return self.GROUP

    def groupId(self) -> str:
        return re.sub(r"[^a-z]", "", self.GROUP.lower())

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
            if option.section:
                parameter.setDescription(f"{option.section} · {option.label}")
            self.addParameter(advanced(parameter) if option in self.ADVANCED else parameter)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Layers may be touched on the main thread only. QGIS drops the text of an error raised here, so it waits.
        form = Form(self, parameters, context)
        self.given: list[tuple[str, Value]] = []
        self.refusal: QgsProcessingException | None = None
        self.staged: tuple[Path, str] | None = None
        self.files = {one.name(): form.get("FileOutput", one.name()) for one in self.destinationParameterDefinitions()}
        output = self.files["OUTPUT"]
        self.is_on_map = output.lower().endswith(".gpkg") and bool(loaded.layers_of(output, context.project()))
        try:
            self.given = self.read(form)
            self.protect_inputs(self.opening(form)[1:])
            if loaded.unsaved(output, context.project()):
                raise QgsProcessingException(f"{output} has edits that are not saved. Choose another name.")
        except QgsProcessingException as refusal:
            self.refusal = refusal
        return True

    def read(self, form: Form) -> list[tuple[str, Value]]:
        """Each option that is given, with its value."""
        return [(one.flag, value) for one in [*self.COMMON, *self.ADVANCED] for value in one.values(form)]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self.refusal is not None:
            raise self.refusal
        form, files = Form(self, parameters, context), self.files
        outputs = [f"--output={self.target(files['OUTPUT'])}", "--overwrite"]
        outputs += [f"--report={files['REPORT']}"] if files.get("REPORT") else []
        try:
            answer = self.call_converting(self.opening(form), outputs, feedback)
            if answer is None:
                self.unstage()
                return {}
            for note in answer["notes"]:
                feedback.pushInfo(f"Note: {self.reword(note)}")
            return {name: path or None for name, path in files.items()} | self.conclude(answer, files, form, feedback)
        except QgsProcessingException:
            self.unstage()
            raise

    def call_converting(
        self, opening: list[str], outputs: list[str], feedback: QgsProcessingFeedback
    ) -> dict[str, Any] | None:
        """Runs the program. A file in a format that it lacks is converted by QGIS, and it is run again."""
        inputs = [value for _, value in self.given if isinstance(value, Input)]
        while True:
            texts = [(flag, value.path(feedback) if isinstance(value, Input) else value) for flag, value in self.given]
            words = [flag if text is True else f"{flag}={text}" for flag, text in texts]
            try:
                return self.call([*opening, *words, *outputs], feedback)
            except QgsProcessingException as failure:
                unread = [
                    one for one in inputs if one.saved and f"cannot read {one.saved.split('|')[0]} as" in str(failure)
                ]
                if not unread:
                    raise
            for one in unread:
                feedback.pushInfo(f"The program cannot read the format of {one.name}, so QGIS converts it.")
                one.saved = None

    def target(self, output: str) -> str:
        """Where the program writes. A file that is on the map is replaced only once the new one is whole."""
        if not self.is_on_map:
            return output
        folder = Path(tempfile.mkdtemp(prefix=".surveytrack-", dir=Path(output).parent))
        self.staged = (folder / Path(output).name, output)
        return str(self.staged[0])

    def unstage(self) -> None:
        if self.staged:
            shutil.rmtree(self.staged[0].parent, ignore_errors=True)
            self.staged = None

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        if self.staged:
            draft, output = self.staged
            loaded.remove(output, context.project())
            try:
                # SQLite keeps this file for as long as anything has the old plan open for writing.
                if Path(f"{output}-wal").exists():
                    raise OSError("it is open in another program")
                draft.replace(output)
            except OSError as cause:
                raise QgsProcessingException(f"Cannot replace {output} ({cause}). The new one is {draft}.") from cause
            self.unstage()
        return {}

    def opening(self, form: Form) -> list[str]:
        """The words before the options."""
        return [self.ID]

    def conclude(
        self,
        answer: dict[str, Any],
        files: dict[str, str],
        form: Form,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Tells the user of the program's answer, and gives the outputs that are not files."""
        raise NotImplementedError

    def call(self, words: list[str], feedback: QgsProcessingFeedback) -> dict[str, Any] | None:
        return None if feedback.isCanceled() else program.run(words, feedback, self.reword)

    def protect_inputs(self, others: list[str]) -> None:
        """The program cannot know which file a copied layer came from, or where a staged plan is to go."""
        inputs = [*others, *(value.file for _, value in self.given if isinstance(value, Input))]
        for output in self.files.values():
            if any(loaded.is_same_file(output, file) for file in inputs):
                raise QgsProcessingException(f"{output} is also an input, and is never replaced. Choose another name.")

    def reword(self, message: str) -> str:
        """Names the dialog's parameters where the program names its options."""
        labels = {one.flag: re.split(r" \(|,| instead", one.label)[0] for one in [*self.COMMON, *self.ADVANCED]}
        return re.sub(
            r"(?<![\w-])--[a-z-]+", lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], message
        )
