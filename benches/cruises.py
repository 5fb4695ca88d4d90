"""Holds, fleet budgets and the largest cruises within the limits."""

import csv
from pathlib import Path

from harness import ROOT, surveytrack, table

SAMPLE = ["--strata", ROOT / "sample_data/strata.gpkg", "--port", "tromso", "--seed", 1]
HOME_PORTS = ["Aberdeen", "Bergen", "Boulogne-sur-Mer", "Bremerhaven", "Hirtshals", "Lysekil", "Scheveningen"]
LARGE = [
    "--budget 12d --vessels 2 --max-leg 6d",
    "--budget 40d --vessels 3",
    "--budget 20d --work-hours 06:00-18:00",
    "-n 5000 --max-leg 10d",
    "-n 5000 --vessels 50",
    "-n 5000 --vessels 50 --max-leg 4d --work-hours 06:00-18:00",
    "-n 5000 --vessels 3 --split interleaved",
    "-n 50000 --work-hours 06:00-18:00",
]


def bench_sizes(scratch: Path) -> None:
    def row(options: str) -> list[object]:
        run = surveytrack(*SAMPLE, *options.split(), "-o", scratch / "large.gpkg", "--overwrite")
        figures = [run.answer["hours"], run.seconds, run.cpu_seconds]
        return [f"`{options}`", run.answer["stations"], len(run.answer["legs"]), *(f"{one:.1f}" for one in figures)]

    table("Large cruises", ["On the sample", "Stations", "Legs", "Hours", "Seconds", "CPU s"], map(row, LARGE))


def bench_hold(scratch: Path, folder: Path) -> None:
    """Iceland's spring groundfish survey, from a folder with its tows.csv, ports.csv and fleet.csv."""
    with (folder / "ports.csv").open(encoding="utf-8") as file:
        calls = [f"--call={port['lat']},{port['lon']}" for port in csv.DictReader(file)]
    survey = ["--stations", folder / "tows.csv", "--tows", "--port", "64.0463,-22.139", "--clearance", 0]
    landing = ["--load-field", "catch_kg", "--call-time", 0, *calls]
    hold = [*landing, "--capacity", 45_000]

    def row(name: str, effort: str, seed: int, options: list[object]) -> list[object]:
        run = surveytrack(
            *survey, *options, "--effort", effort, "--seed", seed, "-o", scratch / "hold.gpkg", "--overwrite"
        )
        legs = run.answer["legs"]
        fullest = f"{max(leg['load'] for leg in legs):.0f}" if options else ""
        return [name, effort, seed, f"{run.answer['transit_nm']:.1f}", len(legs), fullest, f"{run.seconds:.1f}"]

    cases: list[tuple[str, str, int, list[object]]] = [
        ("No limit", "thorough", 1, []),
        ("45,000 kg", "normal", 1, hold),
    ]
    cases += [("45,000 kg", "thorough", seed, hold) for seed in (1, 2, 3)]
    cases.append(("Four vessels", "normal", 1, [*landing, "--fleet", folder / "fleet.csv", "--minimise", "total"]))
    headings = ["Hold", "Effort", "Seed", "Transit, nm", "Legs", "Fullest, kg", "Seconds"]
    table("The hold", headings, (row(*case) for case in cases))


def bench_nations(scratch: Path, hauls: Path) -> None:
    """The North Sea's first quarter, from DATRAS's table of hauls, with and without two vessels in each rectangle."""
    with hauls.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["Quarter"] == "1"]
    places = [f"H{number},{row['ShootLat']},{row['ShootLong']},{row['StatRec']}" for number, row in enumerate(rows)]
    stations, fleet = scratch / "hauls.csv", scratch / "nations.csv"
    stations.write_text("\n".join(["name,lat,lon,stratum", *places]), encoding="utf-8")
    fleet.write_text("\n".join(["name,port", *(f"{port},{port}" for port in HOME_PORTS)]), encoding="utf-8")

    def row(aim: str) -> list[object]:
        survey = ["--stations", stations, "--fleet", fleet, "--minimise", aim, "--seed", 1]
        free, ruled = (
            surveytrack(*survey, *rule, "-o", scratch / "nations.gpkg", "--overwrite")
            for rule in ([], ["--vessels-per-stratum", 2])
        )
        miles = [run.answer["distance_nm"] for run in (free, ruled)]
        return [aim, len(rows), *(f"{one:.0f}" for one in miles), f"{miles[1] / miles[0]:.2f}", f"{ruled.seconds:.1f}"]

    headings = ["`--minimise`", "Hauls", "Free, nm", "Two in each, nm", "Ratio", "Seconds"]
    table("Seven nations", headings, map(row, ["longest", "total"]))
