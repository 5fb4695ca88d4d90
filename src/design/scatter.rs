//! Random and balanced stations, in open water or among candidates.
//!
//! Each stratum has its own random stream, so a larger random sample holds a smaller.

use geo::Coord;
use rustc_hash::FxHashSet;

use super::{
    Candidate, Inclusion, SampleSpec, Site,
    balanced::Spread,
    frame::Pool,
    separation::{Separation, Shortfall, TRIES},
};
use crate::{
    base::{
        error::Result,
        random::{Seed, Stream},
        remarks::Remarks,
        statistics::tally,
    },
    model::Design,
};

/// Uniform points from which the balanced design chooses each station in open water.
const OFFERS_PER_STATION: usize = 20;

/// A place that could become a station.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub stratum: usize,
    /// In the equal-area plane.
    pub point: Coord,
    pub candidate: Option<Candidate>,
}

/// One stratum, or all of them as one, while its stations are drawn.
struct Source<'a> {
    spec: &'a SampleSpec<'a>,
    name: String,
    pool: Pool<'a>,
    stream: Stream,
    /// The stations of an earlier survey that are drawn before any other, the first at the end.
    repeats: Vec<Offer>,
    /// The candidates in random order, or the points that the balanced design chooses from.
    listed: Vec<Offer>,
    /// How many of the candidates have been offered in that order.
    offered: usize,
    spread: Option<Spread>,
    wanted: usize,
    placed: usize,
    is_full: bool,
}

impl<'a> Source<'a> {
    fn new(spec: &'a SampleSpec, strata: Vec<usize>, wanted: usize, seed: Seed) -> Self {
        let name = match strata[..] {
            [stratum] if !spec.unstratified => format!("stratum {}", spec.quotas[stratum].name),
            _ => "the survey area".to_owned(),
        };
        let mut stream = seed.named(&name).stream();
        let pool = Pool::new(spec.area.frames, strata.clone());
        let own = spec
            .repeats
            .iter()
            .filter(|offer| strata.contains(&offer.stratum));
        let mut repeats: Vec<_> = own.take(wanted).copied().collect();
        repeats.reverse();
        let mut listed = Vec::new();
        if let Some(candidates) = spec.candidates {
            for stratum in strata {
                listed.extend(candidates[stratum].iter().map(|&candidate| Offer {
                    stratum,
                    point: candidate.point,
                    candidate: Some(candidate),
                }));
            }
            stream.shuffle(&mut listed);
        } else if spec.design == Design::Balanced {
            listed.extend((0..wanted * OFFERS_PER_STATION).map(|_| open_water(&pool, &mut stream)));
        }
        let spread = (spec.design == Design::Balanced).then(|| {
            Spread::new(
                listed.iter().map(|offer| offer.point).collect(),
                wanted - repeats.len(),
                &mut stream,
            )
        });
        Self {
            spec,
            name,
            pool,
            stream,
            repeats,
            listed,
            offered: 0,
            spread,
            wanted,
            placed: 0,
            is_full: false,
        }
    }

    /// The first place on offer that `admit` takes.
    fn next_site(&mut self, mut admit: impl FnMut(&Site) -> bool) -> Option<Site> {
        if self.is_full {
            return None;
        }
        while let Some(site) = self.repeats.pop().map(|offer| self.site(offer)) {
            if admit(&site) {
                self.placed += 1;
                return Some(site);
            }
        }
        let mut found = None;
        if let Some(winner) = self.spread.as_mut().and_then(Spread::next_winner) {
            let offers = self.spread.iter().flat_map(|spread| spread.around(winner));
            found = offers
                .map(|offer| self.site(self.listed[offer]))
                .find(&mut admit);
        }
        let tries = if self.spec.candidates.is_some() {
            self.listed.len() - self.offered
        } else {
            TRIES
        };
        let found = found.or_else(|| (0..tries).map(|_| self.random_site()).find(admit));
        self.is_full = found.is_none();
        self.placed += usize::from(found.is_some());
        found
    }

    fn random_site(&mut self) -> Site {
        let offer = if self.spec.candidates.is_some() {
            self.offered += 1;
            self.listed[self.offered - 1]
        } else {
            open_water(&self.pool, &mut self.stream)
        };
        self.site(offer)
    }

    fn site(
        &self,
        Offer {
            stratum,
            point,
            candidate,
        }: Offer,
    ) -> Site {
        let spec = self.spec;
        match candidate {
            Some(candidate) => Site {
                at: candidate.at,
                stratum,
                inclusion: Inclusion {
                    stations: self.wanted as f64 / self.listed.len() as f64,
                    area_nm2: candidate.share * spec.quotas[stratum].area_nm2,
                },
                candidate: Some(candidate.number),
            },
            None => Site {
                at: spec.area.plane.inverse(point),
                stratum,
                inclusion: spec.density(stratum, self.wanted, self.pool.area()),
                candidate: None,
            },
        }
    }
}

fn open_water(pool: &Pool, stream: &mut Stream) -> Offer {
    let (stratum, point) = pool.draw(stream);
    Offer {
        stratum,
        point,
        candidate: None,
    }
}

impl SampleSpec<'_> {
    /// A station for each turn, in the stratum that it names unless the design is unstratified.
    pub(super) fn scatter(
        &self,
        turns: &[usize],
        seed: Seed,
        separation: &mut Separation,
    ) -> Result<Vec<Site>> {
        match self.take_turns(turns, &[], seed, separation) {
            (sites, short) if short.is_empty() => Ok(sites),
            (_, short) => Err(separation.too_crowded(&short)),
        }
    }

    /// A random station for each turn, beside those `drawn`. Candidates may run out.
    pub(super) fn spares(
        &self,
        turns: &[usize],
        drawn: &[Site],
        seed: Seed,
        separation: &mut Separation,
        remarks: &mut Remarks,
    ) -> Result<Vec<Site>> {
        let (sites, short) = self
            .random_in_each()
            .take_turns(turns, drawn, seed, separation);
        if self.candidates.is_none() && !short.is_empty() {
            return Err(separation.too_crowded(&short));
        }
        remarks.warn_of("too few candidates are left for all the reserves", &short);
        Ok(sites)
    }

    /// Up to so many random places in each stratum, whatever stations are there.
    pub fn probes(&self, each: usize, seed: Seed) -> Vec<Site> {
        let turns = self.open_strata().collect::<Vec<_>>().repeat(each);
        self.random_in_each()
            .take_turns(&turns, &[], seed, &mut Separation::new(None, &[]))
            .0
    }

    /// A random station for each turn that has room for one, beside the fixed ones.
    pub fn more(&self, turns: &[usize], seed: Seed) -> Vec<Site> {
        let separation = &mut Separation::new(self.min_distance, &self.fixed);
        self.random_in_each()
            .take_turns(turns, &[], seed, separation)
            .0
    }

    fn random_in_each(&self) -> Self {
        Self {
            design: Design::Random,
            unstratified: false,
            repeats: Vec::new(),
            ..self.clone()
        }
    }

    fn take_turns(
        &self,
        turns: &[usize],
        drawn: &[Site],
        seed: Seed,
        separation: &mut Separation,
    ) -> (Vec<Site>, Vec<Shortfall>) {
        let source_of = |stratum: usize| if self.unstratified { 0 } else { stratum };
        let wanted = tally(turns.iter().copied().map(source_of), self.quotas.len());
        let mut sources = Vec::new();
        for (stratum, wanted) in wanted.into_iter().enumerate() {
            let strata = if self.unstratified {
                self.open_strata().collect()
            } else {
                vec![stratum]
            };
            sources.push((wanted > 0).then(|| Source::new(self, strata, wanted, seed)));
        }
        let mut taken: FxHashSet<_> = drawn.iter().filter_map(|site| site.candidate).collect();
        let mut sites = Vec::new();
        for &turn in turns {
            let is_free =
                |site: &Site| site.candidate.is_none_or(|number| !taken.contains(&number));
            let source = sources[source_of(turn)].as_mut();
            if let Some(site) = source.and_then(|source| {
                source.next_site(|site| is_free(site) && separation.admit(site.at))
            }) {
                taken.extend(site.candidate);
                sites.push(site);
            }
        }
        let short = sources
            .into_iter()
            .flatten()
            .filter(|source| source.placed < source.wanted);
        let short = short.map(|source| Shortfall {
            name: source.name,
            fit: source.placed,
            wanted: source.wanted,
        });
        (sites, short.collect())
    }
}
