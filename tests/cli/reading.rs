//! Files that are easy to misread: each gives its right result, or is refused.

use serde_json::{Value, json};

use crate::fixture::*;

fn strata_names(plan: &Value) -> Vec<&str> {
    let strata = plan["strata"].as_array().unwrap();
    strata
        .iter()
        .map(|stratum| stratum["name"].as_str().unwrap())
        .collect()
}

/// A square of half a degree, the given number of degrees east.
fn square(east: usize) -> Value {
    rectangle([east as f64, 60.0, east as f64 + 0.5, 60.5])
}

#[test]
fn a_geometry_is_never_taken_for_packed_minutes() {
    let fixture = Fixture::new();
    let point = |i: i32| {
        let at = [2.01 + 0.03 * f64::from(i), 57.02 + 0.04 * f64::from(i)];
        (
            json!({ "Name": format!("P{i}") }),
            json!({ "type": "Point", "coordinates": at }),
        )
    };
    fixture.draw("points.geojson", (0..14).map(point));
    fixture.tool("ogr2ogr points.kml points.geojson");
    assert_eq!(
        fixture.plan("--stations points.kml --coast none")["warnings"],
        json!([])
    );
}

#[test]
fn a_guessed_name_does_not_merge_strata() {
    let fixture = Fixture::new();
    for (fields, names, other) in [
        (
            json!([{ "label": "Shelf", "STRT_NO": 4 }, { "label": "Shelf", "STRT_NO": 5 }, { "label": "Shelf", "STRT_NO": 6 }]),
            ["4", "5", "6"],
            "'label' would give 1",
        ),
        (
            json!([{ "Zone": "E", "Estrato": "E1" }, { "Zone": "E", "Estrato": "E2" }, { "Zone": "W", "Estrato": "W1" }]),
            ["E1", "E2", "W1"],
            "'Zone' would give 2",
        ),
    ] {
        let fields = fields.as_array().unwrap().iter().cloned();
        fixture.draw("named.geojson", fields.zip((0..).map(square)));
        let plan = fixture.plan("--strata named.geojson --coast none -n 9");
        assert_eq!(strata_names(&plan), names);
        assert_says(&plan["notes"], "3 features became 3 strata");
        assert_says(&plan["notes"], other);
    }
}

#[test]
fn folders_and_zipped_geodatabases_are_read_whole() {
    let fixture = Fixture::new();
    let folder = |name: &str, east: i32| {
        let ring = format!("{east},60 {east}.5,60 {east}.5,60.5 {east},60");
        format!(
            "<Folder><name>{name}s</name><Placemark><name>{name}</\
             name><Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></\
             LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>"
        )
    };
    let folders = folder("west", 0) + &folder("east", 1);
    fixture.write(
        "folders.kml",
        format!(
            r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>"#
        ),
    );
    fixture.tool(
        "ogr2ogr -f OpenFileGDB s.gdb strata.geojson && zip -r s.gdb.zip s.gdb && cp s.gdb.zip \
         s.zip && rm -r s.gdb",
    );
    for file in ["folders.kml", "s.gdb.zip", "s.zip"] {
        let plan = fixture.plan(&format!("--strata {file} --coast none -n 6"));
        assert_eq!(strata_names(&plan), ["west", "east"], "{file}");
    }
}

#[test]
fn a_shapefile_with_a_broken_prj_or_cut_text_is_read() {
    let fixture = Fixture::new();
    fixture.draw(
        "s.geojson",
        [
            (json!({ "name": "Træna på" }), square(0)),
            (json!({ "name": "Røst" }), square(1)),
        ],
    );
    fixture.tool("ogr2ogr s.shp s.geojson -t_srs EPSG:32631 -lco ENCODING=UTF-8");
    // A program that counts bytes cuts the last letter in half.
    let mut table = fixture.bytes("s.dbf");
    let last = table
        .windows(2)
        .position(|pair| pair == "å".as_bytes())
        .unwrap();
    table[last + 1] = b' ';
    fixture.write("s.dbf", table);
    fixture.write("s.prj", r#"PROJCS["Home made",GEOGCS["#);
    fixture.refuses("--strata s.shp", 2, "--input-crs");
    for _ in ["with its code page", "without"] {
        let plan = fixture.plan("--strata s.shp --input-crs EPSG:32631 --coast none -n 6");
        assert_eq!(strata_names(&plan), ["Træna p", "Røst"]);
        fixture.tool("rm -f s.cpg");
    }
}

#[test]
fn a_sliver_is_called_too_thin() {
    let fixture = Fixture::new();
    let sliver = rectangle([2.0, 60.0, 2.5, 60.000_002]);
    fixture.draw(
        "s.geojson",
        [
            (json!({ "name": "wide" }), square(0)),
            (json!({ "name": "gap" }), sliver),
        ],
    );
    let warnings = fixture.plan("--strata s.geojson --coast none -n 6")["warnings"].to_string();
    assert_says(&warnings, "too thin");
    assert!(!warnings.contains("no reachable water"), "{warnings}");
}

#[test]
fn rasters_are_read_as_they_describe_themselves() {
    let fixture = Fixture::new();
    fixture.write("own.csv", "name,lat,lon\nA,60.5,0.5\nB,60.5,1.5\n");
    let header = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 60\ncellsize 1";
    fixture.write("cells.asc", format!("{header}\n-200 -100\n"));
    fixture.write("mask.asc", format!("{header}\n255 0\n"));
    fixture.tool(
        "gdal_translate cells.asc plain.tif -a_srs EPSG:4326 && gdal_translate plain.tif plain.vrt",
    );
    let in_feet = fixture.text("plain.vrt").replace(
        "</VRTRasterBand>",
        "<UnitType>ft</UnitType></VRTRasterBand>",
    );
    fixture.write("feet.vrt", in_feet);
    fixture.tool(
        "gdal_translate feet.vrt feet.tif && gdal_translate plain.tif scaled.tif -a_scale 0.5 \
         -a_offset -10 && gdalbuildvrt -separate both.vrt cells.asc mask.asc && gdal_translate \
         both.vrt masked.tif -b 1 -mask 2 -a_srs EPSG:4326 && gdal_translate mask.asc picture.tif \
         -ot Byte -b 1 -b 1 -b 1 -co PHOTOMETRIC=RGB && gdal_translate both.vrt -b 2 two.gpkg -ot \
         Float32 -a_srs EPSG:4326 -co RASTER_TABLE=quality && gdal_translate plain.tif two.gpkg \
         -ot Float32 -co RASTER_TABLE=elevation -co APPEND_SUBDATASET=YES",
    );
    for (raster, expected) in [
        ("plain.tif", [Some(200.0), Some(100.0)]),
        ("feet.tif", [Some(60.96), Some(30.48)]),
        ("scaled.tif", [Some(110.0), Some(60.0)]),
        ("masked.tif", [Some(200.0), None]),
        ("two.gpkg", [Some(200.0), Some(100.0)]),
    ] {
        fixture.plan(&format!(
            "--stations own.csv --coast none --bathymetry {raster}"
        ));
        let mut stations = fixture.layer("stations");
        stations.sort_by(|a, b| a.text("name").cmp(b.text("name")));
        let depths = stations
            .iter()
            .map(|station| station.text("depth_m").parse::<f64>().ok());
        let depths: Vec<_> = depths
            .map(|depth| depth.map(|metres| (metres * 100.0).round() / 100.0))
            .collect();
        assert_eq!(depths, expected, "{raster}");
    }
    fixture.refuses(
        "--stations own.csv --bathymetry picture.tif",
        2,
        "colour picture",
    );
}

#[test]
fn degrees_on_an_old_datum_are_converted() {
    let fixture = Fixture::new();
    fixture.write("old.csv", "name,lat,lon\nA,56.5,3.5\n");
    let expected = fixture.tool("echo 3.5 56.5 | gdaltransform -s_srs EPSG:4230 -t_srs EPSG:4326");
    let expected: Vec<f64> = expected
        .split_whitespace()
        .map(|part| part.parse().unwrap())
        .collect();
    fixture.plan("--stations old.csv --coast none --input-crs EPSG:4230");
    let found = fixture.layer("stations")[0].point();
    assert!(miles(found, (expected[0], expected[1]).into()) * MILE < 1.0);
    assert!(miles(found, (3.5, 56.5).into()) * MILE > 100.0);
}

#[test]
fn options_that_could_be_misread_are_obeyed_or_refused() {
    let fixture = Fixture::new();
    fixture.refuses(&format!("{BAY} --clearance 1M"), 2, "1nm");
    fixture.refuses(&format!("{BAY} --call-time 6h"), 2, "--max-leg");
    fixture.refuses(
        &format!("{BAY} --depart '2027-07-01T08:00[Europe/Olso]'"),
        2,
        "zone",
    );
    let arrival = |depart: &str| {
        fixture.plan(&format!("{BAY} -n 4 --depart '{depart}'"));
        fixture.layer("stations")[0].text("arrive").to_owned()
    };
    assert_eq!(
        arrival("2027-07-01T08:00[Europe/Oslo]"),
        arrival("2027-07-01T06:00")
    );
}

#[test]
fn kml_is_read_alike_without_gdals_drivers() {
    let fixture = Fixture::new();
    fixture.tool("ogr2ogr -f LIBKML -dsco NAME=strata strata.kml strata.geojson");
    let options = "--name-field stratum --sd-field sd --coast none -n 10";
    let expected = fixture.plan(&format!("--strata strata.geojson {options}"));
    fixture.tool("zip -q packed.kmz strata.kml");
    fixture.tool("ogr2ogr -f LIBKML linked.kmz strata.geojson");
    for file in ["strata.kml", "packed.kmz", "linked.kmz"] {
        let answer = fixture.tool(&format!(
            "GDAL_SKIP='KML LIBKML' \"$ST\" --strata {file} {options} --seed 1 --json"
        ));
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&answer).unwrap()["strata"],
            expected["strata"]
        );
    }
}

#[test]
fn a_shapefile_is_found_in_the_folders_of_a_zip() {
    let fixture = Fixture::new();
    fixture.tool(
        "mkdir -p survey/gis && ogr2ogr survey/gis/strata.shp strata.geojson && zip -qr \
         survey.zip survey",
    );
    let options = "--name-field stratum --coast none -n 10";
    assert_eq!(
        fixture.plan(&format!("--strata survey.zip {options}"))["strata"],
        fixture.plan(&format!("--strata survey/gis/strata.shp {options}"))["strata"]
    );
}
