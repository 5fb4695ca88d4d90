//! Gives the vessels the options that have changed, and shares the work anew if they ask for that.

use geo::Coord;

use super::Revision;
use crate::{
    base::error::{Result, bail},
    geodesy::{Gnomonic, Projection},
    model::{Hold, Item, NO_CALLS, Request, Survey, UnderWay, Vessel, options_of},
    planner::assignments::check_vessels_per_stratum,
    schedule::Order,
};

/// Options that would be passed over, to the plan's harm, if it lacked what they need.
const CHECKED_OPTIONS: [&str; 6] = [
    "min-depth",
    "end-port",
    "max-leg",
    "capacity",
    "call",
    "split",
];

impl Revision<'_> {
    /// Takes the options about time, but for the departure. A command does this first, since it
    /// reads its own times in the new zone.
    pub fn change_time(&mut self) -> Result<()> {
        for vessel in self
            .survey
            .vessels
            .iter_mut()
            .filter(|vessel| self.vessels.contains(&vessel.number))
        {
            vessel.change_time(&self.options)?;
        }
        Ok(())
    }

    /// Whether the options share the work anew.
    pub fn shares_anew(&self) -> bool {
        self.options.split.is_some()
            || self.options.minimise.is_some()
            || self.options.vessels_per_stratum.is_some()
            || self
                .options
                .vessels
                .is_some_and(|count| count != self.old.survey.vessels.len())
    }

    /// Takes the options about ports, limits and the number of vessels.
    pub(super) fn change_fleet(&mut self) -> Result<()> {
        Request {
            vessels: self.options.vessels,
            max_per_day: self.options.max_per_day.filter(|&most| most > 0),
            sweep: self.options.sweep,
            vessels_per_stratum: self.options.vessels_per_stratum,
            ..Request::default()
        }
        .check_ranges()?;
        for vessel in self
            .survey
            .vessels
            .iter_mut()
            .filter(|vessel| self.vessels.contains(&vessel.number))
        {
            vessel.change_ports(&self.options, self.old.centre(), &mut self.remarks)?;
            let time = &vessel.time;
            let has_hours = time
                .limited_hours()
                .any(|hours| hours.follows_the_sun() || time.calendar.has_zone());
            if time.calendar.departure.is_none()
                && (has_hours || self.options.window_field.is_some())
            {
                bail!(
                    Input,
                    "these working hours or windows need a date; add --depart, like --depart 2027-02-05T14:00"
                );
            }
            if let Some(call) = vessel
                .dated_calls
                .iter()
                .find(|call| time.calendar.hours_to(call.time) <= Some(0.0))
            {
                bail!(
                    Input,
                    "the call at {call} is not after --depart, and nothing shows that it was made. \
                     Move it with --call PLACE@TIME, or give --call none if it was made or is called off"
                );
            }
        }
        if self.options.station_hours.is_some() && !self.survey.has_lines() {
            bail!(
                Input,
                "--station-hours is for stations beside lines, and the plan has none; give --work-hours"
            );
        } else if self.survey.has_fleet() && self.options.vessels.is_some() {
            bail!(
                Input,
                "--vessels: the plan's vessels are those of its --fleet; take one out with replan --withdraw, or make a new plan with --like and another --fleet"
            );
        } else if self.shares_anew() {
            self.share_anew()?;
        }
        let has_strata = self.survey.items.iter().any(|item| item.stratum.is_some());
        check_vessels_per_stratum(
            self.options.vessels_per_stratum,
            self.survey.all_vessels().count(),
            has_strata,
        )?;
        Ok(())
    }

    /// Refuses an option that the new `request` gives no effect.
    pub(super) fn check_options(&self, request: &Request) -> Result<()> {
        let mut given: Vec<_> = options_of(&self.options)
            .into_iter()
            .map(|(name, _)| name)
            .collect();
        given.retain(|name| CHECKED_OPTIONS.contains(&name.as_str()));
        let has_free_calls = self
            .options
            .call
            .iter()
            .any(|call| !call.contains('@') && !call.eq_ignore_ascii_case(NO_CALLS));
        if has_free_calls && !request.has_leg_limits() {
            bail!(
                Input,
                "--call has no effect without --max-leg, --capacity or a date as in --call \
                 PLACE@TIME; add one, or leave --call out"
            );
        }
        request.check_needs(&given)
    }

    /// Adds or takes away vessels, and frees all work that the user has not tied to one.
    fn share_anew(&mut self) -> Result<()> {
        let survey = &mut self.survey;
        let lead = survey.vessel(None).clone();
        if self.order == Order::Kept {
            bail!(
                Input,
                "--vessels, --split, --minimise and --vessels-per-stratum share the work anew, so no order can be kept; leave them out, or leave out --keep-order and any edits of seq"
            );
        } else if let Some(other) = survey
            .vessels
            .iter()
            .find(|vessel| !vessel.works_like(&lead))
        {
            bail!(
                Input,
                "vessels {} and {} cannot share the work, since they differ in --station-time or \
                 --winch-speed; give those options too, so that all have the same",
                survey.vessel_label(lead.number),
                survey.vessel_label(other.number)
            );
        }
        let count = self.options.vessels.unwrap_or(survey.vessels.len());
        // Those that a replan has just placed stay, and then those with the lowest numbers.
        survey
            .vessels
            .sort_by_key(|vessel| !self.vessels.contains(&vessel.number));
        let leaving = survey.vessels.split_off(count.min(survey.vessels.len()));
        for vessel in leaving {
            self.remarks
                .note(format!("vessel {} leaves the survey", vessel.number));
        }
        if !survey.has_vessel(survey.lead) {
            survey.lead = survey.vessels[0].number;
        }
        while survey.vessels.len() < count {
            let number = (1..)
                .find(|&number| survey.any_vessel(number).is_none())
                .unwrap_or(count);
            self.remarks.note(format!(
                "vessel {number} is new, and has the speed, ports and departure of vessel {}",
                lead.number
            ));
            let start = lead.home.clone().or(lead.start.clone());
            survey.vessels.push(Vessel {
                number,
                start,
                under_way: UnderWay::default(),
                ..lead.clone()
            });
        }
        survey.vessels.sort_by_key(|vessel| vessel.number);
        self.vessels = survey.vessel_numbers();
        release_turns(survey);
        for item in survey.items.iter_mut().filter(|item| item.is_planned()) {
            item.vessel.take_if(|vessel| {
                item.transect.is_some() || !item.is_tied || !self.vessels.contains(vessel)
            });
        }
        self.order = Order::Afresh;
        self.remarks
            .note("the work was shared anew among the vessels, and its order found afresh");
        Ok(())
    }
}

/// Frees all planned work from the stored order. The pieces are laid out as they were drawn, so that
/// they can be swept anew: by sweep, by transect, and along each in one direction. The user's own lines
/// come after them, each as it was last sailed.
pub(crate) fn release_turns(survey: &mut Survey) {
    let mut pieces: Vec<_> = survey
        .items
        .iter_mut()
        .filter(|item| item.is_planned() && item.is_drawn_piece())
        .collect();
    pieces.sort_by_cached_key(|piece| {
        (
            piece.origin.sweep,
            piece
                .transect
                .as_ref()
                .map(|name| (name.len(), name.clone())),
        )
    });
    let mut turn = 0.0;
    for sweep in pieces.chunk_by_mut(|a, b| a.origin.sweep == b.origin.sweep) {
        let plane = Gnomonic::new(sweep[0].start());
        let heading: Coord = plane.forward(sweep[0].end().coord());
        let along = |piece: &Item| {
            [piece.start(), piece.end()].map(|end| {
                let point = plane.forward(end.coord());
                point.x * heading.x + point.y * heading.y
            })
        };
        for transect in sweep.chunk_by_mut(|a, b| a.transect == b.transect) {
            for piece in transect
                .iter_mut()
                .filter(|piece| along(piece)[0] > along(piece)[1])
            {
                piece.points.reverse();
            }
            transect.sort_by(|a, b| along(a)[0].total_cmp(&along(b)[0]));
            for piece in transect {
                turn += 1.0;
                piece.turn = Some(turn);
            }
        }
    }
    let own = survey
        .in_sailing_order()
        .into_iter()
        .filter(|item| item.is_piece() && !item.is_drawn_piece());
    for id in Vec::from_iter(own.map(|piece| piece.id)) {
        turn += 1.0;
        survey[id].turn = Some(turn);
    }
    for item in survey.items.iter_mut().filter(|item| item.is_planned()) {
        item.hold = Hold::Free;
    }
    survey
        .vessels
        .iter_mut()
        .for_each(|vessel| vessel.is_ordered_by_hand = false);
}
