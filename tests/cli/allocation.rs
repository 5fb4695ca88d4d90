//! Allocation from past hauls. The two strata have the same area, so the figures are easy to check.

use serde_json::{Value, json};

use crate::fixture::*;

const HAULS: &str = "--strata strata.geojson --coast none --hauls hauls.csv";

/// Cod has a mean of 10 in both strata, and variances of 36 and 4. Ling's are the other way round.
fn with_hauls() -> Fixture {
    let fixture = Fixture::new();
    fixture.write(
        "hauls.csv",
        "Stratum;cod;ling\nwest;4;8\nwest;10;10\nwest;16;12\nEAST;8;4\neast;10;10\neast;12;16\n",
    );
    fixture
}

fn counts(plan: &Value) -> [f64; 2] {
    [0, 1].map(|stratum| number(&plan["strata"][stratum]["stations"]))
}

/// The textbook CV of a stratified mean of 10, in percent.
fn cv(variances: [f64; 2], counts: [f64; 2]) -> f64 {
    100.0 * (0.25 * variances[0] / counts[0] + 0.25 * variances[1] / counts[1]).sqrt() / 10.0
}

#[test]
fn stations_go_where_the_catches_vary() {
    let fixture = with_hauls();
    let plan = fixture.plan(&format!("{HAULS} --catch-field cod -n 20"));
    assert_eq!(counts(&plan), [15.0, 5.0]);
    assert_near(
        number(&plan["expected_cv"]["cod"]),
        cv([36.0, 4.0], [15.0, 5.0]),
        1e-3,
    );
    assert_says(
        &plan["notes"],
        &format!("a CV of {:.1} % for cod", cv([36.0, 4.0], [3.0, 3.0])),
    );
    assert_eq!(
        fixture.json("export plan.gpkg -o plan.csv")["expected_cv"],
        plan["expected_cv"]
    );

    let both = fixture.plan(&format!(
        "{HAULS} --catch-field cod --catch-field ling -n 20"
    ));
    assert_eq!(counts(&both), [10.0, 10.0]);
    let by_area = fixture.plan(&format!(
        "{HAULS} --catch-field cod -n 20 --allocation proportional"
    ));
    assert_eq!(by_area["expected_cv"]["cod"], both["expected_cv"]["cod"]);
}

#[test]
fn a_target_gets_the_fewest_stations_that_reach_it() {
    let fixture = with_hauls();
    let splits =
        |total: u32| (2..total - 1).map(move |west| [f64::from(west), f64::from(total - west)]);
    let fewest = (4..).find(|&total| splits(total).any(|counts| cv([36.0, 4.0], counts) <= 7.0));
    let plan = fixture.plan(&format!("{HAULS} --catch-field cod --target-cv 7"));
    assert_eq!(plan["stations"], fewest.unwrap());
    assert!(number(&plan["expected_cv"]["cod"]) <= 7.0);
    fixture.refuses(
        &format!("{HAULS} --catch-field cod --target-cv 0.01"),
        3,
        "out of reach",
    );
    let short = fixture.plan(&format!(
        "{HAULS} --catch-field cod --target-cv 7 --budget 20h"
    ));
    assert_says(&short["warnings"], "falls short of --target-cv 7");
}

#[test]
fn variances_are_taken_within_years_and_borrowed_where_hauls_are_few() {
    let fixture = Fixture::new();
    // Placed by position: four hauls in the west, one in the east and one in neither.
    fixture.write(
        "hauls.csv",
        "year,lat,lon,cod\n2025,60.2,0.2,4\n2025,60.2,0.4,6\n2026,60.2,0.2,14\n2026,60.3,0.2,16\n\
         2026,60.2,1.5,10\n2026,62,1.5,900\n",
    );
    let plan = fixture.plan(&format!(
        "{HAULS} --catch-field cod --year-field year -n 10"
    ));
    assert_near(
        number(&plan["expected_cv"]["cod"]),
        cv([2.0, 2.0], [5.0, 5.0]),
        1e-3,
    );
    assert_says(&plan["notes"], "borrow that of the rest");
    assert_says(&plan["warnings"], "1 of the 6 hauls");
}

#[test]
fn a_budget_buys_fewer_stations_where_they_cost_more() {
    let fixture = Fixture::new();
    fixture.write(
        "hauls.csv",
        "stratum,cod\nwest,4\nwest,16\neast,4\neast,16\n",
    );
    // The same water, but the east is in ten pieces that lie far apart.
    let pieces = (0..10).map(|piece| {
        let west = 2.0 + f64::from(piece) / 2.0;
        (
            json!({ "stratum": "east" }),
            rectangle([west, 59.5, west + 0.01, 61.0]),
        )
    });
    let compact = (
        json!({ "stratum": "west" }),
        rectangle([0.0, 60.0, 0.3, 60.5]),
    );
    fixture.draw("strata.geojson", [compact].into_iter().chain(pieces));
    let options = format!("{HAULS} --catch-field cod --budget 80h --station-time 15min");
    let aware = fixture.plan(&options);
    let blind = fixture.plan(&format!("{options} --allocation equal"));
    assert!(counts(&aware)[0] > 1.3 * counts(&aware)[1], "{aware}");
    assert!(number(&aware["hours"]) <= 80.0);
    assert!(
        number(&aware["expected_cv"]["cod"]) < number(&blind["expected_cv"]["cod"]),
        "{aware} {blind}"
    );
}

#[test]
fn hauls_that_cannot_be_trusted_are_refused() {
    let fixture = Fixture::new();
    for (table, words) in [
        ("stratum,cod\nwest,4\nwest,-5\n", "row 3"),
        (
            "stratum;cod\nwest;1,250\nwest;900\n",
            "thousands or decimals",
        ),
        ("stratum,torsk\nwest,4\n", "Check --catch-field"),
        (
            "stratum,cod\n1,4\n2,5\n",
            "the strata are called west, east",
        ),
        ("stratum,cod\nwest,4\neast,5\n", "no stratum has two hauls"),
        ("stratum,cod\nwest,0\nwest,0\n", "does not vary"),
        (
            "stratum,cod\nwest,1\nwest,2\n,3\n",
            "row 4 of hauls.csv names no stratum",
        ),
    ] {
        fixture.write("hauls.csv", table);
        fixture.refuses(&format!("{HAULS} --catch-field cod"), 2, words);
    }
}
