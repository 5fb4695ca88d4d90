//! What `replan` and `update` share: a stored plan whose survey has been changed is sailed again.

mod closures;
mod detours;
mod finish;
mod fleet;
mod reserves;
mod sea;
mod second_phase;
mod thinning;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use fleet::release_turns;

use super::{
    afloat::StationOrigin,
    assignments::settle_vessels,
    router::{Aim, Extras, Group, Router},
    sailed::{Sailed, WarmStart},
    sea_setup::station_claims,
    sweep_cost::sweep_cost,
    timing::{add_casts, read_columns},
    write_up::leave_out,
};
use crate::{
    base::{
        error::{ErrorKind, Result, bail},
        progress::Progress,
        remarks::Remarks,
    },
    geodesy::Duration,
    input::{Bathymetry, Reader},
    model::{
        Bands, Catch, Dropped, Hold, Item, Layers, OnChart, Plan, Reason, Record, SailingOptions,
        Setback, Settings, Survey, Vessel, column_names,
    },
    schedule::Order,
    tour::Search,
};

/// A stored plan, and what a command has made of its survey so far.
pub(super) struct Revision<'a> {
    pub old: &'a Plan,
    pub survey: Survey,
    pub options: SailingOptions,
    /// The vessels that the options are for, by their numbers.
    pub vessels: Vec<usize>,
    /// What becomes of their order, if anything about them has changed. The others keep theirs.
    pub order: Order,
    /// Whether that holds even if nothing has.
    pub is_order_asked_for: bool,
    pub remarks: Remarks,
    /// The headers of the tables that have been read, any of which `--column` may name.
    pub headers: Vec<String>,
    /// What the hauls so far say of each catch field, if a second phase is to be added.
    first_catches: Vec<Catch>,
}

impl<'a> Revision<'a> {
    /// Starts from a survey that is the plan's, a step later. The options are for all its vessels.
    pub fn new(old: &'a Plan, survey: Survey, options: SailingOptions, order: Order) -> Self {
        Self {
            old,
            vessels: survey.vessel_numbers(),
            is_order_asked_for: options.effort.is_some(),
            survey,
            options,
            order,
            remarks: Remarks::default(),
            headers: Vec::new(),
            first_catches: Vec::new(),
        }
    }

    /// Reads a table as the options say, and as those of earlier logs did.
    pub fn read_like_the_log<T>(
        &mut self,
        read: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<T> {
        let reading = self.options.reading()?.after(&self.survey.logbook.roles);
        let mut reader = Reader::new(&reading, &mut self.remarks);
        let table = read(&mut reader)?;
        self.headers.extend(reader.into_headers());
        Ok(table)
    }

    /// The new plan. `layers` may hold more no-go areas. With a `budget`, the work of the vessels
    /// that the options are for is thinned until it fits.
    ///
    /// 1. Give the vessels their new ports and limits, and the stations their times.
    /// 2. Chart the sea. Drop the work in water that is now closed.
    /// 3. Put reserves in place of the stations that were given up or closed off.
    /// 4. Sail what is left, and write it up as a new plan is.
    pub fn sail(
        mut self,
        layers: &Layers,
        budget: Budget,
        progress: &dyn Progress,
    ) -> Result<Plan> {
        if self.survey.is_finished {
            self.refuse_when_finished(&[])?;
            return self.finish();
        }
        self.change_fleet()?;
        self.change_sweep()?;
        self.options
            .skip_fields_in_force(&self.old.request, &self.survey.columns);
        self.offer_extras_again(budget);
        let mut draft = self.draft(budget)?;

        read_columns(&mut draft, &self.options, &self.vessels, &mut self.remarks)?;
        // A field that an option has just added takes its name from any column of the user's.
        draft.survey.columns = column_names(
            draft.survey.columns.iter().map(String::as_str),
            &draft.settings.station_fields(),
        );
        let (setup, has_new_no_go) = self.sea_setup(&draft, layers)?;
        let raster = self.open_raster(&draft, &setup)?;
        let mut remarks = std::mem::take(&mut self.remarks);
        let places: Vec<_> = draft.survey.planned().map(Item::start).collect();
        let plan = setup.on_chart(raster.as_ref(), progress, |sea| {
            let mut plan = draft.clone();
            let mut on_this_chart = Remarks::default();
            let claims = station_claims(&sea, &places);
            let sea = setup.launch(sea, &claims, &mut on_this_chart)?;
            if has_new_no_go {
                closures::close_water(&mut plan, &setup, &sea, &mut on_this_chart)?;
            }
            reserves::replace_lost(&mut plan.survey, &mut on_this_chart);
            settle_vessels(&mut plan.survey, &self.vessels)?;
            let router = Router {
                settings: &draft.settings,
                setup: &setup,
                sea: &sea,
            };
            let sailed = self
                .sail_survey(
                    &mut plan,
                    &router,
                    raster.as_ref(),
                    budget,
                    progress,
                    &mut on_this_chart,
                )
                .map_err(|setback| self.with_sharing_hint(setback))?;
            setup.write_up(&mut plan, sailed, &sea.sea, &mut on_this_chart)?;
            remarks.extend(on_this_chart);
            Ok(plan)
        })?;
        let mut plan = setup.finish(plan, raster.as_ref(), remarks)?;
        list_changes(&mut plan, self.old);
        // What the bands cost was measured on the cruise that they were laid for.
        let is_as_measured =
            self.options.sweep.is_some() || (plan.hours() - self.old.hours()).abs() < 0.05;
        plan.record.sweep_cost.take_if(|_| !is_as_measured);
        Ok(plan)
    }

    /// In a fleet, what one vessel cannot do another may have room for.
    fn with_sharing_hint(&self, setback: Setback) -> Setback {
        let may_help =
            self.survey.has_fleet() && self.survey.vessels.len() > 1 && !self.shares_anew();
        match setback {
        Setback::Failed(error) if may_help && error.kind() == ErrorKind::Infeasible => {
            error.with_hint("Each vessel has kept its own stations; with --split area they share them all anew").into()
        }
        other => other,
    }
    }

    /// Lays the bands anew if the options give a direction. All the work is then ordered afresh.
    fn change_sweep(&mut self) -> Result<()> {
        let Some(bearing) = self.options.sweep else {
            return Ok(());
        };
        let has_numbers = self
            .survey
            .planned()
            .any(|item| item.duties.order.is_some());
        if self.order == Order::Kept || has_numbers {
            bail!(
                Input,
                "--sweep finds the order afresh, so no order can be kept; leave it out, or leave out --keep-order, order numbers and any edits of seq"
            );
        } else if self.vessels.len() < self.survey.vessels.len() {
            bail!(
                Input,
                "--sweep holds for the whole survey, and only some vessels are being replanned; give it to update"
            );
        }
        release_turns(&mut self.survey);
        self.survey.bands = Some(Bands::across(
            self.survey.planned(),
            bearing,
            self.old.centre(),
        ));
        (self.order, self.is_order_asked_for) = (Order::Afresh, true);
        Ok(())
    }

    /// With a new budget, the stations that were left out for their value get another chance.
    fn offer_extras_again(&mut self, budget: Budget) {
        let Budget::ThinTo(left @ Some(_)) = budget else {
            return;
        };
        let is_as_before =
            |&number: &usize| self.order_of(&self.survey, number, false) == Order::Unchanged;
        // The same replan again would only choose among equals.
        if left == self.old.request.budget
            && self.options.priority_field.is_none()
            && self.survey.planned().all(|item| item.vessel.is_some())
            && self.vessels.iter().all(is_as_before)
        {
            return;
        }
        let mut with_all = self.survey.clone();
        let left_out = with_all.ids(|item| with_all.is_left_out(item));
        left_out.iter().for_each(|&id| _ = with_all.restore(id));
        // Bound stations come back together or not at all.
        let bonds = with_all.bonds(true);
        let barred = with_all
            .planned()
            .filter(|item| !with_all.may_be_worked_by(item, &self.vessels));
        let barred: BTreeSet<_> = barred.map(|item| bonds[item.id - 1]).collect();
        for id in left_out
            .into_iter()
            .filter(|id| !barred.contains(&bonds[id - 1]))
        {
            self.survey.restore(id);
            self.survey[id].hold = Hold::Free;
        }
    }

    /// The new plan as far as it is known without a chart.
    fn draft(&mut self, budget: Budget) -> Result<Plan> {
        let old = self.old;
        let mut request = old.request.clone();
        self.options.add_to(&mut request);
        self.survey
            .vessel(None)
            .describe(&mut request, old.centre());
        if let Budget::ThinTo(left) = budget {
            request.budget = left;
        }
        let settings = Settings::parse(&request, &Layers::default())?;
        self.check_options(&request)?;
        let record = Record {
            before: Some(old.record.totals.unwrap_or_else(|| old.totals())),
            changes: Vec::new(),
            sweep_cost: old.record.sweep_cost.filter(|_| !self.survey.has_begun()),
            ..old.record.clone()
        };
        let mut plan = Plan::new(settings, self.survey.clone(), old.strata.clone(), record);
        plan.stratum_columns.clone_from(&old.stratum_columns);
        plan.no_stations.clone_from(&old.no_stations);
        plan.contours.clone_from(&old.contours);
        Ok(plan)
    }

    /// Step 4, as far as the timetable.
    fn sail_survey(
        &self,
        plan: &mut Plan,
        router: &Router,
        raster: Option<&Bathymetry>,
        budget: Budget,
        progress: &dyn Progress,
        remarks: &mut Remarks,
    ) -> OnChart<Sailed> {
        let survey = &mut plan.survey;
        let mut stations: Vec<_> = survey
            .items
            .iter_mut()
            .filter(|item| item.is_planned() && !item.is_piece())
            .collect();
        let origin = StationOrigin {
            source: "the plan",
            typed: false,
        };
        router
            .setup
            .put_afloat(&router.sea.sea, &mut stations, origin, remarks)?;
        add_casts(survey, raster)?;
        let whole = Aim::whole(router.settings.route.effort);
        let mut others = survey.vessel_numbers();
        others.retain(|number| !self.vessels.contains(number));
        let kept = self.sail_vessels(survey, &others, router, whole, None, progress)?;
        let mut sailed = match budget {
            Budget::ThinTo(Some(left)) => self.sail_within(left, survey, router, progress)?,
            _ => self.sail_vessels(survey, &self.vessels, router, whole, None, progress)?,
        };
        if self.options.sweep.is_some() {
            plan.record.sweep_cost = sweep_cost(survey, &sailed, |free| {
                self.sail_vessels(free, &self.vessels, router, whole, None, progress)
            })?;
        }
        if let Budget::ThinTo(Some(left)) = budget
            && !self.first_catches.is_empty()
        {
            if plan
                .survey
                .items
                .iter()
                .any(|item| item.history.thinnings.contains(&plan.survey.step))
            {
                remarks.warn("--budget is too short for the stations that were left, so there is no second phase");
            } else {
                leave_out(&mut plan.survey, std::mem::take(&mut sailed.left_out));
                sailed = self.add_second_phase(
                    plan,
                    (left, sailed),
                    (router, raster),
                    progress,
                    remarks,
                )?;
            }
        }
        sailed.join(kept);
        Ok(sailed)
    }

    /// Each vessel is routed by itself, but for those that share the work which has no vessel yet.
    fn sail_vessels(
        &self,
        survey: &Survey,
        vessels: &[usize],
        router: &Router,
        aim: Aim,
        warm_start: Option<&WarmStart>,
        progress: &dyn Progress,
    ) -> OnChart<Sailed> {
        let extras = survey.extras();
        let is_sailed = |item: &&Item| aim.extras != Extras::Without || !extras.contains(&item.id);
        let has_new_work = survey
            .planned()
            .filter(is_sailed)
            .any(|item| item.vessel.is_none());
        let mut groups = BTreeMap::<_, Group>::new();
        for &number in vessels {
            let is_taker = has_new_work
                && self.vessels.contains(&number)
                && survey.vessel(Some(number)).works_like(survey.vessel(None));
            let has_choice = aim.extras == Extras::Chosen
                && extras.iter().any(|&id| survey[id].vessel == Some(number));
            let order = if has_choice {
                Order::Afresh
            } else {
                self.order_of(survey, number, is_taker)
            };
            let group = groups
                .entry((!is_taker).then_some(number))
                .or_insert(Group {
                    vessels: Vec::new(),
                    order,
                    takes_new_work: is_taker,
                    aim,
                });
            group.vessels.push(number);
            group.order = group.order.min(order);
        }
        let settings = router.settings;
        let search = Search::new(
            settings.route.solver,
            aim.effort,
            settings.seed.named("replan"),
        );
        let warm_start = warm_start.filter(|_| groups.len() == 1);
        let mut sailed = Sailed::default();
        for (alone, group) in groups {
            let cruises = router.sail(survey, &group, search, warm_start, progress);
            sailed.join(cruises.map_err(|setback| {
                match alone.filter(|_| survey.vessels.len() > 1 && !survey.has_fleet()) {
                    Some(number) if group.order <= Order::Kept => {
                        setback.within(format!("vessel {number}, in the order that it had"))
                    }
                    Some(number) => setback.within(format!("vessel {number}")),
                    None => setback,
                }
            })?);
        }
        Ok(sailed)
    }

    /// What becomes of a vessel's order. If nothing about the vessel has changed, nothing does.
    fn order_of(&self, survey: &Survey, number: usize, is_taker: bool) -> Order {
        let old = &self.old.survey;
        let vessel = survey.vessel(Some(number));
        let work = |survey: &'_ Survey| -> Vec<_> {
            let own = survey.planned().filter(|item| item.vessel == Some(number));
            own.map(|item| {
                (
                    item.id,
                    item.points.clone(),
                    item.duties.clone(),
                    item.work_h(),
                    item.held_turn(),
                )
            })
            .collect()
        };
        let is_as_before = !is_taker
            && !self.options.changes_the_sea()
            && Vessel {
                budget: vessel.budget,
                ..old.vessel(Some(number)).clone()
            } == *vessel
            && work(old) == work(survey);
        let order = if !self.vessels.contains(&number) {
            let is_free = |item: &Item| item.vessel == Some(number) && item.hold == Hold::Free;
            if self.options.changes_the_sea() || survey.planned().any(is_free) {
                Order::Refitted
            } else {
                Order::Unchanged
            }
        } else if is_as_before && !self.is_order_asked_for {
            Order::Unchanged
        } else {
            self.order
        };
        if order == Order::Mended && vessel.is_ordered_by_hand {
            Order::Refitted
        } else {
            order
        }
    }
}

/// What a command does about ship time.
#[derive(Clone, Copy)]
pub(super) enum Budget {
    /// It keeps the plan's budget, and only warns of going over it.
    AsPlanned,
    /// It thins the work to fit the time that is left, if that is given.
    ThinTo(Option<Duration>),
}

/// Lists what has left the track since the `old` plan, and what has come onto it.
fn list_changes(plan: &mut Plan, old: &Plan) {
    let survey = &plan.survey;
    let record = &mut plan.record;
    record.dropped.clear();
    record.thinned.clear();
    record.promoted.clear();
    let mut listed = BTreeSet::new();
    for item in survey.items.iter().filter(|item| !item.origin.is_unlisted) {
        let is_news = |dropped: &Dropped| {
            old.survey
                .get(item.id)
                .is_none_or(|was| was.reason() != Some(dropped.reason))
        };
        match item
            .dropped_at(survey.step)
            .filter(is_news)
            .map(|dropped| dropped.reason)
        {
            Some(Reason::Thinned) => {
                let name = item.transect.as_ref().unwrap_or(&item.name);
                record
                    .thinned
                    .extend(listed.insert(name).then(|| name.clone()));
            }
            Some(_) => record.dropped.push(item.name.clone()),
            None if item.is_planned()
                && old.survey.get(item.id).is_some_and(|was| was.is_reserve) =>
            {
                record.promoted.push(item.name.clone())
            }
            None => {}
        }
    }
}
