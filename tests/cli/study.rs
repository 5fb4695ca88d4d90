//! The paper's figures, and independent calculations of them.

use serde_json::Value;

use crate::fixture::*;

fn random(fixture: &Fixture, options: &str) -> Value {
    fixture.json(&format!("compare --designs random --seed 1 {options}"))["designs"][0].clone()
}

#[test]
fn budget_gives_the_papers_figures() {
    let budget = Fixture::new().json("budget --area 47200 --count 118 --ratio 0.82 --cv 8.2");
    assert_near(
        number(&budget["hours"]),
        118.0 * 0.75 + (118.0f64 * 47_200.0).sqrt() / 12.0,
        1e-9,
    );
    assert_eq!(budget["random_stations"], 143);
    assert_near(number(&budget["random_cv"]), 7.4, 0.05);
}

#[test]
fn small_tours_have_their_known_means() {
    let fixture = Fixture::new();
    for (shape, means) in [
        ("square", [0.945, 0.945, 0.916]),
        ("circle", [0.926, 0.921, 0.891]),
    ] {
        for (count, mean) in [4, 6, 9].into_iter().zip(means) {
            let found = random(
                &fixture,
                &format!("--shape {shape} -n {count} --runs 30000"),
            );
            assert_near(number(&found["f_min_mean"]), mean, 0.005);
        }
    }
}

#[test]
fn a_hundred_stations_have_the_published_mean() {
    assert_near(
        number(&random(&Fixture::new(), "--shape square -n 100")["f_min_mean"]),
        0.776,
        0.006,
    );
}

#[test]
fn the_papers_annealer_has_its_bias() {
    let fixture = Fixture::new();
    let paper = random(
        &fixture,
        "--shape square -n 100 --runs 8 --solver paper --repeats 12",
    );
    let bias = number(&paper["f_min_mean"])
        - number(&random(&fixture, "--shape square -n 100 --runs 8")["f_min_mean"]);
    assert!((0.015..0.04).contains(&bias), "{bias}");
    // The best of a few repeats is seldom the shortest tour, so they see only most of the bias.
    assert!(
        (0.5 * bias..1.1 * bias).contains(&number(&paper["f_bias"])),
        "{paper} against {bias}"
    );
}

#[test]
fn random_stations_shorten_the_sample_survey() {
    let fixture = Fixture::new();
    let found = random(
        &fixture,
        &format!("{SAMPLE} -n 118 --runs 30 -o runs.csv --report runs.html"),
    );
    assert!((0.76..0.85).contains(&number(&found["f_mean"])), "{found}");
    let runs = fixture.layer_of("runs.csv", "runs");
    assert_eq!(runs.len(), 30);
    assert_near(
        runs.iter()
            .map(|run| run.number("distance_nm"))
            .sum::<f64>()
            / 30.0,
        number(&found["mean_nm"]),
        0.01,
    );
    assert_says(fixture.text("runs.html"), "<svg");
}

#[test]
fn in_equal_time_the_variogram_decides() {
    let fixture = Fixture::new();
    let compare = |variogram: &str| {
        fixture.json(&format!(
            "compare {BAY} --designs regular,random --budget 3d --station-time 20min --runs 8 \
             --effort quick --seed 1 --variogram spherical --mean 10 {variogram}"
        ))
    };
    let noise = compare("--nugget 4");
    let random = &noise["designs"][1];
    assert!(number(&random["stations"]) > number(&noise["designs"][0]["stations"]));
    assert_near(
        number(&random["cv"]),
        20.0 / number(&random["stations"]).sqrt(),
        0.01,
    );
    assert_says(&noise["conclusion"], "random design is the most precise");
    assert_says(
        &compare("--sill 4 --range 30nm")["conclusion"],
        "regular design is the most precise",
    );
}

#[test]
fn reproduce_fills_every_row() {
    let fixture = Fixture::new();
    let found = fixture.json("reproduce --runs 2 --report paper.html");
    let rows = found["rows"].as_array().unwrap();
    for experiment in [
        "square, n = 4",
        "circle, n = 9",
        "rd100",
        "Barents 1",
        "Barents 3",
        "Barents 5",
    ] {
        let row = rows
            .iter()
            .find(|row| row["experiment"].as_str().unwrap().contains(experiment))
            .unwrap();
        assert!(
            number(&row["our_solver"]) > 0.3
                && number(&row["our_solver"]) <= number(&row["paper_solver"]),
            "{row}"
        );
    }
    assert_eq!(fixture.text("paper.html").matches("<svg").count(), 2);
    // These points are not rd100's, so its optimum is no figure to hold them against.
    assert!(!found.to_string().contains("0.7910"));
}

#[test]
fn a_lead_within_the_simulations_error_wins_nothing() {
    let fixture = Fixture::new();
    let conclusion = |options: &str| {
        fixture.json(&format!(
            "compare --shape square -n 16 --runs 30 --seed 1 {options}"
        ))["conclusion"]
            .to_string()
    };
    // With no structure, every design of one size is as precise.
    assert_says(
        conclusion("--variogram spherical --nugget 4 --mean 10"),
        "no clear winner",
    );
    assert_says(
        conclusion("--designs regular,random --station-time 0"),
        "random design takes the least time",
    );
}
