//! Guesses the field that names the strata.
//!
//! Features with one name become one stratum, so a wrong guess can merge strata. The likeliest
//! field is therefore passed over if another that could be the name keeps apart what it would
//! merge.

use rustc_hash::FxHashMap;

use super::quantities::{Quantity, measured_figure, unit_in_title};
use crate::base::{
    error::{Result, bail},
    remarks::{Remarks, some_of},
    table::{Table, Value},
    text::fold,
};

/// Titles that say what the field is, likeliest first.
const STRATUM_TITLES: [&str; 6] = [
    "stratum",
    "strata",
    "stratumname",
    "strataname",
    "stratumid",
    "strataid",
];
const NAME_TITLES: [&str; 5] = ["name", "navn", "nom", "nombre", "polygonname"];
/// Titles that are as often given to a group of strata.
const VAGUE_TITLES: [&str; 3] = ["label", "code", "zone"];
/// Parts of titles such as `strat_area`, whose fields describe a stratum and do not name it.
const MEASURES: [&str; 8] = [
    "area", "km", "nm2", "perim", "leng", "count", "weight", "stations",
];
/// More such parts, which count only if the field holds numbers.
const NUMERIC_MEASURES: [&str; 14] = [
    "surf", "superf", "flach", "flate", "hect", "acre", "size", "sqm", "sqn", "shape", "percent",
    "pct", "mean", "sum",
];
/// Titles of the numbers that GIS programs give to rows, which differ even within a stratum.
const ROW_NUMBERS: [&str; 7] = ["id", "fid", "gid", "oid", "objectid", "ogcfid", "globalid"];

/// Whether a column's title says that it names strata.
pub(super) fn is_stratum_title(title: &str) -> bool {
    let title = fold(title);
    let is_stratum = |stem: &str| ["stratum", "strata", "strat", "strate"].contains(&stem);
    ["", "name", "id", "no", "nr", "code"]
        .iter()
        .any(|ending| title.strip_suffix(ending).is_some_and(is_stratum))
}

/// How strongly a field suggests that it names the strata.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// With its place in the list of such titles.
    StratumTitle(usize),
    NameTitle(usize),
    VagueTitle(usize),
    /// Its title has a part such as "strat" or "name".
    PartOfTitle,
    /// No two features have the same text.
    UniqueText,
    /// It is some kind of id.
    Id,
    RowNumber,
}

#[derive(Debug, Clone, Copy)]
struct Candidate {
    evidence: Evidence,
    field: usize,
}

/// Whether a field holds measured numbers, even as text or with a unit. Codes such as 1.10 have few
/// decimals, and codes such as 007 a title that names no measure.
fn is_measurement(table: &Table, field: usize) -> bool {
    /// Digits from which on a number is too long for a code.
    const LONG: usize = 9;
    let title = &table.fields[field];
    let has_unit = [Quantity::Area, Quantity::Depth]
        .into_iter()
        .any(|quantity| !unit_in_title(title, quantity).is_empty());
    let is_measure = has_unit
        || MEASURES
            .iter()
            .chain(&NUMERIC_MEASURES)
            .any(|word| fold(title).contains(word));
    let is_code_title = ["id", "no", "nr", "code", "num", "number"]
        .iter()
        .any(|ending| fold(title).ends_with(ending));
    let texts = table
        .column(field)
        .filter(|value| !value.is_blank())
        .map(ToString::to_string);
    let Some(figures) = texts
        .map(|text| measured_figure(&text))
        .collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    let is_fine = |(figure, has_unit): &(String, bool)| {
        let decimals = figure
            .rsplit_once(['.', ','])
            .map_or(0, |(_, fraction)| fraction.len());
        *has_unit
            || decimals > 2
            || (decimals > 0 && figure.len() > 5)
            || (figure.len() >= LONG && !is_code_title)
    };
    // Short numbers under a title such as `area` number the areas.
    let is_large = |(figure, _): &(String, bool)| figure.trim_start_matches('0').len() > 3;
    figures.iter().any(is_fine) || (is_measure && !is_code_title && figures.iter().any(is_large))
}

fn evidence(table: &Table, field: usize) -> Option<Evidence> {
    let title = fold(&table.fields[field]);
    let place_in = |titles: &[&str]| titles.iter().position(|known| *known == title);
    let is_text = table
        .column(field)
        .any(|value| matches!(value, Value::Text(_)));
    let is_whole = table
        .column(field)
        .all(|value| value.number().is_none_or(|number| number.fract() == 0.0));
    let is_unique = table.distinct(field) == table.rows.len();
    let is_measure = MEASURES.iter().any(|word| title.contains(word));
    let is_titled = STRATUM_TITLES
        .iter()
        .chain(&NAME_TITLES)
        .any(|known| *known == title);
    let is_about_strata = ["strat", "strt"].iter().any(|part| title.contains(part)) && !is_measure;

    if table.distinct(field) == 0 || (!is_titled && is_measurement(table, field)) {
        None
    } else if let Some(place) = place_in(&STRATUM_TITLES) {
        Some(Evidence::StratumTitle(place))
    } else if let Some(place) = place_in(&NAME_TITLES) {
        Some(Evidence::NameTitle(place))
    } else if let Some(place) = place_in(&VAGUE_TITLES) {
        Some(Evidence::VagueTitle(place))
    } else if is_about_strata && is_whole {
        Some(Evidence::PartOfTitle)
    } else if is_unique && is_text {
        Some(Evidence::UniqueText)
    } else if place_in(&ROW_NUMBERS).is_some() {
        (is_unique && is_whole).then_some(Evidence::RowNumber)
    } else {
        (is_unique && is_whole && title.ends_with("id")).then_some(Evidence::Id)
    }
}

impl Candidate {
    /// Whether another field is plausible enough that this one may not merge what it keeps apart.
    fn must_heed(self, other: Self, table: &Table) -> bool {
        // Parts of one stratum often have their own ids and descriptions, so those count only
        // against a field that is in doubt itself.
        let is_in_doubt = match self.evidence {
            Evidence::StratumTitle(_) => false,
            Evidence::NameTitle(_) => table.distinct(self.field) == 1,
            _ => true,
        };
        match other.evidence {
            Evidence::RowNumber => {
                is_in_doubt
                    && table.distinct(self.field) == 1
                    && !matches!(self.evidence, Evidence::NameTitle(_))
            }
            Evidence::UniqueText | Evidence::Id => is_in_doubt,
            _ => true,
        }
    }

    /// Whether two features with one value here have different values in another field.
    fn merges(self, other: Self, table: &Table) -> bool {
        let mut seen = FxHashMap::default();
        table.rows.iter().any(|row| {
            let (Some(own), Some(theirs)) = (
                row.values[self.field].name(),
                row.values[other.field].name(),
            ) else {
                return false;
            };
            // `007` and `7` are one name, written by two programs.
            let theirs = theirs.trim_start_matches('0').to_owned();
            *seen.entry(own).or_insert_with(|| theirs.clone()) != theirs
        })
    }

    /// The strata that it would give: one for each name, and one for each feature with none.
    fn strata(self, table: &Table) -> usize {
        table.distinct(self.field) + table.rows.len() - table.filled(self.field)
    }
}

pub(super) struct Guess {
    pub field: Option<usize>,
    /// The other fields that could serve, each with the strata that it would give.
    pub others: Vec<String>,
}

pub(super) fn guess_name_field(table: &Table, remarks: &mut Remarks) -> Result<Guess> {
    let fields = 0..table.fields.len();
    let mut candidates: Vec<_> = fields
        .filter_map(|field| {
            Some(Candidate {
                evidence: evidence(table, field)?,
                field,
            })
        })
        .collect();
    candidates.sort_by_key(|candidate| candidate.evidence);
    let Some(&likeliest) = candidates.first() else {
        return Ok(Guess {
            field: None,
            others: Vec::new(),
        });
    };
    let describe = |candidate: &Candidate| {
        format!(
            "'{}' would give {}",
            table.fields[candidate.field],
            candidate.strata(table)
        )
    };

    let heeded: Vec<_> = candidates
        .iter()
        .copied()
        .filter(|&other| likeliest.must_heed(other, table))
        .collect();
    let keeps_all_apart =
        |candidate: &&Candidate| heeded.iter().all(|&other| !candidate.merges(other, table));
    let eligible = [likeliest]
        .into_iter()
        .chain(heeded.iter().copied())
        .collect::<Vec<_>>();
    let Some(&chosen) = eligible.iter().find(keeps_all_apart) else {
        let options: Vec<_> = candidates.iter().map(describe).collect();
        bail!(
            Input,
            "{}: its fields disagree on which features form one stratum ({}); choose one with \
             --name-field",
            table.source,
            some_of(&options)
        );
    };
    if chosen.field != likeliest.field
        && matches!(
            likeliest.evidence,
            Evidence::StratumTitle(_) | Evidence::NameTitle(_)
        )
    {
        let (passed, taken) = (&table.fields[likeliest.field], &table.fields[chosen.field]);
        remarks.warn(format!(
            "{}: '{passed}' would merge features that '{taken}' keeps apart, so '{taken}' names \
             the strata; to merge them, give --name-field {passed}",
            table.source
        ));
    }
    let others = candidates
        .iter()
        .filter(|candidate| candidate.field != chosen.field);
    Ok(Guess {
        field: Some(chosen.field),
        others: others.map(describe).collect(),
    })
}
