//! How many stations each stratum gets, and in what order they are drawn.

use super::{
    SampleSpec,
    allocation::{Claim, Divisor, interleave, share_out},
    optimal::Objective,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::{Remarks, some_of},
        statistics::tally,
    },
    model::FixedWeight,
};

const DEFAULT_COUNT: usize = 100;

impl SampleSpec<'_> {
    /// The fewest stations, fixed ones included, of a design that draws some.
    pub fn least_count(&self) -> usize {
        self.least_count_if(self.fixed_weight.unwrap_or(FixedWeight::None))
    }

    /// The count if none is asked for. Fixed stations that fill it are routed alone.
    pub fn default_count(&self) -> usize {
        let count = self.least_count_if(FixedWeight::Equal).max(DEFAULT_COUNT);
        let count = count.max(self.least_count_if(self.fixed_weight_at(count)));
        count.min(self.most_count())
    }

    /// The fewest stations with which no catch field has a CV above so many percent.
    pub fn count_for_cv(&self, objective: &Objective, target: f64) -> Result<usize> {
        let (mut low, most) = (self.least_count(), self.most_count().min(limits::STATIONS));
        let cv = |count| -> Result<f64> {
            let turns = self.turns(count, &mut Remarks::default())?;
            let mut counts = tally(turns.into_iter(), self.quotas.len());
            if self.fixed_weight_at(count) == FixedWeight::Equal {
                for (count, quota) in counts.iter_mut().zip(&self.quotas) {
                    *count += quota.fixed;
                }
            }
            Ok(objective.worst_cv(&counts))
        };
        let mut high = low;
        while let reached = cv(high)?
            && reached > target
        {
            if high >= most {
                bail!(
                    Infeasible,
                    "--target-cv {target} is out of reach: {most} stations, the most that there \
                     can be, give {reached:.1} %; raise it"
                );
            }
            (low, high) = (high + 1, most.min(2 * high));
        }
        while low < high {
            match low.midpoint(high) {
                middle if cv(middle)? <= target => high = middle,
                middle => low = middle + 1,
            }
        }
        Ok(high)
    }

    pub(super) fn fixed_in_strata(&self) -> usize {
        self.quotas.iter().map(|quota| quota.fixed).sum()
    }

    /// Fixed stations stand for area if the user says so, or if they leave nothing to draw.
    pub(super) fn fixed_weight_at(&self, count: usize) -> FixedWeight {
        let draws_some = if self.has_counts() {
            self.quotas
                .iter()
                .any(|quota| quota.count > Some(quota.fixed))
        } else {
            self.has_spacing() || count > self.fixed_in_strata()
        };
        self.fixed_weight.unwrap_or(if draws_some {
            FixedWeight::None
        } else {
            FixedWeight::Equal
        })
    }

    /// The stratum of each station to draw, in turn.
    pub(super) fn turns(&self, count: usize, remarks: &mut Remarks) -> Result<Vec<usize>> {
        let weight = self.fixed_weight_at(count);
        if self.has_counts() {
            return Ok(interleave(&self.given_counts(weight, remarks)?));
        }
        self.check_count(count, weight)?;
        let to_draw = count - self.fixed_in_strata();
        let mut claims = self.claims(weight);
        if let Some(objective) = &self.objective {
            // Stations that stand for no area add nothing to the precision.
            if weight == FixedWeight::None {
                claims.iter_mut().for_each(Claim::forget_held);
            }
            return Ok(interleave(&objective.best_allocation(&claims, to_draw)));
        }
        // A seed keeps its stations, and their names, wherever it can: the order in which fixed
        // stations count toward the minimum is used if that leaves enough drawn ones.
        let turns = share_out(&self.claims(FixedWeight::Equal), Divisor::Rounding, to_draw);
        let drawn = tally(turns.iter().copied(), claims.len());
        let is_enough = |(claim, drawn): (&Claim, &usize)| claim.held + drawn >= claim.least;
        Ok(if claims.iter().zip(&drawn).all(is_enough) {
            turns
        } else {
            share_out(&claims, Divisor::Rounding, to_draw)
        })
    }

    pub(super) fn has_counts(&self) -> bool {
        self.quotas.iter().any(|quota| quota.count.is_some())
    }

    /// The fewest stations that are to stand for a stratum.
    fn minimum(&self) -> usize {
        match self.objective {
            _ if self.unstratified => 0,
            Some(_) => self.min_per_stratum.max(1),
            None => self.min_per_stratum,
        }
    }

    /// One for each stratum.
    fn claims(&self, weight: FixedWeight) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (stratum, quota) in self.quotas.iter().enumerate() {
            let most = self.room(stratum).saturating_add(quota.fixed);
            let least = match weight {
                FixedWeight::None => self.minimum() + quota.fixed,
                FixedWeight::Equal => self.minimum().max(quota.fixed),
            };
            claims.push(Claim {
                weight: quota.weight,
                held: quota.fixed,
                least: least.min(most),
                most,
            });
        }
        claims
    }

    fn least_count_if(&self, weight: FixedWeight) -> usize {
        self.claims(weight)
            .iter()
            .map(|claim| claim.least)
            .sum::<usize>()
            .max(1)
    }

    fn most_count(&self) -> usize {
        let rooms = (0..self.quotas.len()).map(|stratum| self.room(stratum));
        rooms.fold(self.fixed_in_strata(), usize::saturating_add)
    }

    fn check_count(&self, count: usize, weight: FixedWeight) -> Result<()> {
        limits::check_stations(count as f64, "lower --min-per-stratum")?;
        let (least, most, fixed) = (
            self.least_count_if(weight),
            self.most_count(),
            self.fixed_in_strata(),
        );
        if count < least {
            let (short, minimum) = (least - count, self.minimum());
            let (beside, remedy) = match weight {
                _ if fixed == 0 => (String::new(), ""),
                FixedWeight::Equal => (format!(", with the {fixed} fixed stations,"), ""),
                FixedWeight::None => (
                    format!(", drawn beside the {fixed} fixed stations,"),
                    ", or give --fixed-weight equal if those were placed at random",
                ),
            };
            bail!(
                Infeasible,
                "{count} stations are {short} too few: a minimum of {minimum} in each \
                 stratum{beside} needs {least}; raise --count or lower --min-per-stratum{remedy}"
            );
        }
        if count > most {
            bail!(
                Infeasible,
                "{} stations cannot be drawn from the {} candidates that are in the strata; ask \
                 for fewer, or add candidates",
                count - fixed,
                most - fixed
            );
        }
        Ok(())
    }

    /// The stations to draw in each stratum, when a field gives their counts.
    fn given_counts(&self, weight: FixedWeight, remarks: &mut Remarks) -> Result<Vec<usize>> {
        let (mut wanted, mut over, mut short) = (Vec::new(), Vec::new(), Vec::new());
        for (stratum, quota) in self.quotas.iter().enumerate() {
            let (count, room) = (quota.count.unwrap_or(0), self.room(stratum));
            let least = if weight == FixedWeight::None {
                self.minimum().min(count).min(room)
            } else {
                0
            };
            let to_draw = count.saturating_sub(quota.fixed).max(least);
            if to_draw + quota.fixed > count {
                over.push(&quota.name);
            }
            if to_draw > room {
                short.push(format!(
                    "{} ({to_draw} wanted, room for {room})",
                    quota.name
                ));
            }
            wanted.push(to_draw);
        }
        limits::check_stations(wanted.iter().sum::<usize>() as f64, "check --count-field")?;
        if !short.is_empty() {
            let lack = if self.candidates.is_some() {
                "too few candidates"
            } else {
                "no reachable water"
            };
            bail!(
                Infeasible,
                "--count-field asks for stations in strata with {lack} left: {}; lower their \
                 count, or ease --clearance and the station rules",
                some_of(&short)
            );
        }
        remarks.warn_of(
            "these strata get more than their count, to keep their fixed stations and the minimum \
             of drawn ones",
            &over,
        );
        Ok(wanted)
    }
}
