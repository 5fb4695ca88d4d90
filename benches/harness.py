"""Runs surveytrack as a user does, and prints tables."""

import json
import os
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("SURVEYTRACK", str(ROOT / "target/release/surveytrack"))
THREADS = 2


@dataclass
class Run:
    answer: dict[str, Any]
    seconds: float
    cpu_seconds: float


def surveytrack(*options: object, threads: int = THREADS) -> Run:
    command = [BINARY, *map(str, options), "--json", "--threads", str(threads)]
    before, started = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds, after = time.perf_counter() - started, os.times()
    if done.returncode:
        raise SystemExit(f"{' '.join(command)}\n{done.stderr}")
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Run(json.loads(done.stdout), seconds, cpu_seconds)


def megabytes(*options: object) -> float:
    """Peak memory, by GNU time: a child of this process would count the peers' memory too."""
    command = ["time", "-f", "%M", BINARY, *map(str, options), "--quiet", "--threads", str(THREADS)]
    return int(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()[-1]) / 1024


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
