//! Each stratum's mean and variance of catches, from past hauls.

use std::collections::BTreeMap;

use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
        statistics::Distribution,
    },
    model::{Catch, Haul, Hauls, StratumCatch},
};

/// What the hauls of one stratum, or of several, add up to.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    hauls: usize,
    catch: f64,
    /// Round the mean of each haul's own stratum and year.
    squares: f64,
    degrees_of_freedom: usize,
}

impl Sums {
    fn add(&mut self, densities: &[f64]) {
        let freedom = densities.len() - 1;
        self.hauls += densities.len();
        self.catch += densities.iter().sum::<f64>();
        self.degrees_of_freedom += freedom;
        if freedom > 0 {
            self.squares += Distribution::new(densities.to_vec()).variance() * freedom as f64;
        }
    }

    fn mean(self) -> Option<f64> {
        (self.hauls > 0).then(|| self.catch / self.hauls as f64)
    }

    fn variance(self) -> Option<f64> {
        (self.degrees_of_freedom > 0).then(|| self.squares / self.degrees_of_freedom as f64)
    }
}

/// Where a stratum with one haul gets its variance from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LoneHaul {
    /// The pooled one of the rest. That is the safe guess for another year.
    BorrowsVariance,
    /// Its own catch, and the pooled CV of the rest. Catches vary with their mean (Francis, 1984), so
    /// a second phase should not go to a stratum whose one net was empty.
    BorrowsCv,
}

/// The squared CV of one haul, pooled over the strata that have one.
fn usual_squared_cv(strata: &[Sums]) -> f64 {
    let known = strata.iter().filter_map(|sums| {
        let mean = sums.mean().filter(|&mean| mean > 0.0)?;
        Some((sums.squares / (mean * mean), sums.degrees_of_freedom))
    });
    let (squares, freedom) = known.fold((0.0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    squares / freedom.max(1) as f64
}

/// One for each catch field. `by_stratum` has the hauls of each stratum in `names`.
pub(crate) fn summarise_hauls(
    hauls: &Hauls,
    names: &[&str],
    by_stratum: &[Vec<&Haul>],
    lone: LoneHaul,
    remarks: &mut Remarks,
) -> Result<Vec<Catch>> {
    let (source, mut catches) = (&hauls.source, Vec::new());
    let mut even = Vec::new();
    for (column, field) in hauls.fields.iter().enumerate() {
        let (mut all, mut strata) = (Sums::default(), vec![Sums::default(); names.len()]);
        for (sums, hauls) in strata.iter_mut().zip(by_stratum) {
            for densities in by_year(hauls, column).values() {
                sums.add(densities);
                all.add(densities);
            }
        }
        let (Some(usual_mean), Some(usual_variance)) = (all.mean(), all.variance()) else {
            bail!(
                Input,
                "{source}: no stratum has two hauls with a value of {field} in one year, so there \
                 is no variance to go by; check the strata's names in it, and --year-field"
            );
        };
        if usual_variance == 0.0 && hauls.has_all_species {
            even.push(field);
            continue;
        } else if usual_variance == 0.0 {
            bail!(
                Input,
                "{source}: {field} does not vary within any stratum; choose another --catch-field or --species"
            );
        }

        let (mut catch, mut borrowing) = (Catch::new(field), Vec::new());
        let squared_cv = usual_squared_cv(&strata);
        for (name, sums) in names.iter().zip(strata) {
            let by_own_catch = sums
                .mean()
                .filter(|_| lone == LoneHaul::BorrowsCv)
                .map(|mean| squared_cv * mean * mean);
            if sums.variance().is_none() {
                borrowing.push(format!("{name} ({})", sums.hauls));
            }
            let figures = StratumCatch {
                mean: sums.mean().unwrap_or(usual_mean),
                variance: sums.variance().or(by_own_catch).unwrap_or(usual_variance),
            };
            catch.strata.insert((*name).to_owned(), figures);
        }
        if !borrowing.is_empty() {
            remarks.note(format!(
                "these strata have too few hauls for a variance of {field}, and borrow {} of \
                 the rest, and with no haul their mean too: {}",
                if lone == LoneHaul::BorrowsCv {
                    "the CV"
                } else {
                    "that"
                },
                some_of(&borrowing)
            ));
        }
        catches.push(catch);
    }
    if catches.is_empty() {
        bail!(
            Input,
            "{source}: no species varies within any stratum; choose another --catch-field"
        );
    }
    remarks.warn_of(
        "these species were left out, since they do not vary within any stratum",
        &even,
    );
    Ok(catches)
}

fn by_year<'a>(hauls: &[&'a Haul], column: usize) -> BTreeMap<&'a Option<String>, Vec<f64>> {
    let mut years = BTreeMap::<_, Vec<_>>::new();
    for haul in hauls {
        if let Some(density) = haul.densities[column] {
            years.entry(&haul.year).or_default().push(density);
        }
    }
    years
}
