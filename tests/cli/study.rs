//! The paper's figures, and independent calculations of them.

use serde_json::Value;

use crate::desk::*;

fn random(desk: &Desk, options: &str) -> Value {
    desk.json(&format!("compare --designs random --seed 1 {options}"))["designs"][0].clone()
}

#[test]
fn budget_gives_the_papers_figures() {
    let budget = Desk::new().json("budget --area 47200 --count 118 --ratio 0.82 --cv 8.2");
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
    let desk = Desk::new();
    for (shape, means) in [
        ("square", [0.945, 0.945, 0.916]),
        ("circle", [0.926, 0.921, 0.891]),
    ] {
        for (count, mean) in [4, 6, 9].into_iter().zip(means) {
            let found = random(&desk, &format!("--shape {shape} -n {count} --runs 30000"));
            assert_near(number(&found["f_min_mean"]), mean, 0.005);
        }
    }
}

#[test]
fn a_hundred_stations_have_the_published_mean() {
    assert_near(
        number(&random(&Desk::new(), "--shape square -n 100")["f_min_mean"]),
        0.776,
        0.006,
    );
}

#[test]
fn the_papers_annealer_has_its_bias() {
    let desk = Desk::new();
    let paper = random(
        &desk,
        "--shape square -n 100 --runs 8 --solver paper --repeats 12",
    );
    let bias = number(&paper["f_min_mean"])
        - number(&random(&desk, "--shape square -n 100 --runs 8")["f_min_mean"]);
    assert!((0.015..0.04).contains(&bias), "{bias}");
    // The best of a few repeats is seldom the shortest tour, so they see only most of the bias.
    assert!(
        (0.5 * bias..1.1 * bias).contains(&number(&paper["f_bias"])),
        "{paper} against {bias}"
    );
}

#[test]
fn random_stations_shorten_the_sample_survey() {
    let desk = Desk::new();
    let found = random(
        &desk,
        &format!("{SAMPLE} -n 118 --runs 30 -o runs.csv --report runs.html"),
    );
    assert!((0.76..0.85).contains(&number(&found["f_mean"])), "{found}");
    let runs = desk.layer_of("runs.csv", "runs");
    assert_eq!(runs.len(), 30);
    assert_near(
        runs.iter()
            .map(|run| run.number("distance_nm"))
            .sum::<f64>()
            / 30.0,
        number(&found["mean_nm"]),
        0.01,
    );
    assert_says(desk.text("runs.html"), "<svg");
}

#[test]
fn in_equal_time_the_variogram_decides() {
    let desk = Desk::new();
    let compare = |variogram: &str| {
        desk.json(&format!(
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
    let desk = Desk::new();
    let found = desk.json("reproduce --runs 2 --report paper.html");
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
    assert_eq!(desk.text("paper.html").matches("<svg").count(), 2);
}
