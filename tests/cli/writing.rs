//! Nothing that is written misleads the program that reads it, or the person.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use crate::fixture::*;

#[test]
fn a_plan_comes_back_from_any_output_crs() {
    let fixture = Fixture::new();
    for (crs, [west, south]) in [
        ("EPSG:27700", [1.5, 54.0]),
        // Across the edge of the area in which the best shift to OSGB 1936 holds.
        ("EPSG:27700", [-10.0, 56.0]),
        ("EPSG:23033", [13.0, 68.5]),
        ("EPSG:26703", [-166.0, 54.5]),
        ("EPSG:4230", [2.0, 56.0]),
        // Northing first, axes to the west and south, feet, and grads from Paris.
        ("EPSG:31467", [7.0, 54.0]),
        ("EPSG:22275", [15.0, -34.0]),
        ("EPSG:2249", [-70.0, 42.0]),
        ("EPSG:4807", [-4.0, 46.0]),
    ] {
        fixture.areas("box.geojson", &[[west, south, west + 1.5, south + 1.0]]);
        let plan = fixture.plan(&format!(
            "--strata box.geojson --coast none -n 12 --output-crs {crs}"
        ));
        let positions = fixture.positions();
        fixture.tool("mv plan.gpkg carried.gpkg");
        let back = fixture.json("export carried.gpkg -o plan.gpkg");
        assert_eq!(back["distance_nm"], plan["distance_nm"], "{crs}");
        assert_eq!(fixture.positions(), positions, "{crs}");
        let rest =
            fixture.json("replan carried.gpkg --from S001 --done S001 -o rest.gpkg --overwrite");
        assert_eq!(rest["stations"], 11, "{crs}");
    }
}

#[test]
fn no_route_of_an_earlier_plan_is_left_to_be_sailed() {
    let fixture = Fixture::new();
    let routes = || -> Vec<_> {
        fixture
            .files()
            .into_keys()
            .filter(|name| name.ends_with(".rtz"))
            .collect()
    };
    fixture.write("cruise-notes.rtz", "the mate's own");
    fixture.json(&format!("{BAY} -n 20 --seed 1 --max-leg 16h -o cruise.rtz"));
    assert!(
        routes().contains(&"cruise-leg3.rtz".to_owned()),
        "{:?}",
        routes()
    );
    let single = format!("{BAY} -n 20 --seed 1 -o cruise.rtz");
    fixture.refuses(&single, 2, "--overwrite");
    assert_says(
        &fixture.json(&format!("{single} --overwrite"))["warnings"],
        "cruise-leg3.rtz",
    );
    assert_eq!(routes(), ["cruise-notes.rtz", "cruise.rtz"]);
}

#[test]
fn each_leg_of_an_olex_file_starts_at_its_own_time() {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 20 --max-leg 24h --depart 1970-01-01T00:00"
    ));
    let text = fixture.tool("\"$ST\" export plan.gpkg -o route.gz >&2 && zcat route.gz");
    let starts: Vec<f64> = text
        .split("Plottsett 1\n")
        .skip(1)
        .map(|route| route.split(' ').nth(2).unwrap().parse().unwrap())
        .collect();
    let mut transits = fixture.layer("transits");
    transits.dedup_by_key(|transit| transit.text("leg").to_owned());
    assert!(starts.len() > 1 && starts.len() == transits.len());
    for (start, first) in starts.into_iter().zip(transits) {
        assert_near(start, first.number("depart_h") * 3600.0, 1.0);
    }
}

#[test]
fn a_csv_tells_excel_that_it_is_utf_8() {
    let fixture = Fixture::new();
    fixture.json(&format!("{BAY} -n 4 -o table.csv"));
    assert!(fixture.text("table.csv").starts_with("\u{feff}seq,"));
    assert_eq!(
        fixture.plan("--stations table.csv --coast none")["stations"],
        4
    );
}

#[test]
fn what_a_shapefile_cannot_hold_is_reported() {
    let fixture = Fixture::new();
    let with_remark = |bytes| {
        let header = "name,lat,lon,temperature_top,temperature_bed,remark";
        fixture.write(
            "own.csv",
            format!("{header}\nA,60,1,9,4,{}\n", "x".repeat(bytes)),
        );
        "--stations own.csv --coast none -o plan.shp"
    };
    fixture.refuses(with_remark(255), 2, "remark has text over");
    assert_says(
        &fixture.json(with_remark(254))["warnings"],
        "'temperature_bed' to 'temperat_1'",
    );
    let station = &fixture.layer_of("plan.shp", "plan")[0];
    assert_eq!(
        (station.text("temperat_1"), station.text("remark").len()),
        ("4", 254)
    );
}

#[test]
fn a_geopackage_is_of_a_version_that_old_qgis_knows() {
    let fixture = Fixture::new();
    fixture.plan(&format!("{BAY} -n 4"));
    // SQLite keeps its `user_version` at this place in the file.
    assert_eq!(fixture.bytes("plan.gpkg")[60..64], 10200u32.to_be_bytes());
}

#[test]
fn a_run_under_nohup_outlives_a_hang_up() {
    let fixture = Fixture::new();
    let line = format!("exec nohup \"$ST\" {BAY} -n 1500 --progress-lines -o plan.gpkg");
    let mut child = fixture
        .shell(&line)
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(progress.any(|line| line.unwrap().contains("Drawing")));
    fixture.tool(&format!("kill -HUP {}", child.id()));
    progress.for_each(drop);
    assert!(child.wait().unwrap().success());
    assert_eq!(fixture.layer("stations").len(), 1500);
}
