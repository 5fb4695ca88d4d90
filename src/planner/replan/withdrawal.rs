//! Takes a vessel out of the survey, and leaves its work to the others.

use crate::{
    base::{
        error::{Result, bail},
        text::counted,
    },
    model::{Hold, Item},
    planner::revision::Revision,
};

/// More than any vessel has turns, so that the work of two stays apart.
const TURNS_APART: f64 = 1e6;

impl Revision<'_> {
    /// Each label is a name or a number. One that is withdrawn already stays so.
    pub(super) fn withdraw(&mut self, labels: &[String]) -> Result<()> {
        let is_shared_anew = self.shares_anew();
        for label in labels {
            let survey = &mut self.survey;
            let number = survey
                .find_vessel(label)
                .map_err(|error| error.within("--withdraw"))?;
            let Some(index) = survey
                .vessels
                .iter()
                .position(|vessel| vessel.number == number)
            else {
                continue;
            };
            if survey.vessels.len() == 1 {
                bail!(
                    Input,
                    "--withdraw: {} is the last vessel, so none could take its stations; --finish ends the survey",
                    survey.vessel_title(number)
                );
            }
            let vessel = survey.vessels.remove(index);
            survey.withdrawn.push(vessel);
            let work = survey.ids(|item: &Item| item.is_to_come() && item.vessel == Some(number));
            for &id in &work {
                let item = &mut survey[id];
                (item.vessel, item.is_tied, item.hold) = (None, false, Hold::Free);
                item.turn = item.turn.map(|turn| turn + TURNS_APART * number as f64);
            }
            self.remarks.note(format!(
                "{} is withdrawn, and the others share its {}{}",
                survey.vessel_title(number),
                counted(work.len(), "station or line", "stations and lines"),
                if is_shared_anew {
                    ""
                } else {
                    " while keeping their own; --split area shares all anew"
                }
            ));
            self.vessels.retain(|&other| other != number);
        }
        Ok(())
    }

    /// No vessel can take over work before that is handed over. One with none of its own left waits until
    /// then, and one that has not told where it is gets a warning.
    pub(super) fn wait_for_handover(&mut self, placed: &[usize]) {
        let survey = &mut self.survey;
        let reports = &survey.logbook.reports;
        let withdrawn = survey
            .withdrawn
            .iter()
            .filter_map(|vessel| reports.get(&vessel.number)?.time);
        let handover = withdrawn.max();
        let busy: Vec<_> = survey.planned().filter_map(|item| item.vessel).collect();
        for vessel in survey
            .vessels
            .iter_mut()
            .filter(|vessel| !busy.contains(&vessel.number))
        {
            let departure = &mut vessel.time.calendar.departure;
            *departure = departure.and((*departure).max(handover));
        }
        let survey = &self.survey;
        let departure = |number: &usize| survey.vessel(Some(*number)).time.calendar.departure;
        let early = placed
            .iter()
            .filter(|number| departure(number).is_some() && departure(number) < handover);
        self.remarks.warn_of(
            "the last rows of these vessels are before that of the one withdrawn, so they may be planned to take over work before it was handed over; --depart gives the time at which they go on",
            &Vec::from_iter(early.map(|&number| survey.vessel_title(number))),
        );
        let reported = survey.logbook.reports.values().map(|report| report.time);
        let now = reported.chain(placed.iter().map(departure)).max().flatten();
        let stale = self
            .vessels
            .iter()
            .filter(|number| !placed.contains(number) && departure(number) < now);
        self.remarks.warn_of(
        "these vessels have not told where they are, so they take over work from where and when the plan last had them, which is past; give their rows in --log, or --done-through their last stations",
        &Vec::from_iter(stale.map(|&number| survey.vessel_title(number))),
    );
    }
}
