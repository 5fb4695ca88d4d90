//! Transects, held to closed forms and to their own layers.

use std::collections::{BTreeMap, BTreeSet};

use geo::Point;
use serde_json::json;

use crate::fixture::*;

const OPEN: &str = "--strata strata.geojson --coast none --port 59.82,0.2";

fn sum(rows: &[Row], field: &str) -> f64 {
    rows.iter().map(|row| row.number(field)).sum()
}

fn end(line: &Row, side: &str) -> Point {
    Point::new(
        line.number(&format!("{side}_lon")),
        line.number(&format!("{side}_lat")),
    )
}

/// The track is whole, every line is sailed at survey speed, and its names are unique.
#[track_caller]
fn assert_sound(fixture: &Fixture, file: &str) {
    let [lines, transits, track] =
        ["lines", "transits", "track"].map(|layer| fixture.layer_of(file, layer));
    assert_near(
        sum(&lines, "length_nm") + sum(&transits, "length_nm"),
        sum(&track, "length_nm"),
        1e-6,
    );
    for line in &lines {
        assert_near(line.number("hours"), line.number("length_nm") / 10.0, 1e-4);
    }
    assert_eq!(
        lines
            .iter()
            .map(|line| line.text("name"))
            .collect::<BTreeSet<_>>()
            .len(),
        lines.len()
    );
    fixture.json(&format!("export {file} -o route.gpx --overwrite"));
}

#[test]
fn parallel_lines_have_their_spacing_bearing_and_weight() {
    let fixture = Fixture::new();
    let answer = fixture.plan(&format!("{OPEN} --design parallel --spacing 3nm --angle 0"));
    assert_sound(&fixture, "plan.gpkg");
    assert_eq!(answer["stations"], 0);
    let lines = fixture.layer("lines");
    assert_near(
        number(&answer["on_effort_nm"]),
        sum(&lines, "length_nm"),
        1e-6,
    );
    for line in &lines {
        assert_near(
            line.number("area_nm2"),
            3.0 * line.number("length_nm"),
            1e-6,
        );
        assert_near(line.number("from_lon"), line.number("to_lon"), 0.01);
    }
    for (stratum, own) in answer["strata"].as_array().unwrap().iter().map(|stratum| {
        (
            stratum,
            lines
                .iter()
                .filter(|line| stratum["name"] == line.text("stratum"))
                .cloned()
                .collect::<Vec<_>>(),
        )
    }) {
        assert_near(
            number(&stratum["coverage"]),
            sum(&own, "length_nm") / number(&stratum["area_nm2"]).sqrt(),
            1e-9,
        );
        // Swept from one end to the other, with nothing else between.
        let middles: Vec<_> = own
            .iter()
            .map(|line| line.number("from_lon") + line.number("to_lon"))
            .collect();
        assert!(
            middles.is_sorted() || middles.iter().rev().is_sorted(),
            "{middles:?}"
        );
        assert_eq!(
            own[own.len() - 1].number("seq") - own[0].number("seq"),
            own.len() as f64 - 1.0
        );
        for [a, b] in own[1..own.len() - 1].array_windows() {
            assert_near(miles(end(a, "to"), end(b, "from")), 3.0, 0.03);
        }
    }
}

#[test]
fn effort_is_shared_as_stations_are() {
    let fixture = Fixture::new();
    let on_effort = |options: &str| {
        let answer = fixture.plan(&format!("{OPEN} --design zigzag {options}"));
        [0, 1].map(|stratum| number(&answer["strata"][stratum]["on_effort_nm"]))
    };
    let [west, east] = on_effort("--line-length 2000 --sd-field sd");
    assert_near(west, 500.0, 15.0);
    assert_near(east, 1500.0, 30.0);
    let [west, east] = on_effort("--coverage 20");
    assert_near(
        west + east,
        20.0 * area_nm2([0.0, 60.0, 2.0, 60.5]).sqrt(),
        25.0,
    );
    let answer = fixture.plan(&format!("{BAY} --design parallel --budget 3d"));
    assert!(
        (66.0..=72.0).contains(&number(&answer["hours"])),
        "{answer}"
    );
}

#[test]
fn lines_are_cut_by_land_and_zones_and_carry_stations() {
    let fixture = Fixture::new();
    fixture.areas("closed.geojson", &[[0.3, 60.2, 0.5, 60.3]]);
    fixture.write(
        "own.csv",
        "name,lat,lon\nMooring,60.25,1.6\nL001,59.9,1.0\n",
    );
    fixture.plan(&format!(
        "{BAY} --design parallel --spacing 2nm --angle 90 --no-go closed.geojson --stations-every \
         10nm --stations own.csv"
    ));
    assert_sound(&fixture, "plan.gpkg");
    let (lines, stations) = (fixture.layer("lines"), fixture.layer("stations"));
    for obstacle in [ISLAND, [0.3, 60.2, 0.5, 60.3]].map(|bounds| rect(bounds).into()) {
        assert!(!fixture.layer("track")[0].meets(&obstacle));
    }
    let along: Vec<_> = stations
        .iter()
        .filter(|station| station.text("kind") == "transect")
        .collect();
    assert_near(along.len() as f64, sum(&lines, "length_nm") / 10.0, 2.0);
    for station in along {
        assert_near(station.number("area_nm2"), 20.0, 1e-6);
        assert!(
            lines
                .iter()
                .any(|line| miles(end(line, "to"), station.point()) < 0.003
                    || miles(end(line, "from"), station.point()) < 0.003)
        );
    }
    // The line is left for the mooring where it is nearest, and taken up there again.
    let transits = fixture.layer("transits");
    assert!(
        transits
            .iter()
            .find(|transit| transit.text("to_name") == "Mooring")
            .unwrap()
            .number("length_nm")
            < 1.01
    );
    assert!(
        lines
            .iter()
            .all(|line| line.text("transect").starts_with("LL"))
    );
}

#[test]
fn a_line_stops_at_dusk_and_goes_on_from_there() {
    let fixture = Fixture::new();
    let options = format!("{OPEN} --design zigzag --spacing 4nm");
    let by_transect = || {
        let mut areas = BTreeMap::new();
        for line in fixture.layer("lines") {
            *areas.entry(line.text("transect").to_owned()).or_insert(0.0) +=
                line.number("area_nm2");
        }
        areas
            .into_iter()
            .map(|(name, area)| format!("{name} {area:.4}"))
            .collect::<Vec<_>>()
    };
    fixture.plan(&options);
    let whole = by_transect();
    fixture.plan(&format!(
        "{options} --depart 2027-03-01T00:00 --time-zone UTC --work-hours 08:00-15:00"
    ));
    assert_sound(&fixture, "plan.gpkg");
    assert_eq!(by_transect(), whole);
    let lines = fixture.layer("lines");
    for line in &lines {
        let day = 24.0 * (line.number("start_h") / 24.0).floor();
        assert!(
            line.number("start_h") - day > 8.0 - 1e-6 && line.number("end_h") - day < 15.0 + 1e-6,
            "{:?}",
            line.fields
        );
    }
    let nights: Vec<_> = lines
        .array_windows()
        .filter(|[a, b]| a.text("transect") == b.text("transect"))
        .collect();
    assert!(nights.len() > 3);
    for [evening, morning] in nights {
        assert!(miles(end(evening, "to"), end(morning, "from")) < 1e-6);
        assert_near(
            morning.number("start_h") - evening.number("end_h"),
            17.0,
            1e-6,
        );
    }
}

#[test]
fn legs_vessels_replan_and_update_keep_the_area() {
    let fixture = Fixture::new();
    let answer = fixture.plan(&format!(
        "{BAY} --design parallel --spacing 2nm --stations-every 40nm --vessels 2 --max-leg 30h"
    ));
    assert_sound(&fixture, "plan.gpkg");
    let legs = answer["legs"].as_array().unwrap();
    assert!(legs.len() > 2 && legs.iter().all(|leg| number(&leg["hours"]) <= 30.0));
    let lines = fixture.layer("lines");
    let area = |file: &str| sum(&fixture.layer_of(file, "lines"), "area_nm2");
    let (through, dropped) = (lines[3].text("name"), lines[8].text("transect"));
    for options in [format!("--drop {dropped}"), "--budget 25h".to_owned()] {
        fixture.json(&format!(
            "replan plan.gpkg --done-through {through} {options} -o rest.gpkg --overwrite"
        ));
        assert_sound(&fixture, "rest.gpkg");
        let done = fixture.layer_of("rest.gpkg", "done_lines");
        assert_eq!(done.len(), 4);
        assert_near(
            area("rest.gpkg") + sum(&done, "area_nm2"),
            area("plan.gpkg"),
            1e-3,
        );
        assert!(fixture.layer_of("rest.gpkg", "lines").len() < lines.len() - 4);
    }
    fixture.areas("ice.geojson", &[[1.3, 60.2, 1.7, 60.3]]);
    fixture.json("replan plan.gpkg --from 59.82,0.2 --no-go ice.geojson -o rest.gpkg --overwrite");
    assert!(
        !fixture
            .layer_of("rest.gpkg", "track")
            .iter()
            .any(|leg| leg.meets(&rect([1.3, 60.2, 1.7, 60.3]).into()))
    );
    assert_near(
        area("rest.gpkg"),
        area("plan.gpkg") - area_nm2([1.3, 60.2, 1.7, 60.3]),
        25.0,
    );

    let before = area("plan.gpkg");
    fixture.edit(&format!("DELETE FROM lines WHERE name = '{through}'"));
    fixture.edit("DELETE FROM stations WHERE name = 'S001'");
    fixture.refuses("export plan.gpkg -o x.gpx", 2, "update");
    let updated = fixture.json("update plan.gpkg -o new.gpkg");
    assert_sound(&fixture, "new.gpkg");
    assert_eq!(
        updated["changes"],
        json!(["deleted S001", format!("deleted the lines {through}")])
    );
    assert_near(area("new.gpkg"), before, 1e-3);
}

#[test]
fn compare_gives_the_share_on_effort_and_even_coverage() {
    let fixture = Fixture::new();
    let answer = fixture.json(&format!(
        "compare {BAY} --designs parallel,zigzag --spacing 2nm --runs 3 --seed 1 --report \
         page.html"
    ));
    for design in answer["designs"].as_array().unwrap() {
        assert_near(
            number(&design["on_effort_share"]),
            number(&design["on_effort_nm"]) / number(&design["mean_nm"]),
            1e-9,
        );
        assert!(
            number(&design["coverage_least"]) > 0.85 && number(&design["coverage_most"]) < 1.15,
            "{design}"
        );
    }
    let page = fixture.text("page.html");
    assert_eq!(page.matches("<figure>").count(), 2);
    assert_eq!(page.matches("standard error of about 0.0").count(), 2);
}

#[test]
fn odd_efforts_are_named() {
    let fixture = Fixture::new();
    for (options, status, words) in [
        (
            "--design parallel --spacing 0.05m",
            2,
            "transects, over the limit",
        ),
        (
            "--design zigzag --line-length 900000",
            2,
            "transects, over the limit",
        ),
        (
            "--design zigzag --line-length 20",
            3,
            "too few for 2 transects",
        ),
        (
            "--design parallel --spacing 5000nm",
            3,
            "wider than they are",
        ),
        ("--design parallel -n 30", 2, "does not hold for transects"),
        (
            "--design parallel --stations-every 1m",
            2,
            "--stations-every",
        ),
        ("--coverage 6", 2, "describes transects"),
    ] {
        fixture.refuses(&format!("{OPEN} --seed 1 {options}"), status, words);
    }
    assert_says(
        &fixture.plan(&format!("{OPEN} --design zigzag --spacing 40nm"))["warnings"],
        "wider than these strata",
    );
    fixture.refuses(
        &format!("compare {OPEN} --designs zigzag,random"),
        2,
        "no like effort",
    );
}

#[test]
fn a_one_way_tow_beside_transects_is_sailed_as_given() {
    let fixture = Fixture::new();
    let tows =
        (0..8).map(|row| format!("k{row},{0},0.4,{0},0.45\n", 60.03 + 0.06 * f64::from(row)));
    fixture.write(
        "tows.csv",
        format!(
            "name,start_lat,start_lon,end_lat,end_lon\n{}",
            tows.collect::<String>()
        ),
    );
    fixture.plan(&format!(
        "{BAY} --design parallel --angle 90 --spacing 6 --stations tows.csv --tows --one-way"
    ));
    let mut tows = fixture.layer("lines");
    tows.retain(|line| line.text("kind") == "tow");
    assert_eq!(
        Vec::from_iter(tows.iter().map(|tow| tow.text("from_lon"))),
        ["0.4"; 8]
    );
}

#[test]
fn a_transect_that_misses_its_dates_is_called_a_transect() {
    let fixture = Fixture::new();
    let one_day = json!({ "name": "bank", "dates": "2027-04-01T00:00/2027-04-01T20:00" });
    fixture.draw(
        "bank.geojson",
        [(one_day, rectangle([0.0, 60.0, 1.0, 60.5]))],
    );
    fixture.tool("ogr2ogr -oo DATE_AS_STRING=YES bank.gpkg bank.geojson");
    let options = "--strata bank.gpkg --coast none --design parallel --spacing 3 --window-field dates --depart 2027-04-01T08:00 --effort quick --seed 1";
    fixture.refuses(options, 3, "transect L0");
    assert!(!String::from_utf8_lossy(&fixture.run(options).stderr).contains('~'));
}

#[test]
fn waiting_in_port_lets_lines_in_short_days_keep_a_limit_on_legs() {
    let fixture = Fixture::new();
    for hour in ["06", "09", "12"] {
        let plan = fixture.plan(&format!(
            "{BAY} --design parallel --spacing 15 --angle 90 --work-hours 08:00-13:00 --max-leg 14h \
             --depart 2027-04-01T{hour}:00"
        ));
        assert!(
            plan["legs"]
                .as_array()
                .unwrap()
                .iter()
                .all(|leg| number(&leg["hours"]) <= 14.0)
        );
    }
}

#[test]
fn stations_keep_their_spacing_round_the_turns_of_a_zigzag() {
    let fixture = Fixture::new();
    // An island cuts some of the lines in two.
    fixture.areas("one.geojson", &[[0.0, 60.0, 2.0, 60.5]]);
    for seed in 1..=6 {
        fixture.plan(&format!("--strata one.geojson --coast land.geojson --design zigzag --spacing 7 --stations-every 11 --open --seed {seed}"));
        let lines = fixture.layer("lines");
        let on_effort = |station: &Row| {
            let before = lines
                .iter()
                .filter(|line| line.number("end_h") <= station.number("arrive_h") + 1e-9);
            before.map(|line| line.number("length_nm")).sum::<f64>()
        };
        let passed: Vec<_> = fixture.layer("stations").iter().map(on_effort).collect();
        assert!(passed.len() > 15);
        passed
            .array_windows()
            .for_each(|[a, b]| assert_near(b - a, 11.0, 0.01));
    }
}

#[test]
fn a_scrap_up_an_inlet_is_named_and_can_be_left_out_with_its_area() {
    let fixture = Fixture::new();
    // The inlet is 0.6 nm wide and runs 9 nm south, so one line in the stratum crosses it, far from the others.
    fixture.areas("one.geojson", &[[0.0, 60.0, 1.0, 60.6]]);
    fixture.areas(
        "shores.geojson",
        &[[-1.0, 59.0, 0.5, 60.3], [0.52, 59.0, 2.0, 60.3]],
    );
    let options = "--strata one.geojson --coast shores.geojson --clearance 0.05 --port 60.7,0 --design parallel --angle 90 --spacing 9";
    let whole = fixture.plan(options);
    assert_says(&whole["notes"], "--min-piece 0.6nm");
    let (scraps, rest): (Vec<_>, Vec<_>) = fixture
        .layer("lines")
        .into_iter()
        .partition(|line| line.number("length_nm") < 0.6);
    assert_says(&whole["notes"], scraps[0].text("transect"));

    let without = fixture.plan(&format!("{options} --min-piece 0.6nm"));
    assert_says(
        &without["warnings"],
        &format!("They stood for {:.1} nm²", total_weight(&scraps)),
    );
    assert_near(
        total_weight(&fixture.layer("lines")),
        total_weight(&rest),
        1e-6,
    );
    assert!(number(&without["distance_nm"]) < number(&whole["distance_nm"]) - 10.0);
    fixture.refuses(
        &format!("{options} --min-piece 99nm"),
        3,
        "leaves out every piece",
    );
}

#[test]
fn lines_that_run_along_a_band_are_warned_of() {
    let fixture = Fixture::new();
    let warnings = |ring: &[[f64; 2]], options: &str| {
        let closed = [ring, &ring[..1]].concat();
        fixture.draw(
            "band.geojson",
            [(
                json!({ "name": "shelf" }),
                json!({ "type": "Polygon", "coordinates": [closed] }),
            )],
        );
        fixture.plan(&format!(
            "--strata band.geojson --coast none --design parallel {options}"
        ))["warnings"]
            .to_string()
    };
    let ell = [
        [0.0, 0.0],
        [2.0, 0.0],
        [2.0, 0.2],
        [0.2, 0.2],
        [0.2, 1.2],
        [0.0, 1.2],
    ];
    let bent = warnings(&ell, "");
    assert_says(&bent, "shelf (");
    assert_says(&bent, "would cross it");
    assert!(!warnings(&ell, "--angle 45").contains("shelf ("));
    let arc = |radius: f64| {
        (0..=30)
            .map(move |step| f64::from(step * 9).to_radians())
            .map(move |turn| [radius * turn.cos(), radius * turn.sin()])
    };
    assert_says(
        warnings(&Vec::from_iter(arc(1.0).chain(arc(0.9).rev())), ""),
        "no one angle crosses them",
    );
    assert!(!warnings(&[[0.0, 0.0], [2.0, 1.0], [1.9, 1.3], [0.0, 0.3]], "").contains("shelf ("));
}

#[test]
fn a_sweep_takes_the_lines_of_depth_bands_together_and_is_suggested() {
    let fixture = Fixture::new();
    fixture.areas(
        "bands.geojson",
        &[0.0, 0.3, 0.6, 0.9].map(|west| [west, 60.0, west + 0.3, 62.0]),
    );
    let options = "--strata bands.geojson --coast none --port 59.9,0.6 --design parallel --spacing 10 --angle 90";
    let apart = fixture.plan(options);
    assert_says(&apart["notes"], "--sweep 0 takes the lines of all together");
    let together = fixture.plan(&format!("{options} --sweep 0"));
    assert!(number(&together["hours"]) < 0.96 * number(&apart["hours"]));
    let lines = fixture.layer("lines");
    assert!(
        lines
            .array_windows()
            .all(|[a, b]| b.number("from_lat") > a.number("from_lat") - 0.45)
    );
    assert_says(
        &fixture.plan(&format!("{options} --sweep 90"))["warnings"],
        "run along --sweep 90",
    );
}
