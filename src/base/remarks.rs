//! What a run has to tell its user, and helpers for wording it.

use std::fmt::Display;

#[derive(Debug, Clone, Default)]
pub(crate) struct Remarks {
    /// Choices made on the user's behalf.
    pub notes: Vec<String>,
    /// Things that the user should check.
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// One warning for all the `items` that share a `fault`, or none if there are none.
    pub fn warn_of(&mut self, fault: impl Display, items: &[impl Display]) {
        if !items.is_empty() {
            self.warn(format!("{fault}: {}", some_of(items)));
        }
    }

    pub fn extend(&mut self, other: Self) {
        self.notes.extend(other.notes);
        self.warnings.extend(other.warnings);
    }
}

/// The first few items, and a count of the rest.
pub(crate) fn some_of(items: &[impl Display]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = items.iter().take(SHOWN).map(ToString::to_string).collect();
    match items.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}
