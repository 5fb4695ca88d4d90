//! The edits of a plan, in words.

use super::{Edit, EditedPlan};
use crate::{base::remarks::some_of, geodesy::NAUTICAL_MILE};

impl EditedPlan {
    /// A phrase for each kind of edit that was made, such as "moved S003 (1.2 nm)".
    pub fn changes(&self) -> Vec<String> {
        let mut kinds = [
            "moved",
            "added",
            "promoted",
            "put in reserve",
            "renamed",
            "gave another seq to",
            "gave another vessel to",
            "gave other hours to",
        ]
        .map(|verb| (verb, Vec::new()));
        for row in &self.rows {
            let name = &row.station.name;
            for edit in &row.edits {
                let (kind, text) = match edit {
                    Edit::Moved(metres) => {
                        (0, format!("{name} ({:.2} nm)", metres / NAUTICAL_MILE))
                    }
                    Edit::Added => (1, name.clone()),
                    Edit::Promoted => (2, name.clone()),
                    Edit::Demoted => (3, name.clone()),
                    Edit::Renamed(old) => (4, format!("{old} to {name}")),
                    Edit::Reordered => (5, name.clone()),
                    Edit::Handed => (6, name.clone()),
                    Edit::Retimed => (7, name.clone()),
                };
                kinds[kind].1.push(text);
            }
        }
        let others = [
            (
                "deleted",
                self.deleted.iter().map(|stop| stop.name.clone()).collect(),
            ),
            (
                "deleted the lines",
                self.deleted_lines
                    .iter()
                    .map(|(name, _)| name.clone())
                    .collect(),
            ),
            ("moved the lines", self.moved_lines.clone()),
            ("changed the track at", self.broken.clone()),
        ];
        let made = kinds
            .into_iter()
            .chain(others)
            .filter(|(_, names)| !names.is_empty());
        let mut changes: Vec<_> = made
            .map(|(verb, names)| format!("{verb} {}", some_of(&names)))
            .collect();
        changes.extend(
            self.has_other_duties
                .then(|| "changed a window, a load, a section or an order_no".to_owned()),
        );
        changes
    }
}
