//! Sorts the old plan's stations by their fates, and puts reserves in place of those that are lost.

use super::settings::Fate;
use crate::{
    base::remarks::Remarks,
    model::{Design, Kind, Plan, Record, Station},
};

pub(super) struct Remaining {
    /// Still to do, each with the vessel that had it.
    pub stations: Vec<Station>,
    pub reserves: Vec<Station>,
    pub record: Record,
}

impl Remaining {
    pub fn new(old: &Plan, fates: &[Fate], remarks: &mut Remarks) -> Self {
        let record = Record {
            done: old.record.done.clone(),
            ..Record::default()
        };
        let mut rest = Self {
            stations: Vec::new(),
            reserves: Vec::new(),
            record,
        };
        let mut lost = Vec::new();
        for (station, fate) in old.stations.iter().zip(fates) {
            let station = Station {
                vessel: station.visit.map(|visit| visit.vessel),
                visit: None,
                ..station.clone()
            };
            match fate {
                // Another vessel's stations count toward their strata as done ones do.
                Fate::Done | Fate::Anothers => {
                    *rest
                        .record
                        .done
                        .entry(station.stratum.unwrap_or_default())
                        .or_insert(0) += 1
                }
                Fate::Dropped | Fate::Closed => {
                    rest.record.dropped.push(station.name.clone());
                    lost.extend((station.kind != Kind::Reserve).then_some(station));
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
        rest.promote_reserves(lost, kind, remarks);
        rest
    }

    fn promote_reserves(&mut self, lost: Vec<Station>, kind: Kind, remarks: &mut Remarks) {
        self.reserves.sort_by_key(|reserve| reserve.rank);
        let (mut replaced, mut unreplaced) = (Vec::new(), Vec::new());
        for station in lost {
            let Some(next) = self
                .reserves
                .iter()
                .position(|reserve| reserve.stratum == station.stratum)
            else {
                unreplaced.push(station.name);
                continue;
            };
            let reserve = Station {
                kind,
                vessel: station.vessel,
                rank: station.rank,
                ..self.reserves.remove(next)
            };
            replaced.push(format!("{} by {}", station.name, reserve.name));
            self.record.promoted.push(reserve.name.clone());
            self.stations.push(reserve);
        }
        if !replaced.is_empty() {
            remarks.note(format!("replaced {}", replaced.join(", ")));
        }
        if !unreplaced.is_empty() {
            remarks.warn(format!(
                "these stations are dropped or closed off, and their strata have no reserve left: \
                 {}",
                unreplaced.join(", ")
            ));
        }
    }
}
