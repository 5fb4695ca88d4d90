//! Tables as institutes keep them: aligned text, units, several rows for one thing, and tows.

use serde_json::{Value, json};

use crate::fixture::*;

/// Plans with a table of stations, and gives the summary.
fn plan_table(fixture: &Fixture, file: &str, text: &str, options: &str) -> Value {
    fixture.write(file, text);
    fixture.plan(&format!("--coast none --stations {file} {options}"))
}

/// A field of the stations, in the order of their names.
pub fn column(fixture: &Fixture, field: &str) -> Vec<String> {
    let stations = fixture.by_name("plan.gpkg").into_values();
    stations
        .map(|station| station.text(field).to_owned())
        .collect()
}

#[test]
fn aligned_text_is_cut_where_its_columns_lie() {
    let fixture = Fixture::new();
    let summary = "\
R/V TEST   SECTION Z1
SHIP/CRS WOCE               CAST         UTC EVENT        POSITION             UNC   COR
EXPOCODE SECT STNNBR CASTNO TYPE DATE   TIME CODE LATITUDE   LONGITUDE   NAV DEPTH DEPTH COMMENTS
-------------------------------------------------------------------------------------------------
00ZZ0001 Z1        7      1  ROS 010227 0815   BO 61 15.00 N   3 30.00 W GPS        1200 wire angle large
00ZZ0001           8      2  ROS 010227 1340   BO 61  6.00 N   4 45.00 W GPS   880   900
";
    plan_table(
        &fixture,
        "z1su.sum",
        summary,
        "--winch-speed 60 --depth-field 'COR DEPTH'",
    );
    assert_eq!(
        Vec::from_iter(fixture.positions()),
        [
            ("7".into(), "61.25000 -3.50000".into()),
            ("8".into(), "61.10000 -4.75000".into())
        ]
    );
    assert_near(
        fixture.by_name("plan.gpkg")["8"].number("cast_h"),
        0.5,
        1e-9,
    );
    assert_eq!(column(&fixture, "SECT"), ["Z1", ""]);

    for (file, text) in [
        (
            "names.txt",
            "Station   Lat     Lon     Remarks\nBank 4    61.25   -3.50\nBank 5    61.10   -4.75\n",
        ),
        (
            "parts.lst",
            "Station  Latitude    Longitude   Depth\nBank 4   61 15.00 N  3 30.00 W   1200\nBank 5   61 06.00 N  4 45.00 W\n",
        ),
        (
            "export.xls",
            "name\tlat\tlon\nBank 4\t61.25\t3.5-\nBank 5\t61.1\t4.75-\n",
        ),
    ] {
        plan_table(&fixture, file, text, "");
        assert_eq!(fixture.positions()["Bank 4"], "61.25000 -3.50000", "{file}");
        assert_eq!(fixture.positions()["Bank 5"], "61.10000 -4.75000", "{file}");
    }
}

#[test]
fn aligned_text_with_no_header_keeps_its_rows_and_blanks() {
    let fixture = Fixture::new();
    let text = "Big Knoll  60.1  2.1  50  3\nK2         60.5  2.5      4\n";
    plan_table(
        &fixture,
        "t.txt",
        text,
        "--column name=#1 --column lat=#2 --column lon=#3 --time-field 'column 5'",
    );
    assert_eq!(
        [column(&fixture, "name"), column(&fixture, "work_h")],
        [["Big Knoll", "K2"], ["3", "4"]]
    );
}

#[test]
fn units_hold_for_the_plan_and_for_what_is_added_to_it() {
    let fixture = Fixture::new();
    let text = "name,lat,lon,work,wait_min,depth.fathom\n,,,min,,\nA,61.5,3.5,30,6,\"1,000\"\nB,61.7,3.5,45,12,900 m\n";
    plan_table(
        &fixture,
        "t.csv",
        text,
        "--time-field work --winch-speed 60",
    );
    let hours = |name: &str| {
        let station = &fixture.by_name("plan.gpkg")[name];
        [
            station.number("work_h") - station.number("cast_h"),
            station.number("cast_h"),
        ]
        .map(|hours| (hours * 1e4).round() / 1e4)
    };
    assert_eq!([hours("A"), hours("B")], [[0.5, 1.016], [0.75, 0.5]]);
    fixture.edit(&format!(
        "INSERT INTO stations (geom, name, work, \\\"depth.fathom\\\") VALUES ({}, 'C', 90, '2,000')",
        point(3.6, 61.6)
    ));
    fixture.then("update", "");
    assert_eq!(hours("C"), [1.5, 2.032]);
    fixture.then("update", "--time-field wait_min");
    assert_eq!(hours("B")[0], 0.2);
    fixture.then(
        "replan",
        "--from A --done A --column s=wait_min --column feet=depth.fathom",
    );
    assert_eq!(hours("C")[1], 0.3387);
    assert_eq!(hours("B")[0], 0.0033);
    fixture.refuses(
        "update plan.gpkg --column min=nothing -o x.gpkg",
        2,
        "no table has a column 'nothing'",
    );
}

#[test]
fn fields_of_strata_have_units_and_dates() {
    let fixture = Fixture::new();
    let bounds = [0.0, 60.0, 2.0, 61.0];
    let fields = json!({ "name": "a", "step_km": 18.52, "size_km2": area_nm2(bounds) * 3.429_904, "open": "2027-04-03T12:00/2027-04-20T12:00" });
    fixture.draw("s.geojson", [(fields, rectangle(bounds))]);
    let lines = |option: &str| {
        fixture.plan(&format!(
            "--strata s.geojson --coast none --design parallel {option}"
        ))["distance_nm"]
            .clone()
    };
    assert_near(
        number(&lines("--spacing-field step_km")),
        number(&lines("--spacing 10nm")),
        1e-6,
    );
    let plan = fixture.plan("--strata s.geojson --coast none -n 4 --area-field size_km2 --window-field open --depart 2027-04-03T08:00");
    assert_near(
        number(&plan["strata"][0]["area_nm2"]),
        area_nm2(bounds),
        1e-3,
    );
    assert_near(
        fixture
            .layer("stations")
            .iter()
            .map(|row| row.number("wait_h"))
            .sum(),
        4.0,
        1e-6,
    );
}

#[test]
fn a_date_is_a_window_and_an_offset_is_a_zone() {
    let fixture = Fixture::new();
    fixture.write(
        "t.csv",
        "name,lat,lon,when\nA,61.5,3.5,2027-07-02\nB,61.7,3.5,\n",
    );
    fixture.write("t.csvt", "String,Real,Real,Date");
    fixture.tool("ogr2ogr t.gpkg t.csv");
    for (file, zone, name, leaves) in [
        ("t.csv", "UTC-2", "UTC-02", "02:00"),
        ("t.gpkg", "+05:30", "UTC+05:30", "18:30"),
        ("t.csv", "-03", "UTC-03", "03:00"),
    ] {
        let options = format!(
            "--stations {file} --coast none --window-field when --keep-order --open --depart 2027-07-01T00:00 --time-zone {zone}"
        );
        assert_says(
            fixture.tool(&format!("\"$ST\" {options} -o plan.gpkg --overwrite")),
            name,
        );
        fixture.then("update", "--speed 10");
        let first = &fixture.by_name("plan.gpkg")["A"];
        assert_eq!(first.number("wait_h"), 24.0);
        assert_says(first.text("arrive"), leaves);
    }
}

#[test]
fn sections_keep_their_labels() {
    let fixture = Fixture::new();
    let rows = |labels: [&str; 4]| {
        let rows = labels
            .iter()
            .zip(0..)
            .map(|(label, row)| format!("{label},K{row},61.{row}5,3.5\n"));
        format!("line,name,lat,lon\n{}", String::from_iter(rows))
    };
    plan_table(
        &fixture,
        "t.csv",
        &rows(["1.1", "1.1", "1.10", "1.10"]),
        "--line-field line",
    );
    fixture.then("update", "--reorder");
    assert_eq!(
        [column(&fixture, "section"), column(&fixture, "line")],
        [["1.1", "1.1", "1.10", "1.10"]; 2]
    );
    let plan = plan_table(
        &fixture,
        "t.csv",
        &rows(["P", "", "Q", ""]),
        "--line-field line",
    );
    assert_eq!(column(&fixture, "section"), ["P", "P", "Q", "Q"]);
    assert_says(&plan["warnings"], "--column plain=line");
    fixture.plan("--stations t.csv --coast none --line-field line --column plain=line");
    assert_eq!(column(&fixture, "section"), ["P", "", "Q", ""]);
}

#[test]
fn rows_that_are_one_station_are_noticed() {
    let fixture = Fixture::new();
    for (drift, words) in [
        (0.0, "6 rows have only 2 positions"),
        (0.001, "6 rows are only 2 stations"),
    ] {
        let rows = (0..6).map(|row| {
            format!(
                "{},{row},{},3.5\n",
                row / 3 + 1,
                61.5 + f64::from(row / 3) + drift * f64::from(row)
            )
        });
        let plan = plan_table(
            &fixture,
            "t.csv",
            &format!("STNNBR,bottle,lat,lon\n{}", String::from_iter(rows)),
            "",
        );
        assert_says(&plan["warnings"], words);
        assert_says(&plan["warnings"], "--column station=STNNBR");
        let plan = fixture.plan("--stations t.csv --coast none --column station=STNNBR");
        assert_eq!(
            (column(&fixture, "name"), &plan["warnings"]),
            (vec!["1".into(), "2".into()], &json!([]))
        );
    }
}

#[test]
fn a_station_of_several_rows_has_its_greatest_depth() {
    let fixture = Fixture::new();
    let text = "station,lat,lon,depth\n5,61.5,3.5,-999\n5,61.501,3.5,900\n5,61.502,3.5,10\n";
    plan_table(
        &fixture,
        "t.csv",
        text,
        "--column station=station --winch-speed 60",
    );
    assert_eq!(column(&fixture, "cast_h"), ["0.5"]);
}

#[test]
fn tows_are_read_however_their_ends_are_given() {
    let fixture = Fixture::new();
    let cells = "1,61.5,-3.5,61.55,-3.5\n2,61.75,-3.25,61.7,-3.25\n";
    let packed = "1,6130.0,330.0,6133.0,330.0\n2,6145.0,315.0,6142.0,315.0\n";
    let points = |tag: &str, ends: [[f64; 2]; 2]| {
        String::from_iter(ends.map(|[lat, lon]| format!(r#"<{tag} lat="{lat}" lon="{lon}"/>"#)))
    };
    let gpx = format!(
        "<gpx><rte><name>1</name>{}</rte><trk><name>2</name><trkseg>{}</trkseg></trk></gpx>",
        points("rtept", [[61.5, -3.5], [61.55, -3.5]]),
        points("trkpt", [[61.75, -3.25], [61.7, -3.25]])
    );
    for (file, text, options) in [
        ("t.csv", format!("SET,SLAT,SLONG,ELAT,ELONG\n{cells}"), ""),
        (
            "t.csv",
            format!(
                "haul,shooting_latitude,shooting_longitude,hauling_latitude,hauling_longitude\n{cells}"
            ),
            "",
        ),
        (
            "t.csv",
            format!(",Start,,End,\nTow,Lat,Lon,Lat,Lon\n{cells}"),
            "",
        ),
        (
            "t.csv",
            format!("n,a,b,c,d\n{cells}"),
            "--column name=n --column start_lat=a --column start_lon=b --column end_lat=c --column end_lon=d",
        ),
        (
            "t.csv",
            cells.to_owned(),
            "--column name=#1 --column lat=#2 --column lon=#3 --column end_lat=#4 --column end_lon=#5",
        ),
        (
            "t.csv",
            format!("tow,BEGLAT,BEGLON,ENDLAT,ENDLON\n{packed}"),
            "--positions packed --column west=BEGLON --column west=ENDLON",
        ),
        (
            "t.csv",
            format!(
                "tow,BEGLAT,BEGLON,ENDLAT,ENDLON,DECDEG_BEGLAT,DECDEG_BEGLON,DECDEG_ENDLAT,DECDEG_ENDLON\n{}",
                String::from_iter(
                    packed
                        .lines()
                        .zip(cells.lines())
                        .map(|(a, b)| format!("{a}{}\n", &b[1..]))
                )
            ),
            "",
        ),
        (
            "t.csv",
            format!(
                "RecordType,HaulNo,ShootLat,ShootLong,HaulLat,HaulLong\n{}RecordType,HaulNo,LngtClass\nHL,1,21\n",
                String::from_iter(cells.lines().map(|row| format!("HH,{row}\n")))
            ),
            "",
        ),
        ("t.gpx", gpx, ""),
    ] {
        plan_table(
            &fixture,
            file,
            &text,
            &format!("--tows --one-way {options}"),
        );
        assert_eq!(
            Vec::from_iter(fixture.positions().into_values()),
            ["61.50000 -3.50000", "61.75000 -3.25000"],
            "{text}"
        );
        assert_near(
            fixture
                .layer("lines")
                .iter()
                .map(|line| line.number("length_nm"))
                .sum(),
            6.017,
            0.002,
        );
    }
    fixture.plan("--stations 't.gpx|layername=track_points' --coast none");
    assert_eq!(column(&fixture, "lat"), ["61.75", "61.7"]);
    fixture.refuses("--stations 't.gpx|layername=marks'", 2, "track_points");

    let text = format!(
        "HaulNo,ShootLat,ShootLong,HaulLat,HaulLong\n{cells}3,61.9,-3.1,-9,-9\n4,62.1,-3.1,-999,-999\n"
    );
    let plan = plan_table(&fixture, "t.csv", &text, "--tows");
    assert_eq!(
        [
            fixture.layer("stations").len(),
            fixture.layer("lines").len()
        ],
        [4, 2]
    );
    assert_says(&plan["warnings"], "stations in one place: 4 (3), 5 (4)");
}

#[test]
fn a_refusal_names_the_option_that_settles_it() {
    let fixture = Fixture::new();
    for (text, option, more) in [
        ("name,lat,lon\nA,6130.0,-315.0\n", "--positions packed", ""),
        (
            "name,lat,lon\nA,613000,-31500\n",
            "--column ddmmss=lat",
            "--column ddmmss=lon",
        ),
        (
            "name,lat_dm,lon_dm\nA,61.30,-3.15\n",
            "--column dd.mm=lat_dm",
            "--column dd.mm=lon_dm",
        ),
        (
            "name,lat,latitude,lon\nA,60.1,61.5,-3.25\n",
            "--column lat=latitude",
            "",
        ),
        (
            "A,61.5,-3.25\n",
            "--column lat=#2 --column lon=#3",
            "--column name=#1",
        ),
        (
            "name,,lat,,lon\nA,61,30.0,-3,15.0\n",
            "--column lat=#2",
            "--column lon=#4",
        ),
    ] {
        fixture.write("t.csv", text);
        fixture.refuses("--stations t.csv --coast none", 2, option);
        fixture.plan(&format!("--stations t.csv --coast none {option} {more}"));
        assert_eq!(fixture.positions()["A"], "61.50000 -3.25000", "{text}");
    }
    fixture.write("t.csv", "name,lat,lon\nA,61.5,-3.25\n");
    fixture.refuses(
        "--stations t.csv --column vessel=Ship",
        2,
        "no table has a column 'Ship'",
    );
    fixture.refuses(
        "--stations t.csv --column vesel=name",
        2,
        "Did you mean vessel?",
    );
}

#[test]
fn zones_come_from_a_table_of_positions() {
    let fixture = Fixture::new();
    let open = |options: &str| {
        number(
            &fixture.plan(&format!(
                "--strata strata.geojson --coast none -n 6 {options}"
            ))["strata"][0]["area_nm2"],
        )
    };
    let (whole, block) = (open(""), area_nm2([0.2, 60.1, 0.4, 60.2]));
    fixture.write("marks.csv", "block,lat,lon\n1,60.1,0.3\n2,60.3,0.6\n");
    assert_near(
        whole - open("--no-stations marks.csv --zone-buffer 1nm"),
        2.0 * std::f64::consts::PI,
        0.1,
    );
    let corners = "box,lat,lon\nA,60.1,0.2\nA,60.1,0.4\nA,60.2,0.4\nA,60.2,0.2\n";
    fixture.write("corners.csv", corners);
    fixture.refuses(
        "--strata strata.geojson --no-go corners.csv",
        2,
        "--column zone=box",
    );
    fixture.write("ring.csv", format!("{corners}A,60.1,0.2\n"));
    fixture.write(
        "wkt.csv",
        "id,WKT\n1,\"POLYGON((0.2 60.1,0.4 60.1,0.4 60.2,0.2 60.2,0.2 60.1))\"\n",
    );
    for options in ["corners.csv --column zone=box", "ring.csv", "wkt.csv"] {
        assert_near(
            whole - open(&format!("--no-stations {options}")),
            block,
            0.05,
        );
    }
    fixture.then("update", "--no-go corners.csv --column zone=box");
    assert_eq!(fixture.layer("no_go").len(), 1);
}

#[test]
fn a_measurement_never_names_the_strata() {
    let fixture = Fixture::new();
    for sizes in [
        ["1987654321.125", "2086419753.5", "1085185185.25"],
        ["1987 km2", "2086 km2", "1085 km2"],
        ["19870", "20860", "10850"],
    ] {
        let fields = sizes
            .into_iter()
            .zip(["N1", "N2", "N2"])
            .map(|(size, name)| json!({ "SUPERFICIE": size, "STRATE": name }));
        fixture.draw(
            "s.geojson",
            fields.zip([0.0, 1.0, 2.0].map(|west| rectangle([west, 60.0, west + 0.5, 60.5]))),
        );
        assert_says(
            &fixture.plan("--strata s.geojson --coast none -n 6")["notes"],
            "'STRATE', and 3 features became 2 strata",
        );
    }
}

#[test]
fn a_datum_that_cannot_be_shifted_is_named() {
    let fixture = Fixture::new();
    let warnings = |row: &str, options: &str| {
        plan_table(
            &fixture,
            "t.csv",
            &format!("name,lat,lon\n{row}\n"),
            options,
        )["warnings"]
            .to_string()
    };
    for option in ["--input-crs EPSG:4230", "--output-crs EPSG:4230"] {
        assert_says(
            warnings("A,-40.5,-20.5\nB,-40.6,-20.5", option),
            "no shift between ED50 and WGS 84",
        );
        assert_eq!(warnings("A,56.5,3.5\nB,56.6,3.5", option), "[]");
    }
    assert_eq!(warnings("A,56.5,3.5", "--input-crs EPSG:4258"), "[]");
}
