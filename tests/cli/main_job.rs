//! Strata and a port in, a plan out.

use geo::{Geodesic, Geometry, Length};
use serde_json::json;

use crate::fixture::*;

fn counts(plan: &serde_json::Value) -> Vec<f64> {
    plan["strata"]
        .as_array()
        .unwrap()
        .iter()
        .map(|stratum| number(&stratum["stations"]))
        .collect()
}

#[test]
fn two_options_give_a_whole_plan_that_stays_at_sea() {
    let fixture = Fixture::new();
    let summary = fixture.tool(&format!("\"$ST\" {SAMPLE} --port tromso --seed 1"));
    for words in [
        "100 random",
        "above the shortest possible",
        "to and from Tromsø",
        "days",
        "Seed",
        "cruise-plan.gpkg",
    ] {
        assert_says(&summary, words);
    }
    fixture.assert_afloat("cruise-plan.gpkg");
    let strata = fixture.layer_of("cruise-plan.gpkg", "strata");
    assert_near(
        strata
            .iter()
            .map(|stratum| stratum.number("area_nm2"))
            .sum(),
        47_200.0,
        1.0,
    );
    for station in fixture.layer_of("cruise-plan.gpkg", "stations") {
        let own = strata
            .iter()
            .find(|stratum| stratum.text("name") == station.text("stratum"))
            .unwrap();
        assert!(own.meets(&station.point().into()));
        assert_near(
            station.number("area_nm2") * own.number("stations"),
            own.number("area_nm2"),
            1e-6,
        );
    }
    let track = &fixture.layer_of("cruise-plan.gpkg", "track")[0];
    let Some(Geometry::MultiLineString(line)) = &track.shape else {
        panic!("{track:?}")
    };
    assert_near(
        Geodesic.length(line) / MILE,
        track.number("length_nm"),
        0.01,
    );
    assert_eq!(fixture.json(BAY)["output"], "cruise-plan-2.gpkg");
}

#[test]
fn a_seed_gives_one_plan_on_any_number_of_threads() {
    let fixture = Fixture::new();
    for options in [
        format!("{SAMPLE} --port tromso -n 150"),
        format!("{BAY} -n 40 --vessels 2 --max-leg 20h"),
    ] {
        let on = |threads| {
            fixture.plan(&format!("{options} --threads {threads}"));
            (fixture.layer("stations"), fixture.layer("transits"))
        };
        assert!(on(1) == on(3), "{options}");
    }
}

#[test]
fn the_stored_command_makes_the_plan_again() {
    let fixture = Fixture::new();
    fixture.json(&format!(
        "{BAY} -n 20 --where \"stratum <> 'x y'\" --min-distance 2km -o plan.gpkg"
    ));
    let settings = fixture.layer("plan");
    let command = settings
        .iter()
        .find(|row| row.text("key") == "command")
        .unwrap()
        .text("value");
    fixture.json(&format!(
        "{} -o again.gpkg",
        command.strip_prefix("surveytrack").unwrap()
    ));
    assert_eq!(
        fixture.layer("stations"),
        fixture.layer_of("again.gpkg", "stations")
    );
}

#[test]
fn each_shape_of_tour_has_its_length() {
    let fixture = Fixture::new();
    fixture.write("row.csv", "name,lat,lon\nB,0,2\nA,0,1\nC,0,3\n");
    let degree = miles((0.0, 0.0).into(), (1.0, 0.0).into());
    for (ends, degrees) in [
        ("", 4.0),
        ("--open", 2.0),
        ("--port 0,0", 6.0),
        ("--port 0,0 --open", 3.0),
        ("--port 0,0 --end-port 0,5", 5.0),
    ] {
        let plan = fixture.plan(&format!("--stations row.csv --coast none {ends}"));
        assert_near(number(&plan["distance_nm"]), degrees * degree, 1e-4);
        assert_eq!(plan["lower_bound_nm"], plan["distance_nm"]);
    }
}

#[test]
fn thousands_of_stations_are_each_visited_once_on_a_short_track() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!(
        "{SAMPLE} -n 5000 --port tromso --end-port kirkenes --effort quick"
    ));
    assert!(
        number(&plan["distance_nm"]) < 1.03 * number(&plan["lower_bound_nm"]),
        "{plan}"
    );
    let mut order: Vec<_> = fixture
        .layer("stations")
        .iter()
        .map(|row| row.number("seq") as usize)
        .collect();
    order.sort_unstable();
    assert!(order.into_iter().eq(1..=5000));
    assert_eq!(fixture.layer("transits").len(), 5001);
}

#[test]
fn the_order_is_chosen_on_distances_round_land() {
    let fixture = Fixture::new();
    // As the gull flies, the way is to zigzag across the spit.
    fixture.areas("spit.geojson", &[[0.0, -0.01, 3.0, 0.01]]);
    fixture.write(
        "sides.csv",
        "name,lat,lon\nN1,0.05,1\nS1,-0.05,1\nN2,0.05,2\nS2,-0.05,2\n",
    );
    fixture.plan("--stations sides.csv --coast spit.geojson --port 0.05,0.5 --open");
    let sides: String = fixture
        .layer("stations")
        .iter()
        .map(|station| &station.text("name")[..1])
        .collect();
    assert_eq!(sides, "NNSS");
    fixture.assert_afloat("plan.gpkg");
}

#[test]
fn allocations_sum_to_the_count() {
    let fixture = Fixture::new();
    let allocated = |options| counts(&fixture.plan(&format!("{BAY} {options}")));
    assert_eq!(allocated("-n 20"), [10.0, 10.0]);
    assert_eq!(allocated("-n 20 --sd-field sd"), [5.0, 15.0]);
    assert_eq!(
        allocated("-n 20 --sd-field sd --min-per-stratum 8"),
        [8.0, 12.0]
    );
    assert_eq!(allocated("--count-field hauls"), [7.0, 0.0]);
    assert_eq!(
        allocated("-n 31 --design regular").iter().sum::<f64>(),
        31.0
    );
    let spaced = allocated("--spacing-field step");
    assert!(spaced[0] > 2.0 * spaced[1], "{spaced:?}");
    assert_eq!(
        counts(&fixture.plan(&format!("{SAMPLE} -n 118 --sd-field sd"))),
        [10.0, 9.0, 14.0, 14.0, 51.0, 20.0]
    );
}

#[test]
fn a_survey_across_the_antimeridian_is_split_there() {
    let fixture = Fixture::new();
    fixture.areas("pacific.geojson", &[[179.0, 10.0, 181.0, 11.0]]);
    let plan = fixture.plan("--strata pacific.geojson --coast none -n 30");
    assert_near(
        number(&plan["strata"][0]["area_nm2"]),
        area_nm2([179.0, 10.0, 181.0, 11.0]),
        0.1,
    );
    assert!(number(&plan["distance_nm"]) < 600.0);
    let greenwich = rect([-170.0, 0.0, 170.0, 20.0]).into();
    assert!(
        ["track", "strata"]
            .iter()
            .all(|name| !fixture.layer(name)[0].meets(&greenwich))
    );
}

#[test]
fn the_land_layer_is_that_of_the_chart() {
    let fixture = Fixture::new();
    fixture.areas("aleutians.geojson", &[[177.0, 51.0, 184.0, 51.2]]);
    fixture.plan("--strata aleutians.geojson -n 5");
    let has_land = |bounds| {
        fixture
            .layer("land")
            .iter()
            .any(|land| land.meets(&rect(bounds).into()))
    };
    // Kiska and Adak are on the chart, and the Pribilofs far beyond it.
    assert!(has_land([177.3, 51.9, 177.6, 52.0]) && has_land([-176.8, 51.7, -176.5, 51.8]));
    assert!(!has_land([-180.0, 53.0, 180.0, 90.0]));
}

#[test]
fn bad_input_is_named_with_a_remedy() {
    let fixture = Fixture::new();
    fixture.areas("inland.geojson", &[[0.0, 59.2, 1.0, 59.5]]);
    fixture.draw(
        "point.geojson",
        [(
            json!({}),
            json!({ "type": "Point", "coordinates": [1, 60] }),
        )],
    );
    fixture.write("ashore.csv", "name,lat,lon\nA,60.2,0.5\nB,60.25,1\n");
    for (options, status, words) in [
        ("--strata nowhere.gpkg", 2, "no such file: nowhere.gpkg"),
        ("--strata point.geojson", 2, "holds no polygons"),
        ("--strata sample.gpkg --port tromsa", 2, "Tromsø"),
        ("--strata sample.gpkg --name-field stratun", 2, "stratum"),
        ("--strata sample.gpkg --solver exact", 2, "at most 22"),
        (
            "--strata inland.geojson --coast land.geojson",
            3,
            "no water is left",
        ),
        ("--stations ashore.csv --coast land.geojson", 3, "B at"),
    ] {
        fixture.refuses(options, status, words);
    }
}

#[test]
fn solve_reads_tsplib() {
    let fixture = Fixture::new();
    let nodes: String = (0..30)
        .map(|i| {
            format!(
                "{} {} {}\n",
                i + 1,
                i * 7 % 30 % 6 * 10,
                i * 7 % 30 / 6 * 10
            )
        })
        .collect();
    fixture.write(
        "grid.tsp",
        format!("TYPE: TSP\nDIMENSION: 30\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{nodes}"),
    );
    let solved = fixture.json("solve grid.tsp --seed 1");
    assert_eq!(
        (&solved["length"], &solved["lower_bound"]),
        (&json!(300), &json!(300))
    );
    assert_eq!(
        solved["tour"]
            .as_array()
            .unwrap()
            .iter()
            .map(number)
            .sum::<f64>(),
        465.0
    );
}

#[test]
fn the_program_explains_itself() {
    let fixture = Fixture::new();
    assert_says(fixture.tool("\"$ST\" --help"), "Examples:");
    assert_says(fixture.tool("\"$ST\" completions bash"), "--min-distance");
    assert_eq!(
        fixture.json("ports woods hole")["ports"][0]["name"],
        "Woods Hole"
    );
}
