//! Looks up the ports of a cruise, and refuses those that it cannot use.

use geo::{Intersects, MultiPolygon};
use jiff::Timestamp;

use crate::{
    atlas::ports::Place,
    base::{
        error::{Error, Result, bail, error},
        limits,
        remarks::Remarks,
    },
    geodesy::Position,
    model::{Ending, PlaceOption, Settings},
    sea::Extent,
};

/// The ports of a cruise, as indices into a list of them.
pub(super) struct Itinerary {
    pub start: Option<usize>,
    pub end: Option<usize>,
    /// Those that may be called at.
    pub calls: Vec<usize>,
    /// Those that must be, earliest first.
    pub dated_calls: Vec<(usize, Timestamp)>,
}

/// Collects the ports of a cruise, each once.
pub(super) struct PortList<'a> {
    pub places: Vec<Place>,
    pub centre: Position,
    pub no_go: &'a MultiPolygon,
    pub remarks: &'a mut Remarks,
}

impl PortList<'_> {
    pub fn itinerary(&mut self, settings: &Settings) -> Result<Itinerary> {
        let start = settings
            .route
            .start
            .as_ref()
            .map(|port| self.add(port))
            .transpose()?;
        let end = match &settings.route.ending {
            Ending::Start => start,
            Ending::Port(port) => Some(self.add(port)?),
            Ending::LastStation => None,
        };
        let mut calls: Vec<_> = settings
            .fleet
            .calls
            .iter()
            .map(|port| self.add(port))
            .collect::<Result<_>>()?;
        calls.sort_unstable();
        calls.dedup();
        if calls.is_empty() && settings.request.has_leg_limits() {
            calls.extend(start);
        }
        let dated = settings
            .fleet
            .dated_calls
            .iter()
            .map(|(port, time)| Ok((self.add(port)?, *time)));
        Ok(Itinerary {
            start,
            end,
            calls,
            dated_calls: dated.collect::<Result<_>>()?,
        })
    }

    /// Looks up a port, and gives its index.
    fn add(&mut self, port: &PlaceOption) -> Result<usize> {
        let (option, centre) = (port.option, self.centre);
        let mut doubts = Remarks::default();
        let place = port.find(centre, &mut doubts)?;
        let Place { name, position } = &place;
        if !Extent::can_reach(centre, position.coord()) {
            let km = position.metres_to(centre) / 1000.0;
            let error = error!(
                Input,
                "{option}: {name} is {km:.0} km from the survey's centre at {centre}, over the \
                 limit of {} km; check both, and write positions with latitude first",
                limits::SURVEY_RADIUS / 1000.0
            );
            return Err(doubts.warnings.into_iter().fold(error, Error::with_hint));
        }
        self.remarks.extend(doubts);
        if self.no_go.intersects(&position.coord()) {
            bail!(
                Infeasible,
                "{option}: {name} lies in a no-go area; choose another port, or change the area"
            );
        }
        if let Some(known) = self
            .places
            .iter()
            .position(|known| known.position == *position)
        {
            return Ok(known);
        }
        self.places.push(place);
        Ok(self.places.len() - 1)
    }
}
