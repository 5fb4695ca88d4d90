//! A folder with a small survey in it, and ways to run the program there and read what it wrote.

use std::{
    collections::BTreeMap,
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use gdal::{Dataset, vector::LayerAccess};
use geo::{Distance, Geodesic, Geometry, Intersects, Point};
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const MILE: f64 = 1852.0;
pub const SAMPLE: &str = "--strata sample.gpkg";
/// Two strata off a mainland, with an island across their border and a harbour in the west.
pub const BAY: &str = "--strata strata.geojson --coast land.geojson --port 59.82,0.2";
/// The layers whose weights make an estimate from stations, and one from lines.
pub const STATIONS: &[&str] = &["stations", "done"];
pub const LINES: &[&str] = &["lines", "done_lines"];
pub const ISLAND: [f64; 4] = [0.9, 60.1, 1.1, 60.4];

/// The program to test. `make test-windows` names a script that runs another under Wine.
pub fn program() -> String {
    std::env::var("SURVEYTRACK_UNDER_TEST").unwrap_or(env!("CARGO_BIN_EXE_surveytrack").to_owned())
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2004),
        failure_persistence: None,
        max_shrink_iters: 8,
        ..Config::default()
    }
}

/// West, south, east and north.
pub fn rectangle([w, s, e, n]: [f64; 4]) -> Value {
    json!({ "type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]] })
}

/// A point, in the SQL of a GeoPackage.
pub fn point(lon: f64, lat: f64) -> String {
    format!("AsGPB(MakePoint({lon}, {lat}, 4326))")
}

pub fn rect([w, s, e, n]: [f64; 4]) -> geo::Rect {
    geo::Rect::new((w, s), (e, n))
}

/// Square nautical miles between two meridians and two parallels of WGS 84, in closed form.
pub fn area_nm2([w, s, e, n]: [f64; 4]) -> f64 {
    let (minor, eccentricity) = (6_356_752.314_f64, 0.081_819_190_843);
    let zone = |lat: f64| {
        let x = eccentricity * lat.to_radians().sin();
        (x / (1.0 - x * x) + x.atanh()) / eccentricity
    };
    minor * minor / 2.0 * (e - w).to_radians() * (zone(n) - zone(s)) / MILE / MILE
}

pub fn miles(a: Point, b: Point) -> f64 {
    Geodesic.distance(a, b) / MILE
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub fn assert_same_weights(found: &BTreeMap<String, f64>, expected: &BTreeMap<String, f64>) {
    let is_same = found.keys().eq(expected.keys())
        && found
            .values()
            .zip(expected.values())
            .all(|(a, b)| (a - b).abs() < 1e-6 * b);
    assert!(is_same, "{found:?} is not {expected:?}");
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn assert_says(message: impl ToString, words: &str) {
    let message = message.to_string();
    assert!(message.contains(words), "'{words}' is not in: {message}");
}

/// The area that some stations stand for together.
pub fn total_weight<'a>(stations: impl IntoIterator<Item = &'a Row>) -> f64 {
    let weights = stations
        .into_iter()
        .filter(|station| !station.text("area_nm2").is_empty());
    weights.map(|station| station.number("area_nm2")).sum()
}

#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub shape: Option<Geometry>,
    /// Those that are not null.
    pub fields: BTreeMap<String, String>,
}

impl Row {
    pub fn text(&self, field: &str) -> &str {
        self.fields.get(field).map_or("", String::as_str)
    }

    #[track_caller]
    pub fn number(&self, field: &str) -> f64 {
        self.text(field)
            .parse()
            .unwrap_or_else(|_| panic!("no number in {field} of {:?}", self.fields))
    }

    pub fn point(&self) -> Point {
        self.shape.clone().unwrap().try_into().unwrap()
    }

    pub fn meets(&self, other: &Geometry) -> bool {
        self.shape.as_ref().unwrap().intersects(other)
    }
}

pub struct Fixture(TempDir);

impl Fixture {
    pub fn new() -> Self {
        let fixture = Self(tempfile::tempdir().unwrap());
        fixture.write(
            "sample.gpkg",
            include_bytes!("../../sample_data/strata.gpkg"),
        );
        fixture.draw(
            "strata.geojson",
            [
                (
                    json!({ "stratum": "west", "hauls": 7, "sd": 1, "step": 6 }),
                    rectangle([0.0, 60.0, 1.0, 60.5]),
                ),
                (
                    json!({ "stratum": "east", "hauls": null, "sd": 3, "step": 12 }),
                    rectangle([1.0, 60.0, 2.0, 60.5]),
                ),
            ],
        );
        fixture.areas("land.geojson", &[ISLAND, [-1.0, 59.0, 3.0, 59.8]]);
        fixture
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let names = fs::read_dir(&self.0)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names
            .map(|name| (name.clone(), self.bytes(&name)))
            .collect()
    }

    /// Writes GeoJSON from properties and geometries.
    pub fn draw(&self, name: &str, features: impl IntoIterator<Item = (Value, Value)>) {
        let feature = |(properties, geometry)| json!({ "type": "Feature", "properties": properties, "geometry": geometry });
        let features: Vec<_> = features.into_iter().map(feature).collect();
        self.write(
            name,
            json!({ "type": "FeatureCollection", "features": features }).to_string(),
        );
    }

    pub fn areas(&self, name: &str, bounds: &[[f64; 4]]) {
        self.draw(
            name,
            bounds.iter().map(|&bounds| (json!({}), rectangle(bounds))),
        );
    }

    /// A shell in this folder, in which `$ST` is the program.
    pub fn shell(&self, line: &str) -> Command {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", line])
            .current_dir(&self.0)
            .env("ST", program());
        shell
    }

    /// Runs other programs, which `make test` installs, and gives what they print.
    #[track_caller]
    pub fn tool(&self, line: &str) -> String {
        let done = self.shell(line).output().unwrap();
        assert!(
            done.status.success(),
            "{line}: {}",
            String::from_utf8_lossy(&done.stderr)
        );
        String::from_utf8_lossy(&done.stdout).into_owned()
    }

    pub fn run(&self, options: &str) -> Output {
        self.shell(&format!("exec \"$ST\" {options}"))
            .output()
            .unwrap()
    }

    #[track_caller]
    pub fn json(&self, options: &str) -> Value {
        serde_json::from_str(&self.tool(&format!("\"$ST\" {options} --json"))).unwrap()
    }

    /// Writes `plan.gpkg`.
    #[track_caller]
    pub fn plan(&self, options: &str) -> Value {
        let seed = if options.contains("--seed") {
            ""
        } else {
            "--seed 1"
        };
        self.json(&format!("{options} {seed} -o plan.gpkg --overwrite"))
    }

    /// Checks that a run fails with this status and these words, and changes no file.
    #[track_caller]
    pub fn refuses(&self, options: &str, status: i32, words: &str) {
        let (before, done) = (self.files(), self.run(&format!("{options} --json")));
        let message = String::from_utf8_lossy(&done.stderr);
        assert_eq!(done.status.code(), Some(status), "{options}: {message}");
        assert_says(&message, words);
        let answer: Value = serde_json::from_slice(&done.stdout).unwrap();
        assert_says(&message, answer["error"]["message"].as_str().unwrap());
        assert!(self.files() == before, "{options} changed the folder");
    }

    /// Edits `plan.gpkg` as a GIS would.
    #[track_caller]
    pub fn edit(&self, sql: &str) {
        let said = self.tool(&format!("ogrinfo -q plan.gpkg -sql \"{sql}\" 2>&1"));
        assert!(!said.contains("ERROR"), "{sql}: {said}");
    }

    /// Runs `update` or `replan` on `plan.gpkg`, and puts the result in its place.
    #[track_caller]
    pub fn then(&self, command: &str, options: &str) -> Value {
        let answer = self.json(&format!("{command} plan.gpkg {options} -o next.gpkg"));
        fs::rename(self.path("next.gpkg"), self.path("plan.gpkg")).unwrap();
        answer
    }

    /// The rows of some layers of `plan.gpkg`, which need not all be there.
    pub fn rows(&self, layers: &[&str]) -> Vec<Row> {
        let dataset = Dataset::open(self.path("plan.gpkg")).unwrap();
        let present = layers
            .iter()
            .filter(|name| dataset.layer_by_name(name).is_ok());
        present.flat_map(|name| self.layer(name)).collect()
    }

    /// For each stratum, the area that its rows in some layers of `plan.gpkg` stand for.
    pub fn weights(&self, layers: &[&str]) -> BTreeMap<String, f64> {
        let mut sums = BTreeMap::new();
        for row in self
            .rows(layers)
            .iter()
            .filter(|row| row.text("kind") != "tow")
        {
            *sums.entry(row.text("stratum").to_owned()).or_default() += total_weight([row]);
        }
        sums.retain(|_, sum| *sum > 0.0);
        sums
    }

    /// The stations of a plan, by their names.
    pub fn by_name(&self, file: &str) -> BTreeMap<String, Row> {
        let stations = self.layer_of(file, "stations").into_iter();
        stations
            .map(|row| (row.text("name").to_owned(), row))
            .collect()
    }

    /// The stops of a plan that are no ports, by vessel and in sailing order.
    pub fn order(&self, file: &str) -> Vec<String> {
        let transits = self.layer_of(file, "transits");
        let stops = transits.iter().filter(|row| row.text("to_port") == "0");
        stops.map(|row| row.text("to_name").to_owned()).collect()
    }

    /// A layer of `plan.gpkg`.
    pub fn layer(&self, name: &str) -> Vec<Row> {
        self.layer_of("plan.gpkg", name)
    }

    pub fn layer_of(&self, file: &str, name: &str) -> Vec<Row> {
        let dataset = Dataset::open(self.path(file)).unwrap();
        let mut layer = dataset.layer_by_name(name).unwrap();
        let names: Vec<_> = layer.defn().fields().map(|field| field.name()).collect();
        let row = |feature: gdal::vector::Feature| Row {
            shape: feature.geometry().map(|shape| shape.to_geo().unwrap()),
            fields: (0..names.len())
                .filter_map(|i| Some((names[i].clone(), feature.field_as_string(i).unwrap()?)))
                .collect(),
        };
        layer.features().map(row).collect()
    }

    /// The stations of `plan.gpkg` by name, as positions that can be compared.
    pub fn positions(&self) -> BTreeMap<String, String> {
        let position = |row: &Row| format!("{:.5} {:.5}", row.number("lat"), row.number("lon"));
        self.layer("stations")
            .iter()
            .map(|row| (row.text("name").to_owned(), position(row)))
            .collect()
    }

    #[track_caller]
    pub fn assert_afloat(&self, file: &str) {
        let land = self.layer_of(file, "land");
        assert!(!land.is_empty());
        for transit in self.layer_of(file, "transits") {
            assert!(
                !land
                    .iter()
                    .any(|land| transit.meets(land.shape.as_ref().unwrap())),
                "{:?}",
                transit.fields
            );
        }
    }
}
