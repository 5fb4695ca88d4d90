//! Strata: their names, outlines and attributes.

use geo::MultiPolygon;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Reader,
    layer::{Purpose, in_degrees, read_layer},
    stox, text,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::some_of,
        table::{Table, Value},
        text::fold,
    },
    gis::{Layer, Source},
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
    let field = match name_field {
        Some(name) => Some(table.require(name, "--name-field")?),
        None => guess_name_field(&table),
    };
    let mut strata = Strata {
        name_field: field.map(|field| table.fields[field].clone()),
        ..Strata::default()
    };
    let mut numbers = FxHashMap::default();
    let (mut repaired, mut skipped, mut unnamed) = (Vec::new(), Vec::new(), Vec::new());
    let areas: Vec<_> = shapes.par_iter().map(|shapes| shapes.area()).collect();
    for (index, (row, area)) in table.rows.iter().zip(areas).enumerate() {
        let (polygons, was_repaired) = (area.polygons, area.was_repaired);
        let given = field.and_then(|field| row.values[field].name());
        let name = given.clone().unwrap_or_else(|| {
            if field.is_some() {
                format!("unnamed {}", row.number)
            } else {
                row.number.to_string()
            }
        });
        let label = format!("{name} ({} {})", table.row_kind, row.number);
        if polygons.is_empty() {
            skipped.push(label);
            continue;
        }
        repaired.extend(was_repaired.then_some(label));
        unnamed.extend((field.is_some() && given.is_none()).then_some(row.number));
        let number = *numbers.entry(name.clone()).or_insert(strata.names.len());
        if number == strata.names.len() {
            strata.names.push(name);
            strata.outlines.push(MultiPolygon::empty());
            strata.rows.push(Vec::new());
        }
        strata.outlines[number].0.extend(polygons);
        strata.rows[number].push(index);
    }
    if strata.names.is_empty() {
        bail!(
            Input,
            "{source} holds no polygons; strata must be areas. Points go in --stations"
        );
    }
    let remarks = &mut *reader.remarks;
    match (&strata.name_field, name_field) {
        (Some(field), None) => remarks.note(format!(
            "strata are named by the field '{field}' (--name-field chooses another)"
        )),
        (None, _) => remarks.note(
            "no field seems to name the strata, so they are numbered (--name-field chooses one)",
        ),
        _ => {}
    }
    let joined: Vec<_> = strata
        .names
        .iter()
        .zip(&strata.rows)
        .filter(|(_, rows)| rows.len() > 1)
        .map(|(name, rows)| format!("{name} ({})", rows.len()))
        .collect();
    if !joined.is_empty() {
        remarks.note(format!(
            "features with one name form one stratum: {}",
            some_of(&joined)
        ));
    }
    remarks.warn_of(format!("repaired invalid rings in {source}"), &repaired);
    remarks.warn_of(
        format!("left out features of {source} that have no area"),
        &skipped,
    );
    remarks.warn_of(
        format!("these features of {source} have no name, and each is a stratum of its own"),
        &unnamed,
    );
    Ok(Strata { table, ..strata })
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

/// A field called like a stratum's name, or else the first that tells the features apart.
fn guess_name_field(table: &Table) -> Option<usize> {
    const NAMES: [&str; 14] = [
        "stratum",
        "strata",
        "stratumname",
        "strataname",
        "stratumid",
        "strataid",
        "name",
        "navn",
        "nom",
        "nombre",
        "polygonname",
        "label",
        "code",
        "zone",
    ];
    let filled = || (0..table.fields.len()).filter(|&field| table.distinct(field) > 0);
    let is_text = |field| {
        table
            .column(field)
            .any(|value| matches!(value, Value::Text(_)))
    };
    let is_whole = |field| {
        table
            .column(field)
            .all(|value| value.number().is_none_or(|number| number.fract() == 0.0))
    };
    let is_unique = |field| table.distinct(field) == table.rows.len();
    let folded = |field: usize| fold(&table.fields[field]);
    NAMES
        .iter()
        .find_map(|name| filled().find(|&field| folded(field) == *name))
        .or_else(|| {
            filled().find(|&field| {
                folded(field).contains("strat")
                    && !folded(field).contains("area")
                    && is_whole(field)
            })
        })
        .or_else(|| filled().find(|&field| is_unique(field) && is_text(field)))
        .or_else(|| {
            filled()
                .find(|&field| is_unique(field) && is_whole(field) && folded(field).ends_with("id"))
        })
}
