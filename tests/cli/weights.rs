//! What each station stands for, and the warnings where that may mislead.

use serde_json::json;

use crate::fixture::*;

const OPEN: &str = "--strata strata.geojson --coast none";
const WEST: [f64; 4] = [0.0, 60.0, 1.0, 60.5];

fn with_own_stations() -> Fixture {
    let fixture = Fixture::new();
    fixture.write(
        "own.csv",
        "name,lat,lon\nA,60.1,0.2\nB,60.2,0.2\nC,60.3,0.2\nD,60.2,1.5\nE,60.3,1.5\n",
    );
    fixture
}

fn of_kind(fixture: &Fixture, kind: &str, stratum: &str) -> Vec<Row> {
    let mut stations = fixture.layer("stations");
    stations.retain(|row| [row.text("kind"), row.text("stratum")] == [kind, stratum]);
    stations
}

#[test]
fn own_stations_stand_for_no_area_beside_drawn_ones() {
    let fixture = with_own_stations();
    let plan = fixture.plan(&format!("{OPEN} --stations own.csv -n 9"));
    assert_eq!(plan["warnings"], json!([]));
    let drawn = of_kind(&fixture, "random", "west");
    assert_eq!(drawn.len(), 2);
    assert_near(total_weight(&drawn), area_nm2(WEST), 0.01);
    assert_eq!(total_weight(&of_kind(&fixture, "fixed", "west")), 0.0);
    fixture.refuses(
        &format!("{OPEN} --stations own.csv -n 8"),
        3,
        "--fixed-weight equal",
    );
}

#[test]
fn own_stations_share_the_area_when_asked_to_or_when_alone() {
    let fixture = with_own_stations();
    let plan = fixture.plan(&format!(
        "{OPEN} --stations own.csv -n 10 --fixed-weight equal"
    ));
    assert_says(&plan["warnings"], "a bias of +50 %");
    assert_near(
        total_weight(&of_kind(&fixture, "fixed", "west")),
        0.6 * area_nm2(WEST),
        0.01,
    );
    fixture.plan(&format!("{OPEN} --stations own.csv -n 5"));
    assert_near(
        total_weight(&of_kind(&fixture, "fixed", "west")),
        area_nm2(WEST),
        0.01,
    );
}

#[test]
fn a_node_stands_for_its_cell_on_the_ground() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{OPEN} --spacing 7nm"));
    for station in fixture.layer("stations") {
        assert_near(station.number("area_nm2"), 49.0, 1e-9);
    }
    // Mercator's scale on a sphere is one over the cosine of the latitude.
    fixture.areas("north.geojson", &[[0.0, 62.0, 10.0, 78.0]]);
    fixture.plan("--strata north.geojson --coast none --spacing 200nm --crs EPSG:3395");
    for station in fixture.layer("stations") {
        let side = 200.0 * station.number("lat").to_radians().cos();
        assert_near(station.number("area_nm2") / (side * side), 1.0, 0.01);
    }
}

#[test]
fn what_may_bias_the_estimate_is_warned_of() {
    let fixture = with_own_stations();
    for (options, words) in [
        ("-n 40 --min-distance 3.5nm", "west (+12 %)"),
        (
            "-n 20 --min-distance 1nm --stations own.csv",
            "west (1.0 %)",
        ),
        (
            "--spacing 7nm --origin 60.1,0.1",
            "--origin leaves nothing to chance",
        ),
        (
            "--count-field hauls",
            "50.0 % of the area, have no station that stands for them, so the estimate and its \
             variance leave out all their stock: east",
        ),
        ("-n 3 --min-per-stratum 1", "have only one station"),
    ] {
        assert_says(
            &fixture.plan(&format!("{OPEN} {options}"))["warnings"],
            words,
        );
    }
    for options in [
        "-n 40 --min-distance 1nm",
        "-n 40 --design regular",
        "-n 9 --design cell",
    ] {
        assert_eq!(
            fixture.plan(&format!("{OPEN} {options}"))["warnings"],
            json!([]),
            "{options}"
        );
    }
}

#[test]
fn strata_keep_their_gross_areas_and_their_fields() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!("{BAY} -n 8"));
    assert_says(&plan["notes"], "is land, overlap or closed to stations");
    fixture.json("replan plan.gpkg --from S001 -o rest.gpkg");
    for file in ["plan.gpkg", "rest.gpkg"] {
        let west = &fixture.layer_of(file, "strata")[0];
        assert_near(west.number("gross_nm2"), area_nm2(WEST), 0.01);
        assert!(west.number("area_nm2") < 0.95 * area_nm2(WEST));
        assert_eq!([west.text("hauls"), west.text("step")], ["7", "6"]);
    }
}

#[test]
fn official_areas_decide_allocation_and_weights() {
    let fixture = Fixture::new();
    let stratum =
        |name: &str, area: f64, bounds| (json!({ "name": name, "size": area }), rectangle(bounds));
    fixture.draw(
        "official.geojson",
        [
            stratum("a", 2000.0, WEST),
            stratum("b", 4000.0, [1.0, 60.0, 2.0, 60.5]),
        ],
    );
    let options = "--strata official.geojson --coast none -n 12 --area-field size";
    fixture.refuses(options, 2, "--area-unit nm2, km2 or ha");
    for design in ["random", "regular"] {
        let plan = fixture.plan(&format!("{options} --area-unit km2 --design {design}"));
        assert_eq!(
            [
                &plan["strata"][0]["stations"],
                &plan["strata"][1]["stations"]
            ],
            [4, 8]
        );
        for station in fixture.layer("stations") {
            assert_near(station.number("area_nm2"), 500.0 / 1.852 / 1.852, 1e-6);
        }
    }
}

/// Squares of a tenth of a degree in the west, with a wider one at the end of each row if `uneven`.
fn draw_blocks(fixture: &Fixture, uneven: bool) {
    let block = |number: u32| {
        let (west, south) = (
            f64::from(number % 8) / 10.0,
            60.0 + f64::from(number / 8) / 10.0,
        );
        let width = if uneven && number % 8 == 7 { 0.2 } else { 0.1 };
        (
            json!({ "block": number }),
            rectangle([west, south, west + width, south + 0.1]),
        )
    };
    fixture.draw("blocks.geojson", (0..40).map(block));
}

#[test]
fn blocks_are_drawn_without_replacement_and_within_the_rules() {
    let fixture = Fixture::new();
    draw_blocks(&fixture, false);
    fixture.areas("cable.geojson", &[[0.0, 60.0, 0.1, 60.5]]);
    let options = format!("{OPEN} --candidates blocks.geojson --no-stations cable.geojson");
    for design in ["random", "balanced"] {
        let plan = fixture.plan(&format!("{options} --design {design} -n 30 --reserves 9"));
        assert_says(&plan["warnings"], "room for about 5 of 9");
        assert_says(&plan["warnings"], "leave out all their stock: east");
        let stations = fixture.layer("stations");
        let mut blocks: Vec<_> = stations
            .iter()
            .map(|row| row.number("block") as u32)
            .collect();
        for (station, block) in stations.iter().zip(&blocks) {
            assert_near(
                station.number("lon"),
                f64::from(block % 8) / 10.0 + 0.05,
                1e-6,
            );
        }
        blocks.sort_unstable();
        assert!(blocks.into_iter().eq((0..40).filter(|block| block % 8 > 0)));
        assert_near(total_weight(&stations), 0.9 * area_nm2(WEST), 0.01);
    }
    fixture.plan(&format!("{options} -n 6 --min-distance 5nm"));
    let points: Vec<_> = fixture.layer("stations").iter().map(Row::point).collect();
    assert!((1..6).all(|i| {
        points[..i]
            .iter()
            .all(|&other| miles(other, points[i]) >= 5.0)
    }));
    fixture.refuses(&format!("{options} -n 36"), 3, "35 candidates");
    fixture.refuses(&format!("{options} --design cell"), 2, "--design balanced");
}

#[test]
fn a_larger_block_stands_for_more() {
    let fixture = Fixture::new();
    draw_blocks(&fixture, true);
    fixture.plan(&format!("{OPEN} --candidates blocks.geojson -n 40"));
    for station in fixture.layer("stations") {
        let widths = if station.number("block") % 8.0 == 7.0 {
            2.0
        } else {
            1.0
        };
        assert_near(
            station.number("area_nm2") / (widths * area_nm2(WEST) / 45.0),
            1.0,
            0.01,
        );
    }
}

#[test]
fn a_tow_is_sampled_at_its_start_in_the_stratum_that_it_names() {
    let fixture = Fixture::new();
    let tow = |(stratum, lon): (&str, f64)| {
        (
            json!({ "Stratum": stratum }),
            json!({ "type": "LineString", "coordinates": [[lon, 60.2], [lon, 60.25]] }),
        )
    };
    // The third is just over the border, and the last is another survey's.
    fixture.draw(
        "tows.geojson",
        [
            ("west", 0.2),
            ("west", 0.4),
            ("west", 1.01),
            ("east", 1.5),
            ("north", 1.7),
        ]
        .map(tow),
    );
    let plan = fixture.plan(&format!("{OPEN} --candidates tows.geojson"));
    assert_says(&plan["warnings"], "none of the strata: north");
    assert_eq!(
        [
            &plan["strata"][0]["stations"],
            &plan["strata"][1]["stations"]
        ],
        [3, 1]
    );
    assert!(
        fixture
            .layer("stations")
            .iter()
            .all(|row| row.number("lat") == 60.2)
    );
}
