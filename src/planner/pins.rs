//! Leads transits through the turning points that the bridge has pinned.

use super::workload::Workload;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    geodesy::Position,
    model::{OnChart, Passage, Pins, SeaDistance, Status, StopId, Survey, is_same_place},
    sea::{Sea, SeaPoint},
};

/// Metres that a pin may move to reach the water, for rounding.
const SLACK: f64 = 1.0;

/// The pins of one transit, on the water.
struct Pinned<'a> {
    pins: &'a Pins,
    /// The places at which each of its stops may be left or reached.
    places: [Vec<usize>; 2],
    points: Vec<SeaPoint>,
    is_new: bool,
}

/// The pins that some vessels may have to pass.
pub(super) struct PinnedWays<'a> {
    sea: &'a Sea,
    workload: &'a Workload<'a>,
    all: Vec<Pinned<'a>>,
}

impl<'a> PinnedWays<'a> {
    pub fn new(survey: &'a Survey, workload: &'a Workload<'a>, sea: &'a Sea) -> Result<Self> {
        let mut all = Vec::new();
        for pins in &survey.pins {
            let (mut points, is_new) = (Vec::new(), pins.step == survey.step);
            for &pin in &pins.points {
                let point = sea.point_within(pin, SLACK);
                // An older one is given up if its water has been closed since.
                if point.is_none() && is_new {
                    bail!(
                        Infeasible,
                        "the turning point at {pin}, on the way from {}, is on land or in closed water; move or \
                         delete it. If the shoreline is wrong there, draw the way for --fairway",
                        survey.name_of(&pins.between)
                    );
                }
                points.extend(point);
            }
            let mut places = pins.between.each_ref().map(|stop| workload.places_of(stop));
            if let (Some(start), Some(&end)) =
                (workload.start_between(&pins.between), places[1].first())
            {
                places[0] = vec![start];
                if !workload.places_of(&pins.between[0]).contains(&start) {
                    let ends = [start, end].map(|place| workload.places[place]);
                    points.drain(..count_astern(&points, ends));
                }
            }
            all.extend((!points.is_empty()).then_some(Pinned {
                pins,
                places,
                points,
                is_new,
            }));
        }
        Ok(Self { sea, workload, all })
    }

    /// Whether this command has placed any.
    pub fn are_new(&self) -> bool {
        self.all.iter().any(|pinned| pinned.is_new)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Pins that this command has placed between stops of these vessels, and that were not `passed`.
    pub fn new_but_not_among(&self, passed: &[Pins]) -> Option<&'a Pins> {
        let own = self.all.iter().filter(|pinned| {
            pinned.is_new && pinned.places.iter().all(|places| !places.is_empty())
        });
        own.map(|pinned| pinned.pins)
            .find(|pins| !pins.points.iter().any(|&pin| is_among(pin, passed)))
    }

    /// Those that were pinned from one place to another.
    fn leading(&self, [from, to]: [usize; 2]) -> Option<&Pinned<'a>> {
        self.all
            .iter()
            .find(|pinned| pinned.places[0].contains(&from) && pinned.places[1].contains(&to))
    }

    /// The distance between two places by way of their pins, whichever way those lead.
    pub fn distance(&self, a: usize, b: usize) -> Option<SeaDistance> {
        let lengths = [[a, b], [b, a]].into_iter().filter_map(|ends| {
            let points = self.points(ends, self.leading(ends)?.points.iter());
            let steps = points
                .array_windows()
                .map(|[from, to]| self.sea.distance(from, to, u32::MAX).exact());
            steps.reduce(|sum, step| Some(sum?.saturating_add(step?)))?
        });
        lengths.max().map(SeaDistance::Exactly)
    }

    fn points<'p>(
        &'p self,
        [from, to]: [usize; 2],
        pins: impl Iterator<Item = &'p SeaPoint>,
    ) -> Vec<&'p SeaPoint> {
        let places = &self.workload.places;
        [places[from]]
            .into_iter()
            .chain(pins)
            .chain([places[to]])
            .collect()
    }

    /// The passage for one of some `transits`, and the pins that it passes if it has any. Pins are
    /// passed backward if their stops have changed places.
    pub fn passage(
        &self,
        [from, to]: [usize; 2],
        transits: &[[usize; 2]],
    ) -> OnChart<(Passage, Option<Pins>)> {
        let backward = || {
            self.leading([to, from])
                .filter(|_| !transits.contains(&[to, from]))
        };
        let (points, pins) = if let Some(pinned) = self.leading([from, to]) {
            (
                self.points([from, to], pinned.points.iter()),
                Some(pinned.pins.clone()),
            )
        } else if let Some(pinned) = backward() {
            let mut pins = pinned.pins.clone();
            pins.between.reverse();
            pins.points.reverse();
            (
                self.points([from, to], pinned.points.iter().rev()),
                Some(pins),
            )
        } else {
            (self.points([from, to], std::iter::empty()), None)
        };
        let mut passage = self.sea.passage(points[0], points[1])?;
        for [from, to] in points[1..].array_windows() {
            passage = passage.then(self.sea.passage(from, to)?);
        }
        let in_place = |pins: Pins| Pins {
            between: [0, 1].map(|end| self.workload.stop_at([from, to][end], &pins.between[end])),
            points: points[1..points.len() - 1]
                .iter()
                .map(|pin| pin.position)
                .collect(),
            ..pins
        };
        Ok((passage, pins.map(in_place)))
    }
}

/// How many of the pins lie astern of a vessel: those that are farther than it from the next point.
fn count_astern(pins: &[SeaPoint], [vessel, end]: [&SeaPoint; 2]) -> usize {
    let next = pins.iter().skip(1).chain([end]);
    let is_astern = |(pin, next): &(&SeaPoint, &SeaPoint)| {
        vessel.point.metres_to(next.point) < pin.point.metres_to(next.point)
    };
    pins.iter().zip(next).take_while(is_astern).count()
}

fn is_among(pin: Position, passed: &[Pins]) -> bool {
    let mut points = passed.iter().flat_map(|kept| &kept.points);
    points.any(|&point| is_same_place(pin, point))
}

/// Keeps the pins that were `passed`, and warns of the others unless they lie astern.
pub(super) fn keep_pins(survey: &mut Survey, passed: Vec<Pins>, remarks: &mut Remarks) {
    let is_astern = |pins: &Pins| match pins.between[1] {
        StopId::Item(id) => survey
            .get(id)
            .is_some_and(|item| item.status() == Status::Done),
        StopId::Port(_) => false,
    };
    let lost = survey
        .pins
        .iter()
        .filter(|pins| !is_astern(pins) && !pins.points.iter().all(|&pin| is_among(pin, &passed)));
    let lost: Vec<_> = lost.map(|pins| survey.name_of(&pins.between)).collect();
    remarks.warn_of(
        "pinned turning points were given up, since their stops are no longer neighbours, or they are astern or in closed water, on the way from",
        &lost,
    );
    survey.pins = passed;
}
