//! The library, as a Rust program with no files uses it.

use std::sync::atomic::{AtomicBool, Ordering};

use surveytrack::{
    CompareOptions, Destination, ErrorKind, Feature, Layers, Plan, Progress, Request, Solver,
    geo::{Contains, Geodesic, Intersects, Length, Point, Rect},
};

fn island() -> Rect {
    Rect::new((0.9, 60.1), (1.1, 60.4))
}

fn bay() -> (Request, Layers) {
    let mut layers = Layers::default();
    for (name, west, sd) in [("west", 0.0, 1.0), ("east", 1.0, 3.0)] {
        let outline = Rect::new((west, 60.0), (west + 1.0, 60.5));
        layers
            .strata
            .push(Feature::new(name, outline).with_number("sd", sd));
    }
    layers.coast.push(Feature::new("island", island()));
    let mut request = Request::default();
    request.port = Some("59.9,0.2".into());
    request.count = Some(20);
    request.seed = Some(1);
    (request, layers)
}

#[test]
fn geometry_goes_in_and_comes_out() {
    let (mut request, layers) = bay();
    request.sd_field = Some("sd".into());
    let plan = surveytrack::plan_with(&request, &layers, &()).unwrap();
    assert_eq!([plan.strata[0].stations, plan.strata[1].stations], [5, 15]);
    for station in &plan.stations {
        let mut strata = plan.strata.iter();
        let stratum =
            strata.find(|stratum| stratum.outline().contains(&Point::from(station.position)));
        assert_eq!(
            station.stratum.as_ref(),
            stratum.map(|stratum| &stratum.name)
        );
    }
    let track = &plan.tracks()[0];
    assert!((Geodesic.length(track) / 1852.0 - plan.distance_nm()).abs() < 0.01);
    assert!(plan.land().intersects(&island()) && !track.intersects(&island()));
}

#[test]
fn a_plan_from_memory_is_stored_like_any_other() {
    let (request, layers) = bay();
    let mut plan = surveytrack::plan_with(&request, &layers, &()).unwrap();
    plan.request.depart = Some("2027-03-01T08:00".into());
    let folder = tempfile::tempdir().unwrap();
    let [stored, table] = ["plan.gpkg", "plan.csv"].map(|name| folder.path().join(name));
    plan.save(&Destination::new(&stored)).unwrap();
    plan.save(&Destination::new(&table)).unwrap();
    assert_eq!(Plan::open(stored).unwrap().stations, plan.stations);
    assert!(
        std::fs::read_to_string(table)
            .unwrap()
            .contains("2027-03-01T")
    );
}

#[test]
fn bad_layers_are_refused_by_name() {
    let (mut request, mut layers) = bay();
    layers
        .stations
        .push(Feature::new("A", Point::new(500_000.0, f64::NAN)));
    let refusal = surveytrack::plan_with(&request, &layers, &()).unwrap_err();
    assert!(
        refusal
            .to_string()
            .starts_with("memory:stations, feature 1"),
        "{refusal}"
    );
    request.strata = Some("strata.gpkg".into());
    let refusal = surveytrack::plan_with(&request, &layers, &()).unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("both as strata.gpkg and in memory"),
        "{refusal}"
    );
}

/// Cancels when it hears of a stage, and fails the test if the work goes on to another.
struct CancelAt(&'static str, AtomicBool);

impl Progress for CancelAt {
    fn report(&self, stage: &str, _: f64) {
        if stage == self.0 {
            self.1.store(true, Ordering::Relaxed);
        } else {
            assert!(
                !self.is_cancelled(),
                "{stage} began after {} was cancelled",
                self.0
            );
        }
    }

    fn is_cancelled(&self) -> bool {
        self.1.load(Ordering::Relaxed)
    }
}

#[test]
fn every_long_stage_can_be_cancelled() {
    type Change = fn(&mut Request);
    let cases: [(&str, Change); 6] = [
        ("Charting the sea", |_| {}),
        ("Bounding the track", |_| {}),
        ("Ordering stations", |request| request.count = Some(300)),
        ("Annealing", |request| request.solver = Solver::Paper),
        ("Fitting the cruise together", |request| {
            request.vessels = Some(2)
        }),
        ("Fitting the budget", |request| {
            (request.count, request.budget) = (None, "9d".parse().ok())
        }),
    ];
    for (stage, change) in cases {
        let (mut request, layers) = bay();
        change(&mut request);
        let outcome = surveytrack::plan_with(&request, &layers, &CancelAt(stage, false.into()));
        assert_eq!(
            outcome.err().map(|error| error.kind()),
            Some(ErrorKind::Cancelled),
            "{stage}"
        );
    }
    let (request, layers) = bay();
    let progress = CancelAt("Comparing designs", false.into());
    let outcome = surveytrack::compare(&request, &layers, &CompareOptions::default(), &progress);
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
}
