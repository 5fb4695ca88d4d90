//! Refuses options that are out of range or at odds, before any file is read.

use crate::{
    Allocation, Design, Request,
    error::{Result, bail},
    geodesy::NAUTICAL_MILE,
    input::DepthRange,
    limits,
    random::Seed,
    schedule::Timing,
};

/// Each option, and those that cannot hold with it.
pub(crate) const CLASHES: [(&str, &[&str]); 6] = [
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
    ("open", &["end-port"]),
];

impl Request {
    /// The request, checked, with the defaults that depend on other options filled in.
    pub(crate) fn resolved(&self) -> Result<Self> {
        let mut request = self.clone();
        request.check_ranges()?;
        request.check_combinations()?;
        request.seed = Some(Seed::or_fresh(self.seed).0);
        if self.strata.is_some() {
            request.design.get_or_insert(if self.has_spacing() {
                Design::Regular
            } else {
                Design::Random
            });
            request
                .allocation
                .get_or_insert(if self.sd_field.is_some() {
                    Allocation::Neyman
                } else {
                    Allocation::Proportional
                });
        }
        Ok(request)
    }

    pub(crate) fn has_spacing(&self) -> bool {
        self.spacing.is_some() || self.spacing_field.is_some()
    }

    pub(crate) fn seed(&self) -> Seed {
        Seed(self.seed.unwrap_or(0))
    }

    pub(crate) fn check_ranges(&self) -> Result<()> {
        let counts = [
            ("--count", self.count, 1, limits::STATIONS),
            (
                "--min-per-stratum",
                Some(self.min_per_stratum),
                0,
                limits::STATIONS,
            ),
            ("--reserves", Some(self.reserves), 0, limits::STATIONS),
            ("--vessels", self.vessels, 1, limits::VESSELS),
        ];
        for (option, count, least, most) in counts {
            if let Some(count) = count.filter(|count| !(least..=most).contains(count)) {
                bail!(
                    Input,
                    "{option} must be from {least} to {most}, but is {count}"
                );
            }
        }
        let (miles, hours) = (
            |distance: crate::Distance| distance.nautical_miles(),
            |duration: crate::Duration| duration.hours(),
        );
        let (widest, across) = (
            limits::BUFFER / NAUTICAL_MILE,
            (2.0 * limits::SURVEY_RADIUS / NAUTICAL_MILE).floor(),
        );
        // Whether zero is allowed, and the most that is.
        let sizes = [
            ("--speed", Some(self.speed), false, 1000.0, "knots"),
            ("--tow-speed", Some(self.tow_speed), true, 1000.0, "knots"),
            ("--spacing", self.spacing.map(miles), false, across, "nm"),
            (
                "--min-distance",
                self.min_distance.map(miles),
                true,
                across,
                "nm",
            ),
            (
                "--clearance",
                Some(miles(self.clearance)),
                true,
                widest,
                "nm",
            ),
            (
                "--zone-buffer",
                Some(miles(self.zone_buffer)),
                true,
                widest,
                "nm",
            ),
            (
                "--budget",
                self.budget.map(hours),
                false,
                limits::HOURS,
                "hours",
            ),
            (
                "--max-leg",
                self.max_leg.map(hours),
                false,
                limits::HOURS,
                "hours",
            ),
            (
                "--station-time",
                Some(hours(self.station_time)),
                true,
                limits::HOURS,
                "hours",
            ),
            (
                "--handling-time",
                Some(hours(self.handling_time)),
                true,
                limits::HOURS,
                "hours",
            ),
            (
                "--call-time",
                Some(hours(self.call_time)),
                true,
                limits::HOURS,
                "hours",
            ),
        ];
        for (option, size, zero, most, unit) in sizes {
            size.map_or(Ok(()), |size| check_size(option, size, zero, most, unit))?;
        }
        if self.speed < 0.1 {
            bail!(
                Input,
                "--speed must be at least 0.1 knots, but is {}",
                self.speed
            );
        }
        if self.tow_speed > self.speed {
            bail!(
                Input,
                "--tow-speed ({} knots) is above --speed ({} knots); lower it, or give 0 for \
                 stations that are not towed",
                self.tow_speed,
                self.speed
            );
        }
        if let Some(angle) = self.angle.filter(|angle| !(-360.0..=360.0).contains(angle)) {
            bail!(
                Input,
                "--angle must be from -360 to 360 degrees, but is {angle}"
            );
        }
        self.depth
            .as_deref()
            .map(str::parse::<DepthRange>)
            .transpose()?;
        Timing::new(self).map(drop)
    }

    pub(crate) fn check_clashes(&self) -> Result<()> {
        let options = self.given();
        let given = |name: &str| options.iter().any(|option| option == name);
        for (option, others) in CLASHES {
            if let Some(other) = others.iter().find(|other| given(option) && given(other)) {
                bail!(
                    Input,
                    "--{option} and --{other} cannot both hold; leave one out"
                );
            }
        }
        Ok(())
    }

    fn check_combinations(&self) -> Result<()> {
        if self.strata.is_none() && self.stations.is_none() {
            bail!(
                Input,
                "there is nothing to plan; give --strata FILE to draw stations, or --stations \
                 FILE to route your own"
            );
        }
        let options = self.given();
        let given = |name: &str| options.iter().any(|option| option == name);
        let needs: [(&[&str], &[&str]); 8] = [
            (
                &[
                    "name-field",
                    "where",
                    "design",
                    "unstratified",
                    "count",
                    "count-field",
                    "allocation",
                    "sd-field",
                ],
                &["strata"],
            ),
            (
                &[
                    "spacing",
                    "spacing-field",
                    "angle",
                    "angle-field",
                    "origin",
                    "reserves",
                ],
                &["strata"],
            ),
            (&["lat-field", "lon-field"], &["stations"]),
            (&["depth"], &["bathymetry"]),
            (&["zone-buffer"], &["no-go", "no-stations"]),
            (&["end-port", "max-leg"], &["port"]),
            (&["call"], &["max-leg"]),
            (&["split"], &["vessels"]),
        ];
        for (dependants, needed) in needs {
            if let Some(option) = dependants
                .iter()
                .find(|name| given(name))
                .filter(|_| !needed.iter().any(|name| given(name)))
            {
                bail!(
                    Input,
                    "--{option} has no effect without --{}; add that, or leave --{option} out",
                    needed.join(" or --")
                );
            }
        }
        self.check_clashes()?;
        let is_grid = self.design.map_or(self.has_spacing(), |design| {
            matches!(design, Design::Regular | Design::Cell)
        });
        if let Some(option) = ["spacing", "spacing-field", "angle", "angle-field", "origin"]
            .into_iter()
            .find(|name| given(name) && !is_grid)
        {
            bail!(
                Input,
                "--{option} describes a grid; add --design regular or --design cell"
            );
        }
        match (self.allocation, &self.sd_field) {
            (Some(Allocation::Neyman), None) => {
                bail!(
                    Input,
                    "--allocation neyman needs --sd-field, the field with each stratum's standard \
                     deviation"
                )
            }
            (Some(Allocation::Proportional | Allocation::Equal), Some(_)) => {
                bail!(
                    Input,
                    "--sd-field is for --allocation neyman; leave one out"
                )
            }
            (Some(Allocation::Equal), _)
                if self.has_spacing() || self.unstratified || given("count-field") =>
            {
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

/// Refuses NaN, a negative size, one above `most`, and zero unless that is allowed.
pub(crate) fn check_size(
    option: &str,
    size: f64,
    zero_allowed: bool,
    most: f64,
    unit: &str,
) -> Result<()> {
    if !(0.0..=most).contains(&size) || (size == 0.0 && !zero_allowed) {
        let least = if zero_allowed {
            "at least 0"
        } else {
            "above 0"
        };
        bail!(
            Input,
            "{option} must be {least} and at most {}, but is {size}",
            format!("{most} {unit}").trim_end()
        );
    }
    Ok(())
}
