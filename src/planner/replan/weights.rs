//! The final weights of a survey that was changed on the way.
//!
//! The stations left are a sample of the part that is not yet sailed, so those that are kept take
//! over the weight of those given up, and the stations done keep theirs. Water that is closed is
//! split off as a stratum of its own, which only stations done in it can stand for.

use geo::MultiPolygon;
use rustc_hash::FxHashMap;

use super::remaining::Lost;
use crate::{
    base::remarks::Remarks,
    geodesy::Position,
    model::{Plan, Station, Stratum},
};

/// What new no-go areas do to one stratum.
pub(super) struct Closure {
    /// Of its water, the share that is closed or cut off.
    pub share: f64,
    /// The rest, in degrees.
    pub open: MultiPolygon,
}

/// What a replan takes away.
pub(super) struct Losses<'a> {
    pub lost: &'a [Lost],
    pub thinned: &'a [Station],
    /// The vessels that were replanned. The stations of the others had no chance of being thinned.
    pub vessels: &'a [usize],
    /// One for each stratum.
    pub closures: Vec<Option<Closure>>,
    pub is_closed: &'a dyn Fn(Position) -> bool,
}

/// The stations of one stratum that stand for area.
#[derive(Default)]
struct Members<'a> {
    done: Vec<&'a mut Station>,
    kept: Vec<&'a mut Station>,
    /// The weights of those that were thinned, or dropped with no reserve.
    given_up: Vec<f64>,
    /// The weights of those in closed water that no reserve replaces, and the count of all there.
    closed_off: Vec<f64>,
    in_closed_water: usize,
}

pub(super) fn total(stations: &[&mut Station]) -> f64 {
    stations.iter().filter_map(|station| station.area_nm2).sum()
}

/// Adds an area to some stations, in proportion to their weights.
pub(super) fn spread(area_nm2: f64, mut stations: Vec<&mut Station>) {
    let before = total(&stations);
    scale(&mut stations, (before + area_nm2) / before);
}

fn scale(stations: &mut [&mut Station], factor: f64) {
    for station in stations
        .iter_mut()
        .filter(|station| station.stands_for_area())
    {
        station.area_nm2 = station.area_nm2.map(|area| area * factor);
    }
}

/// Brings the weights of a plan's stations, and the areas of its strata, up to date.
pub(super) fn reweigh(plan: &mut Plan, losses: Losses, remarks: &mut Remarks) {
    let mut by_stratum = group(&mut plan.done, &mut plan.stations, &losses);
    let (mut closed, mut credited) = (Vec::new(), Vec::new());
    for (stratum, closure) in plan.strata.iter_mut().zip(losses.closures) {
        let mut members = by_stratum.remove(&stratum.name).unwrap_or_default();
        let (name, before) = (stratum.name.clone(), stratum.area_nm2);
        match closure {
            Some(closure) => {
                let unlisted = plan.record.done.get(&name).copied().unwrap_or(0);
                members.split_off(
                    closure,
                    stratum,
                    losses.is_closed,
                    unlisted,
                    &mut plan.record.done_in_closed_water,
                );
            }
            None => members.given_up.append(&mut members.closed_off),
        }
        if stratum.area_nm2 < before {
            let lost = before - stratum.area_nm2;
            closed.push(format!(
                "{name} ({lost:.1} nm², {:.1} %)",
                100.0 * lost / before
            ));
        }
        if let Some(area) = members.make_up_for_losses() {
            credited.push(format!("{name} ({area:.1} nm²)"));
        }
    }
    let weights: FxHashMap<_, _> = plan
        .stations
        .iter()
        .map(|station| (&station.name, station.area_nm2))
        .collect();
    for line in plan.lines.iter_mut().filter(|line| line.transect.is_none()) {
        line.area_nm2 = weights.get(&line.name).copied().unwrap_or(line.area_nm2);
    }
    let mut lasting = Remarks::default();
    lasting.warn_of(
        "water was closed before it was sampled. No station stands for it, so the estimate leaves \
         out its stock, and the strata are smaller by",
        &closed,
    );
    lasting.warn_of(
        "no station is left for the part of these strata that was not yet sailed. The stations \
         done stand for it, which gives a bias if its stock is unlike theirs",
        &credited,
    );
    plan.record.caveats.extend(lasting.warnings.iter().cloned());
    remarks.extend(lasting);
}

fn group<'a>(
    done: &'a mut [Station],
    kept: &'a mut [Station],
    losses: &Losses,
) -> FxHashMap<String, Members<'a>> {
    let mut strata = FxHashMap::<_, Members>::default();
    let key = |station: &Station| {
        station
            .stratum
            .clone()
            .filter(|_| station.stands_for_area())
    };
    for station in done {
        if let Some(name) = key(station) {
            strata.entry(name).or_default().done.push(station);
        }
    }
    for station in kept {
        if let Some(name) = key(station) {
            let members = strata.entry(name).or_default();
            let is_replanned = station
                .visit
                .is_some_and(|visit| losses.vessels.contains(&visit.vessel));
            if is_replanned {
                &mut members.kept
            } else {
                &mut members.done
            }
            .push(station);
        }
    }
    for station in losses.thinned {
        if let Some(name) = key(station) {
            strata
                .entry(name)
                .or_default()
                .given_up
                .extend(station.area_nm2);
        }
    }
    for Lost {
        station,
        is_closed,
        is_replaced,
    } in losses.lost
    {
        let Some(name) = key(station) else { continue };
        let members = strata.entry(name).or_default();
        members.in_closed_water += usize::from(*is_closed);
        match (is_replaced, is_closed) {
            (true, _) => {}
            (false, true) => members.closed_off.extend(station.area_nm2),
            (false, false) => members.given_up.extend(station.area_nm2),
        }
    }
    strata
}

impl Members<'_> {
    /// Takes the closed water out of a stratum, and scales the weights in the rest to its area.
    /// `settled` names the stations that stand for water closed earlier, and gains those for this.
    fn split_off(
        &mut self,
        closure: Closure,
        stratum: &mut Stratum,
        is_closed: &dyn Fn(Position) -> bool,
        unlisted: usize,
        settled: &mut Vec<String>,
    ) {
        let earlier: Vec<_> = self
            .done
            .extract_if(.., |done| settled.contains(&done.name))
            .collect();
        let mut inside: Vec<_> = self
            .done
            .extract_if(.., |done| is_closed(done.position))
            .collect();
        if !inside.is_empty() && self.in_closed_water == 0 {
            // Every station there was worked in time.
            self.done.append(&mut inside);
            return;
        }
        let water = stratum.area_nm2 - total(&earlier);
        let open = water * (1.0 - closure.share);
        let each_inside = (water - open) / (inside.len() + self.in_closed_water).max(1) as f64;
        for station in &mut inside {
            station.area_nm2 = Some(each_inside);
            settled.push(station.name.clone());
        }
        stratum.area_nm2 = total(&earlier) + total(&inside) + open;
        stratum.outline = closure.open;

        let listed = self.done.len() + self.kept.len() + self.given_up.len();
        let weight = total(&self.done) + total(&self.kept) + self.given_up.iter().sum::<f64>();
        let factor = open / weight * listed as f64 / (listed + unlisted) as f64;
        scale(&mut self.done, factor);
        scale(&mut self.kept, factor);
        self.given_up.iter_mut().for_each(|area| *area *= factor);
    }

    /// Gives the area that had to go to the stations done, since none is kept.
    fn make_up_for_losses(mut self) -> Option<f64> {
        let (kept, given_up) = (self.kept.len(), self.given_up.len());
        if kept > 0 {
            scale(&mut self.kept, (kept + given_up) as f64 / kept as f64);
            return None;
        }
        let area = (given_up > 0 && !self.done.is_empty()).then(|| self.given_up.iter().sum())?;
        spread(area, self.done);
        Some(area)
    }
}
