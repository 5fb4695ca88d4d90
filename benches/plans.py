"""Whole plans: time and memory, and sea distances beside extremitypathfinder."""

import shlex
import time
from pathlib import Path
from statistics import median

import geopandas
import numpy as np
import shapely
from extremitypathfinder import PolygonEnvironment
from harness import ROOT, megabytes, surveytrack, table

SAMPLE = ["--strata", ROOT / "sample_data/strata.gpkg", "--port", "tromso"]
# The first and last port, and the stations' longitudes and latitudes.
COASTS: dict[str, tuple[list[str], list[tuple[float, float]]]] = {
    "Two stations in the Black Sea, from Piraeus": (["piraeus"], [(29.6, 42.3), (30.2, 42.6)]),
    "Two in Troms, from Bergen": (["bergen"], [(18.37, 69.5), (20.3, 70.2)]),
    "Two in the Gulf of Bothnia": (["tromso"], [(22.5, 64.5), (19.5, 62.0)]),
    "Three in Chile's fjords, from Valparaíso": (["valparaiso"], [(-73.6, -45.4), (-74.6, -50.5), (-72.6, -53.5)]),
    "Three round Australia, from Hobart": (["hobart"], [(148.5, -42.6), (130.4, -12.1), (115.1, -32.1)]),
    "Two in the Atlantic, from Reykjavík to Cape Town": (["reykjavik", "cape town"], [(-25, 30), (-25, -10)]),
}


def save(path: Path, shapes: list[shapely.Geometry]) -> Path:
    geopandas.GeoSeries(shapes, crs=4326).to_file(path)
    return path


def save_depths(path: Path) -> Path:
    """Ten million cells under the sample and its port: a rolling bottom with banks, as elevations."""
    rows, columns = np.indices((2500, 4000))
    cells = -150 + 90 * np.sin(rows / 37) * np.cos(columns / 53) + 60 * np.sin((rows + 2 * columns) / 211)
    cells.astype("<f4").tofile(path)
    header = {"NROWS": 2500, "NCOLS": 4000, "NBITS": 32, "PIXELTYPE": "FLOAT", "BYTEORDER": "I"}
    header |= {"ULXMAP": 12, "ULYMAP": 77.5, "XDIM": 0.007, "YDIM": 0.0034}
    path.with_suffix(".hdr").write_text("".join(f"{key} {value}\n" for key, value in header.items()))
    return path


def bench_plans(scratch: Path, seeds: int) -> None:
    fjords = save(scratch / "fjords.gpkg", [shapely.box(13, 67.6, 16.5, 68.4), shapely.box(21, 70.2, 26, 71.2)])
    zone = save(scratch / "zone.gpkg", [shapely.box(24, 72.5, 27, 73.2)])
    depths = save_depths(scratch / "depths.bil")
    run_once: dict[str, list[object]] = {f"Sample, {count:,} stations": ["-n", count] for count in (10_000, 50_000)}
    plans: dict[str, list[object]] = {
        "Sample, 118 stations": ["-n", 118],
        "Sample, 1,000 stations": ["-n", 1000],
        "Sample, 5,000 stations": ["-n", 5000],
        **run_once,
        "118, `--design balanced`": ["-n", 118, "--design", "balanced"],
        "118, `--min-distance 10 --reserves 5`": ["-n", 118, "--min-distance", 10, "--reserves", 5],
        "118, `--no-go`": ["-n", 118, "--no-go", zone],
        "118, `--no-stations`": ["-n", 118, "--no-stations", zone],
        "118, `--min-depth 10` in 10 million cells": ["-n", 118, "--bathymetry", depths, "--min-depth", 10],
        "Sample, 300 parallel transects": ["--design", "parallel", "--spacing", "2.5nm"],
        "Sample, 300 zigzag transects": ["--design", "zigzag", "--spacing", "2.5nm"],
        "Sample, `--budget 12d`": ["--budget", "12d"],
        "Sample, parallel transects for `--budget 12d`": ["--design", "parallel", "--budget", "12d"],
    }
    for count in (50, 500):
        ports = np.random.default_rng(1).uniform((71.3, 15), (74, 35), (count, 2))
        calls = [f"--call={lat:.4f},{lon:.4f}" for lat, lon in ports]
        plans[f"40, `--max-leg 40h` with {count} places to call at"] = ["-n", 40, "--max-leg", "40h", *calls]
    output = ["-o", scratch / "plan.gpkg", "--overwrite"]
    work = {name: [*SAMPLE, *options, *output] for name, options in plans.items()}
    work["Fjords of Lofoten and Finnmark, 300 stations"] = ["--strata", fjords, "--port", "tromso", "-n", 300, *output]
    for count in (100, 1000):
        cells = [(20 + 0.3 * (cell // 25), 72 + 0.1 * (cell % 25)) for cell in range(count)]
        strata = save(scratch / f"{count}.gpkg", [shapely.box(x, y, x + 0.3, y + 0.1) for x, y in cells])
        lines = ["--design", "parallel", "--coast", "none", "--port", "71.5,26"]
        work[f"Parallel transects in {count:,} strata"] = ["--strata", strata, *lines, *output]
    for name, (ends, places) in COASTS.items():
        stations = save(scratch / f"coast{len(work)}.gpkg", [shapely.Point(place) for place in places])
        work[name] = ["--stations", stations, "--port", ends[0], "--end-port", ends[-1], *output]
    work["`compare`, 200 random designs of 118"] = ["compare", *SAMPLE, "-n", 118, "--designs", "random"]

    report("Whole plans", work, {name: 1 if name in run_once else seeds for name in work})


def report(title: str, work: dict[str, list[object]], seeds: dict[str, int]) -> None:
    def row(name: str) -> list[object]:
        runs = [surveytrack(*work[name], "--seed", seed) for seed in range(seeds[name])]
        seconds = [median(run.seconds for run in runs), median(run.cpu_seconds for run in runs)]
        return [name, *(f"{figure:.2f}" for figure in seconds), f"{megabytes(*work[name], '--seed', 0):.0f}"]

    table(title, ["Work", "Seconds", "CPU s", "Peak MB"], map(row, work))


def bench_surveys(scratch: Path, seeds: int, listing: Path) -> None:
    """Each line of `listing` has a name, a colon, and the options that give some strata and a port."""
    lines = [line.split(":", 1) for line in listing.read_text("utf-8").splitlines() if line.strip()]
    output = ["-n", 200, "-o", scratch / "plan.gpkg", "--overwrite"]
    work: dict[str, list[object]] = {name: [*shlex.split(options), *output] for name, options in lines}
    report("Real strata, 200 stations", work, dict.fromkeys(work, seeds))


def bench_sea(scratch: Path, folder: Path | None) -> None:
    """`folder` holds land.gpkg and stations.csv. Without one, 40 stations are drawn round Tromsø."""
    land, plan = scratch / "land.gpkg", scratch / "sea.gpkg"
    if folder:
        land, stations = folder / "land.gpkg", ["--stations", folder / "stations.csv"]
    else:
        area = shapely.box(17.5, 69.4, 21.5, 70.4)
        geopandas.read_file(ROOT / "sample_data/coast.shp").clip(area.buffer(0.2, join_style="mitre")).to_file(land)
        stations = ["--strata", save(scratch / "area.gpkg", [area]), "-n", 40]
    ours = surveytrack(*stations, "--coast", land, "--clearance", 0, "--seed", 1, "-o", plan, "--overwrite")

    stops = geopandas.read_file(plan, layer="stations").sort_values("seq")
    plane = f"+proj=aeqd +lat_0={stops['lat'].mean()} +lon_0={stops['lon'].mean()} +datum=WGS84"
    islands = shapely.get_parts(geopandas.read_file(land).to_crs(plane).union_all())
    frame = shapely.orient_polygons(shapely.box(*shapely.total_bounds(islands)).buffer(5e4, join_style="mitre"))
    holes = [
        shapely.get_coordinates(shapely.orient_polygons(island, exterior_cw=True).exterior)[:-1] for island in islands
    ]
    started = time.process_time()
    peer = PolygonEnvironment()
    peer.store(shapely.get_coordinates(frame)[:-1], holes, validate=False)
    seconds = time.process_time() - started
    points = [tuple(point) for point in shapely.get_coordinates(stops.to_crs(plane).geometry)]
    miles = (
        np.sum([peer.find_shortest_path(a, b)[1] for a, b in zip(points, points[1:] + points[:1], strict=True)]) / 1852
    )
    rows = [
        [
            "surveytrack, the whole plan",
            f"{ours.seconds:.2f}",
            f"{ours.cpu_seconds:.2f}",
            f"{ours.answer['distance_nm']:.2f}",
        ],
        ["extremitypathfinder, preparing only", f"{seconds:.0f}", f"{seconds:.0f}", f"{miles:.2f}"],
    ]
    table(
        f"Round {sum(map(len, holes)):,} vertices of land", ["Program", "Seconds", "CPU s", "The same tour, nm"], rows
    )
