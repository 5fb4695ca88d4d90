//! The edits of tows and of pieces of transects.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edit, Finder};
use crate::{
    base::error::{Result, bail},
    model::{Hold, Line, LineRow, Reason, Rows},
};

/// Metres. A shape in another datum may come back this far off.
const SLACK: f64 = 30.0;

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
                    (Some(line), _) => self.take_line(line, row),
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

    fn take_line(&mut self, line: &Line, row: &LineRow) {
        let id = line.id;
        let is_piece = line.transect.is_some();
        let written = [line.passage.start(), line.passage.end()];
        if let Some(ends) = row.ends.filter(|ends| {
            ends.iter()
                .zip(written)
                .any(|(end, was)| end.metres_to(was) > SLACK)
        }) {
            // A tow is in the stratum where it starts, and a piece stays in its own.
            let stratum = if is_piece {
                line.stratum.clone()
            } else {
                self.stratum_at(id, ends[0])
            };
            self.survey.move_item(id, ends.into(), stratum);
            self.survey[id].hold = if is_piece { Hold::Firm } else { Hold::Loose };
            self.note(Edit::MovedLine, id);
        }
        // A tow's other fields are those of its station.
        if is_piece {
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
    }
}
