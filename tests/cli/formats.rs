//! Each format, read back by another program.

use geo::{Geometry, InterpolatePoint, LineString, Point, Rhumb};
use roxmltree::{Document, Node};

use crate::fixture::*;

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
    let fixture = Fixture::new();
    // The great circle passes north of the island, and the rhumb line straight through it.
    let island = [9.5, 69.8, 10.5, 70.2];
    fixture.areas("island.geojson", &[island]);
    fixture.write("far.csv", "name,lat,lon\nA,70,0\nB,70,20\nC,69.7,10\n");
    fixture.plan("--stations far.csv --coast island.geojson --port 70.3,9.9");
    fixture.tool("\"$ST\" export plan.gpkg -o route.gpx && \"$ST\" export plan.gpkg -o route.rtz");
    fixture.plan("--stations far.csv --coast island.geojson");
    fixture.json("export plan.gpkg -o cycle.gpx");
    for (file, tag) in [
        ("route.gpx", "rtept"),
        ("route.rtz", "position"),
        ("cycle.gpx", "rtept"),
    ] {
        let waypoints = points_in(&fixture.text(file), tag);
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
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 20 --reserves 1 --vessels 2 --depart 2027-03-01T08:00+01:00"
    ));
    fixture.tool(
        "for end in shp geojson csv kml gpx rtz olex svg html; do \"$ST\" export plan.gpkg -o \
         x.$end || exit; done",
    );
    let stations = fixture.layer("stations");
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
    assert!(is_all_in(&points(fixture.layer_of("x.shp", "x"))));
    assert!(is_all_in(&points(fixture.layer_of("x.geojson", "x"))));
    assert!(is_all_in(&from_columns(
        fixture.layer_of("x.csv", "x"),
        ["lon", "lat"]
    )));
    for format in ["gpx", "kml"] {
        fixture.tool(&format!(
            "gpsbabel -i {format} -f x.{format} -o unicsv -F {format}.csv"
        ));
        assert!(is_all_in(&from_columns(
            fixture.layer_of(&format!("{format}.csv"), format),
            ["Longitude", "Latitude"]
        )));
    }
    assert_eq!(fixture.layer_of("x.gpx", "routes").len(), 2);
    assert_eq!(fixture.layer_of("x_track.shp", "x_track").len(), 2);

    let olex = fixture.tool("gzip -dc < x.olex");
    let first = &stations[0];
    assert_says(
        &olex,
        &format!(
            "{:.6} {:.6}",
            60.0 * first.number("lat"),
            60.0 * first.number("lon")
        ),
    );
    assert_says(fixture.text("x.html"), first.text("lat_dm"));
    assert_says(fixture.text("x.html"), "2027-03-01 07:00");
    let texts = [
        "x.gpx",
        "x.kml",
        "x.svg",
        "x.html",
        "x-vessel1.rtz",
        "x-vessel2.rtz",
    ]
    .map(|file| fixture.text(file));
    texts
        .iter()
        .chain([&olex])
        .for_each(|text| assert_says(text, "official charts"));
    fixture.tool("xmllint --noout x.gpx x.kml x.svg x-vessel1.rtz");
}

/// Routes with turning points, dates, reserves and several legs.
fn with_routes() -> Fixture {
    let fixture = Fixture::new();
    fixture.plan(&format!(
        "{BAY} -n 20 --reserves 1 --vessels 2 --depart 2027-03-01T08:00"
    ));
    fixture.json("export plan.gpkg -o x.gpx");
    fixture.json("export plan.gpkg -o x.rtz");
    fixture
}

/// The names of an element's children, with a run of one name given once.
fn children(node: Node) -> String {
    let elements = node.children().filter(Node::is_element);
    let mut names: Vec<_> = elements.map(|child| child.tag_name().name()).collect();
    names.dedup();
    names.join(" ")
}

/// Checks a document's namespace and version, each element's children, and every position.
fn assert_structure(xml: &str, namespace: &str, version: &str, allowed: &[(&str, &str)]) {
    let document = Document::parse(xml).unwrap();
    assert_eq!(document.root_element().attribute("version"), Some(version));
    for node in document.descendants().filter(Node::is_element) {
        let (name, children) = (node.tag_name().name(), children(node));
        assert_eq!(node.tag_name().namespace(), Some(namespace));
        let is_leaf = allowed.iter().all(|(parent, _)| *parent != name) && children.is_empty();
        assert!(
            is_leaf || allowed.contains(&(name, &children)),
            "{name} holds {children}"
        );
        if ["wpt", "rtept", "position"].contains(&name) {
            let [lat, lon] = ["lat", "lon"].map(|axis| node.attribute(axis).unwrap());
            assert!(!lat.contains('e') && !lon.contains('e'));
            assert!((-90.0..=90.0).contains(&lat.parse::<f64>().unwrap()));
            assert!((-180.0..180.0).contains(&lon.parse::<f64>().unwrap()));
        }
    }
}

#[test]
fn routes_have_the_structure_of_their_standards() {
    let fixture = with_routes();
    let gpx = [
        ("gpx", "metadata wpt rte"),
        ("metadata", "name desc"),
        ("wpt", "name desc type"),
        ("rte", "name desc rtept"),
        ("rtept", "time name desc"),
        ("rtept", "name desc"),
    ];
    assert_structure(
        &fixture.text("x.gpx"),
        "http://www.topografix.com/GPX/1/1",
        "1.1",
        &gpx,
    );
    let rtz = [
        ("route", "routeInfo waypoints schedules"),
        ("schedules", "schedule"),
        ("schedule", "calculated"),
        ("calculated", "sheduleElement"),
        ("waypoint", "position"),
        ("waypoints", "waypoint"),
        ("waypoint", "position leg"),
    ];
    let text = fixture.text("x-vessel2.rtz");
    assert_structure(&text, "http://www.cirm.org/RTZ/1/0", "1.0", &rtz);
    assert_says(&text, "routeName=\"x-vessel2\"");
    let document = Document::parse(&text).unwrap();
    let ids: Vec<usize> = document
        .descendants()
        .filter(|node| node.has_tag_name("waypoint"))
        .filter_map(|node| node.attribute("id")?.parse().ok())
        .collect();
    assert!(ids.len() > 2 && ids.iter().copied().eq(1..=ids.len()));
}

#[test]
#[ignore = "skipped: the schemas are not ours to ship. Run `make test SCHEMAS=DIR`"]
fn routes_validate_against_their_schemas() {
    let folder = std::env::var("SCHEMAS").expect("a folder with gpx.xsd and rtz-1.0.xsd");
    let fixture = with_routes();
    for (schema, file) in [("gpx.xsd", "x.gpx"), ("rtz-1.0.xsd", "x-vessel1.rtz")] {
        fixture.tool(&format!(
            "xmllint --noout --schema '{folder}/{schema}' {file}"
        ));
    }
}

#[test]
fn awkward_names_stay_text() {
    let fixture = Fixture::new();
    let feature = |(name, x): (&str, f64)| {
        (
            serde_json::json!({ "name": name, name: 1 }),
            serde_json::json!({ "type": "Point", "coordinates": [x, 60] }),
        )
    };
    fixture.draw(
        "odd.geojson",
        AWKWARD
            .into_iter()
            .zip([-0.5, 0.5, 0.999_999_9])
            .map(feature),
    );
    fixture.json("--stations odd.geojson --coast none -o \"it's <odd>.gpkg\" --report x.html");
    fixture.tool(
        "mv it*.gpkg plan.gpkg && for end in csv kml gpx rtz svg; do \"$ST\" export plan.gpkg -o \
         x.$end || exit; done",
    );
    assert_eq!(fixture.positions().into_keys().collect::<Vec<_>>(), AWKWARD);
    for file in ["x.gpx", "x.kml", "x.rtz"] {
        let text = fixture.text(file);
        let document = Document::parse(&text).unwrap();
        let holds = |name| {
            document
                .descendants()
                .any(|node| node.text() == name || node.attribute("name") == name)
        };
        assert!(AWKWARD.into_iter().map(Some).all(holds), "{file}");
    }
    assert!(!fixture.text("x.html").contains("<b>&"));
    let csv = fixture.text("x.csv");
    assert!(!csv.contains(",=1+1"));
    ["'=1+1", "000°30.000'W", "001°00.000'E"]
        .into_iter()
        .for_each(|words| assert_says(&csv, words));
}

#[test]
fn a_plan_is_written_in_the_crs_asked_for() {
    let fixture = Fixture::new();
    let plan = fixture.plan(&format!("{BAY} -n 10 --output-crs EPSG:32631"));
    let Some(Geometry::MultiLineString(track)) = &fixture.layer("track")[0].shape else {
        panic!()
    };
    let metres = geo::Length::length(&geo::Euclidean, track);
    assert_near(metres / MILE / number(&plan["distance_nm"]), 1.0, 1e-3);
    fixture.assert_afloat("plan.gpkg");
    fixture.refuses(
        &format!("{BAY} --output-crs EPSG:32631 -o x.geojson"),
        2,
        "--output-crs",
    );
}
