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

/// One for each catch field. `by_stratum` has the hauls of each stratum in `names`.
pub(crate) fn summarise_hauls(
    hauls: &Hauls,
    names: &[&str],
    by_stratum: &[Vec<&Haul>],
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
        for (name, sums) in names.iter().zip(strata) {
            if sums.variance().is_none() {
                borrowing.push(format!("{name} ({})", sums.hauls));
            }
            let figures = StratumCatch {
                mean: sums.mean().unwrap_or(usual_mean),
                variance: sums.variance().unwrap_or(usual_variance),
            };
            catch.strata.insert((*name).to_owned(), figures);
        }
        if !borrowing.is_empty() {
            remarks.note(format!(
                "these strata have too few hauls for a variance of {field}, and borrow that of \
                 the rest, and with no haul their mean too: {}",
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
