//! Depth grids that are easy to misread.

use serde_json::json;

use crate::{fixture::*, tables::column};

const STATIONS: &str = "--stations own.csv --coast none --bathymetry";

/// The depth that the grids of these tests have at a position.
fn depth(lat: f64, lon: f64) -> f64 {
    1000.0 + 200.0 * (lat - 50.0) + 30.0 * lon
}

/// Its name, more of its XML, and its value at a latitude and a longitude.
type Variable<'a> = (&'a str, &'a str, &'a dyn Fn(f64, f64) -> f64);

/// Writes `grid.nc`.
fn write_netcdf(fixture: &Fixture, axes: [(&str, &[f64]); 2], variables: &[Variable]) {
    let list = |values: Vec<f64>| {
        format!(
            "<InlineValues>{}</InlineValues>",
            Vec::from_iter(values.iter().map(f64::to_string)).join(" ")
        )
    };
    let mut xml = String::new();
    for (name, values) in axes {
        let unit = if name == "lat" {
            "degrees_north"
        } else {
            "degrees_east"
        };
        xml += &format!(
            r#"<Dimension name="{name}" size="{}" indexingVariable="{name}"/><Array name="{name}"><DataType>Float64</DataType><DimensionRef ref="{name}"/><Unit>{unit}</Unit>{}</Array>"#,
            values.len(),
            list(values.to_vec())
        );
    }
    let [(rows, along_rows), (columns, along_columns)] = axes;
    for (name, more, value) in variables {
        let cells = along_rows.iter().flat_map(|&a| {
            along_columns.iter().map(move |&b| {
                if rows == "lat" {
                    value(a, b)
                } else {
                    value(b, a)
                }
            })
        });
        xml += &format!(
            r#"<Array name="{name}"><DataType>Float32</DataType><DimensionRef ref="{rows}"/><DimensionRef ref="{columns}"/>{more}{}</Array>"#,
            list(cells.collect())
        );
    }
    fixture.write(
        "grid.vrt",
        format!(r#"<VRTDataset><Group name="/">{xml}</Group></VRTDataset>"#),
    );
    fixture.tool("rm -f grid.nc && gdalmdimtranslate -q grid.vrt grid.nc");
}

fn attribute(name: &str, kind: &str, value: &str) -> String {
    format!(
        r#"<Attribute name="{name}"><DataType>{kind}</DataType><Value>{value}</Value></Attribute>"#
    )
}

fn steps(first: f64, step: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|place| first + step * f64::from(place))
        .collect()
}

fn with_stations() -> Fixture {
    let fixture = Fixture::new();
    fixture.write("own.csv", "name,lat,lon\nA,50.5,0.5\nB,52.5,1\nC,51,3.5\n");
    fixture
}

#[track_caller]
fn assert_depths(fixture: &Fixture, raster: &str, tolerance: f64) {
    assert_eq!(
        fixture.plan(&format!("{STATIONS} {raster}"))["warnings"],
        json!([])
    );
    for station in fixture.layer("stations") {
        assert_near(
            station.number("depth_m"),
            depth(station.number("lat"), station.number("lon")),
            tolerance,
        );
    }
}

#[test]
fn each_cell_of_a_netcdf_grid_is_where_its_axes_say() {
    let fixture = with_stations();
    let elevation = |lat, lon| -depth(lat, lon);
    let (lon, even) = (steps(-1.0, 0.25, 24), steps(49.0, 0.25, 20));
    // The rows are from 0.03° to 0.09° high, which GDAL takes for even.
    let mut uneven: Vec<_> = steps(0.0, 1.0, 150)
        .iter()
        .map(|row| 48.0 + 0.03 * row + 0.0002 * row * row)
        .collect();
    for _ in ["from the south", "from the north"] {
        write_netcdf(
            &fixture,
            [("lat", &uneven), ("lon", &lon)],
            &[("elevation", "", &elevation)],
        );
        assert_depths(&fixture, "grid.nc", 8.0);
        uneven.reverse();
    }
    write_netcdf(
        &fixture,
        [("lat", &[50.0, 50.5, 51.0, 52.5, 55.0]), ("lon", &lon)],
        &[("elevation", "", &elevation)],
    );
    assert_depths(&fixture, "grid.nc", 0.01);
    write_netcdf(
        &fixture,
        [("lon", &lon), ("lat", &even)],
        &[("elevation", "", &elevation)],
    );
    assert_depths(&fixture, "grid.nc", 0.01);
    write_netcdf(
        &fixture,
        [("lat", &even), ("lon", &lon)],
        &[
            ("elevation_min", "", &|_, _| -1.0),
            ("elevation", "", &elevation),
            ("elevation_stdev", "", &|_, _| 2.0),
        ],
    );
    assert_depths(&fixture, "grid.nc", 0.01);
}

#[test]
fn codes_are_no_depths() {
    let fixture = with_stations();
    let (lat, lon) = (steps(49.0, 0.25, 20), steps(-1.0, 0.25, 24));
    let axes = [("lat", &lat[..]), ("lon", &lon)];
    let two_codes = format!(
        "<NoDataValue>1e20</NoDataValue>{}",
        attribute("missing_value", "Float32", "-8888")
    );
    write_netcdf(
        &fixture,
        axes,
        &[("elevation", &two_codes, &|lat, _| {
            if lat > 52.0 { -8888.0 } else { -500.0 }
        })],
    );
    fixture.plan(&format!("{STATIONS} grid.nc"));
    assert_eq!(column(&fixture, "depth_m"), ["500", "", "500"]);
    for (name, more) in [
        ("tid", String::new()),
        ("kind", attribute("flag_meanings", "String", "land sea")),
        ("origin", "<Unit>1</Unit>".into()),
    ] {
        write_netcdf(&fixture, axes, &[(name, &more, &|_, _| 40.0)]);
        fixture.refuses(
            &format!("{STATIONS} grid.nc"),
            2,
            &format!("grid.nc|layername={name}"),
        );
        fixture.plan(&format!("{STATIONS} 'grid.nc|layername={name}'"));
    }
}

#[test]
fn a_grid_may_be_text_with_rounded_positions() {
    let fixture = with_stations();
    let cells = || {
        steps(49.0, 1.0 / 30.0, 130).into_iter().flat_map(|lat| {
            steps(-0.5, 1.0 / 30.0, 140)
                .into_iter()
                .map(move |lon| (lat, lon))
        })
    };
    let rows = cells().map(|(lat, lon)| format!("{lon:.4} {lat:.4} {:.0}\n", -depth(lat, lon)));
    fixture.write("grid.xyz", String::from_iter(rows));
    assert_depths(&fixture, "grid.xyz --input-crs EPSG:4326", 0.5);
    let rows =
        cells().map(|(lat, lon)| format!("{lat:.3},{lon:.3},3,{}\n", depth(lat, lon) / 1.8288));
    fixture.write(
        "grid.csv",
        format!(
            "latitude,longitude,depth_error,depth\ndegrees_north,degrees_east,m,fathoms\n{}",
            String::from_iter(rows)
        ),
    );
    assert_depths(&fixture, "grid.csv", 0.01);
    fixture.write(
        "marks.csv",
        "lon,lat,depth\n0.5,50.5,950\n3.5,50.5,\"1,250\"\n0.5,52.5,-999\n3.5,52.5,-999\n",
    );
    fixture.plan(&format!("{STATIONS} marks.csv"));
    assert_eq!(column(&fixture, "depth_m"), ["950", "", "1250"]);
    let rows = (0..200).map(|row| {
        format!(
            "{} {} 100\n",
            f64::from(row) * 0.017,
            50.0 + f64::from(row * 37 % 200) * 0.013
        )
    });
    fixture.write("soundings.xyz", String::from_iter(rows));
    fixture.refuses(
        &format!("{STATIONS} soundings.xyz"),
        2,
        "do not lie in rows and columns",
    );
}

#[test]
fn a_global_grid_has_no_seam() {
    let fixture = Fixture::new();
    fixture.write("own.csv", "name,lat,lon\nA,60,2\nB,61,-3\n");
    for step in [1.0, 0.999_99] {
        write_netcdf(
            &fixture,
            [
                ("lat", &steps(55.0, 1.0, 10)),
                ("lon", &steps(0.0, step, 360)),
            ],
            &[("elevation", "", &|_, _| -2000.0)],
        );
        assert_eq!(
            fixture.plan(&format!("{STATIONS} grid.nc"))["warnings"],
            json!([])
        );
    }
}

#[test]
fn a_warning_of_gdals_is_passed_on() {
    let fixture = with_stations();
    let range =
        attribute("valid_min", "Float32", "5") + &attribute("valid_max", "Float32", "-5000");
    write_netcdf(
        &fixture,
        [
            ("lat", &steps(49.0, 0.25, 20)),
            ("lon", &steps(-1.0, 0.25, 24)),
        ],
        &[("elevation", &range, &|_, _| -500.0)],
    );
    assert_says(
        &fixture.plan(&format!("{STATIONS} grid.nc"))["warnings"],
        "GDAL warns of grid.nc",
    );
}
