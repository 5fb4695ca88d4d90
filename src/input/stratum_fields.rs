//! What the strata's fields ask of each: its count, variance, grid and station time.

use super::{
    duties::read_windows,
    own::free_names,
    quantities::{Quantity, read_quantities},
    strata::Strata,
};
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::Role,
        table::{Table, Value},
        text::spelling,
    },
    geodesy::Distance,
    model::{AreaUnit, Duties, GivenStratum, STRATUM_FIELDS, Settings, entries_of},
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
            let counts = self.totals(
                &self.table,
                field,
                "--count-field",
                Quantity::Count,
                remarks,
            )?;
            for (stratum, count) in strata.iter_mut().zip(counts) {
                stratum.count = Some(count as usize);
            }
        }
        if let Some(field) = &sources.area_field {
            self.read_areas(field, sources.area_unit, &mut strata, remarks)?;
        }
        if let Some(field) = &sources.sd_field {
            self.read_deviations(field, &mut strata, remarks)?;
        }
        if let Some(field) = &sources.spacing_field {
            self.read_spacings(field, &mut strata, remarks)?;
        }
        if let Some(field) = &sources.angle_field {
            for (stratum, angle) in strata.iter_mut().zip(self.values(
                field,
                "--angle-field",
                Quantity::Angle,
                remarks,
            )?) {
                stratum.angle = angle.or(stratum.angle);
            }
        }
        self.read_duties(settings, &mut strata, remarks)?;
        Ok(strata)
    }

    /// The fields that the stations may have instead.
    fn read_duties(
        &self,
        settings: &Settings,
        strata: &mut [GivenStratum],
        remarks: &mut Remarks,
    ) -> Result<()> {
        let sources = &settings.sources;
        let [time, window, load, vessels] = [
            &sources.time_field,
            &sources.window_field,
            &sources.load_field,
            &sources.vessel_field,
        ]
        .map(|field| {
            field
                .as_deref()
                .filter(|field| self.table.find(field).is_some())
        });
        if let Some(field) = time {
            for (stratum, hours) in strata.iter_mut().zip(self.values(
                field,
                "--time-field",
                Quantity::Time,
                remarks,
            )?) {
                stratum.work_h = hours.unwrap_or(stratum.work_h);
            }
        }
        if let Some(field) = window {
            let windows = read_windows(
                &self.table,
                self.table.require(field, "--window-field")?,
                &settings.time.calendar,
            )?;
            for (stratum, window) in
                strata
                    .iter_mut()
                    .zip(self.agreed(&windows, field, "--window-field")?)
            {
                stratum.duties.window = window;
            }
        }
        if let Some(field) = load {
            for (stratum, load) in strata.iter_mut().zip(self.values(
                field,
                "--load-field",
                Quantity::Load,
                remarks,
            )?) {
                stratum.duties.load = load;
            }
        }
        if let Some(name) = vessels {
            let field = self.table.require(name, "--vessel-field")?;
            let cells: Vec<_> = self
                .table
                .rows
                .iter()
                .map(|row| self.table.label(row, field))
                .collect();
            let cells: Vec<_> = cells.iter().map(Option::as_deref).collect();
            for (stratum, cell) in
                strata
                    .iter_mut()
                    .zip(self.agreed(&cells, name, "--vessel-field")?)
            {
                stratum.duties.vessels = entries_of(cell.unwrap_or_default());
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
        let mut table = self.table.clone();
        if let Some(unit) = unit {
            let field = table.require(field, "--area-field")?;
            table.roles.push((Role::Unit(spelling(&unit)), field));
        }
        let areas = self.totals(&table, field, "--area-field", Quantity::Area, remarks)?;
        for (stratum, area) in strata.iter_mut().zip(areas) {
            if area == 0.0 {
                bail!(
                    Input,
                    "--area-field: stratum {} of {} has no area in {field}; fill it in, or leave \
                     the stratum out with --where",
                    stratum.name,
                    self.table.source
                );
            }
            stratum.official_nm2 = Some(area);
        }
        Ok(())
    }

    fn read_deviations(
        &self,
        field: &str,
        strata: &mut [GivenStratum],
        remarks: &mut Remarks,
    ) -> Result<()> {
        let source = &self.table.source;
        for (stratum, sd) in
            strata
                .iter_mut()
                .zip(self.values(field, "--sd-field", Quantity::Deviation, remarks)?)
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

    fn read_spacings(
        &self,
        field: &str,
        strata: &mut [GivenStratum],
        remarks: &mut Remarks,
    ) -> Result<()> {
        for (stratum, spacing) in strata.iter_mut().zip(self.values(
            field,
            "--spacing-field",
            Quantity::Spacing,
            remarks,
        )?) {
            stratum.spacing = spacing
                .map(Distance::from_nautical_miles)
                .or(stratum.spacing);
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

    /// Each stratum's value of a quantity.
    fn values(
        &self,
        field: &str,
        option: &str,
        quantity: Quantity,
        remarks: &mut Remarks,
    ) -> Result<Vec<Option<f64>>> {
        let values = read_quantities(
            &self.table,
            self.table.require(field, option)?,
            quantity,
            remarks,
        )?;
        self.agreed(&values, field, option)
    }

    /// For each stratum, the one of the features' values on which its own must agree.
    fn agreed<T: Copy + PartialEq>(
        &self,
        values: &[Option<T>],
        field: &str,
        option: &str,
    ) -> Result<Vec<Option<T>>> {
        let mut agreed = Vec::new();
        for (stratum, values) in self.names.iter().zip(self.by_stratum(values)) {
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
        table: &Table,
        field: &str,
        option: &str,
        quantity: Quantity,
        remarks: &mut Remarks,
    ) -> Result<Vec<f64>> {
        let (mut repeated, mut summed) = (Vec::new(), Vec::new());
        let mut totals = Vec::new();
        let values = read_quantities(table, table.require(field, option)?, quantity, remarks)?;
        for (stratum, mut values) in self.names.iter().zip(self.by_stratum(&values)) {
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

    /// For each stratum, the values of those of its features that have one.
    fn by_stratum<T: Copy>(&self, values: &[Option<T>]) -> impl Iterator<Item = Vec<T>> {
        self.rows
            .iter()
            .map(|rows| rows.iter().filter_map(|&row| values[row]).collect())
    }
}
