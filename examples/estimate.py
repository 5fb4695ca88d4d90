"""Plans a survey, reads its layers and estimates a total: python estimate.py STRATA PORT"""

import json
import subprocess
import sys

import geopandas
import pandas

options = ["--strata", sys.argv[1], "--port", sys.argv[2], "-n", "60", "--seed", "1", "-o", "cruise-plan-py.gpkg"]
done = subprocess.run(["surveytrack", *options, "--overwrite", "--json"], stdout=subprocess.PIPE, check=False)
plan = json.loads(done.stdout)
if "error" in plan:
    sys.exit(plan["error"]["message"])

# A replan keeps the stations already worked in the layer "done".
layers = ["stations", "done"] if plan["done"] else ["stations"]
stations = pandas.concat([geopandas.read_file(plan["output"], layer=layer) for layer in layers]).query("area_nm2 > 0")

# Made-up catches for each square mile. For real ones, use pandas.read_csv("catches.csv").
catches = pandas.DataFrame({"name": stations["name"], "density": 10 * stations["lat"].abs()})

# A missing haul, or a stratum with one station, gives nan rather than a wrong figure.
hauls = stations.merge(catches, on="name", how="left")
part = hauls["area_nm2"] * hauls["density"]
by_stratum = part.groupby(hauls["stratum"])
total, variance = part.sum(skipna=False), (by_stratum.size() * by_stratum.var()).sum(skipna=False)
print(f"{plan['hours'] / 24:.1f} days, total {total:.0f}, CV {100 * variance**0.5 / total:.3f} %")
