//! What the user has said about how to read the files, where surveytrack would otherwise guess.

use super::{choices::Positions, request::Request};
use crate::{
    base::{
        error::{Result, bail},
        roles::{ColumnRole, ROLES, Role},
        text::{did_you_mean, near_names},
    },
    geodesy::units::{AREAS, LENGTHS, MASSES, TIMES, Unit},
    gis::CrsName,
};

#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    /// The CRS of files that state none, or a broken one.
    pub input_crs: Option<CrsName>,
    pub columns: Vec<ColumnRole>,
    /// So many of those, from the front, were said of an earlier table, and need fit no table now.
    pub remembered: usize,
    /// Whether a plain number in a position is degrees and minutes run together.
    pub is_packed: bool,
}

impl Reading {
    pub fn parse(request: &Request) -> Result<Self> {
        let input_crs = request.input_crs.as_deref();
        Ok(Self {
            input_crs: input_crs.map(|crs| CrsName::new(crs, "--input-crs")),
            columns: parse_columns(&request.column)?,
            remembered: 0,
            is_packed: request.positions == Some(Positions::Packed),
        })
    }

    /// With what was said `earlier`, of the columns of which it says nothing itself.
    pub fn after(mut self, earlier: &[ColumnRole]) -> Self {
        let is_said_anew = |old: &&ColumnRole| {
            self.columns.iter().any(|new| {
                new.header == old.header || (new.role == old.role && old.role != Role::Ignored)
            })
        };
        let kept: Vec<_> = earlier
            .iter()
            .filter(|old| !is_said_anew(old) && old.place().is_none())
            .cloned()
            .collect();
        self.remembered = kept.len();
        self.columns.splice(..0, kept);
        self
    }
}

pub(crate) fn parse_columns(texts: &[String]) -> Result<Vec<ColumnRole>> {
    texts.iter().map(|text| parse_column(text)).collect()
}

/// Whether a word in lower case spells a unit of any quantity.
pub(crate) fn is_any_unit(word: &str) -> bool {
    [LENGTHS, TIMES, AREAS, MASSES]
        .iter()
        .any(|units| Unit::among(units, word).is_some())
}

fn parse_column(text: &str) -> Result<ColumnRole> {
    let parts = text
        .split_once('=')
        .filter(|(_, header)| !header.trim().is_empty());
    let Some((given, header)) = parts else {
        bail!(
            Input,
            "--column: '{text}' names no column; write ROLE=HEADER, like --column name=StNo"
        );
    };
    let word = given
        .trim()
        .to_lowercase()
        .replace('-', "_")
        .replace('²', "2");
    let role = match ROLES.into_iter().find(|(name, _)| *name == word) {
        Some((_, role)) => role,
        None if is_any_unit(&word) => Role::Unit(word),
        None => {
            let names = ROLES.map(|(name, _)| name);
            bail!(
                Input,
                "--column: '{given}' is no role.{} The roles are {}, and units such as min, km or fathoms",
                did_you_mean(&near_names(given, names, 1)),
                names.join(", ")
            )
        }
    };
    Ok(ColumnRole {
        role,
        header: header.trim().to_owned(),
    })
}
