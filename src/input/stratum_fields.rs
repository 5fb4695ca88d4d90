//! What the strata's fields ask of each: its count, variance, grid and station time.

use super::{duties::parse_load, own::free_names, strata::Strata};
use crate::{
    base::{
        error::{Result, bail},
        limits::{self, Allowed},
        remarks::Remarks,
        table::Value,
        text::{parse_number, require_number},
    },
    geodesy::{Distance, SQUARE_MILE},
    model::{AreaUnit, Duties, GivenStratum, STRATUM_FIELDS, Settings, WorkHours, parse_hours},
};

impl Strata {
    /// Each stratum, with the options' values wherever its fields give none.
    pub fn with_their_fields(
        &self,
        settings: &Settings,
        remarks: &mut Remarks,
    ) -> Result<Vec<GivenStratum>> {
        let sources = &settings.sources;
        let mut strata = Vec::new();
        let passed_on = self.passed_on();
        for ((name, outline), rows) in self.names.iter().zip(&self.outlines).zip(&self.rows) {
            strata.push(GivenStratum {
                name: name.clone(),
                outline: outline.clone(),
                official_nm2: None,
                values: passed_on
                    .iter()
                    .map(|&field| self.shared_value(rows, field))
                    .collect(),
                count: None,
                sd: None,
                spacing: settings.sampling.spacing,
                angle: settings.sampling.angle,
                work_h: settings.time.station_h,
                duties: Duties::default(),
            });
        }
        if let Some(field) = &sources.count_field {
            let counts = self.totals(field, "--count-field", parse_count, remarks)?;
            for (stratum, count) in strata.iter_mut().zip(counts) {
                stratum.count = Some(count as usize);
            }
        }
        if let Some(field) = &sources.area_field {
            self.read_areas(field, sources.area_unit, &mut strata, remarks)?;
        }
        if let Some(field) = &sources.sd_field {
            self.read_deviations(field, &mut strata)?;
        }
        if let Some(field) = &sources.spacing_field {
            self.read_spacings(field, &mut strata)?;
        }
        if let Some(field) = &sources.angle_field {
            for (stratum, angle) in
                strata
                    .iter_mut()
                    .zip(self.values(field, "--angle-field", require_number)?)
            {
                stratum.angle = angle.or(stratum.angle);
            }
        }
        self.read_duties(settings, &mut strata)?;
        Ok(strata)
    }

    /// The fields that the stations may have instead.
    fn read_duties(&self, settings: &Settings, strata: &mut [GivenStratum]) -> Result<()> {
        let sources = &settings.sources;
        let [time, window, load] = [
            &sources.time_field,
            &sources.window_field,
            &sources.load_field,
        ]
        .map(|field| {
            field
                .as_deref()
                .filter(|field| self.table.find(field).is_some())
        });
        if let Some(field) = time {
            for (stratum, hours) in
                strata
                    .iter_mut()
                    .zip(self.values(field, "--time-field", parse_hours)?)
            {
                stratum.work_h = hours.unwrap_or(stratum.work_h);
            }
        }
        if let Some(field) = window {
            let parse = |text: &str| WorkHours::of_station(text, &settings.time.calendar);
            for (stratum, window) in
                strata
                    .iter_mut()
                    .zip(self.values(field, "--window-field", parse)?)
            {
                stratum.duties.window = window;
            }
        }
        if let Some(field) = load {
            for (stratum, load) in
                strata
                    .iter_mut()
                    .zip(self.values(field, "--load-field", parse_load)?)
            {
                stratum.duties.load = load;
            }
        }
        Ok(())
    }

    /// The names under which the strata's own fields go into the plan.
    pub fn column_names(&self, remarks: &mut Remarks) -> Vec<String> {
        free_names(&self.table, &self.passed_on(), &STRATUM_FIELDS, remarks)
    }

    /// All fields but one that the plan's own `name` repeats.
    fn passed_on(&self) -> Vec<usize> {
        let is_name = |title: &String| {
            self.name_field.as_ref() == Some(title) && title.eq_ignore_ascii_case("name")
        };
        (0..self.table.fields.len())
            .filter(|&field| !is_name(&self.table.fields[field]))
            .collect()
    }

    /// The value that a stratum's features have in a field, or nothing if they differ.
    fn shared_value(&self, rows: &[usize], field: usize) -> Value {
        let mut values = rows
            .iter()
            .map(|&row| &self.table.rows[row].values[field])
            .filter(|value| **value != Value::Null);
        let first = values
            .next()
            .filter(|&first| values.all(|value| value == first));
        first.cloned().unwrap_or_default()
    }

    fn read_areas(
        &self,
        field: &str,
        unit: Option<AreaUnit>,
        strata: &mut [GivenStratum],
        remarks: &mut Remarks,
    ) -> Result<()> {
        let in_nm2 = if unit == Some(AreaUnit::Km2) {
            1e6 / SQUARE_MILE
        } else {
            1.0
        };
        for (stratum, area) in
            strata
                .iter_mut()
                .zip(self.totals(field, "--area-field", parse_area, remarks)?)
        {
            if area == 0.0 {
                bail!(
                    Input,
                    "--area-field: stratum {} of {} has no area in {field}; fill it in, or leave \
                     the stratum out with --where",
                    stratum.name,
                    self.table.source
                );
            }
            stratum.official_nm2 = Some(area * in_nm2);
        }
        Ok(())
    }

    fn read_deviations(&self, field: &str, strata: &mut [GivenStratum]) -> Result<()> {
        let source = &self.table.source;
        for (stratum, sd) in
            strata
                .iter_mut()
                .zip(self.values(field, "--sd-field", parse_deviation)?)
        {
            if sd.is_none() {
                bail!(
                    Input,
                    "--sd-field: stratum {} of {source} has no value in {field}; fill it in",
                    stratum.name
                );
            }
            stratum.sd = sd;
        }
        if strata.iter().all(|stratum| stratum.sd == Some(0.0)) {
            bail!(
                Input,
                "--sd-field: {field} is 0 in every stratum of {source}; choose another field"
            );
        }
        Ok(())
    }

    fn read_spacings(&self, field: &str, strata: &mut [GivenStratum]) -> Result<()> {
        for (stratum, spacing) in
            strata
                .iter_mut()
                .zip(self.values(field, "--spacing-field", parse_spacing)?)
        {
            stratum.spacing = spacing.or(stratum.spacing);
            if stratum.spacing.is_none() {
                bail!(
                    Input,
                    "--spacing-field: stratum {} of {} has no value in {field}; fill it in, or \
                     give --spacing for such strata",
                    stratum.name,
                    self.table.source
                );
            }
        }
        Ok(())
    }

    /// Each stratum's value of a field, on which its features must agree.
    fn values<T: Copy + PartialEq>(
        &self,
        field: &str,
        option: &str,
        parse: impl Fn(&str) -> Result<T> + Copy,
    ) -> Result<Vec<Option<T>>> {
        let mut agreed = Vec::new();
        for (stratum, values) in self
            .names
            .iter()
            .zip(self.all_values(field, option, parse)?)
        {
            if values.iter().any(|&value| value != values[0]) {
                bail!(
                    Input,
                    "{option}: the features of stratum {stratum} in {} differ in {field}; give \
                     them one value",
                    self.table.source
                );
            }
            agreed.push(values.first().copied());
        }
        Ok(agreed)
    }

    /// Each stratum's total of a field. A value that is repeated on all its features is taken once.
    fn totals(
        &self,
        field: &str,
        option: &str,
        parse: fn(&str) -> Result<f64>,
        remarks: &mut Remarks,
    ) -> Result<Vec<f64>> {
        let (mut repeated, mut summed) = (Vec::new(), Vec::new());
        let mut totals = Vec::new();
        for (stratum, mut values) in self
            .names
            .iter()
            .zip(self.all_values(field, option, parse)?)
        {
            values.retain(|&value| value > 0.0);
            if values.iter().any(|&value| value != values[0]) {
                summed.push(stratum);
            } else if values.len() > 1 {
                repeated.push(stratum);
                values.truncate(1);
            }
            totals.push(values.iter().sum());
        }
        remarks.warn_of(
            format!(
                "{field} is the same on several features of these strata, and was counted once"
            ),
            &repeated,
        );
        remarks.warn_of(
            format!("{field} differs between the features of these strata, and was summed"),
            &summed,
        );
        Ok(totals)
    }

    /// For each stratum, the values of a field on those of its features that have one.
    fn all_values<T>(
        &self,
        field: &str,
        option: &str,
        parse: impl Fn(&str) -> Result<T> + Copy,
    ) -> Result<Vec<Vec<T>>> {
        let field = self.table.require(field, option)?;
        let mut by_stratum = Vec::new();
        for rows in &self.rows {
            let mut values = Vec::new();
            for &row in rows {
                values.extend(self.table.parse(&self.table.rows[row], field, parse)?);
            }
            by_stratum.push(values);
        }
        Ok(by_stratum)
    }
}

fn parse_count(text: &str) -> Result<f64> {
    match parse_number(text) {
        // Far past any limit, yet small enough to add up.
        Some(count) if count >= 0.0 && count.fract() == 0.0 => Ok(count.min(1e12)),
        _ => bail!(Input, "'{text}' is not a whole number of stations"),
    }
}

fn parse_area(text: &str) -> Result<f64> {
    Allowed::zero_to(1e15, "").check("an area", require_number(text)?)
}

fn parse_deviation(text: &str) -> Result<f64> {
    let sd = Allowed::zero_to(1e30, "").check("a standard deviation", require_number(text)?)?;
    // Makes −0 into 0.
    Ok(sd.abs())
}

fn parse_spacing(text: &str) -> Result<Distance> {
    let spacing: Distance = text.parse()?;
    Allowed::above_zero_to(2.0 * limits::SURVEY_RADIUS, "m")
        .check("a spacing", spacing.metres())?;
    Ok(spacing)
}
