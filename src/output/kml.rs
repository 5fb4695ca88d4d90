//! KML 2.2, for Google Earth.

use geo::LineString;
use maud::{Markup, html};

use super::{
    chart::leg_colour,
    layers, markup,
    wording::{DISCLAIMER, describe, title},
};
use crate::{Plan, error::Result};

pub(super) fn render(plan: &Plan) -> Result<String> {
    let fields = layers::stations(plan)?.fields;
    Ok(markup::xml(html! {
        kml xmlns="http://www.opengis.net/kml/2.2" { Document {
            name { (title(plan)) }
            description { (DISCLAIMER) }
            Style id="stratum" { LineStyle { color { "ff8f7a5b" } } PolyStyle { color { "33e0c8a0" } } }
            Folder {
                name { "stations" }
                @for (row, station) in plan.stations.iter().enumerate() {
                    Placemark {
                        name { (station.name) }
                        // Viewers read a description as HTML, so it is escaped twice.
                        description { (html! { (describe(station)) }.into_string()) }
                        ExtendedData { @for field in fields.iter().filter(|field| field.name != "name") { Data name=(field.name) { value { (field.values[row].to_string()) } } } }
                        Point { (coordinates(&vec![station.position.coord()].into())) }
                    }
                }
            }
            Folder {
                name { "track" }
                @for (i, leg) in plan.legs().iter().enumerate() {
                    Placemark {
                        name { (plan.leg_name(leg)) }
                        description { (DISCLAIMER) }
                        @let [red, green, blue] = leg_colour(i);
                        Style { LineStyle { color { (format!("ff{blue:02x}{green:02x}{red:02x}")) } width { "2" } } }
                        MultiGeometry { @for part in &layers::line(leg.transits) { LineString { tessellate { "1" } (coordinates(part)) } } }
                    }
                }
            }
            Folder {
                name { "ports" }
                @for port in &plan.ports { Placemark { name { (port.name) } Point { (coordinates(&vec![port.position.coord()].into())) } } }
            }
            Folder {
                name { "strata" }
                @for stratum in &plan.strata {
                    Placemark {
                        name { (stratum.name) }
                        styleUrl { "#stratum" }
                        MultiGeometry {
                            @for polygon in &stratum.outline {
                                Polygon {
                                    outerBoundaryIs { LinearRing { (coordinates(polygon.exterior())) } }
                                    @for hole in polygon.interiors() { innerBoundaryIs { LinearRing { (coordinates(hole)) } } }
                                }
                            }
                        }
                    }
                }
            }
        } }
    }))
}

fn coordinates(line: &LineString) -> Markup {
    html! { coordinates { (line.coords().map(|c| format!("{:.7},{:.7}", c.x, c.y)).collect::<Vec<_>>().join(" ")) } }
}
