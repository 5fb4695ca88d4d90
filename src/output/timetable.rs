//! A leg's timetable as a table to print.

use super::{
    stops::{Stop, stops},
    text_table::TextTable,
    wording::{Hazards, depth, moment},
};
use crate::{
    base::text::{counted, figure},
    geodesy::Position,
    model::{Calendar, LegSummary},
};

/// Miles under which a transit has no course.
const NO_WAY: f64 = 0.005;

/// `sheet_of` gives the number of the chart sheet that shows a stop, if there is one.
pub(super) fn timetable(
    leg: &LegSummary,
    calendar: &Calendar,
    hazards: &Hazards,
    sheet_of: impl Fn(&Stop) -> Option<usize>,
) -> TextTable {
    let unit = calendar
        .departure
        .map_or("h".to_owned(), |_| calendar.zone_name());
    let [arrive, depart] = &["Arrive", "Depart"].map(|word| format!("{word} ({unit})"));
    let headings = [
        "No.",
        "Name",
        "Stratum",
        "Sheet",
        "Latitude",
        "Longitude",
        "Depth (m)",
        arrive,
        "Wait (h)",
        "Line to",
        "Its course and nm",
        depart,
        "Course to next (°T)",
        "To next (nm)",
        "On the way",
    ];
    let row = |stop: &Stop| {
        let way = stop.onward.filter(|way| way.length_nm > NO_WAY);
        let turns = way
            .map(|way| way.waypoints().len() - 2)
            .filter(|&turns| turns > 0);
        let on_the_way = [
            turns.map(|turns| counted(turns, "turn", "turns")),
            stop.onward
                .and_then(|way| hazards.get(&(way.vessel, way.seq)).cloned()),
        ];
        let cells = [
            stop.station
                .and_then(|station| Some(station.visit?.seq.to_string())),
            Some(stop.name.to_owned()),
            stop.station
                .map_or(stop.line.and_then(|line| line.stratum.clone()), |station| {
                    station.stratum.clone()
                }),
            sheet_of(stop).map(|number| number.to_string()),
            Some(stop.position.lat_dm()),
            Some(stop.position.lon_dm()),
            stop.station.map(depth),
            stop.arrive_h.map(|hours| moment(calendar, hours)),
            (stop.wait_h >= 0.05).then(|| format!("{:.1}", stop.wait_h)),
            stop.line
                .map(|line| line.passage.end())
                .map(|end| format!("{} {}", end.lat_dm(), end.lon_dm())),
            stop.line.map(|line| {
                format!(
                    "{}° {}",
                    course(line.waypoints()),
                    figure(line.length_nm, 1)
                )
            }),
            stop.depart_h.map(|hours| moment(calendar, hours)),
            way.map(|way| course(way.waypoints())),
            way.map(|way| figure(way.length_nm, 1)),
            Some(
                on_the_way
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(", "),
            ),
        ];
        cells.map(Option::unwrap_or_default).into()
    };
    TextTable::new(&headings, 3, stops(leg).iter().map(row))
}

/// The true course on which a way sets out, in three figures. A first step of a few metres, out to
/// open water, says nothing of it.
fn course(way: &[Position]) -> String {
    let ahead = way[1..].iter().find(|&&turn| way[0].metres_to(turn) > 50.0);
    format!(
        "{:03}",
        way[0]
            .course_to(*ahead.unwrap_or(&way[way.len() - 1]))
            .round() as u32
            % 360
    )
}
