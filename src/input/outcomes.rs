//! The two columns that tie a log, or a table of hauls, to a plan: the station's name, and how the
//! try ended.

use super::station_names::{is_name_title, name_field, usual_name_fields};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::{ColumnRole, Role},
        table::{Table, Value, find_field},
        text::fold,
    },
    model::{Names, Outcome, Reason},
};

/// Likeliest first.
const STATUS_TITLES: [&str; 10] = [
    "status",
    "haulstatus",
    "towstatus",
    "stationstatus",
    "haulval",
    "validity",
    "valid",
    "outcome",
    "result",
    "fate",
];
const LINE_TITLES: [&str; 2] = ["transect", "line"];

/// The words for each outcome. `V` and `I` are those of DATRAS.
const WORDS: [(Outcome, &[&str]); 4] = [
    (
        Outcome::Ok,
        &[
            "ok",
            "v",
            "valid",
            "done",
            "good",
            "success",
            "successful",
            "complete",
            "completed",
        ],
    ),
    (
        Outcome::Failed,
        &[
            "failed", "i", "invalid", "fail", "aborted", "foul", "fouled", "rejected",
        ],
    ),
    (Outcome::Untrawlable, &["untrawlable"]),
    (Outcome::Extra, &["extra", "additional"]),
];

/// The column of a header that tells how each try ended.
pub(super) fn status_in(header: &[String], columns: &[ColumnRole]) -> Option<usize> {
    let said = |role: Role| {
        columns
            .iter()
            .rev()
            .filter(move |column| column.role == role)
            .filter_map(|column| column.find(header))
    };
    let titled = STATUS_TITLES
        .iter()
        .filter_map(|title| find_field(header, title));
    said(Role::Status)
        .chain(titled)
        .find(|&field| said(Role::Ignored).all(|ignored| ignored != field))
}

pub(super) fn status_field(table: &Table) -> Option<usize> {
    table
        .field_as(&Role::Status)
        .or_else(|| status_in(&table.fields, &[]))
}

/// The column of status: by its title, or else one in which most cells are a status and some say that a
/// try did not count. To miss that one would count a torn net as an empty one.
pub(super) fn find_status(table: &Table, remarks: &mut Remarks) -> Option<usize> {
    let holds_statuses = |&field: &usize| {
        let words = table.column(field).map(|value| fold(&value.to_string()));
        // A single letter could mean anything.
        let outcomes: Vec<_> = words
            .filter(|word| word.len() > 1)
            .filter_map(|word| outcome_of(&word))
            .collect();
        !table.has_role(field, &Role::Ignored)
            && 2 * outcomes.len() > table.filled(field)
            && outcomes.contains(&Outcome::Ok)
            && outcomes.iter().any(|outcome| !outcome.is_worked())
    };
    status_field(table).or_else(|| {
        let field = (0..table.fields.len()).find(holds_statuses)?;
        remarks.note(format!(
            "the column {} of {} is taken for each haul's status ({} passes it over)",
            table.describe_field(field),
            table.source,
            table.option("ignore", field)
        ));
        Some(field)
    })
}

/// The outcome that a folded word stands for in any table.
pub(super) fn outcome_of(word: &str) -> Option<Outcome> {
    let found = WORDS.iter().find(|(_, words)| words.contains(&word));
    found.map(|&(outcome, _)| outcome)
}

/// Whether a title could be that of a column with the names of stations or lines.
pub(super) fn may_name_items(title: &str) -> bool {
    is_name_title(title) || LINE_TITLES.contains(&&*fold(title))
}

/// One for each row, or none where the cell is blank.
pub(super) fn read_outcomes(table: &Table, field: usize) -> Result<Vec<Option<Outcome>>> {
    // Only where the title asks a question is yes an answer.
    let is_question = fold(&table.fields[field]) == "valid";
    let is_datras = fold(&table.fields[field]) == "haulval";
    let outcome = |word: &str| match word {
        "yes" | "y" | "true" | "1" if is_question => Some(Outcome::Ok),
        "no" | "n" | "false" | "0" if is_question => Some(Outcome::Failed),
        // Additional, calibration and midwater hauls are kept out of the index.
        "a" | "c" | "m" if is_datras => Some(Outcome::Extra),
        // A standard haul, and an empty net for want of oxygen, are in it.
        "s" | "n" if is_datras => Some(Outcome::Ok),
        _ => outcome_of(word),
    };
    // A finished survey's own table has more fates, which all mean that nothing was tried.
    let is_fate = fold(&table.fields[field]) == "fate";
    let read = |text: &str| match outcome(&fold(text)) {
        Some(outcome) => Ok(Some(outcome)),
        None if is_fate && <Reason as clap::ValueEnum>::from_str(text, true).is_ok() => Ok(None),
        None => bail!(
            Input,
            "'{text}' is no status; write ok, failed, untrawlable or extra, or give {} if this column means something else and every row is ok",
            table.option("ignore", field)
        ),
    };
    table
        .rows
        .iter()
        .map(|row| Ok(table.parse(row, field, read)?.flatten()))
        .collect()
}

/// The column that names the plan's stations or lines: the likeliest by its title in which at least
/// half of the names are the plan's.
pub(super) fn item_name_field(
    table: &Table,
    names: &Names,
    remarks: &mut Remarks,
) -> Result<usize> {
    if let Some(field) = table.field_as(&Role::Name) {
        return Ok(field);
    }
    let known = |field: usize| {
        table
            .column(field)
            .filter_map(Value::name)
            .filter(|name| names.has(name))
            .count()
    };
    let all = 0..table.fields.len();
    let titled = all
        .clone()
        .filter(|&field| may_name_items(&table.fields[field]));
    // Any column of numbers could hold a station's by chance.
    let of_words = all.filter(|&field| table.column(field).all(|value| value.number().is_none()));
    let mut fields = usual_name_fields(table).chain(titled).chain(of_words);
    let found = fields.find(|&field| known(field) > 0 && 2 * known(field) >= table.filled(field));
    let Some(field) = found
        .or(table.find("name"))
        .or_else(|| name_field(table, &[]))
    else {
        bail!(
            Input,
            "no column of {} has the names of the plan's stations; choose one of {} with --column name=HEADER",
            table.source,
            some_of(&table.fields)
        );
    };
    if fold(&table.fields[field]) != "name" {
        remarks.note(format!(
            "the column {} of {} names the stations (--column name=HEADER chooses another)",
            table.describe_field(field),
            table.source
        ));
    }
    Ok(field)
}
