//! Shares spare time among strata, by what more stations gain there and by the way to them.
//!
//! The first station in a stratum that lies astern costs the whole way back, and the next ones little.
//! So stations are priced in batches: random places of a stratum are fitted into the track, by sea,
//! where they add least. The batch that gains most for an hour is taken, and so on. Nights and calls
//! are left to the search that then fits the true stations to the budget.

use rustc_hash::FxHashMap;

use crate::{
    base::{progress::Progress, random::Seed},
    design::SamplingFrame,
    geodesy::{Crs, Duration, Position, Projection},
    model::{OnChart, Survey, TimeRules},
    planner::sailed::Sailed,
    sea::{Sea, SeaPoint},
};

/// Tracks, each with random places of its own, over which a cost is averaged.
const TRACKS: usize = 3;
/// The most stations in a batch, and the strata with most to gain that are priced in each round.
const BATCH: usize = 8;
const PRICED: usize = 10;
/// The strata with most to gain that are each tried as the first. Near ones might else use up the
/// time before a far one has its turn.
const OPENINGS: usize = 5;
/// Stations up to which the way to them matters enough for that, and the most that are shared out.
const FEW: usize = 100;
const MOST: usize = 1500;
/// A track that is searched anew is shorter than one that is only added to, so more are offered than fit.
const OFFERED: f64 = 1.6;
/// Hours. A station that costs nothing would get them all.
const LEAST_H: f64 = 0.05;

/// What one stratum has to gain.
pub(super) struct Claim<'a> {
    /// What it would add to the squared CV with one station.
    pub squared_cv: f64,
    pub stations: usize,
    /// How many more can be drawn.
    pub room: usize,
    /// At one station.
    pub work_h: f64,
    pub frame: &'a SamplingFrame,
}

impl Claim<'_> {
    /// From `more` stations, when it has been `given` some already.
    fn gain(&self, given: usize, more: usize) -> f64 {
        // With none, all its stock is missed, which is worse than any variance.
        let now = ((self.stations + given) as f64).max(0.25);
        self.squared_cv * (1.0 / now - 1.0 / (self.stations + given + more) as f64)
    }
}

/// The transits of all vessels, from one point to the next. The last of an open cruise has no end.
type Track = Vec<(usize, Option<usize>)>;

/// Stations that have been shared out so far.
#[derive(Clone)]
struct Sharing {
    tracks: [Track; TRACKS],
    turns: Vec<usize>,
    /// For each stratum.
    given: Vec<usize>,
    hours: f64,
    /// From those that fit the spare time.
    gain: f64,
}

pub(super) struct Detours<'a> {
    sea: &'a Sea,
    plane: &'a Crs,
    seed: Seed,
    rules: &'a TimeRules,
    points: Vec<SeaPoint>,
    track: Track,
    /// Each vessel's hours with no more stations.
    cruises_h: Vec<f64>,
    /// The points that stand for new stations, by stratum, track and turn.
    probes: FxHashMap<[usize; 3], Option<usize>>,
    miles: FxHashMap<[usize; 2], f64>,
}

impl<'a> Detours<'a> {
    pub fn new(
        survey: &'a Survey,
        vessels: &[usize],
        sailed: &Sailed,
        sea: &'a Sea,
        plane: &'a Crs,
        seed: Seed,
    ) -> Self {
        let mut detours = Self {
            sea,
            plane,
            seed,
            rules: &survey.vessel(None).time,
            points: Vec::new(),
            track: Vec::new(),
            cruises_h: Vec::new(),
            probes: FxHashMap::default(),
            miles: FxHashMap::default(),
        };
        for vessel in vessels.iter().map(|&number| survey.vessel(Some(number))) {
            let own: Vec<_> = sailed
                .transits
                .iter()
                .filter(|transit| transit.vessel == vessel.number)
                .collect();
            for transit in &own {
                if let [Some(from), Some(to)] =
                    [transit.start(), transit.end()].map(|end| detours.add_point(end))
                {
                    detours.track.push((from, Some(to)));
                }
            }
            let last = own
                .last()
                .map(|transit| transit.end())
                .or(vessel.start.as_ref().map(|place| place.position));
            if let Some(last) = last
                .and_then(|last| detours.add_point(last))
                .filter(|_| vessel.end.is_none() || own.is_empty())
            {
                detours
                    .track
                    .push((last, vessel.end.as_ref().map(|_| last)));
            }
            let hours = own
                .first()
                .zip(own.last())
                .map(|(first, last)| last.arrive_h - first.depart_h);
            detours.cruises_h.push(hours.unwrap_or(0.0));
        }
        detours
    }

    fn add_point(&mut self, position: Position) -> Option<usize> {
        self.points.push(self.sea.point_near(position)?);
        Some(self.points.len() - 1)
    }

    /// The stratum of each station to add, the most useful first.
    pub fn best_turns(
        mut self,
        claims: &[Claim],
        budget: Duration,
        progress: &dyn Progress,
    ) -> OnChart<Vec<usize>> {
        let spare_h: f64 = self
            .cruises_h
            .iter()
            .map(|hours| (budget.hours() - hours).max(0.0))
            .sum();
        let quickest_h = claims
            .iter()
            .map(|claim| self.on_station_h(claim))
            .fold(f64::INFINITY, f64::min);
        let most = ((OFFERED * spare_h / quickest_h) as usize + 1).min(MOST);
        let start = Sharing {
            tracks: std::array::from_fn(|_| self.track.clone()),
            turns: Vec::new(),
            given: vec![0; claims.len()],
            hours: 0.0,
            gain: 0.0,
        };
        let mut best = self.share(start.clone(), claims, spare_h, most, progress)?;
        for stratum in most_to_gain(claims, &start)
            .into_iter()
            .take(if most <= FEW { OPENINGS } else { 0 })
        {
            let mut opened = start.clone();
            self.give(&mut opened, claims, stratum, spare_h)?;
            let tried = self.share(opened, claims, spare_h, most, progress)?;
            if tried.gain > best.gain {
                best = tried;
            }
        }
        Ok(best.turns)
    }

    /// Adds the best batch again and again: of those that fit the spare time, for as long as one does.
    fn share(
        &mut self,
        mut sharing: Sharing,
        claims: &[Claim],
        spare_h: f64,
        most: usize,
        progress: &dyn Progress,
    ) -> OnChart<Sharing> {
        let least_batch = most.div_ceil(FEW);
        while sharing.turns.len() < most && sharing.hours < OFFERED * spare_h {
            progress.advance("Second phase", 0.0)?;
            let mut batches = Vec::new();
            for stratum in most_to_gain(claims, &sharing).into_iter().take(PRICED) {
                let (claim, given) = (&claims[stratum], sharing.given[stratum]);
                let mut tried = sharing.clone();
                for more in 1..=BATCH.max(least_batch).min(claim.room - given) {
                    self.give(&mut tried, claims, stratum, spare_h)?;
                    let worth = claim.gain(given, more) / (tried.hours - sharing.hours);
                    batches.extend((more >= least_batch.min(claim.room - given)).then_some((
                        tried.hours <= spare_h,
                        worth,
                        stratum,
                        more,
                    )));
                }
            }
            let Some((_, _, stratum, more)) = batches
                .into_iter()
                .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            else {
                break;
            };
            for _ in 0..more {
                self.give(&mut sharing, claims, stratum, spare_h)?;
            }
        }
        Ok(sharing)
    }

    /// Gives a stratum one more station.
    fn give(
        &mut self,
        sharing: &mut Sharing,
        claims: &[Claim],
        stratum: usize,
        spare_h: f64,
    ) -> OnChart<()> {
        let (claim, given) = (&claims[stratum], sharing.given[stratum]);
        let mut miles = 0.0;
        for (number, track) in sharing.tracks.iter_mut().enumerate() {
            if let Some(probe) = self.probe(claim.frame, [stratum, number, given]) {
                miles += self.fit_in(track, probe)? / TRACKS as f64;
            }
        }
        sharing.hours += self.on_station_h(claim) + miles / self.rules.speed;
        if sharing.hours <= spare_h {
            sharing.gain += claim.gain(given, 1);
        }
        sharing.given[stratum] += 1;
        sharing.turns.push(stratum);
        Ok(())
    }

    /// Less the way that is made good while towing.
    fn on_station_h(&self, claim: &Claim) -> f64 {
        (claim.work_h * (1.0 - self.rules.tow_speed / self.rules.speed)).max(LEAST_H)
    }

    fn probe(&mut self, frame: &SamplingFrame, key: [usize; 3]) -> Option<usize> {
        if !self.probes.contains_key(&key) {
            let seed = key
                .iter()
                .fold(self.seed, |seed, &part| seed.nth(part as u64));
            let place =
                (!frame.is_empty()).then(|| self.plane.inverse(frame.draw(&mut seed.stream())));
            let point = place.and_then(|place| self.add_point(Position::at(place)));
            self.probes.insert(key, point);
        }
        self.probes[&key]
    }

    /// Puts a point into a track, and gives the miles that it adds. Of the transits that are nearest
    /// in a straight line, two are measured by sea.
    fn fit_in(&mut self, track: &mut Track, new: usize) -> OnChart<f64> {
        let straight = |a: usize, b: usize| self.points[a].point.metres_to(self.points[b].point);
        let detour = |&(from, to): &(usize, Option<usize>)| {
            straight(from, new) + to.map_or(0.0, |to| straight(new, to) - straight(from, to))
        };
        let mut nearest: Vec<_> = track.iter().map(detour).zip(0..).collect();
        if nearest.len() > 2 {
            nearest.select_nth_unstable_by(1, |a, b| a.0.total_cmp(&b.0));
            nearest.truncate(2);
        }
        let mut best: Option<(f64, usize)> = None;
        for (_, transit) in nearest {
            let (from, to) = track[transit];
            let mut miles = self.by_sea(from, new)?;
            if let Some(to) = to {
                miles += self.by_sea(new, to)? - self.by_sea(from, to)?;
            }
            best = best
                .filter(|&(least, _)| least <= miles)
                .or(Some((miles, transit)));
        }
        let Some((miles, transit)) = best else {
            return Ok(0.0);
        };
        let to = track[transit].1.replace(new);
        track.push((new, to));
        Ok(miles.max(0.0))
    }

    fn by_sea(&mut self, a: usize, b: usize) -> OnChart<f64> {
        let key = [a.min(b), a.max(b)];
        if a != b && !self.miles.contains_key(&key) {
            let miles = self.sea.passage(&self.points[a], &self.points[b])?.miles();
            self.miles.insert(key, miles);
        }
        Ok(self.miles.get(&key).copied().unwrap_or(0.0))
    }
}

/// The strata in which one more station gains anything, the most first.
fn most_to_gain(claims: &[Claim], sharing: &Sharing) -> Vec<usize> {
    let gain = |stratum: usize| claims[stratum].gain(sharing.given[stratum], 1);
    let has_room = |stratum: usize| match claims[stratum].room {
        usize::MAX => !claims[stratum].frame.is_empty(),
        room => sharing.given[stratum] < room,
    };
    let mut strata: Vec<_> = (0..claims.len())
        .filter(|&stratum| gain(stratum) > 0.0 && has_room(stratum))
        .collect();
    strata.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
    strata
}
