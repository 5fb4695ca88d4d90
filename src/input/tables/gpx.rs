//! The points of a GPX file, or its routes and tracks as tows. It need not be schema-valid.

use geo::{Coord, LineString, Simplify};
use roxmltree::{Document, Node};

use crate::{
    base::{
        error::{Result, bail, error},
        remarks::Remarks,
        table::{Row, RowKind, Table, Value},
    },
    gis::{Layer, Shapes, Source},
    input::routes::{named, point_at},
};

const TAGS: [&str; 5] = ["name", "desc", "cmt", "type", "sym"];
/// The layers by the names that GDAL and QGIS give them, each with its tag.
const POINTS: [(&str, &str); 3] = [
    ("waypoints", "wpt"),
    ("route_points", "rtept"),
    ("track_points", "trkpt"),
];
const LINES: [(&str, &str); 2] = [("routes", "rte"), ("tracks", "trkseg")];
/// Degrees within which a logged track is straightened, about ten metres.
const JITTER: f64 = 1e-4;

pub(super) fn parse(
    file: &Source,
    text: &str,
    takes_lines: bool,
    remarks: &mut Remarks,
) -> Result<Layer> {
    let source = &file.path.display().to_string();
    let document = Document::parse(text.trim_start()).map_err(|cause| {
        error!(
            Input,
            "{source} is not well-formed GPX ({cause}); export it again"
        )
    })?;
    let all = |tag| -> Vec<Node> { named(document.root_element(), tag).collect() };
    let [points, lines] = [&POINTS[..], &LINES].map(|layers| {
        let wanted = layers.iter().filter(|(name, _)| {
            file.layer
                .is_none_or(|layer| layer.eq_ignore_ascii_case(name))
        });
        let found = wanted.map(|&(name, tag)| (name, all(tag)));
        Vec::from_iter(found.filter(|(_, nodes)| !nodes.is_empty()))
    });
    if takes_lines && !lines.is_empty() {
        if points.first().is_some_and(|(name, _)| *name == "waypoints") {
            remarks.warn(format!(
                "the tows are the routes and tracks of {source}, and its waypoints were not read"
            ));
        }
        return lines_layer(
            source,
            &Vec::from_iter(lines.into_iter().flat_map(|(_, nodes)| nodes)),
        );
    }
    match &points[..] {
        // A track is mostly a log of where the ship has been.
        [("track_points", _)] if file.layer.is_none() => bail!(
            Input,
            "{source} holds only tracks; add --tows if each is a tow, or take their points with \"{source}|layername=track_points\""
        ),
        [] if !lines.is_empty() => bail!(
            Input,
            "the {} of {source} are lines; add --tows if each is a tow",
            lines[0].0
        ),
        [] if let Some(layer) = file.layer => bail!(
            Input,
            "{source} has no {layer}; the layers of GPX are waypoints, route_points, track_points, routes and tracks"
        ),
        [] => Ok(Layer::of_table(table(source, &[], &[]))),
        [(name, nodes), others @ ..] => {
            if let Some((other, _)) = others.first() {
                remarks.note(format!("stations are the {name} of {source}; \"{source}|layername={other}\" takes those instead"));
            }
            Ok(Layer::of_table(table(source, nodes, &["lat", "lon"])))
        }
    }
}

/// A line for each route, and for each segment of a track.
fn lines_layer(source: &str, nodes: &[Node]) -> Result<Layer> {
    let (mut owners, mut shapes) = (Vec::new(), Vec::new());
    for &node in nodes {
        let is_track = node.tag_name().name() == "trkseg";
        let points = named(node, if is_track { "trkpt" } else { "rtept" });
        let Some(line) = points.map(point_at).collect::<Option<Vec<Coord>>>() else {
            bail!(
                Input,
                "{source}: a point of tow {} has no lat and lon in degrees; export it again",
                owners.len() + 1
            );
        };
        if !line.is_empty() {
            owners.push(node.parent().filter(|_| is_track).unwrap_or(node));
            let line = LineString(line);
            let lines = vec![if is_track {
                line.simplify(JITTER)
            } else {
                line
            }];
            shapes.push(Shapes {
                lines,
                ..Shapes::default()
            });
        }
    }
    let table = Table {
        row_kind: RowKind::Line,
        ..table(source, &owners, &[])
    };
    Ok(Layer { table, shapes })
}

/// A row for each node, with some of its attributes and with what its tags say of it.
fn table(source: &str, nodes: &[Node], attributes: &[&str]) -> Table {
    let child = |node: &Node, tag: &str| {
        let child = node.children().find(|child| child.tag_name().name() == tag);
        Value::text(child.and_then(|child| child.text()).unwrap_or_default())
    };
    let mut tags = TAGS.to_vec();
    tags.retain(|tag| nodes.iter().any(|node| child(node, tag) != Value::Null));
    let row = |(number, node): (usize, &Node)| {
        let own = attributes
            .iter()
            .map(|&name| Value::text(node.attribute(name).unwrap_or_default()));
        Row {
            number,
            values: own.chain(tags.iter().map(|tag| child(node, tag))).collect(),
        }
    };
    let fields = attributes
        .iter()
        .chain(&tags)
        .map(ToString::to_string)
        .collect();
    Table {
        rows: (1..).zip(nodes).map(row).collect(),
        ..Table::new(source, RowKind::Waypoint, fields)
    }
}
