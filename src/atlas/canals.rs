//! Canals, and dredged or bridged passages, that the shoreline shows as land.

use std::sync::LazyLock;

use crate::{
    base::error::{Result, bail},
    geodesy::Position,
};

#[derive(Debug)]
pub(crate) struct Canal {
    /// What `--canal` calls it.
    pub name: &'static str,
    pub title: &'static str,
    /// A sketch of its course, from open water to open water.
    pub line: Vec<Position>,
}

pub(crate) static CANALS: LazyLock<Vec<Canal>> = LazyLock::new(|| {
    let canal = |row: &'static str| {
        let (name, rest) = row.split_once(',')?;
        let (title, line) = rest.split_once(',')?;
        Some(Canal {
            name,
            title,
            line: super::positions(line)?,
        })
    };
    include_str!("../../data/canals.csv")
        .lines()
        .skip(1)
        .filter_map(canal)
        .collect()
});

impl Canal {
    pub fn named(name: &str) -> Result<&'static Self> {
        let wanted = name.trim().to_lowercase().replace([' ', '_'], "-");
        let Some(canal) = CANALS.iter().find(|canal| canal.name == wanted) else {
            let names: Vec<_> = CANALS.iter().map(|canal| canal.name).collect();
            bail!(
                Input,
                "--canal: none is called '{name}'; choose from {}, or draw it for --fairway",
                names.join(", ")
            );
        };
        Ok(canal)
    }

    pub fn ends(&self) -> [Position; 2] {
        [self.line[0], self.line[self.line.len() - 1]]
    }

    pub fn metres(&self) -> f64 {
        self.line
            .array_windows()
            .map(|[from, to]| from.metres_to(*to))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use geo::{Intersects, Rect};

    use super::*;
    use crate::{atlas::shoreline, geodesy::winding};

    #[test]
    fn every_canal_is_read_and_starts_in_water() {
        assert_eq!(
            CANALS.len() + 1,
            include_str!("../../data/canals.csv").lines().count()
        );
        for canal in CANALS.iter() {
            // This one ends in Amsterdam.
            let ends = if canal.name == "north-sea" { 1 } else { 2 };
            for end in canal.ends().map(Position::coord).into_iter().take(ends) {
                let pane = Rect::new(end, end);
                let is_dry = shoreline::land(pane)
                    .iter()
                    .any(|land| land.intersects(&end));
                assert!(
                    !is_dry || winding(&shoreline::lakes(pane), end) > 0,
                    "{} at {end:?}",
                    canal.name
                );
            }
        }
    }
}
