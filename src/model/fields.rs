//! The names of a plan's own fields, which the user's columns must keep clear of.

use std::collections::BTreeSet;

use super::settings::Settings;

/// The fields of `stations` that are not the user's.
const STATION_FIELDS: [&str; 21] = [
    "seq", "name", "stratum", "kind", "lat", "lon", "lat_dm", "lon_dm", "area_nm2", "dist_nm",
    "arrive_h", "depart_h", "arrive", "depart", "vessel", "leg", "depth_m", "rank", "wait_h",
    "work_h", "id",
];

impl Settings {
    /// The fields of `stations` that are not the user's. Some come only with their options, so that
    /// they take a name from no other plan's columns.
    pub fn station_fields(&self) -> Vec<&'static str> {
        let sources = &self.sources;
        let optional = [
            ("window", sources.window_field.is_some()),
            ("load", sources.load_field.is_some()),
            ("section", sources.line_field.is_some()),
            ("order_no", sources.keeps_order),
            ("vessel_name", sources.fleet.is_some()),
            ("vessels", sources.vessel_field.is_some()),
            ("priority", sources.priority_field.is_some()),
            ("after", sources.after_field.is_some()),
            ("cast_h", self.time.winch_speed.is_some()),
            ("repeat", self.request.retain.is_some()),
            ("repeat_of", self.request.retain.is_some()),
        ];
        let present = optional.into_iter().filter(|&(_, is_present)| is_present);
        STATION_FIELDS
            .into_iter()
            .chain(present.map(|(name, _)| name))
            .collect()
    }

    /// The fields that `dropped` has besides those. The last comes with priorities only.
    pub fn dropped_fields(&self) -> &'static [&'static str] {
        &["reason", "replaced_by", "add_h"]
            [..2 + usize::from(self.sources.priority_field.is_some())]
    }
}

/// The fields that `done` has besides those of `stations`.
pub(crate) const DONE_FIELDS: [&str; 5] =
    ["planned_lat", "planned_lon", "planned", "worked", "phase"];

/// The fields of `strata` that are not the user's.
pub(crate) const STRATUM_FIELDS: [&str; 4] = ["name", "area_nm2", "stations", "gross_nm2"];

/// Names that GIS formats use for themselves.
const RESERVED: [&str; 4] = ["fid", "geom", "geometry", "layer"];

/// Names for the user's columns that differ, in any case, from each other and from `own` fields.
pub(crate) fn column_names<'a>(wanted: impl Iterator<Item = &'a str>, own: &[&str]) -> Vec<String> {
    let mut taken: BTreeSet<_> = own
        .iter()
        .chain(&RESERVED)
        .map(|name| name.to_string())
        .collect();
    let mut names = Vec::new();
    for wanted in wanted {
        let stem = match wanted.trim() {
            "" => "column".to_owned(),
            _ => wanted.replace(char::is_control, " "),
        };
        let (mut name, mut number) = (stem.clone(), 1);
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        names.push(name);
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taken_names_get_a_number() {
        assert_eq!(
            column_names(
                ["Name", "gear", "GEAR", "", "fid"].into_iter(),
                &STATION_FIELDS
            ),
            ["Name_2", "gear", "GEAR_2", "column", "fid_2"]
        );
    }
}
