//! The edits of tows and of pieces of transects.

use geo::{LineString, Simplify};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edit, Finder};
use crate::{
    base::error::{Result, bail},
    geodesy::{Position, lonlat},
    model::{Hold, Line, LineRow, Passage, Reason, Rows},
};

/// Metres. A shape in another datum may come back this far off.
const SLACK: f64 = 30.0;
/// Degrees by which a vertex of a tow may be off the straight line, and still be no corner.
const STRAIGHT: f64 = 2e-4;

impl Finder<'_> {
    pub(super) fn take_lines(&mut self, rows: &Rows) -> Result<()> {
        for (lines, rows) in [
            (&self.old.lines, &rows.lines),
            (&self.old.done_lines, &rows.done_lines),
        ] {
            let Some(rows) = rows else { continue };
            let written: FxHashMap<_, _> = lines.iter().map(|line| (line.id, line)).collect();
            let mut seen = FxHashSet::default();
            for row in rows {
                let line = row
                    .id
                    .and_then(|id| written.get(&id))
                    .filter(|line| seen.insert(line.id));
                match (line, row.id.and_then(|id| self.survey.get(id))) {
                    (Some(line), _) => self.take_line(line, row)?,
                    (None, Some(piece)) if piece.is_piece() && piece.history.dropped.is_some() => {
                        let id = piece.id;
                        self.survey.restore(id);
                        self.survey[id].hold = Hold::Free;
                        self.note(Edit::Restored, id);
                    }
                    _ => bail!(
                        Input,
                        "the line {} was added, copied or split, and only lines that were drawn have \
                         a weight; undo that. A line can be deleted, and its ends moved",
                        row.name.as_deref().unwrap_or("with no name")
                    ),
                }
            }
            for line in lines.iter().filter(|line| !seen.contains(&line.id)) {
                match line.transect {
                    Some(_) => self.survey.drop_item(line.id, Reason::Deleted),
                    // A station whose tow is deleted becomes a point.
                    None => self.survey[line.id].points.truncate(1),
                }
                self.note(Edit::DeletedLine, line.id);
            }
        }
        Ok(())
    }

    fn take_line(&mut self, line: &Line, row: &LineRow) -> Result<()> {
        let id = line.id;
        let is_piece = line.transect.is_some();
        if let Some(points) = new_points(line, row)? {
            // A tow is in the stratum where it starts, and a piece stays in its own.
            let stratum = if is_piece {
                line.stratum.clone()
            } else {
                self.stratum_at(id, points[0])
            };
            self.survey.move_item(id, points, stratum);
            self.survey[id].hold = if is_piece { Hold::Firm } else { Hold::Loose };
            self.note(Edit::MovedLine, id);
        }
        // A tow's other fields are those of its station.
        if row.seq.is_some_and(|seq| seq != line.seq) && self.survey[id].is_planned() {
            bail!(
                Input,
                "the seq of the line {} was edited; undo that. A tow takes its place from its \
                 station, and transects keep their order unless --reorder sweeps them anew",
                line.name
            );
        } else if is_piece {
            self.take_name(id, row.name.as_ref());
            if self.survey[id].is_planned()
                && row.vessel.is_some_and(|vessel| vessel != line.vessel)
            {
                self.hand_over(id, row.vessel);
            }
            if super::differs(row.area_nm2, line.area_nm2) {
                self.note(Edit::Overwrote, id);
            }
        }
        Ok(())
    }
}

/// The points of a line whose shape is not as it was written.
fn new_points(line: &Line, row: &LineRow) -> Result<Option<Vec<Position>>> {
    let [start, .., end] = row.points[..] else {
        return Ok(None);
    };
    let shape = Passage {
        turns: row.points.clone(),
        narrow: false,
    };
    let is_off = |a: f64, b: f64| (a - b).abs() > SLACK;
    let has_moved = start
        .metres_to(line.passage.start())
        .max(end.metres_to(line.passage.end()))
        > SLACK;
    if !has_moved && !is_off(shape.metres(), line.passage.metres()) {
        Ok(None)
    } else if line.transect.is_none() {
        // The shape has extra vertices, so that it draws true.
        let corners = LineString::from_iter(row.points.iter().map(|point| point.coord()));
        Ok(Some(
            lonlat::unwrap(&corners)
                .simplify(STRAIGHT)
                .into_iter()
                .map(Position::at)
                .collect(),
        ))
    } else if has_moved {
        Ok(Some(vec![start, end]))
    } else {
        bail!(
            Input,
            "the line {} was bent, and a piece of a transect is straight; undo that, or move its ends",
            line.name
        )
    }
}
