//! Finds the points that a stored track was edited to pass.
//!
//! A transit is written three times: as rows of `turns`, as a line in `transits`, and as part of one
//! in `track`. What was edited in one shows against the others, and the stored length tells which
//! was left alone.

use std::collections::BTreeMap;

use super::{
    cells::{Cells, rows},
    track::is_intact,
};
use crate::{
    base::error::{Result, bail},
    geodesy::{Geocentric, NAUTICAL_MILE, Position},
    gis::{Georeference, Layer, Shapes},
    model::{Passage, Plan, Rows, Transit, TransitPins},
};

/// Metres by which a point may be off for another program's rounding, and a line's vertex for that
/// and for the way that it was drawn.
const SAME_POINT: f64 = 1.0;
const ON_LINE: f64 = 10.0;

/// A row of `turns`.
struct Turn {
    vessel: Option<usize>,
    transit: Option<usize>,
    is_on_line: bool,
    /// What its `lat` and `lon` say, and where its point is if that is elsewhere.
    typed: Option<Position>,
    point: Option<Position>,
    is_pinned: bool,
}

/// A line to measure points against.
struct Course(Vec<[Geocentric; 2]>);

impl Course {
    fn new<'a>(lines: impl IntoIterator<Item = &'a [Position]>) -> Self {
        let edges = lines.into_iter().flat_map(<[_]>::array_windows);
        Self(
            edges
                .map(|ends| ends.map(|end| Geocentric::at(end.coord())))
                .collect(),
        )
    }

    fn metres_to(&self, position: Position) -> f64 {
        let point = Geocentric::at(position.coord());
        self.0
            .iter()
            .map(|&[a, b]| point.metres_off(a, b))
            .fold(f64::INFINITY, f64::min)
    }

    fn metres(&self) -> f64 {
        self.0.iter().map(|[a, b]| a.metres_to(*b)).sum()
    }

    /// Those of some vertices that are off it. The others are found soonest if they follow it.
    fn strays(&self, vertices: impl Iterator<Item = Position>) -> Vec<Position> {
        let mut last = 0;
        let is_off = |vertex: &Position| {
            let point = Geocentric::at(vertex.coord());
            let on = (last..self.0.len())
                .chain(0..last)
                .find(|&edge| point.metres_off(self.0[edge][0], self.0[edge][1]) < ON_LINE);
            last = on.unwrap_or(last);
            on.is_none()
        };
        vertices.filter(is_off).collect()
    }
}

fn parts(shapes: &Shapes) -> Vec<Vec<Position>> {
    shapes
        .lines
        .iter()
        .map(|line| line.coords().copied().map(Position::at).collect())
        .collect()
}

fn turn(cells: &Cells, shapes: &Shapes, crs: &Georeference) -> Turn {
    let typed = cells.position("").ok();
    let is_typed = |point: &Position| {
        let written = typed
            .into_iter()
            .flat_map(|typed| [typed, Position::at(crs.round_trip(typed.coord()))]);
        written
            .into_iter()
            .any(|written| written.metres_to(*point) < SAME_POINT)
    };
    Turn {
        vessel: cells.whole("vessel").ok(),
        transit: cells.whole("transit").ok(),
        is_on_line: !cells.get("line").is_missing(),
        typed,
        point: shapes
            .points
            .first()
            .copied()
            .map(Position::at)
            .filter(|point| !is_typed(point)),
        is_pinned: cells.whole("pinned").is_ok_and(|flag| flag > 0),
    }
}

/// One transit's turning points as they are now, each with whether it is to be passed, and the
/// points that were added in no order.
#[derive(Default)]
struct Edited {
    turns: Vec<(Position, bool)>,
    added: Vec<Position>,
}

impl Edited {
    /// Each added point goes where it lengthens the transit least.
    fn pins(self, transit: &Transit) -> Vec<Position> {
        let mut way = [
            vec![(transit.start(), false)],
            self.turns,
            vec![(transit.end(), false)],
        ]
        .concat();
        for point in self.added {
            let detour = |at: usize| {
                let (before, after) = (way[at - 1].0, way[at].0);
                before.metres_to(point) + point.metres_to(after) - before.metres_to(after)
            };
            let at = (1..way.len())
                .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
                .unwrap_or(1);
            if way
                .iter()
                .all(|&(other, is_pin)| !is_pin || other.metres_to(point) > ON_LINE)
            {
                way.insert(at, (point, true));
            }
        }
        way.into_iter()
            .filter_map(|(point, is_pin)| is_pin.then_some(point))
            .collect()
    }
}

/// The layers `turns`, `transits` and `track`, against a plan that was read from the first two.
pub(super) fn read(
    plan: &Plan,
    [turns, transits]: [&Layer; 2],
    track: Option<&Layer>,
    crs: &Georeference,
    found: &mut Rows,
) -> Result<()> {
    let drawn = rows(transits, |_, shapes| Ok(parts(shapes)))?;
    let drawn_course = |index: usize| Course::new(drawn[index].iter().map(Vec::as_slice));
    let is_whole: Vec<_> = plan.transits.iter().map(is_intact).collect();
    let has_gaps = found.broken.len() > is_whole.iter().filter(|&&is_whole| !is_whole).count();
    // The way as it was written.
    let written: Vec<_> = (plan.transits.iter().enumerate())
        .map(|(index, transit)| {
            if is_whole[index] {
                Course::new([transit.waypoints()])
            } else {
                drawn_course(index)
            }
        })
        .collect();
    let nearest = |point: Position, vessel: Option<usize>| {
        let own = (0..written.len())
            .filter(|&index| vessel.is_none_or(|vessel| plan.transits[index].vessel == vessel));
        own.map(|index| (written[index].metres_to(point), index))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, index)| index)
    };
    let numbers: BTreeMap<_, _> = plan
        .transits
        .iter()
        .zip(0..)
        .map(|(transit, index)| ((transit.vessel, transit.seq), index))
        .collect();

    let mut edited = BTreeMap::<usize, Edited>::new();
    for row in rows(turns, |cells, shapes| Ok(turn(&cells, shapes, crs)))? {
        let Some(shown) = row.point.or(row.typed) else {
            continue;
        };
        if row.is_on_line {
            if row.point.is_some() {
                bail!(
                    Input,
                    "the turning point at {shown} is on a tow or a transect, and cannot be pinned; undo that edit, and move the line in the layer lines"
                );
            }
            continue;
        }
        let owner = |vessel| numbers.get(&(vessel, row.transit?)).copied();
        let Some(index) =
            owner(row.vessel.unwrap_or(plan.survey.lead)).or_else(|| nearest(shown, row.vessel))
        else {
            continue;
        };
        let own = edited.entry(index).or_default();
        let is_as_written =
            |typed: Position| row.transit.is_some() && written[index].metres_to(typed) < ON_LINE;
        match row.typed {
            Some(typed) if !is_as_written(typed) => own.added.push(typed),
            // A copy has the fields of a row before it.
            Some(typed) if own.turns.iter().any(|&(other, _)| other == typed) => {
                own.added.extend(row.point)
            }
            Some(_) => own
                .turns
                .push((shown, row.is_pinned || row.point.is_some())),
            None => own.added.push(shown),
        }
    }

    // A line that was snapped to a station goes along when that is dragged.
    let stations: Vec<_> = found
        .stations
        .iter()
        .map(|row| row.point.unwrap_or(row.position))
        .collect();
    let is_at_jump = |vertex: &Position| crs.jumps_near(vertex.coord());
    let is_edit = |vertex: &Position| {
        !is_at_jump(vertex)
            && stations
                .iter()
                .all(|station| station.metres_to(*vertex) > ON_LINE)
    };
    for (index, transit) in plan.transits.iter().enumerate() {
        let is_reshaped = (drawn_course(index).metres() / NAUTICAL_MILE - transit.length_nm).abs()
            > 0.01 + 1e-4 * transit.length_nm
            && !drawn[index].iter().flatten().any(is_at_jump);
        if is_reshaped && !is_whole[index] && !drawn[index].is_empty() {
            bail!(
                Input,
                "the way from {} to {} was edited both in turns and in transits; undo one of those edits",
                transit.from_name,
                transit.to_name
            );
        }
        let strays = written[index].strays(drawn[index].iter().flatten().copied());
        found
            .broken
            .extend((is_reshaped && strays.is_empty()).then(|| transit.to_name.clone()));
        edited
            .entry(index)
            .or_default()
            .added
            .extend(strays.into_iter().filter(is_edit));
    }
    // A transit or a line that was deleted leaves its old way in the track.
    if let Some(track) = track.filter(|_| !has_gaps) {
        let passages: Vec<_> = plan.stretches().map(|stretch| stretch.passage()).collect();
        let mut whole = Course::new(passages.iter().map(|passage: &&Passage| &passage.turns[..]));
        whole.0.extend(
            (0..written.len())
                .filter(|&index| !is_whole[index])
                .flat_map(|index| written[index].0.clone()),
        );
        let mut metres = 0.0;
        for (vessel, lines) in rows(track, |cells, shapes| {
            Ok((cells.whole("vessel").ok(), parts(shapes)))
        })? {
            metres += Course::new(lines.iter().map(Vec::as_slice)).metres();
            for stray in whole
                .strays(lines.into_iter().flatten())
                .into_iter()
                .filter(is_edit)
            {
                nearest(stray, vessel)
                    .into_iter()
                    .for_each(|index| edited.entry(index).or_default().added.push(stray));
            }
        }
        let is_cut = metres / NAUTICAL_MILE < 0.9999 * plan.distance_nm() - 0.01;
        found.broken.extend(
            (is_cut && found.broken.is_empty()).then(|| "a vertex of the layer track".to_owned()),
        );
    }

    let pins = edited.into_iter().map(|(transit, edited)| TransitPins {
        transit,
        points: edited.pins(&plan.transits[transit]),
    });
    found.pins = Some(pins.filter(|pins| !pins.points.is_empty()).collect());
    Ok(())
}
