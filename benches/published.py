"""The search against published answers: CVRPLIB for a hold, and OPLib for priorities.

An instance is laid on the equator at 100 m to its unit, and the order that is found is measured by the instance's own
rounded distances. PyVRP gets those rounded distances themselves, and as many CPU seconds.
"""

import csv
import statistics
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp
from harness import Run, surveytrack, table
from numpy.typing import NDArray
from pyvrp.stop import MaxRuntime

# Uchoa and others (2017), and the scores of EA4OP in Kobeaga, Merino and Lozano (2018).
BEST_KNOWN = {"X-n101-k25": 27_591, "X-n214-k11": 10_856, "X-n459-k26": 24_139}
PUBLISHED = {"kroA100": 3212, "kroA200": 6534, "lin318": 10_866, "pcb442": 14_273, "pr1002": 31_746}
UNIT_M, KNOTS = 100, 12
# Metres in a degree of longitude and of latitude, on the equator.
DEGREE_M = (111_319.491, 110_574.276)
OPEN_SEA = ["--coast", "none", "--tow-speed", 0, "--station-time", 0]


@dataclass
class Instance:
    """Its first point is the depot."""

    name: str
    points: NDArray[np.float64]
    # The demand or the score of each point.
    figures: list[int]
    # The capacity, or the longest tour.
    limit: int

    @classmethod
    def read(cls, path: Path) -> "Instance":
        keys: dict[str, str] = {}
        sections: dict[str, list[list[float]]] = {}
        rows: list[list[float]] = []
        for line in path.read_text().splitlines():
            if ":" in line:
                key, value = line.split(":", 1)
                keys[key.strip()] = value.strip()
            elif line.strip().endswith("_SECTION"):
                rows = sections.setdefault(line.strip(), [])
            elif line.strip() not in ("", "EOF"):
                rows.append([float(word) for word in line.split()[1:]])
        figures = sections.get("DEMAND_SECTION") or sections["NODE_SCORE_SECTION"]
        limit = int(keys.get("CAPACITY") or keys["COST_LIMIT"])
        return cls(keys["NAME"], np.array(sections["NODE_COORD_SECTION"]), [int(row[0]) for row in figures], limit)

    def distances(self) -> NDArray[np.int64]:
        lengths = np.linalg.norm(self.points[:, None] - self.points[None, :], axis=2)
        return np.array(np.floor(lengths + 0.5), dtype=np.int64)

    def length(self, route: list[int]) -> int:
        distances = self.distances()
        return sum(int(distances[a, b]) for a, b in pairwise([0, *route, 0]))

    def plan(self, scratch: Path, *options: object) -> tuple[Run, list[list[int]]]:
        """A plan, and the points of each of its legs."""
        degrees = (self.points - self.points.mean(axis=0)) * UNIT_M / DEGREE_M
        rows = [f"{number},{lat:.9f},{lon:.9f},{self.figures[number]}" for number, (lon, lat) in enumerate(degrees)]
        stations, out = scratch / "points.csv", scratch / "order.csv"
        stations.write_text("\n".join(["name,lat,lon,figure", *rows[1:]]))
        port = f"{degrees[0][1]:.9f},{degrees[0][0]:.9f}"
        run = surveytrack("--stations", stations, f"--port={port}", *OPEN_SEA, *options, "-o", out, "--overwrite")
        legs: dict[str, list[int]] = {}
        for row in csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines()):
            legs.setdefault(row["leg"], []).append(int(row["name"]))
        return run, list(legs.values())


def pyvrp_result(instance: Instance, seconds: float, seed: int) -> int:
    """PyVRP's length for a hold, or its score for priorities."""
    has_hold, others = instance.name in BEST_KNOWN, range(1, len(instance.figures))
    if has_hold:
        clients = [pyvrp.Client(location=point, delivery=[instance.figures[point]]) for point in others]
        vessel = pyvrp.VehicleType(len(clients), capacity=[instance.limit])
    else:
        # A prize must outweigh the way to it, and yet not the price of a tour that is too long.
        prize = 5 * instance.limit // sum(instance.figures) + 1
        clients = [pyvrp.Client(location=at, prize=prize * instance.figures[at], required=False) for at in others]
        vessel = pyvrp.VehicleType(1, max_distance=instance.limit, unit_distance_cost=0)
    distances = instance.distances()
    locations = [pyvrp.Location(0, 0) for _ in distances]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(location=0)], [vessel], [distances], [0 * distances])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    if has_hold:
        return int(best.distance())
    return instance.figures[0] + int(best.prizes()) // prize if best.is_feasible() else 0


def with_hold(scratch: Path, instance: Instance, seed: int) -> tuple[int, float]:
    hold = ["--load-field", "figure", "--capacity", instance.limit, "--call-time", 0]
    run, legs = instance.plan(scratch, *hold, "--seed", seed)
    return sum(map(instance.length, legs)), run.cpu_seconds


def with_priorities(scratch: Path, instance: Instance, seed: int) -> tuple[int, float]:
    hours = instance.limit * UNIT_M / 1852 / KNOTS
    run, [route] = instance.plan(scratch, "--priority-field", "figure", "--budget", f"{hours}h", "--seed", seed)
    # Rounded distances may put the tour a few units over the limit, and its least valuable points then go.
    while instance.length(route) > instance.limit:
        whole = instance.length(route)
        saved = {point: whole - instance.length([other for other in route if other != point]) for point in route}
        enough = [point for point in route if saved[point] >= whole - instance.limit] or route
        route.remove(min(enough, key=lambda point: instance.figures[point]))
    return sum(instance.figures[point] for point in [0, *route]), run.cpu_seconds


def row(scratch: Path, instance: Instance, seeds: int) -> list[object]:
    known = (BEST_KNOWN | PUBLISHED)[instance.name]
    solve = with_hold if instance.name in BEST_KNOWN else with_priorities
    results, seconds = zip(*(solve(scratch, instance, seed) for seed in range(1, seeds + 1)), strict=True)
    cpu = statistics.mean(seconds)
    peers = [pyvrp_result(instance, cpu, seed) for seed in range(1, seeds + 1)]
    ours, peer = (f"{100 * statistics.mean(found) / known:.2f}" for found in (results, peers))
    return [instance.name, known, ours, f"{cpu:.1f}", peer]


def bench(scratch: Path, seeds: int, folders: list[Path]) -> None:
    for title, ending, known in (("A hold", "vrp", "Best known"), ("Priorities", "oplib", "Published score")):
        instances = [Instance.read(path) for folder in folders for path in sorted(folder.glob(f"*.{ending}"))]
        rows = (row(scratch, one, seeds) for one in instances if one.name in BEST_KNOWN | PUBLISHED)
        table(title, ["Instance", known, "Ours, % of that", "CPU s", "PyVRP, % of that"], rows)
