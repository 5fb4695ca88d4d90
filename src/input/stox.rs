//! StoX's stratum files: on each line a name, a tab and WKT.

use gdal::vector::Geometry;

use crate::{
    base::{
        error::Result,
        table::{Row, RowKind, Table, Value},
    },
    gis::{Layer, Scratch, Shapes},
};

/// Where the WKT starts in a line that is a name and then WKT.
fn wkt_start(line: &str) -> Option<usize> {
    let upper = line.to_ascii_uppercase();
    let starts = ["MULTIPOLYGON", "POLYGON"]
        .into_iter()
        .flat_map(|word| upper.match_indices(word));
    let is_wkt = |&(at, word): &(usize, &str)| {
        let rest = upper[at + word.len()..].trim_start_matches([' ', 'Z', 'M']);
        upper[..at].trim_end_matches('"').ends_with(['\t', ' '])
            && (rest.starts_with('(') || rest.starts_with("EMPTY"))
    };
    starts.filter(is_wkt).map(|(at, _)| at).min()
}

/// The strata in the file's own coordinates, or nothing if the text is not StoX's.
pub(super) fn parse(source: &str, text: &str) -> Result<Option<Layer>> {
    let _quiet = Scratch::new();
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
        .peekable();
    if lines
        .clone()
        .take(2)
        .all(|(_, line)| wkt_start(line).is_none())
    {
        return Ok(None);
    }
    lines.next_if(|(_, header)| !header.contains('('));
    let mut layer = Layer {
        table: Table::new(source, RowKind::Line, vec!["stratum".to_owned()]),
        shapes: Vec::new(),
    };
    for (number, line) in lines {
        let (name, wkt) = line.split_at(wkt_start(line).unwrap_or(line.len()));
        let row = Row {
            number,
            values: vec![Value::text(name.trim_matches(['"', '\t', ' ']))],
        };
        let wkt = wkt.trim_matches(['"', '\t', ' ']);
        // GDAL stops at the end of one geometry, so a second on the line would be lost.
        let geometry = Geometry::from_wkt(wkt)
            .ok()
            .filter(|_| wkt.to_ascii_uppercase().matches("POLYGON").count() == 1);
        let geometry = geometry.ok_or_else(|| {
            layer.table.fault(
                &row,
                "expected a name, a tab and one whole POLYGON or MULTIPOLYGON in WKT",
            )
        })?;
        layer.shapes.push(Shapes::of(&geometry));
        layer.table.rows.push(row);
    }
    Ok(Some(layer))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TEXT: &str = "Polygon 1\tMULTIPOLYGON(((15 73, 23 73, 23 71.5, 15 73)))\n\nØst\tpolygon \
                        ((1 1, 2 1, 2 2, 1 1))\n";

    #[test]
    fn reads_names_and_rings() {
        let layer = parse("s.txt", TEXT).unwrap().unwrap();
        assert_eq!(
            layer
                .table
                .column(0)
                .map(ToString::to_string)
                .collect::<Vec<_>>(),
            ["Polygon 1", "Øst"]
        );
        assert_eq!(
            layer.shapes[0].polygons[0].exterior()[2],
            (23.0, 71.5).into()
        );
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]

        #[test]
        fn damage_never_drops_a_line(text in crate::base::testing::damaged(TEXT)) {
            if let Ok(Some(layer)) = parse("s.txt", &text) {
                prop_assert!(layer.shapes.len() >= text.lines().filter(|line| line.contains('(')).count());
            }
        }
    }
}
