//! Finds the points that a stored track was edited to pass.
//!
//! A transit is written three times: as rows of `turns`, as a line in `transits`, and as part of one
//! in `track`. What was edited in one shows against the others, and the stored length tells which
//! was left alone.

use std::collections::BTreeMap;

use super::{
    cells::{Cells, rows},
    course::{Course, ON_LINE, Vertex},
    track::is_intact,
};
use crate::{
    base::error::{Result, bail},
    geodesy::{NAUTICAL_MILE, Position},
    gis::{Georeference, Layer, Shapes},
    model::{Plan, Rows, Stretch, Transit, TransitPins},
};

/// Metres by which a point may be off for another program's rounding.
const SAME_POINT: f64 = 1.0;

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
#[derive(Default, Clone)]
struct Edited {
    turns: Vec<(Position, bool)>,
    added: Vec<Position>,
}

impl Edited {
    /// Takes the way from a line that was redrawn. It keeps the pins that the line still passes.
    fn redraw(&mut self, line: &[&Vertex], was_pinned: impl Fn(Position) -> bool) {
        let (old, new): (Vec<_>, Vec<_>) = self
            .turns
            .iter()
            .filter(|turn| turn.1)
            .map(|turn| turn.0)
            .partition(|&pin| was_pinned(pin));
        self.added.extend(new);
        let pin_at = |vertex: &&Vertex| {
            let kept = old
                .iter()
                .copied()
                .find(|pin| pin.metres_to(vertex.position) < ON_LINE);
            kept.or(vertex.is_off_course.then_some(vertex.position))
        };
        self.turns = line
            .iter()
            .filter_map(pin_at)
            .map(|pin| (pin, true))
            .collect();
        self.turns.dedup();
    }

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

/// What is known so far of the edits of a track. The lists have an entry for each transit.
struct Reading<'a> {
    plan: &'a Plan,
    crs: &'a Georeference,
    /// The line in `transits`.
    drawn: Vec<Vec<Vec<Position>>>,
    /// The way as it was written: by its turns if they are intact, or else by its line.
    written: Vec<Vec<Vec<Position>>>,
    edited: Vec<Edited>,
    /// Where the stations are now. A line that was snapped to one goes along when that is dragged.
    stations: Vec<Position>,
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
    let written = |(transit, drawn): (&Transit, &Vec<_>)| {
        if is_intact(transit) {
            vec![transit.waypoints().to_vec()]
        } else {
            drawn.clone()
        }
    };
    let mut reading = Reading {
        plan,
        crs,
        written: plan.transits.iter().zip(&drawn).map(written).collect(),
        edited: vec![Edited::default(); drawn.len()],
        stations: found
            .stations
            .iter()
            .map(|row| row.point.unwrap_or(row.position))
            .collect(),
        drawn,
    };
    // A transit or a line that was deleted leaves its old way in the track.
    let is_bent = |name: &String| {
        plan.transits
            .iter()
            .any(|transit| transit.to_name == *name && !is_intact(transit))
    };
    let has_gaps = !found.broken.iter().all(is_bent);

    reading.take_turns(turns)?;
    reading.take_transits(&mut found.broken)?;
    if let Some(track) = track.filter(|_| !has_gaps) {
        reading.take_track(track, &mut found.broken)?;
    }
    let pins = (reading.edited.into_iter().enumerate()).map(|(transit, edited)| TransitPins {
        transit,
        points: edited.pins(&plan.transits[transit]),
    });
    found.pins = Some(pins.filter(|pins| !pins.points.is_empty()).collect());
    Ok(())
}

fn refuse_on_line(position: Position) -> Result<()> {
    bail!(
        Input,
        "the point at {position} is on a tow or a transect, and cannot be pinned; undo that edit, and move the line in the \
         layer lines"
    )
}

impl Reading<'_> {
    /// The index of each transit, by its vessel and `seq`.
    fn indices(&self) -> BTreeMap<(usize, usize), usize> {
        let transits = self.plan.transits.iter().zip(0..);
        transits
            .map(|(transit, index)| ((transit.vessel, transit.seq), index))
            .collect()
    }

    fn take_turns(&mut self, turns: &Layer) -> Result<()> {
        let (plan, indices) = (self.plan, self.indices());
        let courses: Vec<_> = self
            .written
            .iter()
            .map(|lines| Course::of(lines, None))
            .collect();
        let nearest = |point: Position, vessel: Option<usize>| {
            let may_be = |&index: &usize| {
                courses[index].metres() > ON_LINE
                    && vessel.is_none_or(|vessel| plan.transits[index].vessel == vessel)
            };
            let apart = (0..courses.len())
                .filter(may_be)
                .map(|index| (courses[index].metres_to(point), index));
            apart
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, index)| index)
        };
        for row in rows(turns, |cells, shapes| Ok(turn(&cells, shapes, self.crs)))? {
            if row.is_on_line {
                row.point.map(refuse_on_line).transpose()?;
                continue;
            }
            let Some(shown) = row.point.or(row.typed) else {
                continue;
            };
            let named = row
                .transit
                .and_then(|seq| indices.get(&(row.vessel.unwrap_or(plan.survey.lead), seq)));
            let Some(index) = named.copied().or_else(|| nearest(shown, row.vessel)) else {
                bail!(
                    Input,
                    "the turning point at {shown} has no transit to be on; delete it, or correct its vessel"
                );
            };
            let own = &mut self.edited[index];
            let is_as_written = |typed: Position| {
                named.is_some()
                    && (is_intact(&plan.transits[index])
                        || courses[index].metres_to(typed) < ON_LINE)
            };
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
        Ok(())
    }

    /// Pins the vertices of some lines that are off their course, and tells whether there are any.
    fn take_lines(&mut self, course: &Course, lines: &[Vec<Position>]) -> Result<bool> {
        let mut vertices = course.follow(lines.iter().flatten().copied());
        for Vertex {
            position,
            is_off_course,
            ..
        } in &mut vertices
        {
            *is_off_course = *is_off_course
                && !self.crs.jumps_near(position.coord())
                && self
                    .stations
                    .iter()
                    .all(|station| station.metres_to(*position) > ON_LINE);
        }
        let off_course = vertices.iter().filter(|vertex| vertex.is_off_course);
        let redrawn: BTreeMap<_, _> = off_course
            .map(|vertex| (vertex.transit, vertex.position))
            .collect();
        for (&transit, &position) in &redrawn {
            let Some(index) = transit else {
                return refuse_on_line(position).map(|()| false);
            };
            let line: Vec<_> = vertices
                .iter()
                .filter(|vertex| vertex.transit == transit)
                .collect();
            self.edited[index].redraw(&line, |pin| self.plan.survey.is_pinned(pin));
        }
        Ok(!redrawn.is_empty())
    }

    fn take_transits(&mut self, broken: &mut Vec<String>) -> Result<()> {
        for (index, transit) in self.plan.transits.iter().enumerate() {
            let drawn = std::mem::take(&mut self.drawn[index]);
            let miles = Course::of(&drawn, None).metres() / NAUTICAL_MILE;
            let is_reshaped = (miles - transit.length_nm).abs() > 0.01 + 1e-4 * transit.length_nm
                && !drawn
                    .iter()
                    .flatten()
                    .any(|vertex| self.crs.jumps_near(vertex.coord()));
            if is_reshaped && !is_intact(transit) && !drawn.is_empty() {
                bail!(
                    Input,
                    "the way from {} to {} was edited both in turns and in transits; undo one of those edits",
                    transit.from_name,
                    transit.to_name
                );
            }
            let course = Course::of(&self.written[index], Some(index));
            let is_redrawn = course.metres() > 0.0 && self.take_lines(&course, &drawn)?;
            broken.extend((is_reshaped && !is_redrawn).then(|| transit.to_name.clone()));
        }
        Ok(())
    }

    fn take_track(&mut self, track: &Layer, broken: &mut Vec<String>) -> Result<()> {
        let (mut course, indices) = (Course::default(), self.indices());
        for stretch in self.plan.legs().iter().flat_map(|leg| leg.stretches()) {
            match (stretch, indices.get(&stretch.key())) {
                (Stretch::Transit(_), Some(&index)) => self.written[index]
                    .iter()
                    .for_each(|line| course.add(line, Some(index))),
                _ => course.add(&stretch.passage().turns, None),
            }
        }
        let mut lines = rows(track, |_, shapes| Ok(parts(shapes)))?.concat();
        // A vessel that stays where it is has a line of no length, which is on no course.
        lines.retain(|line| line.iter().any(|&vertex| vertex != line[0]));
        let is_redrawn = course.metres() > 0.0 && self.take_lines(&course, &lines)?;
        let is_cut = Course::of(&lines, None).metres() < 0.9999 * course.metres() - 2.0 * ON_LINE;
        broken.extend(
            (is_cut && !is_redrawn && broken.is_empty())
                .then(|| "a vertex of the layer track".to_owned()),
        );
        Ok(())
    }
}
