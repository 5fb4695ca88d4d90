//! The stops of a leg in the order sailed, for timetables and charts.

use crate::{
    geodesy::Position,
    model::{LegSummary, Line, Station, Transit},
};

/// A port, a station, or a piece of a transect.
pub(super) struct Stop<'a> {
    pub name: &'a str,
    /// Where it is reached.
    pub position: Position,
    pub station: Option<&'a Station>,
    /// The tow or the piece that is sailed from here.
    pub line: Option<&'a Line>,
    /// The transit that leads on.
    pub onward: Option<&'a Transit>,
    /// The `seq` of the last transit before it.
    pub transit: usize,
    pub arrive_h: Option<f64>,
    pub wait_h: f64,
    pub depart_h: Option<f64>,
}

pub(super) fn stops<'a>(leg: &LegSummary<'a>) -> Vec<Stop<'a>> {
    let (mut stops, mut stations, mut lines) =
        (Vec::new(), leg.stations.iter(), leg.lines.iter().peekable());
    for index in 0..=leg.transits.len() {
        let (before, onward) = (leg.transits[..index].last(), leg.transits.get(index));
        let transit = before.map_or(onward.map_or(0, |onward| onward.seq - 1), |before| {
            before.seq
        });
        let is_port = before.map_or(onward.is_some_and(|onward| onward.from_port), |before| {
            before.to_port
        });
        let here: Vec<_> =
            std::iter::from_fn(|| lines.next_if(|line| !is_port && line.transit == transit))
                .collect();
        let mut arrive_h = before.map(|before| before.arrive_h);
        if here.iter().any(|line| line.transect.is_some()) {
            for (number, &line) in (1..).zip(&here) {
                stops.push(Stop {
                    name: &line.name,
                    position: line.passage.start(),
                    station: None,
                    line: Some(line),
                    onward: onward.filter(|_| number == here.len()),
                    transit,
                    arrive_h: arrive_h.or(Some(line.start_h)),
                    wait_h: arrive_h.map_or(0.0, |arrive_h| line.start_h - arrive_h),
                    depart_h: Some(line.end_h),
                });
                arrive_h = Some(line.end_h);
            }
        } else if let Some(&station) = (!is_port).then(|| stations.next()).flatten() {
            stops.push(Stop {
                name: &station.name,
                position: station.position,
                station: Some(station),
                line: here.first().copied(),
                onward,
                transit,
                arrive_h: station.visit.map(|visit| visit.arrive_h),
                wait_h: station.visit.map_or(0.0, |visit| visit.wait_h),
                depart_h: station.visit.map(|visit| visit.depart_h),
            });
        } else if let Some((name, position)) = before
            .map(|way| (&way.to_name, way.end()))
            .or(onward.map(|way| (&way.from_name, way.start())))
        {
            let depart_h = onward.map(|onward| onward.depart_h);
            stops.push(Stop {
                name,
                position,
                station: None,
                line: None,
                onward,
                transit,
                arrive_h,
                wait_h: 0.0,
                depart_h,
            });
        }
    }
    stops
}
