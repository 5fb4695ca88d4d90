//! The last steps of every command: from a survey that has been sailed to a finished plan.

use rustc_hash::FxHashSet;

use super::{
    checks::check,
    pilotage::{mark_fairways, mark_narrows, sound_track},
    pins::keep_pins,
    sailed::Sailed,
    sea_setup::SeaSetup,
    short_cuts::{note_canals, note_sounds},
};
use crate::{
    base::{error::Result, remarks::Remarks},
    design::weigh,
    input::Bathymetry,
    model::{Coast, Item, ItemId, Plan, Reason, Survey},
    output::ChartFrame,
    sea::Sea,
};

/// Metres round a survey within which a plan keeps a shoreline that was given.
const KEPT_SHORELINE: f64 = 2_000_000.0;

impl SeaSetup {
    /// Gives a plan its track and timetable, with what only its chart can tell of them.
    pub fn write_up(
        &self,
        plan: &mut Plan,
        sailed: Sailed,
        sea: &Sea,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let ids: Vec<_> = sailed.items.iter().map(|item| item.id).collect();
        let parts = plan.survey.put(sailed.items);
        let cut = ids
            .iter()
            .zip(parts)
            .filter(|&(&id, part)| id != part && plan.survey.has_begun());
        remarks.warn_of(
    "the working hours now cut these pieces in other places, so log them by the new plan's names, or by their whole transects",
    &Vec::from_iter(cut.map(|(&id, part)| format!("{} (the rest is {})", plan.survey[id].name, plan.survey[part].name))),
);
        leave_out(&mut plan.survey, sailed.left_out);
        keep_pins(&mut plan.survey, sailed.pins, remarks);
        for vessel in &mut plan.survey.vessels {
            let own = sailed
                .port_waits
                .iter()
                .find(|(number, _)| *number == vessel.number);
            vessel.port_wait = own.map_or(vessel.port_wait, |&(_, port_wait)| port_wait);
        }
        plan.transits = sailed.transits;
        plan.ports = sailed.ports;
        plan.lower_bound_nm = sailed.lower_bound_nm;
        plan.record.centre = self.centre.coord().into();
        plan.record.fairways.clone_from(&self.obstacles.fairways);
        plan.show(&weigh(&plan.survey));
        remarks.extend(sailed.remarks);
        mark_narrows(plan, sea);
        let mut of_canals = Remarks::default();
        let (_, result) = rayon::join(
            || note_sounds(plan, sea, remarks),
            || note_canals(plan, sea, &mut of_canals),
        );
        remarks.extend(of_canals);
        result
    }

    /// Gives a plan its depths, the land and zones of its chart, and all that the run has to tell.
    pub fn finish(
        &self,
        mut plan: Plan,
        raster: Option<&Bathymetry>,
        mut remarks: Remarks,
    ) -> Result<Plan> {
        plan.record.has_lakes = matches!(self.obstacles.coast, Coast::WithLakes);
        mark_fairways(&mut plan, &mut remarks);
        if let Some(raster) = raster {
            for station in plan
                .survey
                .items
                .iter_mut()
                .filter(|item| item.is_station_to_come())
            {
                station.depth_m = raster.depth(station.start());
            }
            sound_track(&mut plan, raster, &mut remarks)?;
            plan.contours = raster.contours(ChartFrame::around_all_sheets(&plan)?.window())?;
        }
        let turns: Vec<_> = plan
            .stretches()
            .flat_map(|stretch| stretch.passage().every(5000.0))
            .collect();
        let coast = &self.obstacles.coast;
        plan.land = match coast {
            Coast::BuiltIn | Coast::WithLakes => {
                let frame = ChartFrame::around_all_sheets(&plan)?;
                let items = plan.survey.items.iter().map(Item::start);
                coast.chart(
                    frame.window(),
                    frame.resolution(),
                    turns.into_iter().chain(items),
                )
            }
            // A replan has no other source for the user's own shoreline, so all within reach is kept.
            Coast::Given(_) => coast.chart(
                self.window(turns.into_iter(), KEPT_SHORELINE),
                None,
                std::iter::empty(),
            ),
        };
        plan.no_go.clone_from(&self.obstacles.no_go);

        let weights = weigh(&plan.survey);
        plan.show(&weights);
        remarks.warnings.extend_from_slice(&plan.record.caveats);
        remarks.extend(weights.remarks);
        check(&plan, &mut remarks);
        // Vessels that are routed apart may have the same to say.
        for list in [&mut remarks.notes, &mut remarks.warnings] {
            let mut said = FxHashSet::default();
            list.retain(|remark| said.insert(remark.clone()));
        }
        plan.notes = remarks.notes;
        plan.warnings = remarks.warnings;
        plan.record.totals = Some(plan.totals());
        Ok(plan)
    }
}

/// Drops the stations that there was no time for, each with the hours that it would add.
pub(super) fn leave_out(survey: &mut Survey, stations: Vec<(ItemId, Option<f64>)>) {
    for (id, hours) in stations {
        survey.drop_item(id, Reason::Thinned);
        let item = &mut survey[id];
        (item.add_h, item.booking) = (hours, None);
        item.vessel.take_if(|_| !item.is_tied);
    }
}
