//! The examples in R and Python, held to a total that is known in closed form.

use crate::fixture::*;

#[test]
fn r_and_python_estimate_the_true_total() {
    let fixture = Fixture::new();
    let open_sea = [[0.0, 66.0, 1.0, 66.5], [1.0, 66.0, 2.0, 66.5]];
    fixture.areas("sea.geojson", &open_sea);
    fixture.write("estimate.R", include_str!("../../examples/estimate.R"));
    fixture.write("estimate.py", include_str!("../../examples/estimate.py"));
    fixture
        .tool("printf '#!/bin/sh\\nexec \"$ST\" \"$@\"\\n' > surveytrack && chmod +x surveytrack");
    let [r, python] = [
        "Rscript estimate.R",
        "\"${QGIS_PYTHON:-/usr/bin/python3}\" estimate.py",
    ]
    .map(|script| fixture.tool(&format!("PATH=\"$PWD:$PATH\" {script} sea.geojson 66,0")));
    assert_eq!(r, python);
    let figures: Vec<f64> = r
        .split([' ', ','])
        .filter_map(|word| word.parse().ok())
        .collect();
    // The density is ten times the latitude.
    let truth = 662.5 * area_nm2([0.0, 66.0, 2.0, 66.5]);
    assert_near(figures[1], truth, 3.0 * figures[2] / 100.0 * truth);
    assert!(figures[2] < 0.05, "{r}");
}
