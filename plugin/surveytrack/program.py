"""Finds and runs the surveytrack program."""

from __future__ import annotations

import configparser
import json
import os
import queue
import re
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SETTING = "SURVEYTRACK_PROGRAM"
HERE = Path(__file__).parent
HOW_TO_GET_IT = (
    "Install the plugin from the zip for your system, which has the program inside, or run "
    "`cargo install --locked --path .` in surveytrack's source folder. If the program is installed, "
    "give its path under Settings > Options > Processing > Providers > surveytrack."
)
# These point at QGIS's own copies, which the program's GDAL and PROJ may be too old or too new to read.
QGIS_VARIABLES = ("PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH")
# The statuses of SIGKILL and SIGTERM, also as a shell gives them, and those of Windows for want of memory.
KILLED = {-9, -15, 137, 143, 0xC0000017, 0xC000012D}
POLL_SECONDS = 0.05


def find() -> str:
    """The setting, the plugin's own program, $SURVEYTRACK, the PATH, and Cargo's folder, which a PATH often lacks."""
    chosen = ProcessingConfig.getSetting(SETTING) or _own_program() or os.environ.get("SURVEYTRACK")
    cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo")) / "bin"
    found = shutil.which(chosen) if chosen else shutil.which("surveytrack") or shutil.which("surveytrack", path=cargo)
    if not found:
        where = f" at {chosen}" if chosen else ""
        if not chosen and (HERE / "bin").is_dir():
            where = ": the one in this plugin is for another system"
        raise QgsProcessingException(f"The surveytrack program was not found{where}. {HOW_TO_GET_IT}")
    return found


def _own_program() -> str | None:
    program = HERE / "bin" / ("surveytrack.exe" if os.name == "nt" else "surveytrack")
    if not program.is_file():
        return None
    if not os.access(program, os.X_OK):
        # Unzipping loses the bit that lets a program run.
        try:
            program.chmod(program.stat().st_mode | 0o111)
        except OSError as cause:
            raise QgsProcessingException(f"Cannot make {program} runnable ({cause}). Run chmod +x on it.") from cause
    return str(program)


def _start(command: list[str], output: Any) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(
            command,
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


@cache
def _version(program: str, modified: float) -> str:
    """Asked once for each file and time of change."""
    found = re.search(r"surveytrack (\S+)", _start([program, "--version"], subprocess.PIPE).communicate()[0])
    return found[1] if found else "unknown"


def _mismatch(program: str) -> str:
    """What to tell the user if the program and the plugin are not of one version."""
    about = configparser.ConfigParser()
    about.read(HERE / "metadata.txt", encoding="utf-8")
    own, found = about["general"]["version"], _version(program, Path(program).stat().st_mtime)
    return "" if own == found else f"The plugin is version {own}, but {program} is {found}. Install the same of both."


def _why_it_stopped(program: str, status: int, lines: list[str]) -> str:
    said = " ".join(lines)
    # On Windows, a program that is ended by another has status 1.
    if (
        status in KILLED
        or (status == 1 and not said)
        or any(words in said for words in ("memory allocation", "bad_alloc"))
    ):
        return (
            "surveytrack was stopped from outside, or ran out of memory, and wrote nothing. If you did not stop it, "
            f"close other programs, or try fewer stations, a simpler coast or a smaller raster. {said}"
        )
    if status < 0 or status > 255:
        return f"surveytrack crashed (status {status}), and wrote nothing. Please report this with the command. {said}"
    return f"{program} stopped with status {status}: {said} {HOW_TO_GET_IT}"


def ask(words: list[str]) -> dict[str, Any]:
    """The answer of a command that is done at once."""
    return run(words, QgsProcessingFeedback(), str) or {}


def run(words: list[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> dict[str, Any] | None:
    """The program's JSON answer, or nothing if the user cancels. Its messages pass through `reword`."""
    command = [find(), *words]
    if mismatch := _mismatch(command[0]):
        feedback.pushWarning(mismatch)
    feedback.pushCommandInfo(subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command))
    with tempfile.TemporaryFile() as output:
        child = _start([*command, "--json", "--progress-lines"], output)
        with child:
            unexplained = _follow(child, feedback, reword)
        if feedback.isCanceled():
            return None
        output.seek(0)
        try:
            answer: dict[str, Any] = json.load(output)
        except ValueError:
            raise QgsProcessingException(_why_it_stopped(command[0], child.returncode, unexplained)) from None
    if "error" in answer:
        raise QgsProcessingException(f"{reword(answer['error']['message'])} {mismatch}".strip())
    if mismatch and "distance_nm" in answer and "changes" not in answer:
        raise QgsProcessingException(f"The plan was written, but the plugin cannot show it. {mismatch}")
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
