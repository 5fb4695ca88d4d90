//! The figures of an estimate, and what the user should know before trusting them.

use std::{collections::BTreeSet, path::PathBuf};

use geo::MultiPolygon;
use serde::{Serialize, Serializer};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::{
    base::remarks::Remarks,
    design::estimator::{Estimator, Total},
    geodesy::Position,
    model::{Coast, Hauls},
};

/// The share of the variance from which on one haul makes the standard error a rough one.
const ONE_HAUL: f64 = 0.5;
/// Among fewer hauls than these, one has such a share however the catches lie.
const FEW_HAULS: usize = 8;

/// What [`estimate`](super::estimate()) found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// By catch field, and then by year.
    pub estimates: Vec<Estimate>,
    /// Choices that were made on the user's behalf.
    pub notes: Vec<String>,
    /// Things that the user should check, the plan's warnings of bias among them.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) ground: Ground,
    #[serde(skip)]
    pub(super) command: String,
    #[serde(skip)]
    pub(super) inputs: Vec<PathBuf>,
}

/// The stock of one catch field in one year: in all, or in one stratum.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The stratum's name, unless it is for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The catch field, or the species.
    pub field: String,
    /// With a year field only.
    #[serde(serialize_with = "year_as_number")]
    pub year: Option<String>,
    /// The hauls, or the transects, that it rests on.
    pub hauls: usize,
    /// In the unit of the catch.
    pub total: f64,
    /// The standard error. One haul in all has none.
    pub se: Option<f64>,
    /// The standard error in percent of the total, if that is above 0.
    pub cv: Option<f64>,
    /// The lower end of the 95 % interval, which is lognormal and so never under 0. A stratum of one
    /// haul has none.
    pub low: Option<f64>,
    /// Its upper end.
    pub high: Option<f64>,
    /// How the variance was found.
    pub method: String,
    /// The unit of mass that the catch field's header names, such as `kg`.
    pub unit: Option<String>,
    /// The area that the total is for.
    pub area_nm2: f64,
    /// The area that no haul has covered: strata with none, and the stations that are still to do.
    pub uncovered_nm2: f64,
    /// Its share of the variance of the whole, in percent.
    pub variance_share: f64,
    /// The same for each stratum that has a haul.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub strata: Vec<Estimate>,
    /// The hauls that have a position, each with its catch for a square mile.
    #[serde(skip)]
    pub(super) catches: Vec<(Position, f64)>,
}

fn year_as_number<S: Serializer>(year: &Option<String>, serializer: S) -> Result<S::Ok, S::Error> {
    match year.as_ref().and_then(|year| year.parse::<i64>().ok()) {
        Some(number) => number.serialize(serializer),
        None => year.serialize(serializer),
    }
}

/// The strata of a survey, and the land round them.
#[derive(Debug, Clone)]
pub(super) struct Ground {
    pub names: Vec<String>,
    pub areas_nm2: Vec<f64>,
    /// In degrees. Those of a plain table are empty.
    pub outlines: Vec<MultiPolygon>,
    pub coast: Coast,
}

/// The units that one estimate rests on.
pub(super) struct Sample {
    pub estimator: Estimator,
    /// What to call each unit.
    pub names: Vec<String>,
    pub method: String,
    /// For each stratum, the weight of the stations that are still to do.
    pub uncovered_nm2: Vec<f64>,
    /// Whether the total is for the strata that have no unit, too.
    pub counts_empty_strata: bool,
}

/// Estimates as they are worked out, with the cases of each warning.
pub(super) struct Results {
    ground: Ground,
    estimates: Vec<Estimate>,
    empty_strata: BTreeSet<String>,
    lone_strata: BTreeSet<String>,
    skewed: Vec<String>,
    patchy: Vec<String>,
}

impl Results {
    pub fn new(ground: Ground) -> Self {
        Self {
            ground,
            estimates: Vec::new(),
            empty_strata: BTreeSet::new(),
            lone_strata: BTreeSet::new(),
            skewed: Vec::new(),
            patchy: Vec::new(),
        }
    }

    /// `densities` are those of the sample's units, in one `field` of the `hauls`.
    pub fn add(
        &mut self,
        sample: &Sample,
        densities: &[f64],
        hauls: &Hauls,
        field: usize,
        year: Option<String>,
    ) {
        let Ground {
            names, areas_nm2, ..
        } = &self.ground;
        let (estimator, units) = (&sample.estimator, sample.estimator.units());
        let totals = estimator.totals(densities);
        let lenders: Vec<_> = estimator.joined_strata().collect();
        let estimate = |total: &Total, stratum: Option<usize>| {
            let is_own = |own: usize| stratum.is_none_or(|stratum| stratum == own);
            let is_counted = |&own: &usize| {
                is_own(own) && (sample.counts_empty_strata || totals.strata.contains_key(&own))
            };
            let uncovered = |own: usize| {
                if is_counted(&own) {
                    sample.uncovered_nm2[own]
                } else {
                    areas_nm2[own]
                }
            };
            let mut method = sample.method.clone();
            if estimator.has_losses() {
                method += ", with lost stations as a second phase of sampling";
            }
            if lenders.iter().any(|&[lone, _]| is_own(lone)) {
                method += ", with strata of one haul collapsed";
            }
            // Catches that are all alike have a variance of rounding alone.
            let se = total
                .variance
                .map(f64::sqrt)
                .map(|se| if se < 1e-9 * total.total { 0.0 } else { se });
            let is_lone = lenders.iter().any(|&[lone, _]| stratum == Some(lone));
            let interval = se
                .filter(|_| !is_lone)
                .map(|se| interval(total.total, se, total.degrees_of_freedom));
            Estimate {
                name: stratum.map(|stratum| names[stratum].clone()),
                field: hauls.fields[field].clone(),
                year: year.clone(),
                hauls: units.iter().filter(|unit| is_own(unit.stratum)).count(),
                total: total.total,
                se,
                cv: se
                    .filter(|_| total.total > 0.0)
                    .map(|se| 100.0 * se / total.total),
                low: interval.map(|[low, _]| low),
                high: interval.map(|[_, high]| high),
                method,
                unit: hauls.units[field].map(str::to_owned),
                area_nm2: (0..names.len())
                    .filter(is_counted)
                    .map(|own| areas_nm2[own])
                    .sum(),
                uncovered_nm2: (0..names.len())
                    .filter(|&own| is_own(own))
                    .map(uncovered)
                    .sum(),
                variance_share: 100.0 * total.share,
                strata: Vec::new(),
                catches: Vec::new(),
            }
        };
        let mut whole = estimate(&totals.whole, None);
        whole.strata = totals
            .strata
            .iter()
            .map(|(&stratum, total)| estimate(total, Some(stratum)))
            .collect();
        // Numbered strata come in order, and named ones as in the file.
        whole.strata.sort_by_key(|stratum| {
            stratum
                .name
                .as_ref()
                .and_then(|name| name.parse().ok())
                .unwrap_or(u64::MAX)
        });
        whole.catches = units
            .iter()
            .zip(densities)
            .filter_map(|(unit, &density)| Some((unit.position?, density)))
            .collect();

        let in_year = year.map(|year| format!(" in {year}")).unwrap_or_default();
        let all_nm2: f64 = areas_nm2.iter().sum();
        for stratum in (0..names.len())
            .filter(|stratum| !totals.strata.contains_key(stratum) && !sample.counts_empty_strata)
        {
            let share = 100.0 * areas_nm2[stratum] / all_nm2;
            self.empty_strata.extend(
                (share > 0.0)
                    .then(|| format!("{}{in_year} ({share:.1} % of the area)", names[stratum])),
            );
        }
        self.lone_strata.extend(
            lenders
                .iter()
                .map(|&[lone, other]| format!("{} with {}{in_year}", names[lone], names[other])),
        );
        let (heaviest, share) = totals.heaviest;
        let varies = whole.cv > Some(0.0);
        let is_lone = lenders
            .iter()
            .any(|&[lone, _]| lone == units[heaviest].stratum);
        if varies && !is_lone && share > ONE_HAUL && units.len() >= FEW_HAULS {
            self.skewed.push(format!(
                "{}{in_year} ({}, {:.0} %)",
                whole.field,
                sample.names[heaviest],
                100.0 * share
            ));
        }
        if let Some((cv, least)) = whole.cv.zip(totals.least_variance).filter(|_| varies) {
            let least = 100.0 * least.max(0.0).sqrt() / whole.total;
            self.patchy.push(format!(
                "{}{in_year} (a CV of {cv:.1} %, and {least:.1} % without it)",
                whole.field
            ));
        }
        self.estimates.push(whole);
    }

    pub fn finish(self, remarks: &mut Remarks) -> Estimates {
        remarks.warn_of(
            "these strata have no haul, so the total leaves out all their stock",
            &Vec::from_iter(self.empty_strata),
        );
        remarks.warn_of(
            "a stratum of one haul has no variance of its own, so it was taken together with its nearest neighbour, which makes the standard error rough: too high beside a richer stratum, and too low beside a poorer. They are",
            &Vec::from_iter(self.lone_strata),
        );
        if self.estimates.iter().any(|estimate| estimate.se.is_none()) {
            remarks.warn("an estimate from one haul has no standard error");
        }
        remarks.warn_of(
            "one haul gives most of the variance. With catches so skewed the standard error is rough, and the truth lies above the interval more often than 1 time in 40. That is so for",
            &self.skewed,
        );
        remarks.warn_of("the standard error may be too high. Most of it is scatter between neighbours, which counts as chance, but may be patches that the design covers evenly. That is so for", &self.patchy);
        Estimates {
            estimates: self.estimates,
            notes: Vec::new(),
            warnings: Vec::new(),
            ground: self.ground,
            command: String::new(),
            inputs: Vec::new(),
        }
    }
}

/// The 95 % interval of a lognormal total (Burnham and others, 1987), by Student's t.
fn interval(total: f64, se: f64, degrees_of_freedom: f64) -> [f64; 2] {
    let t = StudentsT::new(0.0, 1.0, degrees_of_freedom).map_or(1.96, |t| t.inverse_cdf(0.975));
    if total == 0.0 {
        return [0.0, t * se];
    }
    let factor = (t * (se / total).powi(2).ln_1p().sqrt()).exp();
    [total / factor, total * factor]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_has_the_factor_that_tables_of_t_give() {
        // With ln(1 + CV²) = 1, the factor is e to the power of t.
        let se = 100.0 * (std::f64::consts::E - 1.0).sqrt();
        for (freedom, t) in [(1.0, 12.706), (4.0, 2.776), (30.0, 2.042)] {
            let [low, high] = interval(100.0, se, freedom);
            assert!(((high / 100.0).ln() - t).abs() < 1e-3 && (low * high - 1e4).abs() < 1e-6);
        }
    }
}
