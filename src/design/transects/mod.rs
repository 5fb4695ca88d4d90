//! Transects from a random start: their spacing in each stratum, their weights, and the stations
//! along them.
//!
//! The spacing follows from the length that is expected, and never from the start that was drawn.
//! All water of a stratum so has the same chance, and a mile of line the same weight.

mod direction;
pub(super) mod thinning;

use std::collections::BTreeMap;

use geo::Coord;

use super::{
    Inclusion, Sample, SampleSpec, Site,
    band::{Band, Chord, Pattern},
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        random::Seed,
        remarks::Remarks,
        statistics::{Distribution, tally},
        text::{counted, figure},
    },
    geodesy::{NAUTICAL_MILE, SQUARE_MILE, norm},
    model::{Design, Item, Kind},
};

/// A piece is too short to sail if it is under so many metres, and under this share of the spacing.
const SHORTEST: f64 = 0.2 * NAUTICAL_MILE;
const SHORTEST_SHARE: f64 = 0.05;
/// Metres by which a piece stops short of the edge of its water, which is known no better.
const MARGIN: f64 = 1.5;
/// Stations that are dealt out to learn each stratum's share by the past hauls.
const SHARES: usize = 2000;

/// All that decides a set of transects but its effort and seed.
pub(crate) struct Transects<'a> {
    spec: &'a SampleSpec<'a>,
    /// One for each stratum that has water, or one for all if they are sampled as one.
    bands: Vec<Band>,
    /// Each band's claim on the effort.
    weights: Vec<f64>,
}

/// What is asked of the lines besides their spacing.
#[derive(Clone, Default)]
pub(crate) struct LineRules {
    /// Metres between the stations on them.
    pub stations_every: Option<f64>,
    /// Metres under which a piece is left out.
    pub min_piece: Option<f64>,
    /// What their names begin with.
    pub prefix: String,
}

impl<'a> Transects<'a> {
    pub fn new(spec: &'a SampleSpec<'a>) -> Result<Self> {
        let waters = spec.open_strata().map(|stratum| {
            (
                stratum,
                spec.area
                    .plane
                    .unproject(&spec.area.frames[stratum].outline.0),
            )
        });
        let waters: Vec<_> = waters.collect();
        let groups = waters.chunks(if spec.unstratified {
            waters.len().max(1)
        } else {
            1
        });
        let bands: Vec<_> = groups
            .filter_map(|group| Band::new(group, spec.quotas[group[0].0].angle))
            .collect();
        let mut claims: Vec<_> = spec.quotas.iter().map(|quota| quota.weight).collect();
        if spec.objective.is_some() {
            let count = spec.least_count() + SHARES;
            let counts = tally(
                spec.turns(count, &mut Remarks::default())?.into_iter(),
                claims.len(),
            );
            claims = counts.into_iter().map(|count| count as f64).collect();
        }
        let weights = bands
            .iter()
            .map(|band| band.strata().map(|stratum| claims[stratum]).sum())
            .collect();
        Ok(Self {
            spec,
            bands,
            weights,
        })
    }

    fn is_zigzag(&self) -> bool {
        self.spec.design == Design::Zigzag
    }

    /// Square metres.
    fn water(&self, band: &Band) -> f64 {
        band.strata()
            .map(|stratum| self.spec.area.frames[stratum].area())
            .sum()
    }

    /// The miles that give a coverage over the whole survey.
    pub fn miles_for(&self, coverage: f64) -> f64 {
        let area_nm2: f64 = self
            .bands
            .iter()
            .flat_map(Band::strata)
            .map(|stratum| self.spec.quotas[stratum].area_nm2)
            .sum();
        coverage * area_nm2.sqrt()
    }

    /// The miles that a band needs for its least number of transects.
    fn least_in(&self, band: &Band) -> f64 {
        let spacing = band.length() / self.spec.min_per_stratum.max(1) as f64;
        self.water(band) / band.strip_width(spacing, self.is_zigzag()) / NAUTICAL_MILE
    }

    pub fn least_miles(&self) -> f64 {
        self.bands.iter().map(|band| self.least_in(band)).sum()
    }

    /// Each band's spacing in metres: its own, or that which gives its share of so many miles.
    fn spacings(&self, miles: f64) -> Result<Vec<f64>> {
        let given = self
            .bands
            .iter()
            .map(|band| self.spec.quotas[band.strata().next()?].spacing);
        if let Some(given) = given.collect() {
            return Ok(given);
        }
        let least: Vec<_> = self.bands.iter().map(|band| self.least_in(band)).collect();
        let needed: f64 = least.iter().sum();
        if miles < needed * (1.0 - 1e-9) {
            bail!(
                Infeasible,
                "{miles:.1} nm on effort are {:.1} nm too few for {} in each stratum; raise \
                 --line-length or --coverage, or lower --min-per-stratum",
                needed - miles,
                counted(self.spec.min_per_stratum.max(1), "transect", "transects")
            );
        }
        let shares = share_out(miles, &self.weights, &least);
        let spacing = |(band, miles): (&Band, f64)| {
            band.spacing_for(self.water(band) / (miles * NAUTICAL_MILE), self.is_zigzag())
        };
        Ok(self.bands.iter().zip(shares).map(spacing).collect())
    }

    /// Lines that come to so many miles on average, unless they have spacings of their own.
    pub fn draw(&self, miles: f64, seed: Seed) -> Result<Sample> {
        self.draw_spaced(&self.spacings(miles)?, seed)
    }

    /// The spacing of each band that gave some pieces, which are listed by stratum. A band with none
    /// is taken to have had room for one line.
    pub(super) fn spacings_of(&self, pieces: &[Vec<&Item>]) -> Vec<f64> {
        let spacing = |band: &Band| {
            let widths = band.strata().flat_map(|stratum| {
                let own = pieces[stratum].iter().filter(|item| item.is_piece());
                own.map(move |piece| piece.width_nm() * NAUTICAL_MILE / self.raised(stratum))
            });
            let spacing = band.spacing_for(
                Distribution::new(widths.collect()).quantile(0.5),
                self.is_zigzag(),
            );
            if spacing > 0.0 {
                spacing
            } else {
                band.length()
            }
        };
        self.bands.iter().map(spacing).collect()
    }

    pub(super) fn into_bands(self) -> Vec<Band> {
        self.bands
    }

    /// An official area raises every weight of its stratum by this factor.
    fn raised(&self, stratum: usize) -> f64 {
        self.spec.quotas[stratum].area_nm2 * SQUARE_MILE / self.spec.area.frames[stratum].area()
    }

    /// Lines with a spacing in metres for each band.
    pub(super) fn draw_spaced(&self, spacings: &[f64], seed: Seed) -> Result<Sample> {
        let lines: f64 = self
            .bands
            .iter()
            .zip(spacings)
            .map(|(band, spacing)| band.length() / spacing)
            .sum();
        limits::check_transects(lines)?;
        let mut drawn = Drawn::default();
        drawn.sample.fixed_area_nm2 = vec![0.0; self.spec.quotas.len()];
        let mut too_wide = Vec::new();
        for (sweep, (band, &spacing)) in self.bands.iter().zip(spacings).enumerate() {
            let first = band.strata().next().unwrap_or(0);
            let stream = &mut seed.named("transects").nth(first as u64).stream();
            let pattern = Pattern {
                spacing,
                is_zigzag: self.is_zigzag(),
                phase: 2.0 * stream.unit(),
            };
            self.lay(sweep, pattern, stream.unit(), &mut drawn)?;
            if spacing > band.length() * (1.0 + 1e-6) {
                too_wide.push(format!(
                    "{} ({:.1} nm)",
                    self.spec.quotas[first].name,
                    band.length() / NAUTICAL_MILE
                ));
            }
        }
        let Drawn {
            mut sample,
            dropped,
            scraps,
            ..
        } = drawn;
        if sample.lines.is_empty() && !scraps.is_empty() {
            bail!(
                Infeasible,
                "--min-piece leaves out every piece of the transects; lower it"
            );
        } else if sample.lines.is_empty() {
            bail!(
                Infeasible,
                "no transect falls in any stratum, since the spacing is wider than they are; \
                 narrow it"
            );
        }
        seed.named("rank").stream().shuffle(&mut sample.sites);
        sample.remarks.warn_of(
            "the spacing is wider than these strata are long, so a transect may miss them or \
             cover little of them",
            &too_wide,
        );
        self.warn_of_scraps(&scraps, &mut sample.remarks);
        if !dropped.is_empty() {
            sample.remarks.note(format!(
                "{} of line, {} nm in all, were left out as too short to sail: under 0.2 nm, and \
                 under a twentieth of the spacing",
                counted(dropped.len(), "piece", "pieces"),
                figure(dropped.iter().sum::<f64>() / NAUTICAL_MILE, 2)
            ));
        }
        Ok(sample)
    }

    /// No other piece stands for those that `--min-piece` leaves out.
    fn warn_of_scraps(&self, scraps: &[Item], remarks: &mut Remarks) {
        let mut areas = BTreeMap::<_, f64>::new();
        for piece in scraps {
            *areas
                .entry(piece.stratum.as_deref().unwrap_or_default())
                .or_default() += piece.origin.area_nm2.unwrap_or(0.0);
        }
        let lost: f64 = areas.values().sum();
        let whole: f64 = self.spec.quotas.iter().map(|quota| quota.area_nm2).sum();
        remarks.warn_of(
            format!(
                "--min-piece left out {}, of {} nm in all. They stood for {} nm², or {:.1} % of the area, and the estimate leaves out the stock there. By stratum, that is",
                counted(scraps.len(), "piece", "pieces"),
                figure(scraps.iter().map(Item::miles).sum(), 1),
                figure(lost, 1),
                100.0 * lost / whole
            ),
            &Vec::from_iter(areas.iter().map(|(name, area)| format!("{name} ({} nm²)", figure(*area, 1)))),
        );
    }

    /// Adds the lines of one band. Its first station comes after this share of their interval.
    fn lay(
        &self,
        sweep: usize,
        pattern: Pattern,
        first_station: f64,
        drawn: &mut Drawn,
    ) -> Result<()> {
        let (band, rules) = (&self.bands[sweep], &self.spec.lines);
        let shortest = SHORTEST
            .min(SHORTEST_SHARE * pattern.spacing)
            .max(4.0 * MARGIN);
        let mut chords = band.chords(pattern);
        let length = |chord: &Chord| norm(chord.ends[1] - chord.ends[0]);
        drawn.dropped.extend(
            chords
                .extract_if(.., |chord| length(chord) < shortest)
                .map(|chord| length(&chord)),
        );
        let mut ahead = rules.stations_every.map(|every| every * first_station);
        for (turn, line) in chords.chunk_by(|a, b| a.line == b.line).enumerate() {
            drawn.transects += 1;
            let transect = format!("{}{:03}", rules.prefix, drawn.transects);
            let pieces: Vec<_> = line
                .iter()
                .map(|chord| self.piece(sweep, pattern, chord, &transect))
                .collect();
            // The stations run to and fro, as the vessel does. Along a zigzag it always moves up the axis.
            let is_backward = if pattern.is_zigzag {
                line[0].ends[1].x < line[0].ends[0].x
            } else {
                turn % 2 == 1
            };
            let scraps = scraps_among(&pieces, rules.min_piece);
            let mut in_turn: Vec<_> = line.iter().zip(&pieces).zip(&scraps).collect();
            if pattern.is_zigzag && is_backward {
                in_turn.reverse();
                if turn == 0 {
                    // The start counts from the same side of the rectangle, whichever way the first line runs.
                    let metres = NAUTICAL_MILE * pieces.iter().map(Item::miles).sum::<f64>();
                    ahead = ahead
                        .zip(rules.stations_every)
                        .map(|(start, every)| (metres - start).rem_euclid(every));
                }
            }
            for ((chord, piece), &is_scrap) in in_turn {
                let Some((every, ahead)) = rules.stations_every.zip(ahead.as_mut()) else {
                    break;
                };
                let metres = piece.start().metres_to(piece.end());
                limits::check_stations(
                    drawn.sample.sites.len() as f64 + metres / every,
                    "raise --stations-every",
                )?;
                while *ahead < metres {
                    let share = if is_backward {
                        1.0 - *ahead / metres
                    } else {
                        *ahead / metres
                    };
                    drawn.sample.sites.extend((!is_scrap).then(|| Site {
                        at: piece.start().toward(piece.end(), share).coord(),
                        stratum: chord.stratum,
                        inclusion: Inclusion {
                            stations: 1.0,
                            area_nm2: self.nm2_per_metre(sweep, pattern, chord) * every,
                        },
                        candidate: None,
                    }));
                    *ahead += every;
                }
                *ahead -= metres;
            }
            for (piece, is_scrap) in pieces.into_iter().zip(scraps) {
                if is_scrap {
                    drawn.scraps.push(piece)
                } else {
                    drawn.sample.lines.push(piece)
                }
            }
        }
        Ok(())
    }

    /// The area that a metre of a chord stands for.
    fn nm2_per_metre(&self, sweep: usize, pattern: Pattern, chord: &Chord) -> f64 {
        self.raised(chord.stratum)
            * self.bands[sweep].strip_width(pattern.spacing, pattern.is_zigzag)
            / SQUARE_MILE
    }

    /// It is named once it is known how stations and nights cut it.
    fn piece(&self, sweep: usize, pattern: Pattern, chord: &Chord, transect: &str) -> Item {
        let (quota, [from, to]) = (&self.spec.quotas[chord.stratum], chord.ends);
        let inward: Coord = (to - from) * (MARGIN / norm(to - from));
        let ends = [from + inward, to - inward].map(|end| self.bands[sweep].position(end));
        let mut piece = Item::new(
            String::new(),
            Kind::Transect,
            Some(quota.name.clone()),
            ends.into(),
        );
        piece.transect = Some(transect.to_owned());
        piece.origin.area_nm2 =
            Some(self.nm2_per_metre(sweep, pattern, chord) * ends[0].metres_to(ends[1]));
        piece.origin.sweep = sweep;
        piece.duties.window = quota.window;
        piece
    }
}

#[derive(Default)]
struct Drawn {
    sample: Sample,
    transects: usize,
    /// The metres of each piece that was too short.
    dropped: Vec<f64>,
    /// The pieces under `--min-piece`.
    scraps: Vec<Item>,
}

/// A total in proportion to some weights, but with no share under its least.
fn share_out(total: f64, weights: &[f64], least: &[f64]) -> Vec<f64> {
    let mut is_least = vec![false; weights.len()];
    loop {
        let indices = 0..weights.len();
        let left = total
            - indices
                .clone()
                .filter(|&i| is_least[i])
                .map(|i| least[i])
                .sum::<f64>();
        let weight: f64 = indices
            .clone()
            .filter(|&i| !is_least[i])
            .map(|i| weights[i])
            .sum();
        let share = |i: usize| {
            if is_least[i] {
                least[i]
            } else {
                left * weights[i] / weight.max(f64::MIN_POSITIVE)
            }
        };
        let short: Vec<_> = indices.clone().filter(|&i| share(i) < least[i]).collect();
        if short.is_empty() {
            return indices.map(share).collect();
        }
        short.into_iter().for_each(|i| is_least[i] = true);
    }
}

#[cfg(test)]
mod tests;

/// For each piece of a line, whether it is shorter than so many metres. Those that meet at the border of a stratum count as one.
fn scraps_among(pieces: &[Item], shortest: Option<f64>) -> Vec<bool> {
    const MEETING: f64 = 100.0;
    let meet = |a: &Item, b: &Item| {
        a.end()
            .metres_to(b.start())
            .min(a.start().metres_to(b.end()))
            < MEETING
    };
    let judge = |run: &[Item]| {
        let metres = NAUTICAL_MILE * run.iter().map(Item::miles).sum::<f64>();
        vec![shortest > Some(metres); run.len()]
    };
    pieces.chunk_by(meet).flat_map(judge).collect()
}
