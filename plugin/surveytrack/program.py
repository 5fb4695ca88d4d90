"""Finds and runs the surveytrack program."""

from __future__ import annotations

import json
import os
import queue
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SETTING = "SURVEYTRACK_PROGRAM"
HOW_TO_GET_IT = (
    "Install it by running `cargo install --locked --path .` in surveytrack's source folder. If it is installed, "
    "give its path under Settings > Options > Processing > Providers > surveytrack."
)
# These point at QGIS's own copies, which the program's GDAL and PROJ may be too old or too new to read.
QGIS_VARIABLES = ("PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH")
POLL_SECONDS = 0.05


def find() -> str:
    """The setting, then $SURVEYTRACK, the PATH and Cargo's folder, which a desktop's PATH often lacks."""
    chosen = ProcessingConfig.getSetting(SETTING) or os.environ.get("SURVEYTRACK")
    cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo")) / "bin"
    found = shutil.which(chosen) if chosen else shutil.which("surveytrack") or shutil.which("surveytrack", path=cargo)
    if not found:
        where = f" at {chosen}" if chosen else ""
        raise QgsProcessingException(f"The surveytrack program was not found{where}. {HOW_TO_GET_IT}")
    return found


def run(words: list[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> dict[str, Any] | None:
    """The program's JSON answer, or nothing if the user cancels. Its messages pass through `reword`."""
    command = [find(), *words]
    feedback.pushCommandInfo(shlex.join(command))
    with tempfile.TemporaryFile() as output:
        try:
            child = subprocess.Popen(
                [*command, "--json", "--progress-lines"],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env={name: value for name, value in os.environ.items() if name not in QGIS_VARIABLES},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as cause:
            raise QgsProcessingException(f"Cannot start {command[0]}: {cause}. {HOW_TO_GET_IT}") from cause
        with child:
            unexplained = _follow(child, feedback, reword)
        if feedback.isCanceled():
            return None
        output.seek(0)
        try:
            answer: dict[str, Any] = json.load(output)
        except ValueError:
            status = f"{command[0]} stopped with status {child.returncode}"
            raise QgsProcessingException(f"{status}: {' '.join(unexplained)} {HOW_TO_GET_IT}") from None
    if "error" in answer:
        raise QgsProcessingException(reword(answer["error"]["message"]))
    return answer


def _follow(child: subprocess.Popen[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> list[str]:
    """Passes on progress and warnings until the program ends, and gives its other lines."""
    lines: queue.Queue[str | None] = queue.Queue()

    # Read on a thread, so that a cancel does not wait for the next line.
    def read(pipe: Iterable[str]) -> None:
        for line in pipe:
            lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, args=[child.stderr], daemon=True).start()
    others: list[str] = []
    last_stage = ""
    while True:
        if feedback.isCanceled():
            child.terminate()
        try:
            line = lines.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        if line is None:
            return others
        kind, _, text = line.partition(": ")
        if kind == "progress":
            percent, _, stage = text.partition(" ")
            feedback.setProgress(float(percent))
            if stage != last_stage:
                feedback.setProgressText(last_stage := stage)
        elif kind == "warning":
            feedback.pushWarning(reword(text))
        else:
            others.append(line)
