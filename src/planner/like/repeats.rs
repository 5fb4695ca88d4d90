//! Chooses the stations of an earlier survey to repeat.
//!
//! A random part of a random sample, made up with new draws, is again a random sample. So the choice
//! is among all that were drawn, and not among those that were worked: a cruise that was cut short
//! worked the near ones.

use geo::Intersects;

use super::Earlier;
use crate::{
    base::{
        error::{Result, bail},
        random::Seed,
        remarks::{Remarks, some_of},
        text::counted,
    },
    design::{Candidate, Offer, SamplingFrame, Site},
    geodesy::{Position, Projection},
    model::{Design, GivenCandidate, Item, Kind, Reason, Status, is_same_place},
    planner::projected::ProjectedArea,
};

/// Metres by which a station may be off its candidate, having been put on the water.
pub(in crate::planner) const SAME_CANDIDATE: f64 = 25.0;
/// The share of a stratum that may be new ground, which no repeated station can stand for.
const MOST_NEW: f64 = 0.02;
/// Random places by which that share is measured.
const PROBES: usize = 400;

/// The candidates by which a stratum's list is told from another.
const MARKS: usize = 100;

/// A few of some candidates, as numbers that follow from their places, lowest first. They are those
/// with the lowest numbers, so any list that holds the same places gives the same ones.
pub(in crate::planner) fn marks(candidates: &[Candidate]) -> Vec<u32> {
    let mark = |candidate: &Candidate| {
        let [x, y] = [candidate.at.x, candidate.at.y]
            .map(|degrees| ((degrees + 180.0) * 1e3).round() as u64);
        Seed(x).nth(y).0 as u32
    };
    let mut marks: Vec<_> = candidates.iter().map(mark).collect();
    marks.sort_unstable();
    marks.truncate(MARKS);
    marks
}

/// A station to draw again.
pub(in crate::planner) struct Repeat {
    pub offer: Offer,
    /// In the earlier survey.
    pub name: String,
    pub position: Position,
}

impl Repeat {
    pub fn is_at(&self, site: &Site) -> bool {
        match self.offer.candidate {
            Some(candidate) => site.candidate == Some(candidate.number),
            None => {
                (site.at.y - self.position.lat).abs() < 1e-5
                    && is_same_place(Position::at(site.at), self.position)
            }
        }
    }
}

/// Whether a station at a place was drawn as a candidate. A block that is partly ashore is sampled in its water.
pub(super) fn is_candidate_at(candidate: &GivenCandidate, place: Position) -> bool {
    let reach = candidate
        .block
        .map_or(SAME_CANDIDATE, |area| area.sqrt() / 2.0);
    (candidate.position.lat - place.lat).abs() < 1.0 && candidate.position.metres_to(place) <= reach
}

impl Earlier {
    /// In random order within each stratum. `frames` and `candidates` are those of the new survey.
    pub(in crate::planner) fn repeats(
        &self,
        area: &ProjectedArea,
        frames: &[SamplingFrame],
        candidates: Option<&[Vec<Candidate>]>,
        remarks: &mut Remarks,
    ) -> Result<Vec<Repeat>> {
        let Some(percent) = area.settings.request.retain else {
            return Ok(Vec::new());
        };
        self.check_designs(area)?;
        let stream = &mut area.settings.seed.named("retain").stream();
        let (mut repeats, mut changed, mut unworked) = (Vec::new(), Vec::new(), 0);
        // What rounding takes from one stratum goes to the next, so that the whole has its share.
        let mut owed = 0.5;
        let phase_of = self.survey().phases();
        for (stratum, given) in area.inputs.strata.iter().enumerate() {
            let own = candidates.map(|all| &all[stratum][..]);
            if frames[stratum].is_empty() && own.is_none_or(<[_]>::is_empty) {
                continue;
            } else if !self.covers(&given.name, &frames[stratum], own, area) {
                changed.push(&given.name);
                continue;
            }
            let mut stations = self.drawn_in(&given.name);

            stream.shuffle(&mut stations);
            let offer = |station: &Item| {
                let position = station.drawn_points()[0];
                let point = area.plane.forward(position.coord());
                let is_there = |candidate: &&Candidate| {
                    (candidate.at.y - position.lat).abs() < 0.01
                        && Position::at(candidate.at).metres_to(position) < SAME_CANDIDATE
                };
                let candidate = match own {
                    Some(own) => Some(*own.iter().find(is_there)?),
                    None if frames[stratum].contains(point, 0.0) => None,
                    None => return None,
                };
                Some(Offer {
                    stratum,
                    point,
                    candidate,
                })
            };
            let offers: Vec<_> = stations
                .into_iter()
                .filter_map(|station| Some((station, offer(station)?)))
                .collect();
            // A second phase would swell the share of the strata that had one.
            let of_first_phase = offers
                .iter()
                .filter(|(station, _)| phase_of(station) == 1)
                .count();
            owed += percent / 100.0 * of_first_phase as f64;
            let wanted = owed.floor();
            owed -= wanted;
            for (station, offer) in offers.into_iter().take(wanted as usize) {
                unworked +=
                    usize::from(station.status() != Status::Done && self.survey().has_begun());
                repeats.push(Repeat {
                    offer,
                    name: station.name.clone(),
                    position: station.drawn_points()[0],
                });
            }
        }
        // A sample of the whole area as one must give all of it the same chance.
        if (repeats.is_empty() || area.settings.sampling.unstratified)
            && percent > 0.0
            && !changed.is_empty()
        {
            bail!(
                Input,
                "--retain: these strata are new, or have ground that the earlier survey could not draw, so its stations are no random sample of them: {}. Leave --retain out",
                some_of(&changed)
            );
        }
        remarks.warn_of("no station is repeated in these strata, which are new or have ground that the earlier survey could not draw", &changed);
        if unworked > 0 {
            remarks.note(format!(
                "of those chosen to repeat, {} drawn but not worked. They had the same chance as the rest, which keeps the sample random",
                counted(unworked, "was", "were")
            ));
        }
        if area.settings.sampling.unstratified {
            stream.shuffle(&mut repeats);
        }
        Ok(repeats)
    }

    fn check_designs(&self, area: &ProjectedArea) -> Result<()> {
        let (survey, sampling) = (self.survey(), &area.settings.sampling);
        let fault = if !matches!(sampling.design, Design::Random | Design::Balanced) {
            "one start fixes all of a grid or of transects, so no part of them can be kept; leave it out, or give --design random"
        } else if survey.design.is_lines()
            || survey
                .items
                .iter()
                .all(|item| item.origin.kind == Kind::Fixed)
        {
            "the earlier plan drew no stations to repeat; leave it out"
        } else if sampling.unstratified && !survey.is_unstratified {
            "the earlier plan was drawn by strata, so its stations are no sample of the whole area as one; leave it or --unstratified out"
        } else if area.inputs.candidates.is_some() != self.0.request.candidates.is_some() {
            "only one of the two plans draws from --candidates, so the earlier stations are no sample of the new one's ground; leave it out"
        } else {
            return Ok(());
        };
        bail!(Input, "--retain: {fault}")
    }

    /// Whether the earlier survey could draw all that the new one can, in a stratum.
    fn covers(
        &self,
        name: &str,
        frame: &SamplingFrame,
        candidates: Option<&[Candidate]>,
        area: &ProjectedArea,
    ) -> bool {
        let Some((stratum, sampled)) = self
            .0
            .strata
            .iter()
            .zip(&self.survey().strata)
            .find(|(stratum, _)| stratum.name == name)
        else {
            return false;
        };
        if let Some((now, before)) = candidates.zip(sampled.candidates.as_ref()) {
            // Both hold the lowest marks, so they can be compared up to the last of the earlier ones.
            let mut now = marks(now);
            now.retain(|mark| before.len() < MARKS || Some(mark) <= before.last());
            let new = now
                .iter()
                .filter(|mark| before.binary_search(mark).is_err());
            return !now.is_empty() && new.count() as f64 <= MOST_NEW * now.len() as f64;
        } else if frame.is_empty() {
            return true;
        }
        let stream = &mut area.settings.seed.named("new ground").stream();
        let new = (0..PROBES).filter(|_| {
            !stratum
                .outline
                .intersects(&area.plane.inverse(frame.draw(stream)))
        });
        // Water that was closed at sea has left the outline, but stations were drawn in it.
        let closed = 1.0 - sampled.open_nm2() / sampled.area_nm2;
        let noise = 3.0 * (closed * (1.0 - closed) / PROBES as f64).sqrt();
        new.count() as f64 / PROBES as f64 <= closed + noise + MOST_NEW
    }

    /// The stations that are random places in a stratum. Where water was closed, those that came later
    /// are not, since they were confined to the rest.
    fn drawn_in(&self, name: &str) -> Vec<&Item> {
        let survey = self.survey();
        let has_closed_water = survey
            .strata
            .iter()
            .any(|stratum| stratum.name == name && !stratum.closures.is_empty());
        let is_random = |item: &&Item| {
            let is_replaced = item
                .history
                .dropped
                .is_some_and(|dropped| dropped.replaced_by.is_some());
            match item.origin.area_nm2 {
                _ if item.origin.kind == Kind::Fixed
                    || item.reason() == Some(Reason::Untrawlable) =>
                {
                    false
                }
                Some(_) => has_closed_water || !is_replaced,
                None => !has_closed_water && !is_replaced && item.history.joined.is_some(),
            }
        };
        let own = survey.items.iter().filter(|item| {
            item.origin.stratum.as_deref() == Some(name) && !item.origin.is_unlisted
        });
        own.filter(is_random).collect()
    }
}
