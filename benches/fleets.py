"""Legs and vessels beside PyVRP and OR-Tools, which get the same distances and a minute each."""

import warnings
from pathlib import Path
from typing import TypeAlias

import geopandas
import numpy as np
import pyproj
import pyvrp
from harness import ROOT, Run, surveytrack, table
from numpy.typing import NDArray
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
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
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in sailing],
        clients=[pyvrp.Client(location=stop, service_duration=STATION) for stop in range(1, len(sailing))],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(routes, shift_duration=round(3600 * limit), fixed_cost=route_cost)],
        distance_matrices=[sailing],
        duration_matrices=[sailing],
    )
    best = pyvrp.solve(data, MaxRuntime(PEER_SECONDS), seed=1, collect_stats=False).best
    return [route.duration() / 3600 for route in best.routes()] if best.is_feasible() else None


def ortools_longest(sailing: Seconds, vessels: int) -> float:
    manager = pywrapcp.RoutingIndexManager(len(sailing), vessels, 0)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix((sailing + STATION * (np.arange(len(sailing)) > 0)).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0, 10**9, True, "time")
    clock = model.GetDimensionOrDie("time")
    clock.SetGlobalSpanCostCoefficient(100)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.seconds = PEER_SECONDS
    found = model.SolveWithParameters(search)
    return float(max(found.Value(clock.CumulVar(model.End(vessel))) for vessel in range(vessels))) / 3600


def legs(scratch: Path, count: int, limit: int) -> list[object]:
    ours, sailing = plan(scratch, count, "--max-leg", limit)
    routes = pyvrp_routes(sailing, len(ours.answer["legs"]) + 2, limit, CALL)
    peer = f"{sum(routes) + (len(routes) - 1) * CALL / 3600:.1f}" if routes else "no plan"
    return [count, f"{limit} h", len(ours.answer["legs"]), f"{ours.answer['hours']:.1f}", f"{ours.seconds:.1f}", peer]


def vessels(scratch: Path, count: int, fleet: int) -> list[object]:
    ours, sailing = plan(scratch, count, "--vessels", fleet)
    # PyVRP cannot minimise the longest route, but can be asked to beat ours.
    shorter = pyvrp_routes(sailing, fleet, 0.99 * ours.answer["hours"], 0)
    peers = [f"{ortools_longest(sailing, fleet):.1f}", f"{max(shorter):.1f}" if shorter else "none found"]
    return [count, fleet, f"{ours.answer['hours']:.1f}", f"{ours.seconds:.1f}", *peers]


def bench(scratch: Path) -> None:
    # PyVRP warns when it finds no plan, which the table says too.
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    headings = ["Stations", "Longest leg", "Legs", "Hours", "Seconds", "PyVRP's hours"]
    table("Legs", headings, (legs(scratch, *case) for case in ((200, 120), (400, 168), (600, 240))))
    headings = ["Stations", "Vessels", "Longest, hours", "Seconds", "OR-Tools' longest", "PyVRP, 1 % shorter"]
    table("Vessels", headings, (vessels(scratch, *case) for case in ((200, 2), (400, 3), (600, 4))))
