"""Plans with working hours, beside a plain annealer that times every order in full.

The annealer shares no code with surveytrack: it has its own distances, sun times and timetable.
"""

import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TypeAlias

import astral
import astral.sun
import geopandas
import numba
import numpy as np
import pyproj
from harness import ROOT, surveytrack, table
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Order: TypeAlias = NDArray[np.int64]
KNOTS, TOW_KNOTS, STATION_HOURS = 12, 3, 1.0
DEPARTURE = datetime(2027, 9, 1, 6, tzinfo=UTC)
DAYS = 45
PEER_STEPS = 40_000_000
# With no land, the annealer's times follow from geodesics alone.
SURVEY = ["--strata", ROOT / "sample_data/strata.gpkg", "--port", "tromso", "--coast", "none"]


@dataclass
class Case:
    count: int
    hours: str
    rule: str = "start"


def openings(case: Case, lat: float, lon: float) -> Reals:
    """When a station may start on each day, in hours from departure."""
    days = []
    for day in range(DAYS):
        date = DEPARTURE.replace(hour=0) + timedelta(days=day)
        if case.hours == "daylight":
            here = astral.Observer(lat, lon)
            ends = [event(here, date.date()) for event in (astral.sun.sunrise, astral.sun.sunset)]
        else:
            ends = [date + timedelta(hours=int(end[:2]) - lon / 15) for end in case.hours.split("-")]
        days.append([(end - DEPARTURE) / timedelta(hours=1) for end in ends])
    starts: Reals = np.array(days) - [0, STATION_HOURS if case.rule == "whole" else 0]
    return starts


@numba.njit
def finish(order: Order, first: int, times: Reals, known: Reals, sailing: Reals, windows: Reals) -> float:
    """Fills in `times` from the stop `first` on. The port is stop 0, and stands at both ends."""
    now = known[first - 1]
    for place in range(first, len(order) - 1):
        stop = order[place]
        now += sailing[order[place - 1], stop]
        day = min(int(now / 24), DAYS - 2)
        while day < DAYS - 1 and windows[stop, day, 1] < now:
            day += 1
        now = max(now, windows[stop, day, 0]) + STATION_HOURS
        times[place] = now
    return float(now + sailing[order[-2], 0])


@numba.njit
def anneal(order: Order, sailing: Reals, windows: Reals, nearest: Order, steps: int) -> float:
    """The quickest timetable met. Sailing counts a little too, which leads the search over flat ground."""
    np.random.seed(1)
    last = len(order) - 2
    known, times = np.zeros(len(order)), np.zeros(len(order))
    trial, place_of = order.copy(), np.argsort(order[:-1])
    best = hours = finish(order, 1, known, known, sailing, windows)
    for step in range(steps):
        cooled = step / steps
        allowance = -0.5 * 0.02**cooled * np.log(1 - np.random.random())
        weight = 0.3 * 0.1**cooled
        a = np.random.randint(1, last + 1)
        b = place_of[nearest[order[a], np.random.randint(nearest.shape[1])]]
        low, high, kind = min(a, b), max(a, b), np.random.randint(4)
        if kind == 0:
            low, high = (low + 1, high) if np.random.randint(2) else (low, high - 1)
            trial[low : high + 1] = order[low : high + 1][::-1]
        elif kind == 1:
            trial[low], trial[high] = order[high], order[low]
        else:
            length = min(np.random.randint(1, 4 if kind == 2 else 12), high - low)
            cut = low + length if a < b else high + 1 - length
            trial[low : low + high + 1 - cut] = order[cut : high + 1]
            trial[low + high + 1 - cut : high + 1] = order[low:cut]
        added = 0.0
        for place in range(low, high + 2):
            added += sailing[trial[place - 1], trial[place]] - sailing[order[place - 1], order[place]]
        new = finish(trial, low, times, known, sailing, windows)
        if new - hours + weight * added < allowance:
            order[low : high + 1], known[low : last + 1], hours = trial[low : high + 1], times[low : last + 1], new
            place_of[order[low : high + 1]] = np.arange(low, high + 1)
            best = min(best, hours)
        else:
            trial[low : high + 1] = order[low : high + 1]
    return float(best)


def row(scratch: Path, case: Case) -> list[object]:
    path, survey = scratch / "nights.gpkg", [*SURVEY, "-n", case.count, "--seed", case.count, "--overwrite"]
    rules = ["--depart", DEPARTURE.isoformat(), "--work-hours", case.hours, "--work-rule", case.rule]
    ours = surveytrack(*survey, *rules, "-o", path)
    # The annealer starts from the shortest tour.
    surveytrack(*survey, "-o", path)
    stops = [geopandas.read_file(path, layer=layer) for layer in ("ports", "stations")]
    lon, lat = (np.concatenate([stop[axis] for stop in stops]) for axis in ("lon", "lat"))
    a, b = np.indices((len(lon), len(lon)))
    miles = pyproj.Geod(ellps="WGS84").inv(lon[a], lat[a], lon[b], lat[b])[2] / 1852
    sailing = np.maximum(miles - np.where(a > 0, STATION_HOURS * TOW_KNOTS, 0), 0) / KNOTS
    windows = np.array([openings(case, *position) for position in zip(lat, lon, strict=True)])
    nearest = np.argsort(miles[:, 1:], axis=1)[:, 1:21] + 1
    order = np.append(np.arange(len(lon)), 0)
    times = np.zeros(len(order))
    shortest = finish(order, 1, times, times, sailing, windows)
    started = time.process_time()
    peer = anneal(order, sailing, windows, nearest, PEER_STEPS)
    seconds, hours = time.process_time() - started, ours.answer["hours"]
    own = [f"{hours:.1f}", f"{ours.seconds:.1f}", f"{ours.cpu_seconds:.1f}"]
    theirs = [f"{peer:.1f}", f"{seconds:.0f}", f"{100 * (hours / peer - 1):+.2f}"]
    return [case.count, f"{case.hours}, {case.rule}", f"{shortest:.1f}", *own, *theirs]


def bench(scratch: Path) -> None:
    cases = [Case(118, "06:00-18:00"), Case(200, "06:00-18:00"), Case(171, "daylight", "whole")]
    headings = ["Stations", "Hours of work", "Shortest tour, h", "Ours, h", "Seconds", "CPU s"]
    table("Nights", [*headings, "Annealer, h", "Its CPU s", "Ours above it, %"], (row(scratch, case) for case in cases))
