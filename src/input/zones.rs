//! No-go and no-stations areas, from polygons, lines and points.

use geo::{LineString, MultiPolygon};

use super::{
    layer::{Purpose, read_layer},
    reader::Reader,
};
use crate::{
    base::error::Result,
    geodesy::{
        Distance, Gnomonic, Position, Projection,
        buffer::{FINE, grow},
        lonlat, norm,
        overlay::METRES,
    },
    gis::{Layer, Shapes},
    model::LayerSource,
    sea::Extent,
};

const PURPOSE: Purpose = Purpose {
    noun: "zones",
    hints: &[],
    suits: |shapes| !shapes.is_empty(),
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ZoneKind {
    /// Even a line with no width counts, as a barrier.
    NoGo,
    NoStations,
}

/// The area that the layers cover when widened by `buffer`, as far as a survey round `centre` can
/// reach.
pub(crate) fn read_zones(
    sources: &[LayerSource],
    kind: ZoneKind,
    buffer: Distance,
    centre: Position,
    reader: &mut Reader,
) -> Result<MultiPolygon> {
    if sources.is_empty() {
        return Ok(MultiPolygon::empty());
    }
    let (extent, metres) = (Extent::widest(centre), buffer.metres());
    let mut rings = Vec::new();
    for source in sources {
        let Layer { table, shapes } = read_layer(source, PURPOSE, None, reader)?;
        if shapes.iter().all(Shapes::is_empty) {
            reader
                .remarks
                .warn(format!("{source} holds no shapes, so it closes nothing"));
        }
        let (mut polygons, mut repaired) = (Vec::new(), Vec::new());
        for (row, shapes) in table.rows.iter().zip(&shapes) {
            let needs_width = !shapes.points.is_empty()
                || (kind == ZoneKind::NoStations && !shapes.lines.is_empty());
            if needs_width && metres == 0.0 {
                return Err(table.fault(
                    row,
                    "a point or a line has no area; give it one with --zone-buffer, like \
                     --zone-buffer 500m",
                ));
            }
            let area = shapes.area();
            polygons.extend(area.polygons);
            repaired.extend(area.was_repaired.then_some(row.number));
            rings.extend(widen_lines_and_points(shapes, metres, extent.plane()));
        }
        reader.remarks.warn_of(
            format!("repaired invalid rings in these features of {source}"),
            &repaired,
        );
        for ring in extent.flatten_area(&polygons) {
            rings.push(if metres > 0.0 {
                grow(&ring.0, metres, FINE)
            } else {
                ring
            });
        }
    }
    Ok(extent.plane().unproject(&METRES.non_zero(&rings).0))
}

/// Rings in the plane round the parts of a feature that have no area of their own.
fn widen_lines_and_points(shapes: &Shapes, metres: f64, plane: &Gnomonic) -> Vec<LineString> {
    let lines = shapes
        .lines
        .iter()
        .map(|line| plane.project_line(&lonlat::unwrap(line)).0);
    let points = shapes
        .points
        .iter()
        .map(|&point| vec![plane.forward(point)]);
    let mut rings = Vec::new();
    for line in lines.chain(points) {
        for stretch in line.split(|&point| norm(point) >= Extent::HORIZON) {
            if !stretch.is_empty() {
                let there_and_back: Vec<_> = stretch
                    .iter()
                    .chain(stretch.iter().rev())
                    .copied()
                    .collect();
                rings.push(grow(&there_and_back, metres, FINE));
            }
        }
    }
    rings
}
