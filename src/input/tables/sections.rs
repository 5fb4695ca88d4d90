//! A file that holds several tables, one after the other, as a DATRAS exchange file does.

use rustc_hash::FxHashMap;

use super::{Record, used};
use crate::{
    base::{
        remarks::Remarks,
        table::{Table, Value, find_field},
        text::{counted, fold, parse_number},
    },
    input::columns::Chosen,
};

/// The title of a first column that says which table a row belongs to.
const RECORD_TYPE: &str = "recordtype";
/// Columns that two tables may share, though they do not say which haul a row is of.
const NOT_KEYS: [&str; 2] = [RECORD_TYPE, "dateofcalculation"];

struct Section {
    titles: Vec<String>,
    rows: Vec<Record>,
}

/// The first is the table whose header was found.
pub(super) struct Sections(Vec<Section>);

impl Sections {
    /// A row is a header too if it starts as the first one does, and has no number. One that comes
    /// again, as on each printed page, goes on with its own table.
    pub fn split(titles: &[String], body: Vec<Record>) -> Self {
        let section = |titles: &[String]| Section {
            titles: titles[..used(titles)].to_vec(),
            rows: Vec::new(),
        };
        let mut sections = vec![section(titles)];
        let mut current = 0;
        for (line, cells) in body {
            let starts_alike = !cells[0].is_empty() && cells[0].eq_ignore_ascii_case(&titles[0]);
            let is_header = starts_alike
                && cells.iter().all(|cell| parse_number(cell).is_none())
                && (fold(&cells[0]) == RECORD_TYPE || cells[..used(&cells)] == sections[0].titles);
            if is_header {
                let known = sections
                    .iter()
                    .position(|known| known.titles == cells[..used(&cells)]);
                current = known.unwrap_or(sections.len());
                sections.extend(known.is_none().then(|| section(&cells)));
            } else {
                sections[current].rows.push((line, cells));
            }
        }
        if let Some((_, first)) = sections[0].rows.first()
            && fold(&titles[0]) == RECORD_TYPE
        {
            let kind = first[0].clone();
            let rows = sections[0]
                .rows
                .extract_if(.., |(_, cells)| cells[0] != kind)
                .collect();
            sections.push(Section {
                titles: Vec::new(),
                rows,
            });
        }
        Self(sections)
    }

    /// The rows of the first table. If a later one has the catches, the two are joined, and `table`
    /// gains its fields.
    pub fn choose(
        mut self,
        table: &mut Table,
        chosen: Chosen,
        remarks: &mut Remarks,
    ) -> Vec<Record> {
        let first = self.0.remove(0);
        let catch = chosen.figures().filter(|catch| table.find(catch).is_none());
        let has_catch = |section: &&Section| {
            catch.is_some_and(|catch| find_field(&section.titles, catch).is_some())
        };
        if let Some(catches) = self.0.iter().find(has_catch) {
            return join(&first, catches, table, remarks);
        }
        let others: usize = self.0.iter().map(|section| section.rows.len()).sum();
        if others > 0 {
            remarks.note(format!(
                "{} holds several tables; the {} of the first were read, and not the {others} of the others",
                table.source,
                counted(first.rows.len(), "row", "rows")
            ));
        }
        first.rows
    }
}

/// A row for each catch, after the cells of its haul. A haul with no catch keeps a row of its own.
fn join(
    hauls: &Section,
    catches: &Section,
    table: &mut Table,
    remarks: &mut Remarks,
) -> Vec<Record> {
    let (mut shared, mut added) = ([Vec::new(), Vec::new()], Vec::new());
    for (field, title) in catches.titles.iter().enumerate() {
        match find_field(&hauls.titles, title) {
            Some(_) if NOT_KEYS.contains(&&*fold(title)) => {}
            Some(of_hauls) => {
                shared[0].push(of_hauls);
                shared[1].push(field);
            }
            None => added.push(field),
        }
    }
    let pick = |cells: &[String], fields: &[usize]| -> Vec<String> {
        fields
            .iter()
            .map(|&field| cells.get(field).cloned().unwrap_or_default())
            .collect()
    };
    let key = |cells: &[String], fields: &[usize]| -> Vec<_> {
        pick(cells, fields)
            .iter()
            .map(|cell| Value::text(cell).name())
            .collect()
    };
    let mut by_haul = FxHashMap::<_, Vec<_>>::default();
    for row in &catches.rows {
        by_haul
            .entry(key(&row.1, &shared[1]))
            .or_default()
            .push(row);
    }
    let (own, mut joined) = (Vec::from_iter(0..hauls.titles.len()), Vec::new());
    for (line, cells) in &hauls.rows {
        match by_haul.remove(&key(cells, &shared[0])) {
            Some(rows) => {
                joined.extend(rows.iter().map(|(line, catch)| {
                    (*line, [pick(cells, &own), pick(catch, &added)].concat())
                }))
            }
            None => joined.push((*line, pick(cells, &own))),
        }
    }
    let mut orphans: Vec<_> = by_haul.values().flatten().map(|(line, _)| line).collect();
    orphans.sort_unstable();
    let source = &table.source;
    remarks.note(format!(
        "the catches in {source} were joined to their hauls by {}",
        pick(&hauls.titles, &shared[0]).join(", ")
    ));
    remarks.warn_of(
        format!("left out these rows of {source}, whose hauls it lacks"),
        &orphans,
    );
    table.fields = [hauls.titles.clone(), pick(&catches.titles, &added)].concat();
    joined
}
