//! Strata: their names, outlines and attributes.

use geo::MultiPolygon;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Reader,
    layer::{Purpose, in_degrees, read_layer},
    stox,
    stratum_names::{Guess, guess_name_field},
    text,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        roles::Role,
        table::Table,
        text::counted,
    },
    gis::{Layer, Shapes, Source},
    model::LayerSource,
};

const PURPOSE: Purpose = Purpose {
    noun: "strata",
    hints: &["strat"],
    suits: |shapes| !shapes.polygons.is_empty(),
};

#[derive(Default)]
pub(super) struct Strata {
    pub names: Vec<String>,
    /// In degrees. The parts of one stratum may overlap.
    pub outlines: Vec<MultiPolygon>,
    pub name_field: Option<String>,
    pub table: Table,
    /// The rows of each stratum.
    pub rows: Vec<Vec<usize>>,
}

pub(super) fn read_strata(
    source: &LayerSource,
    name_field: Option<&str>,
    filter: Option<&str>,
    reader: &mut Reader,
) -> Result<Strata> {
    let Layer { table, shapes } = read_polygons(source, filter, reader)?;
    let remarks = &mut *reader.remarks;
    let guess = match name_field {
        Some(name) => Guess {
            field: Some(table.require(name, "--name-field")?),
            others: Vec::new(),
        },
        None if let Some(field) = table
            .field_as(&Role::Stratum)
            .or(table.field_as(&Role::Name)) =>
        {
            Guess {
                field: Some(field),
                others: Vec::new(),
            }
        }
        None => guess_name_field(&table, remarks)?,
    };
    let strata = Strata::group(table, &shapes, guess.field, remarks);
    if strata.names.is_empty() {
        bail!(
            Input,
            "{source} holds no polygons; strata must be areas. Points go in --stations"
        );
    }

    let features = counted(
        strata.rows.iter().map(Vec::len).sum(),
        "feature",
        "features",
    );
    let became = format!(
        "{features} became {}",
        counted(strata.names.len(), "stratum", "strata")
    );
    let others = if guess.others.is_empty() {
        String::new()
    } else {
        format!(": {}", some_of(&guess.others))
    };
    match (&strata.name_field, name_field) {
        (Some(field), None) => remarks.note(format!(
            "strata are named by the field '{field}', and {became} (--name-field chooses \
             another{others})"
        )),
        (None, _) => remarks.note(format!(
            "no field seems to name the strata, so they are numbered, and {became} (--name-field \
             chooses one)"
        )),
        (Some(field), Some(_)) => remarks.note(format!("by the field '{field}', {became}")),
    }
    let joined = strata
        .names
        .iter()
        .zip(&strata.rows)
        .filter(|(_, rows)| rows.len() > 1);
    let joined: Vec<_> = joined
        .map(|(name, rows)| format!("{name} ({})", rows.len()))
        .collect();
    if !joined.is_empty() {
        remarks.note(format!(
            "features with one name form one stratum: {}",
            some_of(&joined)
        ));
    }
    Ok(strata)
}

impl Strata {
    /// Makes one stratum of the features that have the same value in a field.
    fn group(table: Table, shapes: &[Shapes], field: Option<usize>, remarks: &mut Remarks) -> Self {
        let mut strata = Self {
            name_field: field.map(|field| table.fields[field].clone()),
            ..Self::default()
        };
        let mut numbers = FxHashMap::default();
        let (mut repaired, mut skipped, mut unnamed) = (Vec::new(), Vec::new(), Vec::new());
        let areas: Vec<_> = shapes.par_iter().map(Shapes::area).collect();
        for (index, (row, area)) in table.rows.iter().zip(areas).enumerate() {
            let given = field.map(|field| row.values[field].name());
            let name = match &given {
                Some(Some(name)) => name.clone(),
                Some(None) => format!("unnamed {}", row.number),
                None => row.number.to_string(),
            };
            let label = format!("{name} ({} {})", table.row_kind, row.number);
            if area.polygons.is_empty() {
                skipped.push(label);
                continue;
            }
            repaired.extend(area.was_repaired.then_some(label));
            unnamed.extend((given == Some(None)).then_some(row.number));
            let number = *numbers.entry(name.clone()).or_insert(strata.names.len());
            if number == strata.names.len() {
                strata.names.push(name);
                strata.outlines.push(MultiPolygon::empty());
                strata.rows.push(Vec::new());
            }
            strata.outlines[number].0.extend(area.polygons);
            strata.rows[number].push(index);
        }
        let source = &table.source;
        remarks.warn_of(format!("repaired invalid rings in {source}"), &repaired);
        remarks.warn_of(
            format!("left out features of {source} that have no area, or are too thin to have one"),
            &skipped,
        );
        remarks.warn_of(
            format!("these features of {source} have no name, and each is a stratum of its own"),
            &unnamed,
        );
        Self { table, ..strata }
    }
}

fn read_polygons(source: &LayerSource, filter: Option<&str>, reader: &mut Reader) -> Result<Layer> {
    if let LayerSource::File(name) = source
        && let parsed = Source::new(name)?
        && ["txt", "wkt", "tsv", "stox", ""].contains(&&*parsed.extension())
        && parsed.path.is_file()
        && let Some(layer) = stox::parse(name, &text::read(parsed.path, reader.remarks)?)?
    {
        if filter.is_some() {
            bail!(
                Input,
                "--where cannot filter StoX text; delete the unwanted lines from a copy of \
                 {source}"
            );
        }
        return in_degrees(layer, None, reader);
    }
    read_layer(source, PURPOSE, filter, reader)
}
