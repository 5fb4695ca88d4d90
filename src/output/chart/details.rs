//! Cuts a plan into chart sheets on which every stop can be labelled.
//!
//! A sheet shows a run of one leg's stops, the longest whose labels all fit. Each begins with the
//! stop that the last one ended with, so that no transit is left out.

use std::ops::RangeInclusive;

use geo::{BoundingRect, Coord, LineString, Rect};

use super::{WIDTH, labels::Labels};
use crate::{
    geodesy::Projection,
    model::{LegSummary, Plan},
    output::{
        frame::ChartFrame,
        stops::{Stop, stops},
    },
};

/// Pixels.
pub(super) const LABEL_SIZE: f64 = 10.0;
pub(super) const MARKER_RADIUS: f64 = 3.2;
/// A sheet's width over its height, which leaves room for a title on a landscape page.
const SHAPE: f64 = 1000.0 / 560.0;
/// Stops that the eye can follow on one sheet.
const MOST_STOPS: usize = 80;
/// A larger plan gets only its overview, since its sheets would run to a book.
pub(crate) const MOST_IN_PLAN: usize = 2500;

/// A sheet at a larger scale than the overview.
pub(crate) struct Detail {
    /// From 1.
    pub number: usize,
    pub title: String,
    pub frame: ChartFrame,
    pub vessel: usize,
    pub leg: usize,
    /// Its stops, by the `seq` of the transit before each.
    pub transits: RangeInclusive<usize>,
    /// The `seq` of its stations.
    pub stations: Option<RangeInclusive<usize>>,
}

/// A stop in the chart's plane.
struct Mark<'a> {
    stop: Stop<'a>,
    /// Where its label goes.
    at: Coord,
    /// The line that is sailed from it, and then the transit.
    line: Vec<Coord>,
    onward: Vec<Coord>,
}

/// What a stop is called on a chart: a station's number in the order, and its name.
pub(super) fn label(stop: &Stop) -> String {
    match stop.station.and_then(|station| station.visit) {
        Some(visit) if visit.seq.to_string() != stop.name => {
            format!("{}: {}", visit.seq, stop.name)
        }
        _ => stop.name.to_owned(),
    }
}

/// Nothing, if the overview has room for all labels or the plan is too large.
pub(crate) fn details(plan: &Plan, overview: &ChartFrame) -> Vec<Detail> {
    let legs = plan.legs();
    if plan.stations.len() + plan.transect_lines().count() > MOST_IN_PLAN {
        return Vec::new();
    }
    let marked: Vec<_> = legs.iter().map(|leg| marks(leg, overview)).collect();
    if let [only] = &marked[..]
        && fits(only, overview.bounds)
    {
        return Vec::new();
    }
    let mut details = Vec::new();
    for (leg, marks) in legs.iter().zip(&marked) {
        for run in runs(marks) {
            let (number, run) = (details.len() + 1, &marks[run]);
            let (first, last) = (&run[0].stop, &run[run.len() - 1].stop);
            let mut seqs = run
                .iter()
                .filter_map(|mark| Some(mark.stop.station?.visit?.seq));
            let part = if legs.len() > 1 {
                format!("{}, ", plan.leg_name(leg))
            } else {
                String::new()
            };
            details.push(Detail {
                number,
                title: format!(
                    "Sheet {number}: {part}from {} to {}",
                    label(first),
                    label(last)
                ),
                frame: overview.part(bounds(run)),
                vessel: leg.vessel,
                leg: leg.leg,
                transits: first.transit..=last.transit,
                stations: seqs
                    .next()
                    .map(|first| first..=seqs.next_back().unwrap_or(first)),
            });
        }
    }
    details
}

fn marks<'a>(leg: &LegSummary<'a>, frame: &ChartFrame) -> Vec<Mark<'a>> {
    let project = |points: Option<&[crate::geodesy::Position]>| {
        points
            .into_iter()
            .flatten()
            .map(|point| frame.crs.forward(point.coord()))
            .collect::<Vec<_>>()
    };
    let mark = |stop: Stop<'a>| Mark {
        at: frame.crs.forward(super::label_place(&stop).coord()),
        line: project(stop.line.map(|line| line.waypoints())),
        onward: project(stop.onward.map(|way| way.waypoints())),
        stop,
    };
    stops(leg).into_iter().map(mark).collect()
}

/// The marks of each sheet of a leg. They are as few as can be, and of much the same length.
fn runs(marks: &[Mark]) -> Vec<RangeInclusive<usize>> {
    let cut = |most: usize| {
        let (mut runs, mut first) = (Vec::new(), 0);
        while runs.is_empty() || first + 1 < marks.len() {
            let (shortest, longest) = (
                marks.len().min(first + 2) - 1,
                marks.len().min(first + most) - 1,
            );
            let fitting = (shortest..=longest)
                .rev()
                .find(|&last| fits(&marks[first..=last], bounds(&marks[first..=last])));
            runs.push(first..=fitting.unwrap_or(shortest));
            first = fitting.unwrap_or(shortest);
        }
        runs
    };
    if marks.is_empty() {
        return Vec::new();
    }
    let longest = cut(MOST_STOPS);
    let even = cut((marks.len().div_ceil(longest.len()) + 2).min(MOST_STOPS));
    if even.len() <= longest.len() {
        even
    } else {
        longest
    }
}

/// Round some marks and the track between them, with room for labels.
fn bounds(marks: &[Mark]) -> Rect {
    let between = marks[..marks.len() - 1]
        .iter()
        .flat_map(|mark| &mark.onward);
    let points: LineString = marks
        .iter()
        .flat_map(|mark| mark.line.iter().chain([&mark.at]))
        .chain(between)
        .copied()
        .collect();
    let tight = points
        .bounding_rect()
        .unwrap_or(Rect::new(marks[0].at, marks[0].at));
    let width = (1.16 * tight.width())
        .max(1.12 * SHAPE * tight.height())
        .max(3000.0);
    let half = Coord {
        x: width,
        y: width / SHAPE,
    } / 2.0;
    Rect::new(tight.center() - half, tight.center() + half)
}

/// Whether every label has room right beside its mark.
fn fits(marks: &[Mark], bounds: Rect) -> bool {
    if marks.len() > MOST_STOPS {
        return false;
    }
    let scale = WIDTH / bounds.width();
    let pixels = marks.iter().map(|mark| (mark.at - bounds.min()) * scale);
    let mut labels = Labels::new(
        Rect::new((0.0, 0.0), (WIDTH, bounds.height() * scale)),
        pixels.clone(),
        MARKER_RADIUS,
    );
    // A little larger than they are drawn, since QGIS sets its own type.
    marks.iter().zip(pixels).all(|(mark, at)| {
        labels
            .place(
                &label(&mark.stop),
                at,
                1.1 * LABEL_SIZE,
                &[MARKER_RADIUS + 1.5],
            )
            .is_some()
    })
}
