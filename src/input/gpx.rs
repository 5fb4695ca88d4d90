//! The waypoints of a GPX file, or its route points if it has none. It need not be schema-valid.

use roxmltree::{Document, Node};

use crate::base::{
    error::{Result, error},
    remarks::Remarks,
    table::{Row, RowKind, Table, Value},
};

const TAGS: [&str; 5] = ["name", "desc", "cmt", "type", "sym"];

pub(super) fn parse(
    source: &str,
    text: &str,
    layer: Option<&str>,
    remarks: &mut Remarks,
) -> Result<Table> {
    let document = Document::parse(text.trim_start()).map_err(|cause| {
        error!(
            Input,
            "{source} is not well-formed GPX ({cause}); export it again"
        )
    })?;
    let all = |tag: &str| -> Vec<Node> {
        document
            .descendants()
            .filter(|node| node.tag_name().name() == tag)
            .collect()
    };
    let (mut points, route) = (all("wpt"), all("rtept"));
    if points.is_empty() || layer == Some("route_points") {
        points = route;
    } else if !route.is_empty() {
        remarks.note(format!(
            "stations are the waypoints of {source}; \"{source}|layername=route_points\" takes \
             its routes instead"
        ));
    }
    let child = |point: &Node, tag: &str| {
        Value::text(
            point
                .children()
                .find(|node| node.tag_name().name() == tag)
                .and_then(|node| node.text())
                .unwrap_or_default(),
        )
    };
    let tags: Vec<_> = TAGS
        .into_iter()
        .filter(|tag| points.iter().any(|point| child(point, tag) != Value::Null))
        .collect();
    let row = |(number, point): (usize, &Node)| {
        let position =
            ["lat", "lon"].map(|axis| Value::text(point.attribute(axis).unwrap_or_default()));
        Row {
            number,
            values: position
                .into_iter()
                .chain(tags.iter().map(|tag| child(point, tag)))
                .collect(),
        }
    };
    let fields = ["lat", "lon"]
        .iter()
        .chain(&tags)
        .map(ToString::to_string)
        .collect();
    let rows = (1..).zip(&points).map(row).collect();
    Ok(Table {
        rows,
        ..Table::new(source, RowKind::Waypoint, fields)
    })
}
