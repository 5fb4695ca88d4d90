//! Files as people save them.

use serde_json::json;

use crate::fixture::*;

const WEST: [f64; 4] = [0.0, 60.0, 1.0, 60.5];

/// Each stratum's name and area.
fn strata(fixture: &Fixture, options: &str) -> Vec<String> {
    let plan = fixture.plan(&format!("--coast none -n 10 --strata {options}"));
    let line = |stratum: &serde_json::Value| {
        format!("{} {:.0}", stratum["name"], number(&stratum["area_nm2"]))
    };
    plan["strata"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn every_way_of_saving_strata_gives_the_same_ones() {
    let fixture = Fixture::new();
    fixture.draw(
        "s.geojson",
        [
            (json!({ "navn": "Møre" }), rectangle(WEST)),
            (json!({ "navn": "tom" }), json!(null)),
        ],
    );
    let expected = [format!("\"Møre\" {:.0}", area_nm2(WEST))];
    for (saving, file) in [
        (
            "ogr2ogr a.shp s.geojson -lco ENCODING=UTF-8 && zip a.zip a.shp a.shx a.dbf a.prj \
             a.cpg",
            "a.zip",
        ),
        (
            "for end in shp shx dbf prj cpg; do cp a.$end B.$(echo $end | tr a-z A-Z); done",
            "B.SHP",
        ),
        ("rm a.shx a.prj", "a.shp"),
        ("ogr2ogr c.shp s.geojson -lco ENCODING=ISO-8859-1", "c.shp"),
        ("rm c.cpg", "c.shp"),
        ("ogr2ogr d.gpkg s.geojson -dim XYZM -nlt GEOMETRY", "d.gpkg"),
        ("ogr2ogr e.gpkg s.geojson -nlt MULTISURFACE", "e.gpkg"),
        ("ogr2ogr f.gpkg s.geojson -nlt GEOMETRYCOLLECTION", "f.gpkg"),
        ("ogr2ogr g.shp s.geojson -t_srs EPSG:3395", "g.shp"),
        ("rm g.prj", "g.shp --input-crs EPSG:3395"),
        (
            "printf 'Møre\\tMULTIPOLYGON(((0 60, 1 60, 1 60.5, 0 60.5, 0 60)))\\r\\n' > h.txt",
            "h.txt",
        ),
        (
            "printf 'Møre\\tPOLYGON((350 60, 351 60, 351 60.5, 350 60.5, 350 60))' > i.txt",
            "i.txt",
        ),
    ] {
        fixture.tool(saving);
        assert_eq!(strata(&fixture, file), expected, "{saving}");
    }
    assert_says(
        &fixture.plan("--strata a.shp --coast none")["warnings"],
        "taken as WGS 84",
    );
    fixture.refuses("--strata g.shp", 2, "--input-crs");
}

#[test]
fn odd_shapes_have_their_true_areas() {
    let fixture = Fixture::new();
    let area = |wkt: &str| {
        fixture.write("odd.csv", format!("stratum,WKT\n10.0,\"{wkt}\"\n"));
        fixture.tool("ogr2ogr odd.gpkg odd.csv -a_srs EPSG:4326 -oo AUTODETECT_TYPE=YES");
        let plan = fixture.plan("--strata odd.gpkg --coast none -n 10");
        assert_eq!(plan["strata"][0]["name"], "10");
        number(&plan["strata"][0]["area_nm2"])
    };
    let (cap, square) = (
        area_nm2([0.0, 88.0, 360.0, 90.0]),
        area_nm2([0.0, 0.0, 1.0, 1.0]),
    );
    assert_near(area("POLYGON((0 88, 120 88, -120 88, 0 88))"), cap, 5.0);
    assert_near(
        area("POLYGON((-180 88, 180 88, 180 90, -180 90, -180 88))"),
        cap,
        5.0,
    );
    assert_near(
        area("POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))"),
        square / 2.0,
        0.5,
    );
    assert_near(
        area("CURVEPOLYGON(CIRCULARSTRING(0 0.5, 1 0.5, 0 0.5))"),
        square * std::f64::consts::FRAC_PI_4,
        3.0,
    );
}

#[test]
fn several_layers_are_listed_unless_one_is_evident() {
    let fixture = Fixture::new();
    fixture.tool(
        "ogr2ogr two.gpkg land.geojson -nln old && ogr2ogr two.gpkg strata.geojson -nln new \
         -update",
    );
    fixture.refuses("--strata two.gpkg", 2, "old, new");
    assert_eq!(
        strata(&fixture, "'two.gpkg|layername=new'"),
        strata(&fixture, "strata.geojson")
    );
}

#[test]
fn shorelines_are_closed_into_land_or_explained() {
    let fixture = Fixture::new();
    let line = |points| {
        (
            json!({}),
            json!({ "type": "LineString", "coordinates": points }),
        )
    };
    let [w, s, e, n] = ISLAND;
    let halves = [
        line(json!([[w, s], [e, s], [e, n]])),
        line(json!([[w, s], [w, n], [e, n]])),
    ];
    fixture.draw("closed.geojson", halves.clone());
    fixture.draw("loose.geojson", halves.into_iter().take(1));
    let area = |coast| {
        number(
            &fixture.plan(&format!("--strata strata.geojson --coast {coast}"))["strata"][0]["area_nm2"],
        )
    };
    assert_near(area("closed.geojson"), area("land.geojson"), 0.01);
    fixture.refuses(
        "--strata strata.geojson --coast loose.geojson",
        2,
        "which side is land",
    );
}

#[test]
fn every_way_of_saving_stations_gives_the_same_ones() {
    let fixture = Fixture::new();
    let table = "name,lat,lon\nÅ,60.25,-0.5\nB,60.5,1.75\n";
    let utf16: Vec<_> = format!("\u{feff}{}", table.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    fixture.write("clean.csv", table);
    fixture.write("unicode.txt", utf16);
    fixture.write(
        "windows.CSV",
        b"Tokt 2027\r\rNAME;Breddegrad;Lengdegrad\r\xc5;60\xb015'N;-0,5\r;;\rB;60,5;1,75\r",
    );
    fixture.write("named.csv", table.replace("lat,lon", "a,b"));
    fixture.tool(
        "ogr2ogr book.xlsx clean.csv -oo AUTODETECT_TYPE=YES && gpsbabel -i unicsv -f clean.csv \
         -o gpx -F points.gpx && ogr2ogr utm.gpkg clean.csv -oo X_POSSIBLE_NAMES=lon -oo \
         Y_POSSIBLE_NAMES=lat -s_srs EPSG:4326 -t_srs EPSG:32631",
    );
    for file in [
        "clean.csv",
        "unicode.txt",
        "windows.CSV",
        "book.xlsx",
        "points.gpx",
        "utm.gpkg",
        "named.csv --lat-field a --lon-field b",
    ] {
        fixture.plan(&format!("--coast none --stations {file}"));
        let expected = [("B", "60.50000 1.75000"), ("Å", "60.25000 -0.50000")];
        assert_eq!(
            fixture.positions(),
            expected
                .map(|(name, at)| (name.to_owned(), at.to_owned()))
                .into(),
            "{file}"
        );
    }
}

#[test]
fn stations_far_from_the_port_prompt_the_likely_slip() {
    let fixture = Fixture::new();
    for (rows, slip) in [
        ("A,53,11\nB,53.2,11.5", "minus sign"),
        ("A,-11,53\nB,-11.5,53.2", "swapped"),
    ] {
        fixture.write("slip.csv", format!("name,lat,lon\n{rows}\n"));
        assert_says(
            String::from_utf8_lossy(
                &fixture
                    .run("--stations slip.csv --coast none --port galway")
                    .stderr,
            ),
            slip,
        );
    }
}
