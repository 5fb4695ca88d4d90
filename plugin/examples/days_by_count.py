"""A Processing script that prints what more stations cost in ship time.

Add it with Processing Toolbox > Scripts > Add Script to Toolbox.
"""

from typing import Any

from qgis import processing
from qgis.processing import alg


@alg(name="days_by_count", label="Days at sea by number of stations", group="surveys", group_label="Surveys")
@alg.input(type=alg.SOURCE, name="STRATA", label="Strata")
@alg.input(type=alg.STRING, name="PORT", label="Port", default="Tromsø")
@alg.output(type=alg.STRING, name="TABLE", label="Stations and days")
def days_by_count(
    instance: Any, parameters: dict[str, Any], context: Any, feedback: Any, inputs: Any
) -> dict[str, str]:
    """Plans the survey with 60, 90 and 120 stations."""
    rows = []
    for count in (60, 90, 120):
        options = {**parameters, "COUNT": count, "SEED": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
        plan = processing.run("surveytrack:plan", options, context=context, is_child_algorithm=True)
        rows.append(f"{count} stations: {plan['HOURS'] / 24:.1f} days")
        feedback.pushInfo(rows[-1])
        if feedback.isCanceled():
            break
    return {"TABLE": "\n".join(rows)}
