//! Names the best design, if the simulation can tell it from the next.

use super::{comparison::PILOT_RUNS, outcome::DesignOutcome, trials::distribution};
use crate::base::text::spelling;

/// Standard errors by which a winner must lead. It is the best of several, so two are too few.
const MARGIN: f64 = 3.0;
/// With fewer realizations, the standard error is itself a guess.
const LEAST_RUNS: usize = 5;

/// What a design is judged by. Lower is better.
struct Score<'a> {
    outcome: &'a DesignOutcome,
    value: f64,
    /// The standard error that comes of the number of realizations.
    error: f64,
}

impl<'a> Score<'a> {
    fn new(outcome: &'a DesignOutcome, has_budget: bool) -> Self {
        let (runs, stations) = (outcome.realizations.len(), outcome.stations as f64);
        // A budget's count comes from the mean hours of a few runs. Hours grow at least as the root
        // of the count, which is then rounded down.
        let of_hours =
            2.0 * outcome.hours_sd / outcome.hours.max(1e-9) / (runs.min(PILOT_RUNS) as f64).sqrt();
        let count_error = if has_budget {
            (of_hours * stations).hypot(12f64.sqrt().recip())
        } else {
            0.0
        };
        let (value, error) = match outcome.cv {
            Some(cv) => {
                let variances =
                    distribution(&outcome.realizations, |run| run.variance.unwrap_or(0.0));
                let of_variance =
                    variances.sd() / variances.mean().max(f64::MIN_POSITIVE) / (runs as f64).sqrt();
                (cv, cv / 2.0 * of_variance.hypot(count_error / stations))
            }
            None if has_budget => match &outcome.transects {
                Some(part) => (-part.on_effort_nm, of_hours * part.on_effort_nm),
                None => (-stations, count_error),
            },
            None => (outcome.hours, outcome.hours_sd / (runs as f64).sqrt()),
        };
        Self {
            outcome,
            value,
            error,
        }
    }

    fn beats(&self, other: &Self) -> bool {
        let rounding = 1e-6 * self.value.abs();
        self.outcome.realizations.len() >= LEAST_RUNS
            && other.value - self.value > MARGIN * self.error.hypot(other.error) + rounding
    }
}

/// One sentence. `budget` is in hours.
pub(super) fn conclude(outcomes: &[DesignOutcome], budget: Option<f64>) -> String {
    let mut ranked: Vec<_> = outcomes
        .iter()
        .map(|outcome| Score::new(outcome, budget.is_some()))
        .collect();
    ranked.sort_by(|a, b| a.value.total_cmp(&b.value));
    let [best, others @ ..] = &ranked[..] else {
        return String::new();
    };
    let figures = |&Score { outcome, .. }: &Score| match (outcome.cv, budget) {
        (Some(cv), _) => format!("a CV of {cv:.1} % with {} stations", outcome.stations),
        (None, Some(_)) => match &outcome.transects {
            Some(part) => format!("{:.0} nm on effort", part.on_effort_nm),
            None => format!("{} stations", outcome.stations),
        },
        (None, None) => format!("{:.1} h", outcome.hours),
    };
    let of_design = |score: &Score| {
        format!(
            "{} for the {} design",
            figures(score),
            spelling(&score.outcome.design)
        )
    };
    let opening = budget.map_or_else(
        || "At this sampling effort".to_owned(),
        |hours| format!("In {hours:.0} h of ship time"),
    );
    let name = spelling(&best.outcome.design);
    let Some(next) = others.first() else {
        return format!("{opening} the {name} design gives {}.", figures(best));
    };
    let close: Vec<_> = others
        .iter()
        .filter(|other| !best.beats(other))
        .map(of_design)
        .collect();
    if !close.is_empty() {
        return format!(
            "{opening} there is no clear winner: {} is within the simulation's error of {}.",
            of_design(best),
            close.join(" and ")
        );
    }
    let merit = match (best.outcome.cv, budget) {
        (Some(_), _) => "is the most precise",
        (None, Some(_)) => "fits the most",
        (None, None) => "takes the least time",
    };
    format!(
        "{opening} the {name} design {merit}: {}, against {}.",
        figures(best),
        of_design(next)
    )
}
