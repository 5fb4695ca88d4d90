//! Strata: their names, outlines and attributes.

use geo::MultiPolygon;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, Mark},
    layer::{Purpose, in_degrees, read_layer},
    quantities::{Quantity, unit_in_title},
    stox,
    stratum_names::{Guess, guess_name_field},
    tables::{is_table, read_table},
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
    model::{LayerSource, Sources},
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
    let layer = read_polygons(source, filter, reader)?;
    strata_of(layer, name_field, false, reader.remarks)
}

/// The same, or a plain table that has only the strata's names and areas.
pub(super) fn read_strata_or_areas(
    source: &LayerSource,
    sources: &Sources,
    reader: &mut Reader,
) -> Result<Strata> {
    let (name_field, filter) = (sources.name_field.as_deref(), sources.filter.as_deref());
    let has_polygons = |layer: &Layer| layer.shapes.iter().any(PURPOSE.suits);
    let header = sources.area_field.as_deref();
    let layer = match (source, header) {
        (LayerSource::File(name), Some(header))
            if filter.is_none()
                && is_table(&Source::new(name)?)
                && !reader
                    .quietly(|reader| read_polygons(source, None, reader))
                    .is_ok_and(|layer| has_polygons(&layer)) =>
        {
            let chosen = Chosen {
                mark: Mark::Figures {
                    option: "--area-field",
                    header,
                },
                ..Chosen::by_roles(&sources.reading.columns)
            };
            Layer::of_table(read_table(name, chosen, reader)?)
        }
        _ => read_polygons(source, filter, reader)?,
    };
    if has_polygons(&layer) {
        return strata_of(layer, name_field, false, reader.remarks);
    }
    let Some(header) = header else {
        bail!(
            Input,
            "{source} holds no polygons, so it needs a column of areas; name that with --area-field"
        );
    };
    // With no polygons to hold the areas to, a wrong unit would go unnoticed.
    let (table, field) = (&layer.table, layer.table.require(header, "--area-field")?);
    let is_said = sources.area_unit.is_some()
        || table
            .roles_of(field)
            .any(|role| matches!(role, Role::Unit(_)));
    if !is_said && unit_in_title(&table.titles()[field], Quantity::Area).is_empty() {
        bail!(
            Input,
            "--area-field: {header} of {source} names no unit; add --area-unit nm2, km2 or ha"
        );
    }
    strata_of(layer, name_field, true, reader.remarks)
}

/// The rows of a `plain` table need no outlines.
fn strata_of(
    Layer { table, mut shapes }: Layer,
    name_field: Option<&str>,
    is_plain: bool,
    remarks: &mut Remarks,
) -> Result<Strata> {
    let source = table.source.clone();
    shapes.resize(table.rows.len(), Shapes::default());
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
    let strata = Strata::group(table, &shapes, guess.field, is_plain, remarks);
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
    fn group(
        table: Table,
        shapes: &[Shapes],
        field: Option<usize>,
        is_plain: bool,
        remarks: &mut Remarks,
    ) -> Self {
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
            if area.polygons.is_empty() && !is_plain {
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
