//! What DATRAS means by its columns: invalid hauls, and the HL table with its row for each length.

use rustc_hash::FxHashSet;

use super::Rows;
use crate::{
    base::{remarks::Remarks, roles::Role, text::fold},
    gis::Layer,
};

/// What was counted in a sample, and the factor that raises it to the catch.
const AT_LENGTH: &str = "hlnoatlngt";
const RAISING: &str = "SubFactor";
/// Totals that are repeated at each length of a category.
const OF_CATEGORY: [&str; 2] = ["totalno", "catcatchwgt"];

/// An invalid haul has no catch on record, and would count as an empty net.
pub(super) fn leave_out_invalid(layer: &mut Layer, remarks: &mut Remarks) {
    let table = &layer.table;
    if let Some(field) = table.find("HaulVal") {
        let invalid: Vec<_> = table
            .column(field)
            .map(|value| value.to_string() == "I")
            .collect();
        let said = format!(
            "left out these rows of {}, whose hauls are invalid ({} keeps them)",
            table.source,
            table.option("ignore", field)
        );
        remarks.warn_of(said, &layer.remove_features(&invalid));
    }
}

impl Rows {
    /// Makes the rows of each species in a haul add up to its catch, if this is such a table.
    pub(super) fn raise_lengths(&mut self, species: Option<usize>, remarks: &mut Remarks) {
        let (Some(category), Some(raising), Some(groups)) = (
            self.table.find("CatIdentifier"),
            self.table.find(RAISING),
            self.groups(species),
        ) else {
            return;
        };
        let (source, sex) = (self.table.source.clone(), self.table.find("Sex"));
        let has_species = species.is_some();
        let species = species.or(self.table.find("SpecCode"));
        for (column, &field) in self.catches.iter().enumerate() {
            let (title, rows) = (fold(&self.table.fields[field]), &self.table.rows);
            let how = if title == AT_LENGTH {
                for (haul, row) in self.hauls.iter_mut().zip(rows) {
                    let factor = row.values[raising].number().filter(|&factor| factor > 0.0);
                    haul.densities[column] = haul.densities[column]
                        .zip(factor)
                        .map(|(count, factor)| count * factor);
                }
                format!("raised by {RAISING}")
            } else if OF_CATEGORY.contains(&&*title) {
                // The sexes of a category are counted apart, but may be weighed together.
                let parts = [
                    species,
                    Some(category),
                    Some(field),
                    sex.filter(|_| title == OF_CATEGORY[0]),
                ];
                for own in &groups.rows {
                    let mut seen = FxHashSet::default();
                    for &row in own {
                        if !seen.insert(parts.map(|part| rows[row].values[part?].name())) {
                            self.hauls[row].densities[column] = Some(0.0);
                        }
                    }
                }
                "taken once for each category".to_owned()
            } else {
                continue;
            };
            remarks.note(format!(
                "{} of {source} was {how}, and added up for each haul",
                self.table.describe_field(field)
            ));
            // Without a species, the user must still say that all may be added up.
            if has_species {
                self.table.roles.push((Role::Summed, field));
            }
        }
        if self
            .table
            .find("DataType")
            .is_some_and(|field| self.table.distinct(field) > 1)
        {
            remarks.warn(format!("{source} mixes kinds of DataType, so some catches may be for an hour and others for a haul; they were not made alike"));
        }
    }
}
