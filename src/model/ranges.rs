//! Refuses options that are out of range, before any file is read.

use super::request::Request;
use crate::{
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
    },
    geodesy::NAUTICAL_MILE,
};

impl Request {
    pub(crate) fn check_ranges(&self) -> Result<()> {
        let counts = [
            ("--count", self.count, 1..=limits::STATIONS),
            (
                "--min-per-stratum",
                Some(self.min_per_stratum),
                0..=limits::STATIONS,
            ),
            ("--reserves", Some(self.reserves), 0..=limits::STATIONS),
            ("--vessels", self.vessels, 1..=limits::VESSELS),
            (
                "--vessels-per-stratum",
                self.vessels_per_stratum,
                1..=limits::VESSELS,
            ),
            ("--max-per-day", self.max_per_day, 1..=limits::STATIONS),
        ];
        for (option, count, range) in counts {
            if let Some(count) = count {
                limits::check_count(option, count, range)?;
            }
        }
        for (option, angle) in [("--angle", self.angle), ("--sweep", self.sweep)] {
            if let Some(angle) = angle.filter(|angle| !(-360.0..=360.0).contains(angle)) {
                bail!(
                    Input,
                    "{option} must be from -360 to 360 degrees, but is {angle}"
                );
            }
        }
        if let Some(cv) = self.target_cv {
            Allowed::above_zero_to(1000.0, "percent").check("--target-cv", cv)?;
        }
        if let Some(depth) = self.min_depth {
            Allowed::zero_to(1000.0, "m").check("--min-depth", depth)?;
        }
        for (option, value, allowed) in [
            (
                "--weather",
                self.weather,
                Allowed::zero_to(1000.0, "percent"),
            ),
            (
                "--winch-speed",
                self.winch_speed,
                Allowed::above_zero_to(1000.0, "m a minute"),
            ),
            ("--retain", self.retain, Allowed::zero_to(100.0, "percent")),
            ("--coverage", self.coverage, Allowed::above_zero_to(1e6, "")),
            (
                "--capacity",
                self.capacity,
                Allowed::above_zero_to(1e15, ""),
            ),
        ] {
            value
                .map(|value| allowed.check(option, value))
                .transpose()?;
        }
        if self.winch_speed.is_some_and(|speed| speed < 3.0) {
            bail!(
                Input,
                "--winch-speed is in metres a minute, and must be at least 3; 1 m/s is 60"
            );
        }
        self.check_speeds()?;
        self.check_distances()?;
        self.check_durations()
    }

    fn check_speeds(&self) -> Result<()> {
        let Self {
            speed, tow_speed, ..
        } = *self;
        Allowed::above_zero_to(1000.0, "knots").check("--speed", speed)?;
        Allowed::zero_to(1000.0, "knots").check("--tow-speed", tow_speed)?;
        Allowed::above_zero_to(1000.0, "knots").check("--survey-speed", self.survey_speed)?;
        for (option, speed) in [("--speed", speed), ("--survey-speed", self.survey_speed)] {
            if speed < 0.1 {
                bail!(Input, "{option} must be at least 0.1 knots, but is {speed}");
            }
        }
        if tow_speed > speed {
            bail!(
                Input,
                "--tow-speed ({tow_speed} knots) is above --speed ({speed} knots); lower it, or \
                 give 0 for stations that are not towed"
            );
        }
        Ok(())
    }

    fn check_distances(&self) -> Result<()> {
        let across = (2.0 * limits::SURVEY_RADIUS / NAUTICAL_MILE).floor();
        let offing = Allowed::zero_to(limits::OFFING / NAUTICAL_MILE, "nm");
        let buffer = Allowed::zero_to(limits::BUFFER / NAUTICAL_MILE, "nm");
        for (option, distance, allowed) in [
            (
                "--spacing",
                self.spacing,
                Allowed::above_zero_to(across, "nm"),
            ),
            (
                "--min-distance",
                self.min_distance,
                Allowed::zero_to(across, "nm"),
            ),
            (
                "--line-length",
                self.line_length,
                Allowed::above_zero_to(1e6, "nm"),
            ),
            (
                "--stations-every",
                self.stations_every,
                Allowed::above_zero_to(1e6, "nm"),
            ),
            (
                "--min-piece",
                self.min_piece,
                Allowed::zero_to(across, "nm"),
            ),
            ("--clearance", Some(self.clearance), buffer),
            ("--offing", self.offing, offing),
            ("--least-width", Some(self.least_width), offing),
            ("--zone-buffer", Some(self.zone_buffer), buffer),
        ] {
            if let Some(distance) = distance {
                allowed.check(option, distance.nautical_miles())?;
            }
        }
        Ok(())
    }

    fn check_durations(&self) -> Result<()> {
        let any = Allowed::zero_to(limits::HOURS, "hours");
        let positive = Allowed::above_zero_to(limits::HOURS, "hours");
        for (option, duration, allowed) in [
            ("--budget", self.budget, positive),
            ("--max-leg", self.max_leg, positive),
            ("--station-time", Some(self.station_time), any),
            ("--handling-time", Some(self.handling_time), any),
            ("--call-time", Some(self.call_time), any),
        ] {
            if let Some(duration) = duration {
                allowed.check(option, duration.hours())?;
            }
        }
        Ok(())
    }
}
