//! Sorts the old plan's stations by their fates, and puts reserves in place of those that are lost.

use super::{roll::Fate, weights};
use crate::{
    base::remarks::Remarks,
    model::{Design, Kind, Plan, Record, Station},
};

/// A station that will not be worked.
pub(super) struct Lost {
    pub station: Station,
    /// Whether it lies in closed water, and was not just given up.
    pub is_closed: bool,
    /// Whether a reserve has taken over its weight.
    pub is_replaced: bool,
}

pub(super) struct Remaining {
    /// Still to do, each with the vessel that had it.
    pub stations: Vec<Station>,
    pub reserves: Vec<Station>,
    /// Under this plan or an earlier one. A reserve among them has not yet stood in for any
    /// station.
    pub done: Vec<Station>,
    pub lost: Vec<Lost>,
    pub record: Record,
}

impl Remaining {
    pub fn new(old: &Plan, fates: &[Fate], remarks: &mut Remarks) -> Self {
        let mut rest = Self {
            stations: Vec::new(),
            reserves: Vec::new(),
            done: old.done.clone(),
            lost: Vec::new(),
            record: old.record.carried_over(),
        };
        for (station, &fate) in old.stations.iter().zip(fates) {
            let station = Station {
                vessel: station.visit.map(|visit| visit.vessel),
                visit: None,
                ..station.clone()
            };
            match fate {
                Fate::Done => rest.done.push(station),
                Fate::Dropped | Fate::Closed => {
                    rest.record.dropped.push(station.name.clone());
                    if station.kind != Kind::Reserve {
                        rest.lost.push(Lost {
                            station,
                            is_closed: fate == Fate::Closed,
                            is_replaced: false,
                        });
                    }
                }
                Fate::Left if station.kind == Kind::Reserve => rest.reserves.push(station),
                Fate::Left => rest.stations.push(station),
            }
        }
        let kind = if old.settings.sampling.design == Design::Balanced {
            Kind::Balanced
        } else {
            Kind::Random
        };
        rest.replace_lost(kind, remarks);
        rest.count_in_extra_reserves(remarks);
        rest
    }

    /// A reserve that is done stands in first, and only then is one promoted.
    fn replace_lost(&mut self, kind: Kind, remarks: &mut Remarks) {
        self.reserves.sort_by_key(|reserve| reserve.rank);
        let (mut replaced, mut unreplaced) = (Vec::new(), Vec::new());
        for Lost {
            station,
            is_replaced,
            ..
        } in &mut self.lost
        {
            // The loss of a station that stands for no area leaves no gap in the sample.
            let is_spare = |other: &Station| {
                other.kind == Kind::Reserve
                    && other.stratum == station.stratum
                    && station.stands_for_area()
            };
            let reserve = if let Some(done) = self.done.iter_mut().find(|done| is_spare(done)) {
                done
            } else if let Some(next) = self.reserves.iter().position(is_spare) {
                self.record.promoted.push(self.reserves[next].name.clone());
                self.stations.push_mut(Station {
                    vessel: station.vessel,
                    ..self.reserves.remove(next)
                })
            } else {
                unreplaced.push(station.name.clone());
                continue;
            };
            replaced.push(format!("{} by {}", station.name, reserve.name));
            (reserve.kind, reserve.rank, *is_replaced) = (kind, station.rank, true);
            // An extra reserve of an earlier replan hands back the share that it took from the
            // rest.
            if let Some(share) = std::mem::replace(&mut reserve.area_nm2, station.area_nm2) {
                let members = self.done.iter_mut().chain(&mut self.stations);
                weights::spread(
                    share,
                    members
                        .filter(|other| other.stratum == station.stratum)
                        .collect(),
                );
            }
        }
        if !replaced.is_empty() {
            remarks.note(format!("replaced {}", replaced.join(", ")));
        }
        if !unreplaced.is_empty() {
            remarks.warn(format!(
                "these stations are dropped or closed off, and no reserve takes their place: {}",
                unreplaced.join(", ")
            ));
        }
    }

    /// A reserve that was worked though nothing was lost is one more random station in its stratum.
    fn count_in_extra_reserves(&mut self, remarks: &mut Remarks) {
        for extra in 0..self.done.len() {
            let Station {
                kind: Kind::Reserve,
                area_nm2: None,
                stratum,
                name,
                ..
            } = self.done[extra].clone()
            else {
                continue;
            };
            let members = self.done.iter_mut().chain(&mut self.stations);
            let members: Vec<_> = members
                .filter(|other| other.stratum == stratum && other.stands_for_area())
                .collect();
            let share = weights::total(&members) / (members.len() + 1) as f64;
            weights::spread(-share, members);
            self.done[extra].area_nm2 = Some(share);
            remarks.note(format!(
                "the reserve {name} was done, and counts as one more station until it stands in \
                 for one that is lost"
            ));
        }
    }
}
