//! Refuses options that are at odds, before any file is read.

use super::{
    choices::{Allocation, Design, Split},
    request::Request,
};
use crate::{
    base::{
        error::{Error, Result, bail},
        remarks::Remarks,
    },
    tour::Solver,
};

/// Each option, and those that cannot hold with it.
pub(crate) const CLASHES: &[(&str, &[&str])] = &[
    (
        "count",
        &["count-field", "budget", "spacing", "spacing-field"],
    ),
    (
        "count-field",
        &[
            "budget",
            "spacing",
            "spacing-field",
            "unstratified",
            "sd-field",
        ],
    ),
    ("budget", &["spacing", "spacing-field"]),
    ("sd-field", &["spacing", "spacing-field", "unstratified"]),
    ("unstratified", &["spacing-field", "angle-field"]),
    ("hauls", &["sd-field", "unstratified"]),
    (
        "target-cv",
        &["count", "count-field", "spacing", "spacing-field"],
    ),
    ("candidates", GRID_OPTIONS),
    ("open", &["end-port"]),
    ("fleet", &["vessels"]),
    ("sweep", &["keep-order", "order-field"]),
    (
        "line-length",
        &["coverage", "budget", "spacing", "spacing-field"],
    ),
    ("coverage", &["budget", "spacing", "spacing-field"]),
];

/// Some options, and those of which they need at least one to have any effect.
pub(super) const NEEDS: &[(&[&str], &[&str])] = &[
    (
        &["name-field", "where", "design", "unstratified"],
        &["strata"],
    ),
    (
        &["count", "count-field", "allocation", "sd-field", "reserves"],
        &["strata"],
    ),
    (GRID_OPTIONS, &["strata"]),
    (
        &["area-field", "candidates", "hauls", "fixed-weight"],
        &["strata"],
    ),
    (&["area-unit"], &["area-field"]),
    (&["retain"], &["like"]),
    (
        &[
            "catch-field",
            "swept-field",
            "year-field",
            "species-field",
            "target-cv",
        ],
        &["hauls"],
    ),
    (&["species"], &["species-field"]),
    (
        &["positions"],
        &[
            "stations",
            "lines",
            "candidates",
            "hauls",
            "no-go",
            "no-stations",
        ],
    ),
    (&["hauls"], &["catch-field"]),
    (&["fixed-weight"], &["stations"]),
    (
        &["lat-field", "lon-field"],
        &["stations", "candidates", "hauls"],
    ),
    (&["depth", "min-depth"], &["bathymetry"]),
    (&["zone-buffer"], &["no-go", "no-stations"]),
    (
        &["end-port", "max-leg", "capacity", "call"],
        &["port", "fleet"],
    ),
    (
        &[
            "tows",
            "line-field",
            "depth-field",
            "priority-field",
            "after-field",
        ],
        &["stations"],
    ),
    (&["keep-order", "order-field"], &["stations", "lines"]),
    (&["one-way"], &["tows", "line-field", "lines"]),
    (&["station-hours"], &["stations-every", "stations"]),
    (&["time-zone", "window-field"], &["depart", "fleet"]),
    (
        &["work-rule"],
        &["work-hours", "station-hours", "window-field", "fleet"],
    ),
    (&["depth-field"], &["winch-speed"]),
    (&["winch-speed"], &["stations", "bathymetry"]),
    (&["capacity"], &["load-field"]),
    (&["split"], &["vessels", "fleet"]),
];

/// Options that call for a search beyond the shortest tour.
const SEARCHED: &[&str] = &[
    "vessels",
    "fleet",
    "priority-field",
    "after-field",
    "sweep",
    "max-per-day",
    "max-leg",
    "capacity",
    "call",
    "work-hours",
    "station-hours",
    "window-field",
    "one-way",
    "keep-order",
    "order-field",
];

pub(super) const GRID_OPTIONS: &[&str] =
    &["spacing", "spacing-field", "angle", "angle-field", "origin"];

/// Options for transects that are drawn, and options for any lines.
pub(super) const TRANSECT_OPTIONS: &[&str] = &["line-length", "coverage", "min-piece"];
pub(super) const LINE_OPTIONS: &[&str] = &["survey-speed", "stations-every", "station-hours"];
/// Options for stations that are drawn one by one.
pub(super) const POINT_OPTIONS: &[&str] = &[
    "count",
    "count-field",
    "target-cv",
    "candidates",
    "reserves",
    "min-distance",
    "origin",
    "fixed-weight",
];

/// The first of some options that is among those given.
fn first_given<'a>(options: &[&'a str], given: &[String]) -> Option<&'a str> {
    options
        .iter()
        .copied()
        .find(|option| given.iter().any(|name| name == option))
}

impl Request {
    pub(super) fn has_spacing(&self) -> bool {
        self.spacing.is_some() || self.spacing_field.is_some()
    }

    pub(super) fn design_or_default(&self) -> Design {
        self.design.unwrap_or(if self.has_spacing() {
            Design::Regular
        } else {
            Design::Random
        })
    }

    pub(crate) fn check_clashes(&self) -> Result<()> {
        let mut given = self.given();
        // The design may have a size of its own, and the budget then says how many extras there is time for.
        given.retain(|name| name != "budget" || self.priority_field.is_none());
        for &(option, others) in CLASHES {
            if let (Some(_), Some(other)) =
                (first_given(&[option], &given), first_given(others, &given))
            {
                bail!(
                    Input,
                    "--{option} and --{other} cannot both hold; leave one out"
                );
            }
        }
        Ok(())
    }

    pub(super) fn check_combinations(&self) -> Result<()> {
        if self.strata.is_none() && self.stations.is_none() && self.lines.is_none() {
            bail!(
                Input,
                "there is nothing to plan; give --strata FILE to draw stations, or --stations \
                 FILE or --lines FILE to route your own"
            );
        }
        let given = self.given();
        let has_free_calls = self.free_calls().next().is_some();
        let idle_call = if has_free_calls {
            Some("call")
        } else {
            first_given(&["call-time"], &given).filter(|_| self.call.is_empty())
        };
        if let Some(option) = idle_call.filter(|_| !self.has_leg_limits()) {
            bail!(
                Input,
                "--{option} has no effect without --max-leg, --capacity or a date as in --call \
                 PLACE@TIME; add one, or leave --{option} out"
            );
        }
        self.check_needs(&given)?;
        self.check_clashes()?;
        self.check_transects(&given)?;
        if let Some(option) = first_given(GRID_OPTIONS, &given)
            && !self.design_or_default().is_grid()
            && !self.design_or_default().is_lines()
        {
            bail!(
                Input,
                "--{option} describes a grid; add --design regular or --design cell"
            );
        }
        if self.candidates.is_some() && self.design_or_default().is_grid() {
            bail!(
                Input,
                "a grid cannot be laid on --candidates; --design balanced spreads stations evenly \
                 among them"
            );
        }
        self.check_allocation()
    }

    /// Refuses a vessel of a fleet whose row, with the options, lacks a port or a date that it needs.
    pub(super) fn check_vessel(&self) -> Result<()> {
        let mut given = self.given();
        given.retain(|name| {
            [
                "end-port",
                "max-leg",
                "capacity",
                "call",
                "time-zone",
                "window-field",
            ]
            .contains(&name.as_str())
        });
        let remedy = "In a fleet, the vessel's row may give it too";
        self.check_needs(&given).map_err(|error| {
            Error::new(error.kind(), error.to_string().replace(" or --fleet", "")).with_hint(remedy)
        })
    }

    /// Refuses any of some options that were `added` to a request, if it lacks what they need.
    pub(crate) fn check_needs(&self, added: &[String]) -> Result<()> {
        let given = self.given();
        for &(options, needed) in NEEDS {
            if let (Some(option), None) = (first_given(options, added), first_given(needed, &given))
            {
                let needed = needed.join(" or --");
                bail!(
                    Input,
                    "--{option} has no effect without --{needed}; add that, or leave --{option} \
                     out"
                );
            }
        }
        Ok(())
    }

    fn check_transects(&self, given: &[String]) -> Result<()> {
        if !self.design_or_default().is_lines() {
            if let Some(option) = first_given(LINE_OPTIONS, given).filter(|_| self.lines.is_none())
            {
                bail!(
                    Input,
                    "--{option} describes transects; add --design parallel or --design zigzag, or give your own with --lines"
                );
            }
            return first_given(TRANSECT_OPTIONS, given).map_or(Ok(()), |option| {
                bail!(
                    Input,
                    "--{option} describes transects; add --design parallel or --design zigzag"
                )
            });
        }
        first_given(POINT_OPTIONS, given).map_or(Ok(()), |option| {
            bail!(
                Input,
                "--{option} is for stations that are drawn one by one, and does not hold for \
                 transects; leave it out. Effort is set by --spacing, --line-length, --coverage \
                 or --budget, and stations by --stations-every"
            )
        })
    }

    /// Names the options that do nothing here, but that were always accepted and so are not
    /// refused.
    pub(crate) fn warn_of_idle_options(&self, remarks: &mut Remarks) {
        let given = self.given();
        let is_allocated = self.strata.is_some() && !self.unstratified;
        for (option, is_idle, reason) in [
            (
                "min-per-stratum",
                !is_allocated,
                "no stations are shared among strata",
            ),
            (
                "min-distance",
                self.strata.is_none(),
                "it holds for drawn stations only",
            ),
            (
                "crs",
                self.design_or_default().is_lines(),
                "transects follow great circles. It only sets the projection of charts",
            ),
            ("split", self.vessels == Some(1), "there is one vessel"),
            (
                "minimise",
                self.split == Split::Interleaved,
                "interleaved vessels get equal shares",
            ),
            (
                "effort",
                self.solver == Solver::Exact && first_given(SEARCHED, &given).is_none(),
                "the solver is exact",
            ),
        ] {
            if is_idle && first_given(&[option], &given).is_some() {
                remarks.warn(format!("--{option} has no effect, since {reason}"));
            }
        }
    }

    fn check_allocation(&self) -> Result<()> {
        let is_settled = self.has_spacing() || self.unstratified || self.count_field.is_some();
        match (self.allocation, &self.sd_field) {
            (Some(Allocation::Neyman), None) if self.hauls.is_none() => {
                bail!(
                    Input,
                    "--allocation neyman needs --hauls, or --sd-field, the field with each \
                     stratum's standard deviation"
                )
            }
            (Some(Allocation::Proportional | Allocation::Equal), Some(_)) => {
                bail!(
                    Input,
                    "--sd-field is for --allocation neyman; leave one out"
                )
            }
            (Some(Allocation::Equal), _) if is_settled => {
                bail!(
                    Input,
                    "--allocation equal cannot hold with a spacing, --count-field or \
                     --unstratified; leave one out"
                )
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command};

    use super::*;

    /// The rules above, the stored request and the command line each name options by their text.
    #[test]
    fn an_option_has_one_name_everywhere() {
        let command = Request::augment_args(Command::new("plan"));
        let options: Vec<_> = command
            .get_arguments()
            .filter_map(|arg| arg.get_long())
            .collect();
        let stored = serde_json::to_value(Request::default()).unwrap();
        assert!(stored.as_object().unwrap().keys().eq(&options));

        let clashing = CLASHES
            .iter()
            .flat_map(|(option, others)| others.iter().chain([option]));
        let needing = NEEDS
            .iter()
            .flat_map(|(options, needed)| options.iter().chain(*needed));
        for name in clashing.chain(needing) {
            assert!(options.contains(name), "there is no option --{name}");
        }
    }
}
