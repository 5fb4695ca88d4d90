"""Runs surveytrack beside its peers, and prints the tables of docs/performance.md (`make bench`)."""

import argparse
import tempfile
from pathlib import Path

import cruises
import fleets
import nights
import plans
import published
import tours
from harness import THREADS

PARTS = ["tours", "plans", "surveys", "sea", "fleets", "published", "nights", "sizes", "nations", "hold"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone (repeats)")
    parser.add_argument("--seeds", type=int, default=5, help="seeds for each input, four times as many if small")
    parser.add_argument("--tsplib", type=Path, help="a folder of .tsp files, with optima in a file 'solutions'")
    parser.add_argument("--sea", type=Path, help="a folder with land.gpkg and stations.csv")
    parser.add_argument("--iceland", type=Path, help="a folder with tows.csv, ports.csv and fleet.csv")
    parser.add_argument("--north-sea", type=Path, help="a table of the North Sea's hauls of one year, from DATRAS")
    parser.add_argument("--surveys", type=Path, help="a list of real strata, as lines of 'name: options'")
    parser.add_argument("--published", type=Path, action="append", help="a folder of CVRPLIB or OPLib files (repeats)")
    options = parser.parse_args()
    print(f"surveytrack plans on {THREADS} threads and solves tours on one. A peer runs on one, timed by its CPU.")
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only or PARTS:
            if part == "tours":
                tours.bench(Path(folder), options.seeds, options.tsplib)
            elif part == "plans":
                plans.bench_plans(Path(folder), options.seeds)
            elif part == "surveys":
                if options.surveys:
                    plans.bench_surveys(Path(folder), options.seeds, options.surveys)
            elif part == "sea":
                plans.bench_sea(Path(folder), options.sea)
            elif part == "fleets":
                fleets.bench(Path(folder))
            elif part == "published":
                if options.published:
                    published.bench(Path(folder), options.seeds, options.published)
            elif part == "nights":
                nights.bench(Path(folder))
            elif part == "sizes":
                cruises.bench_sizes(Path(folder))
            elif part == "nations":
                if options.north_sea:
                    cruises.bench_nations(Path(folder), options.north_sea)
            elif options.iceland:
                cruises.bench_hold(Path(folder), options.iceland)
