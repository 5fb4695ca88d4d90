//! Each format, read back by another program.

use std::path::Path;

use geo::{Geometry, InterpolatePoint, LineString, Point, Rhumb};
use roxmltree::Document;

use crate::desk::*;

const AWKWARD: [&str; 3] = ["<b>&\"", "=1+1", "x'); DROP TABLE plan;--"];

fn points_in(xml: &str, tag: &str) -> Vec<Point> {
    let document = Document::parse(xml).unwrap();
    let nodes = document.descendants().filter(|node| node.has_tag_name(tag));
    nodes
        .map(|node| {
            ["lon", "lat"]
                .map(|axis| node.attribute(axis).unwrap().parse::<f64>().unwrap())
                .into()
        })
        .collect()
}

#[test]
fn routes_stay_off_land_as_rhumb_lines() {
    let desk = Desk::new();
    // The great circle passes north of the island, and the rhumb line straight through it.
    let island = [9.5, 69.8, 10.5, 70.2];
    desk.areas("island.geojson", &[island]);
    desk.write("far.csv", "name,lat,lon\nA,70,0\nB,70,20\nC,69.7,10\n");
    desk.plan("--stations far.csv --coast island.geojson --port 70.3,9.9");
    desk.tool("\"$ST\" export plan.gpkg -o route.gpx && \"$ST\" export plan.gpkg -o route.rtz");
    desk.plan("--stations far.csv --coast island.geojson");
    desk.json("export plan.gpkg -o cycle.gpx");
    for (file, tag) in [
        ("route.gpx", "rtept"),
        ("route.rtz", "position"),
        ("cycle.gpx", "rtept"),
    ] {
        let waypoints = points_in(&desk.text(file), tag);
        let sailed = waypoints
            .windows(2)
            .flat_map(|pair| Rhumb.points_along_line(pair[0], pair[1], 200.0, true));
        let sailed = Row {
            shape: Some(LineString::from_iter(sailed).into()),
            fields: Default::default(),
        };
        assert!(
            waypoints.len() > 5 && !sailed.meets(&rect(island).into()),
            "{file}"
        );
    }
}

#[test]
fn other_programs_read_every_format() {
    let desk = Desk::new();
    desk.plan(&format!(
        "{BAY} -n 20 --reserves 1 --vessels 2 --depart 2027-03-01T08:00+01:00"
    ));
    desk.tool(
        "for end in shp geojson csv kml gpx rtz olex svg html; do \"$ST\" export plan.gpkg -o \
         x.$end || exit; done",
    );
    let stations = desk.layer("stations");
    let is_all_in = |points: &[Point]| {
        stations
            .iter()
            .all(|row| points.iter().any(|&at| miles(at, row.point()) < 1e-3))
    };
    let points = |rows: Vec<Row>| -> Vec<_> {
        rows.into_iter()
            .filter_map(|row| row.shape?.try_into().ok())
            .collect()
    };
    let from_columns = |rows: Vec<Row>, [x, y]: [&str; 2]| -> Vec<_> {
        rows.iter()
            .map(|row| Point::new(row.number(x), row.number(y)))
            .collect()
    };
    assert!(is_all_in(&points(desk.layer_of("x.shp", "x"))));
    assert!(is_all_in(&points(desk.layer_of("x.geojson", "x"))));
    assert!(is_all_in(&from_columns(
        desk.layer_of("x.csv", "x"),
        ["lon", "lat"]
    )));
    for format in ["gpx", "kml"] {
        desk.tool(&format!(
            "gpsbabel -i {format} -f x.{format} -o unicsv -F {format}.csv"
        ));
        assert!(is_all_in(&from_columns(
            desk.layer_of(&format!("{format}.csv"), format),
            ["Longitude", "Latitude"]
        )));
    }
    assert_eq!(desk.layer_of("x.gpx", "routes").len(), 2);
    assert_eq!(desk.layer_of("x_track.shp", "x_track").len(), 2);

    let olex = desk.tool("gzip -dc < x.olex");
    let first = &stations[0];
    assert_says(
        &olex,
        &format!(
            "{:.6} {:.6}",
            60.0 * first.number("lat"),
            60.0 * first.number("lon")
        ),
    );
    assert_says(desk.text("x.html"), first.text("lat_dm"));
    assert_says(desk.text("x.html"), "2027-03-01 07:00");
    let texts = [
        "x.gpx",
        "x.kml",
        "x.svg",
        "x.html",
        "x-vessel1.rtz",
        "x-vessel2.rtz",
    ]
    .map(|file| desk.text(file));
    texts
        .iter()
        .chain([&olex])
        .for_each(|text| assert_says(text, "official charts"));
    desk.tool("xmllint --noout x.gpx x.kml x.svg x-vessel1.rtz");

    // The schemas are not ours to ship.
    let schemas = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/schemas");
    for (schema, file) in [("gpx.xsd", "x.gpx"), ("rtz-1.0.xsd", "x-vessel1.rtz")]
        .into_iter()
        .filter(|_| schemas.is_dir())
    {
        desk.tool(&format!(
            "xmllint --noout --schema '{}' {file}",
            schemas.join(schema).display()
        ));
    }
}

#[test]
fn awkward_names_stay_text() {
    let desk = Desk::new();
    let feature = |(name, x): (&str, f64)| {
        (
            serde_json::json!({ "name": name, name: 1 }),
            serde_json::json!({ "type": "Point", "coordinates": [x, 60] }),
        )
    };
    desk.draw(
        "odd.geojson",
        AWKWARD
            .into_iter()
            .zip([-0.5, 0.5, 0.999_999_9])
            .map(feature),
    );
    desk.json("--stations odd.geojson --coast none -o \"it's <odd>.gpkg\" --report x.html");
    desk.tool(
        "mv it*.gpkg plan.gpkg && for end in csv kml gpx rtz svg; do \"$ST\" export plan.gpkg -o \
         x.$end || exit; done",
    );
    assert_eq!(desk.positions().into_keys().collect::<Vec<_>>(), AWKWARD);
    for file in ["x.gpx", "x.kml", "x.rtz"] {
        let text = desk.text(file);
        let document = Document::parse(&text).unwrap();
        let holds = |name| {
            document
                .descendants()
                .any(|node| node.text() == name || node.attribute("name") == name)
        };
        assert!(AWKWARD.into_iter().map(Some).all(holds), "{file}");
    }
    assert!(!desk.text("x.html").contains("<b>&"));
    let csv = desk.text("x.csv");
    assert!(!csv.contains(",=1+1"));
    ["'=1+1", "000°30.000'W", "001°00.000'E"]
        .into_iter()
        .for_each(|words| assert_says(&csv, words));
}

#[test]
fn a_plan_is_written_in_the_crs_asked_for() {
    let desk = Desk::new();
    let plan = desk.plan(&format!("{BAY} -n 10 --output-crs EPSG:32631"));
    let Some(Geometry::MultiLineString(track)) = &desk.layer("track")[0].shape else {
        panic!()
    };
    let metres = geo::Length::length(&geo::Euclidean, track);
    assert_near(metres / MILE / number(&plan["distance_nm"]), 1.0, 1e-3);
    desk.assert_afloat("plan.gpkg");
    desk.refuses(
        &format!("{BAY} --output-crs EPSG:32631 -o x.geojson"),
        2,
        "--output-crs",
    );
}
