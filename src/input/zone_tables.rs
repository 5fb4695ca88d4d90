//! Zones from a table of positions: a point for each row, or the corners of polygons.

use geo::{Coord, LineString, Polygon};
use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::Chosen,
    layer::{Purpose, read_layer},
    positions::read_positions,
    station_names::name_field,
    tables::{is_table, read_table},
};
use crate::{
    base::{
        error::{Result, bail},
        roles::Role,
        table::{Table, Value},
        text::{counted, fold},
    },
    geodesy::lonlat,
    gis::{Layer, Shapes, Source},
    model::LayerSource,
};

/// A layer as it is, and a table as the shapes that its rows stand for. Points need a `has_buffer`.
pub(super) fn read_shapes(
    source: &LayerSource,
    purpose: Purpose,
    has_buffer: bool,
    reader: &mut Reader,
) -> Result<Layer> {
    let has_shapes = |layer: &Layer| !layer.shapes.iter().all(Shapes::is_empty);
    let chosen = Chosen::by_roles(&reader.reading.columns);
    // GDAL reads a column of WKT, and QGIS may hand over a table as a layer.
    let mut layer = match source {
        LayerSource::File(name) if is_table(&Source::new(name)?) => {
            let as_layer = reader.quietly(|reader| read_layer(source, purpose, None, reader));
            if as_layer.is_ok_and(|layer| has_shapes(&layer)) {
                return read_layer(source, purpose, None, reader);
            }
            Layer::of_table(read_table(name, chosen, reader)?)
        }
        _ => read_layer(source, purpose, None, reader)?,
    };
    layer.table.remove_ignored();
    if has_shapes(&layer)
        || layer.table.rows.is_empty()
        || chosen.position_fields(&layer.table.titles()).is_none()
    {
        return Ok(layer);
    }
    let named = chosen.named(&layer.table)?;
    let read = read_positions(&mut layer, named, reader)?;
    let mut table = layer.table;
    let mut points: Vec<_> = read
        .positions
        .iter()
        .map(|position| position.coord())
        .collect();
    if let Some(field) = table.field_as(&Role::Zone) {
        gather(&mut table, field, &mut points);
    }
    let runs = corners(&table, &points, &read.fields, has_buffer)?;
    reader.remarks.note(format!(
        "the {} of {source} are {}; the first is at {}",
        counted(points.len(), "position", "positions"),
        counted(runs.len(), "zone", "zones"),
        read.positions[0]
    ));
    let is_later = runs
        .iter()
        .flat_map(|run| (0..run.len()).map(|place| place > 0));
    table.remove_rows(&Vec::from_iter(is_later));
    Ok(Layer {
        table,
        shapes: runs.into_iter().map(shape).collect(),
    })
}

/// Puts the rows of each zone together, in their order.
fn gather(table: &mut Table, field: usize, points: &mut Vec<Coord>) {
    table.fill_down(field);
    let mut zones = FxHashMap::default();
    let mut rows: Vec<_> = std::mem::take(&mut table.rows)
        .into_iter()
        .zip(points.drain(..))
        .collect();
    rows.sort_by_cached_key(|(row, _)| {
        *zones.entry(row.values[field].name()).or_insert(row.number)
    });
    (table.rows, *points) = rows.into_iter().unzip();
}

/// The points of each zone. Rows are corners if the user says so, or if each run of them closes.
fn corners<'a>(
    table: &Table,
    points: &'a [Coord],
    used: &[usize],
    has_buffer: bool,
) -> Result<Vec<&'a [Coord]>> {
    if let Some(field) = table.field_as(&Role::Zone) {
        // With no radius, a column that has no runs can only number the corners.
        let runs = runs_in(table, field, points);
        return Ok(if runs.len() == points.len() && !has_buffer {
            vec![points]
        } else {
            runs
        });
    } else if let Some(rings) = closed_rings(points) {
        return Ok(rings);
    }
    let is_label = |&field: &usize| {
        !used.contains(&field)
            && (["zone", "area", "polygon", "box"]
                .iter()
                .any(|word| fold(&table.fields[field]).contains(word))
                || name_field(table, used) == Some(field))
    };
    let label = (0..table.fields.len()).filter(is_label).find(|&field| {
        runs_in(table, field, points)
            .iter()
            .all(|run| run.len() > 2)
    });
    let option = label.map_or("--column zone=HEADER".to_owned(), |field| {
        table.option("zone", field)
    });
    if !has_buffer {
        bail!(
            Input,
            "{}: a position has no area; give each one a radius with --zone-buffer, like --zone-buffer 500m, or give {option} if rows that share a value are the corners of a zone",
            table.source
        );
    } else if let Some(field) = label.filter(|&field| !table.has_role(field, &Role::Plain)) {
        bail!(
            Input,
            "{}: rows that share a value in {} could be the corners of a zone; give {option} if they are, or {} if each is a zone of its own",
            table.source,
            table.describe_field(field),
            table.option("plain", field)
        );
    }
    Ok(points.chunks(1).collect())
}

/// Runs of rows with one value, or with blanks below it.
fn runs_in<'a>(table: &Table, field: usize, points: &'a [Coord]) -> Vec<&'a [Coord]> {
    let (mut starts, mut last) = (Vec::new(), None);
    for (place, value) in table.column(field).enumerate() {
        if place == 0 || (*value != Value::Null && Some(value) != last) {
            starts.push(place);
            last = Some(value);
        }
    }
    starts.push(points.len());
    starts
        .array_windows()
        .map(|&[start, end]| &points[start..end])
        .collect()
}

/// The rings, if all points are in runs that end where they start.
fn closed_rings(mut points: &[Coord]) -> Option<Vec<&[Coord]>> {
    let mut rings = Vec::new();
    while let [first, rest @ ..] = points {
        let corners = rest
            .iter()
            .position(|point| point == first)
            .filter(|&others| others >= 2)?;
        let ring;
        (ring, points) = points.split_at(corners + 2);
        rings.push(ring);
    }
    Some(rings)
}

fn shape(points: &[Coord]) -> Shapes {
    let line = || lonlat::unwrap(&LineString(points.to_vec()));
    match points {
        [_] => Shapes {
            points: points.to_vec(),
            ..Shapes::default()
        },
        [_, _] => Shapes {
            lines: vec![line()],
            ..Shapes::default()
        },
        _ => Shapes {
            polygons: vec![Polygon::new(line(), Vec::new())],
            ..Shapes::default()
        },
    }
}
