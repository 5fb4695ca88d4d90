"""Tours beside LKH-3 (through elkai) and OR-Tools, all on one thread."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import TypeAlias

import elkai
import numpy as np
from harness import surveytrack, table
from numpy.typing import NDArray
from ortools.constraint_solver import pywrapcp

Points: TypeAlias = NDArray[np.float64]
MOST_FOR_LKH = 3000
MOST_FOR_ORTOOLS = 500


def generated() -> Iterator[tuple[str, Points]]:
    random = np.random.default_rng(2004)
    for count in (100, 200, 300, 1000, 2000):
        yield f"uniform{count}", random.uniform(0, 1e5, (count, 2)).round()
    for count in (250, 800):
        centres = random.uniform(0, 1e5, (count // 25, 2))
        spread = random.normal(0, 2000, (count, 2))
        yield f"clustered{count}", (centres[random.integers(len(centres), size=count)] + spread).round()
    grid = np.array([(x, y) for x in range(26) for y in range(26)], dtype=float) * 1000
    yield "holedgrid600", random.permutation(grid)[:600]


def write_tsplib(path: Path, points: Points) -> Path:
    head = f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    path.write_text(head + "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(points, 1)) + "EOF\n")
    return path


def read_tsplib(path: Path) -> Points:
    rows = [line.split() for line in path.read_text().split("NODE_COORD_SECTION")[1].splitlines()]
    return np.array([row[1:] for row in rows if len(row) == 3], dtype=float)


def length(points: Points, order: list[int]) -> int:
    steps = points[order] - points[np.roll(order, 1)]
    return int(np.floor(np.hypot(*steps.T) + 0.5).sum())


def lkh(points: Points) -> tuple[int, float]:
    started = time.process_time()
    order = elkai.Coordinates2D({str(i): tuple(point) for i, point in enumerate(points.tolist())}).solve_tsp(runs=1)
    return length(points, [int(node) for node in order[:-1]]), time.process_time() - started


def ortools(points: Points) -> tuple[int, float]:
    started = time.process_time()
    costs = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5).astype(int)
    model = pywrapcp.RoutingModel(manager := pywrapcp.RoutingIndexManager(len(points), 1, 0))
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    found = model.SolveWithParameters(pywrapcp.DefaultRoutingSearchParameters()).ObjectiveValue()
    del manager
    return found, time.process_time() - started


def row(path: Path, optimum: int | None, seeds: int) -> list[object]:
    points = read_tsplib(path)
    seeds = seeds * 4 if len(points) <= 300 else seeds if len(points) <= MOST_FOR_LKH else 1
    runs = [surveytrack("solve", path, "--seed", seed, threads=1) for seed in range(seeds)]
    lengths = [length(points, [node - 1 for node in run.answer["tour"]]) for run in runs]
    peers = [
        solve(points) if len(points) <= most else None
        for solve, most in ((lkh, MOST_FOR_LKH), (ortools, MOST_FOR_ORTOOLS))
    ]
    best = optimum or min(lengths + [peer[0] for peer in peers if peer])

    def above(found: float) -> str:
        return f"{100 * (found / best - 1):.3f}"

    return [
        path.stem,
        f"{lengths.count(best)}/{seeds}",
        above(mean(lengths)),
        above(max(lengths)),
        f"{mean(run.answer['solver_seconds'] for run in runs):.3f}",
        f"{mean(run.cpu_seconds for run in runs):.2f}",
        *(f"{above(peer[0])} %, {peer[1]:.2f} s" if peer else "not run" for peer in peers),
    ]


def bench(scratch: Path, seeds: int, folder: Path | None) -> None:
    files = [write_tsplib(scratch / f"{name}.tsp", points) for name, points in generated()]
    optima: dict[str, int] = {}
    if folder:
        files += sorted(
            (path for path in folder.glob("*.tsp") if "EUC_2D" in path.read_text()),
            key=lambda path: len(read_tsplib(path)),
        )
        lines = (folder / "solutions").read_text().splitlines() if (folder / "solutions").exists() else []
        optima = {words[0]: int(words[1]) for line in lines if len(words := line.replace(":", " ").split()) > 1}
    headings = ["Instance", "At the best", "Mean %", "Worst %", "Solver s", "Process CPU s", "LKH-3", "OR-Tools"]
    table("Tours", headings, (row(path, optima.get(path.stem), seeds) for path in files))
