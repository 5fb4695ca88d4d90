//! Closes a survey: nothing more is sailed, and its weights are final.

use super::{Budget, Revision, list_changes, reserves};
use crate::{
    base::error::{Result, bail},
    model::{Item, Layers, Plan, options_of},
};

/// The options that say how to read a table or show a time, and so need no cruise.
const FOR_READING: [&str; 4] = ["column", "positions", "input-crs", "time-zone"];

impl Revision<'_> {
    /// Refuses any of some options, or of those about sailing, since nothing is left for them to change.
    pub fn refuse_when_finished(&self, others: &[&str]) -> Result<()> {
        let sailing = options_of(&self.options);
        let sailing = sailing
            .keys()
            .map(String::as_str)
            .filter(|name| !FOR_READING.contains(name));
        match others.iter().copied().chain(sailing).next() {
            None => Ok(()),
            Some(option) if self.survey.is_finished => bail!(
                Input,
                "--{option}: this survey is finished, so nothing more is sailed; give the option to the plan before --finish"
            ),
            Some(option) => bail!(
                Input,
                "--{option} and --finish cannot both hold, since nothing more is sailed; leave one out, or give --{option} to a replan first"
            ),
        }
    }

    /// The plan with all that was still to come dropped. It has no track.
    pub fn finish(mut self) -> Result<Plan> {
        let is_new = |item: &&Item| {
            item.is_to_come() && item.id > self.old.survey.items.len() && item.logged().is_none()
        };
        if let Some(item) = self.survey.items.iter().find(is_new) {
            bail!(
                Input,
                "{} was added, but this survey is finished; give a haul that was made to replan --log, with the status extra",
                item.name
            );
        }
        self.change_time()?;
        self.survey.finish();
        reserves::replace_lost(&mut self.survey, &mut self.remarks);
        let mut draft = self.draft(Budget::ThinTo(None))?;
        for home in draft.survey.all_vessels().flat_map(|vessel| &vessel.home) {
            draft
                .ports
                .extend((!draft.ports.contains(home)).then(|| home.clone()));
        }
        let (setup, _) = self.sea_setup(&draft, &Layers::default())?;
        let mut plan = setup.finish(draft, None, self.remarks)?;
        list_changes(&mut plan, self.old);
        Ok(plan)
    }
}
