//! Routes for an OLEX plotter. The format has no public specification, and this follows its open
//! readers.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{route::routes, wording::DISCLAIMER};
use crate::{
    base::error::{Result, error},
    model::Plan,
};

pub(super) fn render(plan: &Plan) -> Result<Vec<u8>> {
    let calendar = &plan.settings.time.calendar;
    let mut lines = vec!["Ferdig forenklet".to_owned(), String::new()];
    for route in routes(plan) {
        lines.extend(["Rute uten navn", "Plottsett 1"].map(str::to_owned));

        for (i, waypoint) in route.waypoints.iter().enumerate() {
            let time = calendar
                .time(waypoint.hours)
                .map_or(0, |time| time.as_second().max(0));
            lines.push(format!(
                "{:.6} {:.6} {time} Brunsirkel",
                60.0 * waypoint.position.lat,
                60.0 * waypoint.position.lon
            ));
            lines.push(format!("Navn {}", waypoint.name));
            lines.extend((i == 0).then(|| format!("MTekst 1: {}. {DISCLAIMER}", route.name)));
        }
        lines.push(String::new());
    }
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    let written = lines
        .iter()
        .try_for_each(|line| gzip.write_all(&latin1_line(line)));
    written
        .and_then(|()| gzip.finish())
        .map_err(|cause| error!(Internal, "cannot compress the route: {cause}"))
}

/// One line of ISO-8859-1, with other letters spelled in ASCII.
fn latin1_line(text: &str) -> Vec<u8> {
    let letter = |c: char| match u8::try_from(c) {
        _ if c.is_control() => vec![b' '],
        Ok(byte) => vec![byte],
        Err(_) => deunicode::deunicode_char(c)
            .unwrap_or("?")
            .replace('\n', " ")
            .into(),
    };
    text.chars().flat_map(letter).chain([b'\n']).collect()
}
