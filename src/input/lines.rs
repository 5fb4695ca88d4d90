//! The user's own lines: sections, or transects that are sailed every year.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::{Chosen, start_fields},
    duties::read_duties,
    layer::Purpose,
    positions::read_positions,
    station_names::name_field,
    tables::read_table_or_layer,
    tows::Tows,
};
use crate::{
    base::{
        error::{Error, Result, bail},
        limits,
        remarks::Remarks,
        roles::Role,
        table::Table,
        text::{counted, fold},
    },
    geodesy::{NAUTICAL_MILE, Position, lonlat::wrap},
    gis::Layer,
    model::{Duties, GivenLine, LayerSource, Settings},
};

const PURPOSE: Purpose = Purpose {
    noun: "lines",
    hints: &["line", "transect", "section"],
    suits: |shapes| !shapes.lines.is_empty(),
};

/// Metres within which one part of a line goes on from the end of another.
const TOUCHING: f64 = 10.0;
/// Metres between the points that stand for an edge. A great circle so long is within a few metres of it.
const STEP: f64 = 5.0 * NAUTICAL_MILE;

#[derive(Default)]
pub(super) struct LineTable {
    pub table: Table,
    pub lines: Vec<GivenLine>,
}

/// A layer of lines, or a table with columns for their starts and ends. Rows that share a name are one line.
pub(super) fn read_lines(
    source: &LayerSource,
    settings: &Settings,
    reader: &mut Reader,
) -> Result<LineTable> {
    let chosen = Chosen {
        takes_lines: true,
        ..Chosen::by_roles(&settings.sources.reading.columns)
    };
    let mut layer = read_table_or_layer(source, PURPOSE, chosen, reader)?;
    leave_out_transits(&mut layer, reader.remarks);
    let has_shapes = layer.shapes.iter().any(|shapes| !shapes.is_empty());
    let (shapes, used) = if has_shapes || layer.table.rows.is_empty() {
        (from_shapes(&layer), Vec::new())
    } else {
        from_columns(&mut layer, chosen, reader)?
    };
    let table = layer.table;
    let names = naming_field(&table, &used, reader.remarks);
    // StoX numbers the transects of each stratum from 1.
    let strata = table
        .find("SegmentType")
        .and(table.find("Stratum"))
        .filter(|_| table.field_as(&Role::Name).is_none());
    if ["transect", "area_nm2", "start_h"]
        .into_iter()
        .all(|title| table.find(title).is_some())
    {
        reader.remarks.note(format!(
            "{source} has the lines that a plan had still to sail, each in the direction that it was to be sailed. For all of them, give the plan from before any replan"
        ));
    }
    let duties = read_duties(
        &table,
        &for_lines(settings, &table, reader.remarks),
        reader.remarks,
    )?;

    let (mut lines, mut places, mut skipped) =
        (Vec::<GivenLine>::new(), FxHashMap::default(), Vec::new());
    for ((row, mut parts), own) in table.rows.iter().zip(shapes).zip(duties) {
        parts.retain(|part| part.iter().any(|point| point.metres_to(part[0]) > TOUCHING));
        if parts.is_empty() {
            skipped.push(row.number);
            continue;
        }
        let name = names.and_then(|field| table.label(row, field));
        let name = name.unwrap_or_else(|| format!("Line{}", row.number));
        let name = match strata.and_then(|field| table.label(row, field)) {
            Some(stratum) => format!("{stratum}_{name}"),
            None => name,
        };
        let place = *places.entry(name.to_lowercase()).or_insert(lines.len());
        if place == lines.len() {
            lines.push(GivenLine {
                name,
                parts: Vec::new(),
                work_h: own.work_h,
                duties: Duties {
                    section: None,
                    ..own.duties
                },
            });
        }
        parts
            .iter()
            .for_each(|part| add_part(&mut lines[place], as_drawn(part)));
    }
    if lines.is_empty() {
        bail!(
            Input,
            "--lines: {source} holds no lines; draw each as a line, or give its points to --stations with --line-field"
        );
    }
    limits::check_count(
        "the number of lines",
        lines.len(),
        1..=limits::FLEET_STATIONS,
    )?;
    reader.remarks.warn_of(
        format!("left out these features of {source}, which are not lines or have no length"),
        &skipped,
    );
    Ok(LineTable { table, lines })
}

/// For each row, its lines.
type Shapes = Vec<Vec<Vec<Position>>>;

fn from_shapes(layer: &Layer) -> Shapes {
    let points = |line: &geo::LineString| line.coords().copied().map(Position::at).collect();
    let shapes = layer.shapes.iter();
    shapes
        .map(|shapes| shapes.lines.iter().map(points).collect())
        .collect()
}

/// Also gives the fields of the starts.
fn from_columns(
    layer: &mut Layer,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<(Shapes, Vec<usize>)> {
    let starts = start_fields(&layer.table, chosen.named(&layer.table)?)?;
    let mut ends = Tows::from_columns(&layer.table, starts, reader).map_err(|error| {
        Error::new(error.kind(), error.to_string().replace("--tows", "--lines"))
    })?;
    let read = read_positions(layer, starts, reader)?;
    let ends = ends.take(&layer.table, &read.positions, &mut Remarks::default());
    let lines = read.positions.iter().zip(ends);
    Ok((
        lines
            .map(|(&start, end)| vec![[vec![start], end].concat()])
            .collect(),
        read.fields,
    ))
}

/// StoX lists the ways between its transects among them.
fn leave_out_transits(layer: &mut Layer, remarks: &mut Remarks) {
    if let Some(field) = layer.table.find("SegmentType") {
        let kinds = layer.table.column(field);
        let transits: Vec<_> = kinds
            .map(|kind| fold(&kind.to_string()) != "transect")
            .collect();
        let count = layer.remove_features(&transits).len();
        if count > 0 {
            remarks.note(format!(
                "left out {} whose SegmentType is not Transect",
                counted(count, "row", "rows")
            ));
        }
    }
}

/// The lines of an earlier plan are in pieces, which `transect` joins.
fn naming_field(table: &Table, used: &[usize], remarks: &mut Remarks) -> Option<usize> {
    let titled = |title| table.find(title).filter(|&field| table.filled(field) > 0);
    let field = table
        .field_as(&Role::Name)
        .or_else(|| {
            ["transect", "name", "line", "section"]
                .into_iter()
                .find_map(titled)
        })
        .or_else(|| name_field(table, used));
    match field.map(|field| &table.fields[field]) {
        Some(title) if title.eq_ignore_ascii_case("name") => {}
        Some(title) => remarks.note(format!(
            "lines are named by the column '{title}' (--column name=HEADER chooses another)"
        )),
        None => remarks.note(format!(
            "no column of {} seems to name the lines, so they are numbered",
            table.source
        )),
    }
    field
}

/// The settings without the fields that are for stations alone.
fn for_lines(settings: &Settings, table: &Table, remarks: &mut Remarks) -> Settings {
    let mut settings = settings.clone();
    settings.time.winch_speed = None;
    let sources = &mut settings.sources;
    for (option, field) in [
        ("--priority-field", sources.priority_field.take()),
        ("--after-field", sources.after_field.take()),
    ] {
        if field.is_some_and(|field| table.find(&field).is_some()) {
            remarks.warn(format!("{option} holds for stations only, so the lines of {} are all sailed, and wait for nothing", table.source));
        }
    }
    settings
}

/// Joins a part to those that it touches, whichever way it was drawn. The earlier keeps its direction.
fn add_part(line: &mut GivenLine, mut part: Vec<Position>) {
    let ends = |part: &[Position]| [part[0], part[part.len() - 1]];
    let mut place = line.parts.len();
    for index in (0..line.parts.len()).rev() {
        let (known, new) = (ends(&line.parts[index]), ends(&part));
        let meet = |&(a, b): &(usize, usize)| known[a].metres_to(new[b]) < TOUCHING;
        let Some((known_end, new_end)) = [(1, 0), (0, 1), (1, 1), (0, 0)].into_iter().find(meet)
        else {
            continue;
        };
        if known_end == new_end {
            part.reverse();
        }
        let known = line.parts.remove(index);
        let [first, second] = if known_end == 1 {
            [known, part]
        } else {
            [part, known]
        };
        (part, place) = ([&first, &second[1..]].concat(), index);
    }
    line.parts.insert(place, part);
}

/// A line with points along each edge, which is straight in degrees as a map shows it.
fn as_drawn(vertices: &[Position]) -> Vec<Position> {
    let mut points = vec![vertices[0]];
    for &[from, to] in vertices.array_windows() {
        let steps = (from.metres_to(to) / STEP).ceil();
        let along = Coord {
            x: wrap(to.lon - from.lon),
            y: to.lat - from.lat,
        };
        points.extend(
            (1..=steps as u32)
                .map(|step| Position::at(from.coord() + along * (f64::from(step) / steps))),
        );
    }
    points
}
