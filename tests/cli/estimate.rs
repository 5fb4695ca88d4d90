//! `estimate`, held to sums that are worked out here, and `replan --second-phase`.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::fixture::*;

const KM2_IN_NM2: f64 = 1.852 * 1.852;
const AREAS: &str = "stratum,area_km2\nA,100\nB,300\n";
const PAST: &str = "estimate --strata areas.csv --area-field area_km2 --hauls hauls.csv";

/// The textbook's total and standard error, from each stratum's area and densities.
fn stratified<'a>(strata: impl IntoIterator<Item = (f64, &'a [f64])>) -> [f64; 2] {
    let (mut total, mut variance) = (0.0, 0.0);
    for (area, densities) in strata {
        let count = densities.len() as f64;
        let mean = densities.iter().sum::<f64>() / count;
        total += area * mean;
        variance += area
            * area
            * densities
                .iter()
                .map(|density| (density - mean).powi(2))
                .sum::<f64>()
            / (count - 1.0)
            / count;
    }
    [total, variance.sqrt()]
}

#[track_caller]
fn assert_estimate(found: &Value, [total, se]: [f64; 2]) {
    assert_near(number(&found["total"]), total, 1e-7 * total);
    assert_near(number(&found["se"]), se, 1e-7 * se);
    assert_near(number(&found["cv"]), 100.0 * se / total, 1e-5);
    assert!(
        0.0 < number(&found["low"])
            && number(&found["low"]) < total
            && total < number(&found["high"])
    );
}

fn past(hauls: &str) -> Fixture {
    let fixture = Fixture::new();
    fixture.write("areas.csv", AREAS);
    fixture.write("hauls.csv", hauls);
    fixture
}

#[test]
fn a_past_survey_has_the_textbook_estimate_however_it_is_written() {
    let expected = stratified([(100.0, &[0.0, 20.0, 70.0][..]), (300.0, &[10.0, 40.0])]);
    for (hauls, options) in [
        (
            "stratum,kg/km²\nA,0\nA,20\nA,70\nB,10\nB,40\n",
            "--catch-field kg/km²",
        ),
        (
            "stratum,cpue\nA,0\nA,0.2\nA,0.7\nB,0.1\nB,0.4\n",
            "--catch-field cpue --per ha",
        ),
        (
            "stratum,kg,swept_ha\nA,0,2\nA,0.4,2\nA,0.7,1\nB,0.5,5\nB,0.4,1\n",
            "--catch-field kg --swept-field swept_ha",
        ),
        (
            "stratum,status,kg_km2\nA,ok,0\nA,failed,0\nA,V,20\nA,ok,70\nB,ok,10\nB,extra,900\nB,ok,40\n",
            "--catch-field kg_km2",
        ),
        (
            "haul,stratum,species,kg,km2\n1,A,ling,3,0.1\n2,A,cod,2,0.1\n2,A,ling,1,0.1\n3,A,cod,14,0.2\n4,B,cod,1,0.1\n5,B,cod,4,0.1\n",
            "--catch-field kg --swept-field km2 --species-field species",
        ),
    ] {
        let found = &past(hauls).json(&format!("{PAST} {options}"))["estimates"][0];
        assert_estimate(found, expected);
        assert_estimate(
            &found["strata"][1],
            stratified([(300.0, &[10.0, 40.0][..])]),
        );
        assert_eq!(
            (&found["hauls"], &found["method"]),
            (&5.into(), &"stratified random".into())
        );
    }
}

#[test]
fn each_year_has_its_estimate_and_says_what_it_lacks() {
    let rows = "2025,A,1\n2025,A,3\n2025,B,2\n2025,B,6\n2026,A,4\n2026,A,8\n2027,A,1\n2027,A,5\n2027,B,9\n";
    let fixture = past(&format!("year,stratum,kg_km2\n{rows}"));
    fixture.refuses(&format!("{PAST} --catch-field kg_km2"), 2, "3 years");
    let answer = fixture.json(&format!(
        "{PAST} --catch-field kg_km2 --year-field year -o all.csv --report all.html"
    ));
    let years = answer["estimates"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(years.iter().map(|year| number(&year["year"]))),
        [2025.0, 2026.0, 2027.0]
    );
    assert_estimate(&years[1], [600.0, 200.0]);
    assert_near(number(&years[1]["uncovered_nm2"]), 300.0 / KM2_IN_NM2, 1e-9);
    assert_says(&answer["warnings"], "B in 2026 (75.0 % of the area)");
    // The one haul of B takes the variance of 1, 5 and 9.
    assert_estimate(
        &years[2],
        [3000.0, (200.0f64.powi(2) + 300.0f64.powi(2) * 16.0).sqrt()],
    );
    assert_says(&years[2]["method"], "collapsed");
    assert_eq!(fixture.layer_of("all.csv", "all").len(), 3 + 5);
    assert_says(fixture.text("all.html"), "over the years");
}

#[test]
fn a_past_survey_that_is_unclear_is_refused() {
    for (hauls, options, words) in [
        ("stratum,cpue\nA,1\nA,2\n", "--catch-field cpue", "--per"),
        ("stratum,kg_km\nA,1\nA,2\n", "--catch-field kg_km", "--per"),
        (
            "stratum,kg_km2\nA,1\nC,2\n",
            "--catch-field kg_km2",
            "lacks: C",
        ),
        (
            "stratum,kg,ha\nA,1,2\nA,2,\n",
            "--catch-field kg --swept-field ha",
            "row 3",
        ),
        (
            "stratum,kg_km2,ha\nA,1,2\nA,2,2\n",
            "--catch-field kg_km2 --swept-field ha",
            "a density already",
        ),
    ] {
        past(hauls).refuses(&format!("{PAST} {options}"), 2, words);
    }
    let fixture = past("stratum,kg_km2\nA,1\nA,2\n");
    fixture.write("areas.csv", "stratum,area\nA,100\n");
    fixture.refuses(
        "estimate --strata areas.csv --area-field area --hauls hauls.csv --catch-field kg_km2",
        2,
        "--area-unit",
    );
}

/// A density that differs from place to place.
fn density(row: &Row) -> f64 {
    (1e4 * row.number("lon")).round() % 23.0
}

fn log_of(rows: &[Row]) -> String {
    let rows = rows
        .iter()
        .map(|row| format!("{},ok,{}\n", row.text("name"), density(row)));
    String::from_iter(rows)
}

const HEADER: &str = "name,status,kg_nm2\n";
const OF_PLAN: &str = "estimate plan.gpkg --hauls log.csv --catch-field kg_nm2";

/// From the layer `done`, as a plain stratified sample.
fn by_hand(fixture: &Fixture) -> [f64; 2] {
    let mut densities = BTreeMap::<_, Vec<_>>::new();
    for row in fixture
        .layer("done")
        .iter()
        .filter(|row| row.number("area_nm2") > 0.0)
    {
        densities
            .entry(row.text("stratum").to_owned())
            .or_default()
            .push(row.number("kg_nm2"));
    }
    let areas = fixture.weights(&["done"]);
    stratified(
        densities
            .iter()
            .map(|(stratum, own)| (areas[stratum], &own[..])),
    )
}

#[test]
fn a_plan_has_its_estimate_halfway_and_at_the_end_and_no_haul_may_go_astray() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 16 --reserves 1"));
    let mut stations = fixture.layer("stations");
    stations.truncate(16);
    let all = format!("{HEADER}{}", log_of(&stations));
    for (log, words) in [
        (
            format!("{HEADER}{}", log_of(&stations[1..])),
            stations[0].text("name"),
        ),
        (format!("{all}S099,ok,1\n"), "no station or line S099"),
        (format!("{all}R001,ok,1\n"), "R001 (in reserve)"),
        (format!("{all}S003,failed,\n"), "has no kg_nm2 for S003"),
        (
            format!("{}S003,99\n", all.replace(",ok", "").replace(",status", "")),
            "both for S003",
        ),
    ] {
        fixture.write("log.csv", log);
        fixture.refuses(OF_PLAN, 2, words);
    }
    let start = format!(
        "{HEADER}{},untrawlable,\n{}",
        stations[0].text("name"),
        log_of(&stations[1..5])
    );
    fixture.log(&start, "");
    let halfway = fixture.json(OF_PLAN);
    assert_says(&halfway["warnings"], "not yet covered, with 12 stations");
    assert_near(
        number(&halfway["estimates"][0]["uncovered_nm2"]),
        total_weight(&fixture.layer("stations")),
        1e-6,
    );

    let mut rest = fixture.layer("stations");
    rest.truncate(12);
    fixture.log(
        &format!(
            "{start}{},failed,0\n{}",
            rest[0].text("name"),
            log_of(&rest[1..])
        ),
        "--finish",
    );
    let answer = fixture.json(&format!(
        "{OF_PLAN} --report estimate.html -o estimate.xlsx"
    ));
    assert_estimate(&answer["estimates"][0], by_hand(&fixture));
    assert_says(fixture.text("estimate.html"), "Catches of kg_nm2");
    let own =
        fixture.json("estimate plan.gpkg --hauls 'plan.gpkg|layername=done' --catch-field kg_nm2");
    assert_eq!(own["estimates"], answer["estimates"]);
}

#[test]
fn lines_are_joined_by_transect_or_by_piece() {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} --design parallel --angle 90 --spacing 3 --stations-every 20"
    ));
    let pieces = fixture.layer("lines");
    let of_transect = |row: &Row| row.text("transect")[1..].parse::<f64>().unwrap().powi(2) % 11.0;
    let total: f64 = pieces
        .iter()
        .map(|row| row.number("area_nm2") * of_transect(row))
        .sum();
    let [by_piece, by_transect] = ["name", "transect"].map(|key| {
        let rows: BTreeMap<_, _> = pieces
            .iter()
            .map(|row| (row.text(key), of_transect(row)))
            .collect();
        let rows = rows
            .iter()
            .map(|(name, density)| format!("{name},{density}\n"));
        fixture.write(
            "log.csv",
            format!("{key},kg_nm2\n{}", String::from_iter(rows)),
        );
        fixture.json(OF_PLAN)["estimates"][0].clone()
    });
    assert_estimate(&by_piece, [total, number(&by_transect["se"])]);
    assert_says(&by_piece["method"], "transects");
}

#[test]
fn a_second_phase_goes_where_the_catches_vary_if_the_way_is_worth_it() {
    let fixture = Fixture::new();
    let sea = |name, west: f64| {
        (
            serde_json::json!({ "name": name }),
            rectangle([west, 60.0, west + 0.6, 60.3]),
        )
    };
    fixture.draw(
        "far.geojson",
        [sea("calm", 0.0), sea("mixed", 1.0), sea("wild", 8.0)],
    );
    fixture.plan("--strata far.geojson --coast none --port 60,0.8 -n 12");
    let areas = fixture.weights(STATIONS);
    let row = |(number, row): (usize, &Row)| {
        let spread =
            BTreeMap::from([("calm", 0.1), ("mixed", 10.0), ("wild", 25.0)])[row.text("stratum")];
        format!(
            "{},ok,{}\n",
            row.text("name"),
            30.0 + spread * [-1.0, 1.0][number % 2]
        )
    };
    let log = format!(
        "{HEADER}{}",
        String::from_iter(fixture.layer("stations").iter().enumerate().map(row))
    );
    fixture.log(&log, "--from 60,0.8");
    fixture.tool("cp plan.gpkg first.gpkg");
    // The way to the wild stratum and back takes 36 hours.
    for (budget, wanted) in [(24.0, "mixed"), (70.0, "wild")] {
        fixture.tool("cp first.gpkg plan.gpkg");
        let answer = fixture.log(
            &log,
            &format!("--second-phase --catch-field kg_nm2 --budget {budget}h"),
        );
        assert!(
            (0.9 * budget..=budget).contains(&number(&answer["hours"])),
            "{answer}"
        );
        assert_says(&answer["warnings"], "too low");
        let added = fixture.layer("stations");
        assert!(
            2 * added
                .iter()
                .filter(|row| row.text("stratum") == wanted)
                .count()
                > added.len(),
            "{answer}"
        );
        assert_same_weights(&fixture.weights(STATIONS), &areas);
    }
    let added = fixture.layer("stations");
    fixture.log(&format!("{log}{}", log_of(&added)), "--finish");
    assert_eq!(
        fixture
            .layer("done")
            .iter()
            .filter(|row| row.text("phase") == "2")
            .count(),
        added.len()
    );
    assert_estimate(&fixture.json(OF_PLAN)["estimates"][0], by_hand(&fixture));
}

/// The commands of the tutorial's survey year, as they stand there.
#[test]
fn the_tutorial_goes_from_a_plan_to_the_next_year() {
    let fixture = Fixture::new();
    fixture.tool(&format!(
        "cp -r '{}/sample_data' .",
        env!("CARGO_MANIFEST_DIR")
    ));
    let (_, year) = include_str!("../../docs/tutorial.md")
        .split_once("## A survey from plan to estimate")
        .unwrap();
    let year = year.split("\n## ").next().unwrap();
    let blocks = year
        .split("```sh\n")
        .skip(1)
        .map(|block| block.split("```").next().unwrap());
    let said = fixture.tool(&format!(
        "set -e; surveytrack() {{ \"$ST\" \"$@\"; }}\n{}",
        String::from_iter(blocks)
    ));
    for words in [
        "behind the first timetable",
        "the weights are final",
        "stratified random",
        "stations are repeated",
    ] {
        assert_says(&said, words);
    }
}

#[test]
fn a_density_for_a_multiple_of_an_area_is_refused() {
    for title in [
        "n per 100 m2",
        "n/0.1 m2",
        "n per 250 m2",
        "n_100m2",
        "kg_per_km2_per_h",
        "kg/km2 (x1000)",
    ] {
        let fixture = past(&format!("stratum,{title}\nA,1\nA,2\nB,3\nB,4\n"));
        fixture.refuses(
            &format!("{PAST} --catch-field '{title}' --per km2"),
            2,
            "a multiple of an area",
        );
    }
}

#[test]
fn a_try_that_failed_gives_no_catch_to_an_estimate_or_an_allocation() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 4"));
    let rows = "S001,ok,haddock,500\nS001,failed,,\nS001,ok,cod,1\nS002,ok,cod,1\nS003,ok,cod,1\nS004,ok,cod,1\n";
    fixture.write("hauls.csv", format!("name,status,species,kg_nm2\n{rows}"));
    let found = fixture
        .json("estimate plan.gpkg --hauls hauls.csv --catch-field kg_nm2 --species-field species");
    assert_eq!(found["estimates"].as_array().unwrap().len(), 1);

    let strata: Vec<_> = fixture
        .layer("strata")
        .iter()
        .map(|row| row.text("name").to_owned())
        .collect();
    let expected_cv = |header: &str, rows: [&str; 3], options: &str| {
        let rows = strata
            .iter()
            .flat_map(|name| rows.map(|row| format!("{name},{row}\n")));
        fixture.write(
            "past.csv",
            format!("stratum,{header}\n{}", String::from_iter(rows)),
        );
        number(
            &fixture.plan(&format!(
                "{BAY} -n 8 --hauls past.csv --catch-field kg {options}"
            ))["expected_cv"]["kg"],
        )
    };
    assert_near(
        expected_cv(
            "status,kg,swept",
            ["ok,1,0.5", "ok,12,2", "failed,900,1"],
            "--swept-field swept",
        ),
        expected_cv("kg", ["2", "6", ""], ""),
        1e-9,
    );
}

#[test]
fn a_reserve_and_a_second_phase_stand_for_their_own_blocks() {
    let fixture = Fixture::new();
    let blocks = (0..80).map(|block| {
        let (west, south) = (
            0.02 + 0.06 * f64::from(block % 16),
            60.02 + 0.09 * f64::from(block / 16),
        );
        let side = if block % 2 == 0 { 0.01 } else { 0.03 };
        (
            serde_json::json!({ "side": side }),
            rectangle([west, south, west + side, south + side]),
        )
    });
    fixture.draw("blocks.geojson", blocks);
    fixture.plan("--strata strata.geojson --where \"stratum = 'west'\" --candidates blocks.geojson -n 12 --reserves 6 --coast none --port 60,0");
    let mut log = HEADER.to_owned() + &log_of(&fixture.layer("stations")[4..12]);
    let lost = fixture.layer("stations").into_iter().take(4);
    log.extend(lost.map(|row| format!("{},untrawlable,\n", row.text("name"))));
    fixture.write("log.csv", log);
    fixture.then(
        "replan",
        "--log log.csv --second-phase --catch-field kg_nm2 --budget 20h",
    );
    let mut rows = fixture.rows(STATIONS);
    rows.retain(|row| row.text("kind") != "reserve");
    assert!(rows.len() > 14);
    // Each of the 80 blocks had the same chance, and half of them are nine times the size of the others.
    let each = fixture.layer("strata")[0].number("area_nm2") / rows.len() as f64;
    for row in &rows {
        let size = if row.number("side") > 0.02 { 1.8 } else { 0.2 };
        assert_near(row.number("area_nm2"), size * each, 0.02 * size * each);
    }
}

#[test]
fn a_second_phase_passes_over_a_stratum_whose_one_net_was_empty() {
    let fixture = Fixture::new();
    fixture.plan("--strata strata.geojson -n 12 --coast none --port 60,1 --vessels 2");
    let mut logs = [(); 2].map(|()| "name,status,kg_nm2\n".to_owned());
    let mut east = 0;
    for (row, catch) in fixture
        .layer("stations")
        .iter()
        .zip([5, 90, 20].iter().cycle())
    {
        east += usize::from(row.text("stratum") == "east");
        let cells = match (row.text("stratum"), east) {
            ("east", 1) => "ok,0".to_owned(),
            ("east", _) => "untrawlable,".to_owned(),
            _ => format!("ok,{catch}"),
        };
        logs[row.number("vessel") as usize - 1] += &format!("{},{cells}\n", row.text("name"));
    }
    // Each vessel keeps its own log.
    fixture.write("one.csv", &logs[0]);
    fixture.write("two.csv", &logs[1]);
    fixture.then("replan", "--log one.csv");
    fixture.then(
        "replan",
        "--log two.csv --second-phase --catch-field kg_nm2 --budget 15h",
    );
    let added = fixture.layer("stations");
    assert!(!added.is_empty() && added.iter().all(|row| row.text("stratum") == "west"));
}

#[test]
fn a_status_is_known_by_its_words_under_any_header() {
    let expected = stratified([(100.0, &[20.0, 70.0][..]), (300.0, &[10.0, 40.0])]);
    for hauls in [
        "stratum,Performance,kg_km2\nA,failed,0\nA,ok,20\nA,ok,70\nB,ok,10\nB,ok,40\n",
        "stratum,HaulVal,kg_km2\nA,I,0\nA,S,20\nA,V,70\nB,N,10\nB,V,40\n",
    ] {
        assert_estimate(
            &past(hauls).json(&format!("{PAST} --catch-field kg_km2"))["estimates"][0],
            expected,
        );
    }
}

#[test]
fn a_log_is_not_misread_by_a_later_command() {
    let fixture = Fixture::new();
    fixture.plan("--strata strata.geojson -n 8 --coast none --port 60,0");
    let rows = fixture.layer("stations");
    let [first, second, third, last] = [0, 1, 2, 7].map(|index| rows[index].text("name"));
    let far = format!("{},{}", rows[4].text("lat"), rows[4].text("lon"));
    fixture.write(
        "log.csv",
        format!("name,status,lat,lon\n{first},ok,{far}\n{second},ok,,\n{third},failed,,\n"),
    );
    fixture.refuses(
        &format!("replan plan.gpkg --from {last} --drop log.csv"),
        2,
        "give it to --log",
    );
    fixture.then("replan", "--log log.csv");

    fixture.write(
        "hauls.csv",
        format!("name,kg_nm2\n{first},5\n{second},7\n{third},0\n"),
    );
    let answer = fixture.json("estimate plan.gpkg --hauls hauls.csv --catch-field kg_nm2");
    assert_eq!(answer["estimates"][0]["hauls"], 2);
    assert_says(
        &answer["warnings"],
        &format!("far from their stations, so check their names and positions: {first}"),
    );

    fixture.write(
        "hauls.csv",
        format!(
            "name,status,species,kg_nm2\n{first},ok,cod,5\n{first},ok,ling,1\n{second},ok,cod,7\n"
        ),
    );
    fixture.refuses(
        "estimate plan.gpkg --hauls hauls.csv --catch-field kg_nm2",
        2,
        "give --species-field species",
    );
}
