"""Legs and vessels beside PyVRP and LKH-3, which get the same distances."""

import sys
import warnings
from pathlib import Path
from typing import TypeAlias

import elkai
import geopandas
import numpy as np
import pyproj
import pyvrp
from harness import ROOT, Run, surveytrack, table
from numpy.typing import NDArray
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

Seconds: TypeAlias = NDArray[np.int64]
PEER_SECONDS = 60
KNOTS, STATION, CALL = 12, 3600, 12 * 3600
# With no land and no towing, the peers' times follow from geodesics alone.
SURVEY = ["--strata", ROOT / "sample_data/strata.gpkg", "--port", "tromso", "--coast", "none", "--tow-speed", 0]


def plan(scratch: Path, count: int, *options: object) -> tuple[Run, Seconds]:
    """A plan, and the seconds of sailing between its stops, with the port first."""
    path = scratch / "fleet.gpkg"
    run = surveytrack(*SURVEY, "-n", count, "--seed", count, *options, "-o", path, "--overwrite")
    stops = [geopandas.read_file(path, layer=layer) for layer in ("ports", "stations")]
    lon, lat = (np.concatenate([stop[axis] for stop in stops]) for axis in ("lon", "lat"))
    a, b = np.indices((len(lon), len(lon)))
    metres = pyproj.Geod(ellps="WGS84").inv(lon[a], lat[a], lon[b], lat[b])[2]
    return run, np.rint(metres / 1852 / KNOTS * 3600).astype(np.int64)


def pyvrp_routes(sailing: Seconds, routes: int, limit: float, route_cost: int) -> list[float] | None:
    """The hours of each route, if it finds routes within `limit` hours."""
    # An overrun is priced by the unit of time. In tenths of a second it can be priced high enough.
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in sailing],
        clients=[pyvrp.Client(location=stop, service_duration=10 * STATION) for stop in range(1, len(sailing))],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(routes, shift_duration=round(36_000 * limit), fixed_cost=route_cost)],
        distance_matrices=[sailing],
        duration_matrices=[10 * sailing],
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PenaltyBoundWarning)
        best = pyvrp.solve(data, MaxRuntime(PEER_SECONDS), seed=1, collect_stats=False).best
    if caught:
        print(f"PyVRP's penalties reached their bound, with {len(sailing) - 1} stations", file=sys.stderr)
    return [route.duration() / 36_000 for route in best.routes()] if best.is_feasible() else None


def cut_tour(sailing: Seconds, vessels: int) -> float:
    """The longest cruise, in hours, when LKH-3's tour of the stations is cut at the best places."""
    tour = np.array(elkai.DistanceMatrix(sailing[1:, 1:].tolist()).solve_tsp(runs=1)[:-1]) + 1
    best = np.inf
    for first in range(len(tour)):
        order = np.roll(tour, -first)
        along = np.concatenate([[0], np.cumsum(sailing[order[:-1], order[1:]] + STATION)])
        # The seconds of a cruise from the station of the row to that of the column.
        cruise = (sailing[0, order] - along)[:, None] + (along + sailing[order, 0] + STATION)[None, :]
        cruise = np.where(np.tri(len(tour), k=-1, dtype=bool), np.inf, cruise)
        longest = cruise[0]
        for _ in range(vessels - 1):
            longest = np.maximum(longest[:-1, None], cruise[1:]).min(axis=0)
        best = min(best, longest[-1])
    return float(best) / 3600


def pyvrp_longest(sailing: Seconds, vessels: int, hours: float) -> float | None:
    """PyVRP cannot minimise the longest route, so it is asked for ever shorter ones, from `hours` down."""
    longest = None
    while routes := pyvrp_routes(sailing, vessels, hours, 0):
        longest = max(routes)
        hours = 0.99 * longest
    return longest


def legs(scratch: Path, count: int, limit: int) -> list[object]:
    ours, sailing = plan(scratch, count, "--max-leg", limit)
    routes = pyvrp_routes(sailing, len(ours.answer["legs"]) + 2, limit, CALL)
    peer = f"{sum(routes) + (len(routes) - 1) * CALL / 3600:.1f}" if routes else "no plan"
    hours = f"{ours.answer['hours']:.1f}"
    return [count, f"{limit} h", len(ours.answer["legs"]), hours, f"{ours.cpu_seconds:.1f}", peer]


def vessels(scratch: Path, count: int, fleet: int) -> list[object]:
    ours, sailing = plan(scratch, count, "--vessels", fleet)
    cut = cut_tour(sailing, fleet)
    peer = pyvrp_longest(sailing, fleet, min(cut, 1.03 * ours.answer["hours"]))
    peers = [f"{cut:.1f}", f"{peer:.1f}" if peer else "no plan"]
    return [count, fleet, f"{ours.answer['hours']:.1f}", f"{ours.cpu_seconds:.1f}", *peers]


def bench(scratch: Path) -> None:
    headings = ["Stations", "Longest leg", "Legs", "Hours", "CPU s", "PyVRP's hours"]
    table("Legs", headings, (legs(scratch, *case) for case in ((200, 120), (400, 168), (600, 240))))
    headings = ["Stations", "Vessels", "Longest, hours", "CPU s", "LKH-3's tour, cut", "PyVRP"]
    table("Vessels", headings, (vessels(scratch, *case) for case in ((200, 2), (400, 3), (600, 4))))
