//! Turns catches into densities for a square mile, by swept areas or by the unit in a header.

use super::Rows;
use crate::{
    base::{
        error::{Result, bail},
        remarks::Remarks,
        roles::Role,
        table::Table,
        text::spelling,
    },
    geodesy::{
        SQUARE_MILE,
        units::{AREAS, Unit},
    },
    input::quantities::{
        Quantity, area_in_title, has_more_than_area, read_quantities, unit_in_title,
    },
    model::AreaUnit,
};

/// What `--swept-field` and `--per` say.
#[derive(Clone, Copy)]
pub(crate) struct PerArea<'a> {
    pub swept_field: Option<&'a str>,
    pub per: Option<AreaUnit>,
    /// Whether a header that names no unit of area is refused.
    pub needs_unit: bool,
}

impl<'a> PerArea<'a> {
    /// For densities that are only compared with each other.
    pub fn swept_in_any_unit(field: &'a str) -> Self {
        Self {
            swept_field: Some(field),
            per: None,
            needs_unit: false,
        }
    }
}

impl Rows {
    /// A haul whose swept area is missing is refused, unless it has no catch either.
    pub(super) fn per_square_mile(
        &mut self,
        rules: PerArea,
        species: Option<usize>,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let Some(name) = rules.swept_field else {
            for (column, &field) in self.catches.iter().enumerate() {
                let unit = unit_of_area(&self.table, field, rules, remarks)?;
                for haul in &mut self.hauls {
                    haul.densities[column] =
                        haul.densities[column].map(|density| density * SQUARE_MILE / unit.size);
                }
            }
            return Ok(());
        };
        let field = self.table.require(name, "--swept-field")?;
        if let Some(&density) = self
            .catches
            .iter()
            .find(|&&catch| stated_unit(&self.table, catch).is_some())
        {
            bail!(
                Input,
                "--swept-field: {} of {} is a density already; give --catch-field the catch itself, or leave --swept-field out",
                self.table.describe_field(density),
                self.table.source
            );
        }
        let unit = unit_of_area(&self.table, field, rules, remarks)?;
        self.table
            .roles
            .push((Role::Unit(unit.spellings[0].to_owned()), field));
        let areas = read_quantities(&self.table, field, Quantity::Area, remarks)?;
        let table = &self.table;
        warn_of_odd_areas(table, field, &areas, remarks);
        let is_joined = species.is_some() || self.are_summed();
        for own in self
            .groups(species)
            .iter()
            .filter(|_| is_joined)
            .flat_map(|groups| &groups.rows)
        {
            let mut swept = own.iter().filter(|&&row| areas[row].is_some());
            if let Some(&first) = swept.next()
                && let Some(&other) = swept.find(|&&row| areas[row] != areas[first])
            {
                let cause = format!(
                    "the haul has another area than in row {}; give each of its rows the whole area that it swept",
                    table.rows[first].number
                );
                return Err(table.cell_fault(&table.rows[other], field, cause));
            }
        }
        for ((haul, area), row) in self.hauls.iter_mut().zip(areas).zip(&table.rows) {
            for density in haul.densities.iter_mut().flatten() {
                let Some(area) = area.filter(|&area| area > 0.0) else {
                    return Err(table.cell_fault(row, field, "the haul has a catch but no swept area; fill it in, or give the haul the status failed"));
                };
                *density /= area;
            }
        }
        Ok(())
    }

    /// The unit of mass that each catch field's header names, such as `kg`.
    pub(super) fn mass_units(&self) -> Vec<Option<&'static str>> {
        let unit = |&field: &usize| {
            let said = self.table.roles_of(field).find_map(|role| match role {
                Role::Unit(word) => unit_in_title(&format!("({word})"), Quantity::Catch).pop(),
                _ => None,
            });
            let mut named = unit_in_title(&self.table.fields[field], Quantity::Catch);
            named.extend(unit_in_title(self.table.unit(field), Quantity::Catch));
            named.dedup_by_key(|unit| unit.name);
            said.or(named.pop().filter(|_| named.is_empty()))
                .map(|unit| unit.spellings[0])
        };
        self.catches.iter().map(unit).collect()
    }
}

/// A slip in a swept area is a slip in the density by the same factor.
fn warn_of_odd_areas(table: &Table, field: usize, areas: &[Option<f64>], remarks: &mut Remarks) {
    /// How many times more or less than the median is odd.
    const ODD: f64 = 6.0;
    let mut sorted: Vec<_> = areas
        .iter()
        .flatten()
        .copied()
        .filter(|&area| area > 0.0)
        .collect();
    sorted.sort_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2).copied().unwrap_or(1.0);
    let is_odd = |area: f64| area > 0.0 && !(1.0 / ODD..=ODD).contains(&(area / median));
    let odd = table
        .rows
        .iter()
        .zip(areas)
        .filter(|(_, area)| area.is_some_and(is_odd));
    remarks.warn_of(
        format!(
            "{} of {} is over {ODD} times more or less than usual in these rows; check it",
            table.describe_field(field),
            table.source
        ),
        &Vec::from_iter(odd.map(|(row, _)| row.number)),
    );
}

/// As `--column` says, or else the header.
fn stated_unit(table: &Table, field: usize) -> Option<&'static Unit> {
    let said = table.roles_of(field).find_map(|role| match role {
        Role::Unit(word) => area_in_title(word),
        _ => None,
    });
    said.or_else(|| area_in_title(&format!("{} {}", table.fields[field], table.unit(field))))
}

fn unit_of_area(
    table: &Table,
    field: usize,
    rules: PerArea,
    remarks: &mut Remarks,
) -> Result<&'static Unit> {
    let (source, title) = (&table.source, table.describe_field(field));
    let given = rules
        .per
        .and_then(|per| Unit::among(AREAS, &spelling(&per)));
    let stated = stated_unit(table, field);
    if stated.is_none()
        && rules.needs_unit
        && has_more_than_area(&format!("{} {}", table.fields[field], table.unit(field)))
    {
        bail!(
            Input,
            "{title} of {source} seems to be for a multiple of an area, or for a time too; scale it to one unit of area, or give such as {} if it is that already",
            table.option("km2", field)
        );
    }
    match (given, stated) {
        (Some(given), Some(stated)) if given.name != stated.name => {
            remarks.warn(format!(
                "{title} of {source} names {}, but was read with {} as --per says",
                stated.name, given.name
            ));
            Ok(given)
        }
        (Some(unit), _) | (None, Some(unit)) => Ok(unit),
        (None, None) if !rules.needs_unit => Ok(&AREAS[0]),
        (None, None) => bail!(
            Input,
            "{title} of {source} names no unit of area; give --per nm2, km2 or ha. For catches that are no densities, --swept-field names the area that each haul swept"
        ),
    }
}
