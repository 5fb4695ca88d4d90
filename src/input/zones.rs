//! No-go and no-stations areas, from polygons, lines and points.

use geo::{Coord, MultiPolygon};

use super::{
    Reader,
    layer::{Layer, Purpose},
};
use crate::{
    error::{Result, bail},
    geodesy::{
        Position, Projection,
        buffer::{FINE, grow},
        lonlat, norm,
        overlay::METRES,
    },
    sea::Extent,
};

const PURPOSE: Purpose = Purpose {
    noun: "zones",
    hints: &[],
    suits: |shapes| !shapes.is_empty(),
};

/// The area that the layers cover when widened by `buffer` metres, as far as a survey round
/// `centre` can reach.
///
/// A line without a buffer is a barrier if `barriers` is set, and otherwise means nothing and is
/// refused.
pub(crate) fn read_zones(
    sources: &[String],
    buffer: f64,
    barriers: bool,
    centre: Position,
    reader: &mut Reader,
) -> Result<MultiPolygon> {
    if sources.is_empty() {
        return Ok(MultiPolygon::empty());
    }
    let extent = Extent::widest(centre);
    let plane = extent.plane();
    let mut rings = Vec::new();
    for source in sources {
        let Layer { table, shapes } = Layer::read(source, PURPOSE, None, reader)?;
        if shapes.iter().all(|shapes| shapes.is_empty()) {
            reader
                .remarks
                .warn(format!("{source} holds no shapes, so it closes nothing"));
        }
        let (mut polygons, mut repaired) = (Vec::new(), Vec::new());
        for (row, shapes) in table.rows.iter().zip(&shapes) {
            if buffer == 0.0 && !(shapes.points.is_empty() && (barriers || shapes.lines.is_empty()))
            {
                bail!(
                    Input,
                    "{}",
                    table.fault(
                        row,
                        "a point or a line has no area; give it one with --zone-buffer, like \
                         --zone-buffer 500m"
                    )
                );
            }
            let (area, was_repaired) = shapes.area();
            polygons.extend(area);
            repaired.extend(was_repaired.then_some(row.number));
            let lines = shapes
                .lines
                .iter()
                .map(|line| plane.project_line(&lonlat::unwrap(line)).0);
            for line in lines.chain(
                shapes
                    .points
                    .iter()
                    .map(|&point| vec![plane.forward(point)]),
            ) {
                let reachable = |point: &Coord| norm(*point) < Extent::HORIZON;
                for stretch in line
                    .split(|point| !reachable(point))
                    .filter(|stretch| !stretch.is_empty())
                {
                    let there_and_back: Vec<_> = stretch
                        .iter()
                        .chain(stretch.iter().rev())
                        .copied()
                        .collect();
                    rings.push(grow(&there_and_back, buffer, FINE));
                }
            }
        }
        reader.remarks.warn_of(
            format!("repaired invalid rings in these features of {source}"),
            &repaired,
        );
        let outlines = extent.flatten_area(&polygons);
        rings.extend(outlines.into_iter().map(|ring| {
            if buffer > 0.0 {
                grow(&ring.0, buffer, FINE)
            } else {
                ring
            }
        }));
    }
    Ok(plane.unproject(&METRES.non_zero(&rings).0))
}
