//! KML 2.2, for Google Earth. Its colours are written as alpha, blue, green and red.

use geo::{Coord, LineString};

use super::{
    builder::Field,
    chart::leg_colour,
    layers::{self},
    wording::{self, DISCLAIMER},
    xml::{Element, element, leaf},
};
use crate::{
    geodesy::Position,
    model::{LegSummary, Line, Plan, Station, Stratum},
};

pub(super) fn render(plan: &Plan) -> String {
    let fields = layers::stations(plan).fields;
    let stations = plan
        .stations
        .iter()
        .enumerate()
        .map(|(row, station)| station_mark(station, &fields, row));
    let legs = plan.legs();
    let tracks = legs
        .iter()
        .map(|leg| track_mark(&plan.leg_name(leg), leg, leg_colour(plan, leg)));
    let ports = plan
        .ports
        .iter()
        .map(|port| placemark(&port.name).child(point(port.position)));
    let stratum_style = element("Style")
        .attr("id", "stratum")
        .child(element("LineStyle").child(leaf("color", "ff8f7a5b")))
        .child(element("PolyStyle").child(leaf("color", "33e0c8a0")));
    let document = element("Document")
        .child(leaf("name", wording::title(plan)))
        .child(leaf("description", DISCLAIMER))
        .child(stratum_style)
        .child(folder("stations").children(stations))
        .child(folder("track").children(tracks))
        .children(
            (!plan.lines.is_empty())
                .then(|| folder("lines").children(plan.lines.iter().map(line_mark))),
        )
        .child(folder("ports").children(ports))
        .child(folder("strata").children(plan.strata.iter().map(stratum_mark)));
    element("kml")
        .attr("xmlns", "http://www.opengis.net/kml/2.2")
        .child(document)
        .document()
}

fn station_mark(station: &Station, fields: &[Field], row: usize) -> Element {
    let others = fields.iter().filter(|field| field.name != "name");
    let data = others.map(|field| {
        element("Data")
            .attr("name", &field.name)
            .child(leaf("value", &field.values[row]))
    });
    // Viewers read a description as HTML, so it is escaped for that too.
    let description = quick_xml::escape::partial_escape(wording::describe(station));
    placemark(&station.name)
        .child(leaf("description", description))
        .child(element("ExtendedData").children(data))
        .child(point(station.position))
}

fn track_mark(name: &str, leg: &LegSummary, [red, green, blue]: [u8; 3]) -> Element {
    let style = element("LineStyle")
        .child(leaf("color", format!("ff{blue:02x}{green:02x}{red:02x}")))
        .child(leaf("width", 2));
    placemark(name)
        .child(leaf("description", DISCLAIMER))
        .child(element("Style").child(style))
        .child(lines(leg.line()))
}

fn line_mark(line: &Line) -> Element {
    let style = element("LineStyle")
        .child(leaf("color", "ff332a1d"))
        .child(leaf("width", 4));
    placemark(&line.name)
        .child(element("Style").child(style))
        .child(lines(line.line()))
}

fn lines(parts: geo::MultiLineString) -> Element {
    let part = |part: &LineString| {
        element("LineString")
            .child(leaf("tessellate", 1))
            .child(coordinates(&part.0))
    };
    element("MultiGeometry").children(parts.iter().map(part))
}

fn stratum_mark(stratum: &Stratum) -> Element {
    let polygons = stratum.outline.iter().map(|polygon| {
        let holes = polygon
            .interiors()
            .iter()
            .map(|hole| boundary("innerBoundaryIs", hole));
        element("Polygon")
            .child(boundary("outerBoundaryIs", polygon.exterior()))
            .children(holes)
    });
    placemark(&stratum.name)
        .child(leaf("styleUrl", "#stratum"))
        .child(element("MultiGeometry").children(polygons))
}

fn folder(name: &str) -> Element {
    element("Folder").child(leaf("name", name))
}

fn placemark(name: &str) -> Element {
    element("Placemark").child(leaf("name", name))
}

fn point(position: Position) -> Element {
    element("Point").child(coordinates(&[position.coord()]))
}

fn boundary(side: &str, ring: &LineString) -> Element {
    element(side).child(element("LinearRing").child(coordinates(&ring.0)))
}

fn coordinates(points: &[Coord]) -> Element {
    let pairs: Vec<_> = points
        .iter()
        .map(|point| format!("{:.7},{:.7}", point.x, point.y))
        .collect();
    leaf("coordinates", pairs.join(" "))
}
