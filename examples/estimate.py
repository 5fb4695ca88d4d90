"""Plans a survey, has its total estimated, and checks that by a sum: python estimate.py STRATA PORT"""

import json
import math
import subprocess
import sys
from typing import Any

import geopandas


def surveytrack(*options: str) -> Any:
    done = subprocess.run(["surveytrack", *options, "--overwrite", "--json"], stdout=subprocess.PIPE, check=False)
    answer = json.loads(done.stdout)
    if "error" in answer:
        sys.exit(answer["error"]["message"])
    return answer


plan = surveytrack(
    "--strata", sys.argv[1], "--port", sys.argv[2], "-n", "60", "--seed", "1", "-o", "cruise-plan-py.gpkg"
)

# A made-up log, in which every haul went well. A real one is kept at sea.
log = geopandas.read_file(plan["output"], layer="stations")[["name", "lat"]]
log = log.assign(status="ok", kg_nm2=10 * log["lat"].abs()).drop(columns="lat")
log.to_csv("cruise-plan-py.csv", index=False)

final = surveytrack(
    "replan", plan["output"], "--log", "cruise-plan-py.csv", "--finish", "-o", "cruise-plan-py-done.gpkg"
)
found = surveytrack("estimate", final["output"], "--hauls", "cruise-plan-py.csv", "--catch-field", "kg_nm2")
stock = found["estimates"][0]

# The layer "done" has each haul's weight, and the columns of the log. This variance is that of a random design.
hauls = geopandas.read_file(final["output"], layer="done")
part = hauls["area_nm2"] * hauls["kg_nm2"]
by_stratum = part.groupby(hauls["stratum"])
assert math.isclose(stock["total"], part.sum())
assert math.isclose(stock["se"] ** 2, (by_stratum.size() * by_stratum.var()).sum(), rel_tol=1e-6)
print(f"{plan['hours'] / 24:.1f} days, total {stock['total']:.0f}, CV {stock['cv']:.3f} %")
