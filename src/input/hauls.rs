//! Past hauls: their strata or positions, their years and their catches.

use super::{
    Reader,
    columns::Chosen,
    layer::Purpose,
    placing::StratumColumn,
    positions::read_positions,
    stations::{has_decimal_commas, read_table_or_layer},
    strata::Strata,
};
use crate::{
    base::{
        error::{Result, bail},
        table::{Row, Table},
        text::require_number,
    },
    gis::Layer,
    model::{Haul, Hauls, LayerSource, Sources, Whereabouts},
};

const PURPOSE: Purpose = Purpose {
    noun: "hauls",
    hints: &["haul", "catch"],
    suits: |shapes| !shapes.points.is_empty() || !shapes.lines.is_empty(),
};

pub(super) fn read_hauls(
    source: &LayerSource,
    sources: &Sources,
    strata: &Strata,
    reader: &mut Reader,
) -> Result<Hauls> {
    let chosen = Chosen {
        catch: sources.catch_fields.first().map(String::as_str),
        ..Chosen::beside_stations(sources)
    };
    let mut layer = read_table_or_layer(source, PURPOSE, chosen, reader)?;
    if layer.table.rows.is_empty() {
        bail!(
            Input,
            "{source} holds no hauls; check that it is the right file"
        );
    }
    let columns = Columns::find(&layer.table, sources)?;
    columns.check_commas(&layer.table)?;
    let mut hauls = Vec::new();
    if let Some(column) = StratumColumn::find(&mut layer, strata, reader.remarks)? {
        let mut placed = Vec::new();
        for row in &layer.table.rows {
            let stratum = column.stratum(&row.values[column.field]);
            if let Some(stratum) = stratum {
                hauls.push(columns.haul(&layer.table, row, Whereabouts::In(stratum))?);
            }
            placed.push(stratum.is_some());
        }
        layer.remove_features(&placed);
    }
    if let Some(first) = layer.table.rows.first() {
        let hint = format!(
            "{} {} of {source} names no stratum, so it needs a position",
            layer.table.row_kind, first.number
        );
        hauls.extend(
            by_position(layer, &columns, chosen, reader).map_err(|error| error.with_hint(hint))?,
        );
    }
    for (column, field) in sources.catch_fields.iter().enumerate() {
        let blank = hauls
            .iter()
            .filter(|haul| haul.densities[column].is_none())
            .count();
        if blank > 0 {
            reader.remarks.warn(format!(
                "{source}: {blank} of {} hauls have no {field}, and were left out for it; an \
                 empty net must be written as 0",
                hauls.len()
            ));
        }
    }
    Ok(Hauls {
        source: source.to_string(),
        fields: sources.catch_fields.clone(),
        hauls,
    })
}

fn by_position(
    mut layer: Layer,
    columns: &Columns,
    chosen: Chosen,
    reader: &mut Reader,
) -> Result<Vec<Haul>> {
    layer.reduce_to_points();
    let positions = read_positions(&mut layer, chosen, reader)?.positions;
    let rows = layer.table.rows.iter().zip(positions);
    rows.map(|(row, position)| columns.haul(&layer.table, row, Whereabouts::At(position)))
        .collect()
}

struct Columns {
    catches: Vec<usize>,
    year: Option<usize>,
}

impl Columns {
    fn find(table: &Table, sources: &Sources) -> Result<Self> {
        let catches = sources
            .catch_fields
            .iter()
            .map(|field| table.require(field, "--catch-field"));
        Ok(Self {
            catches: catches.collect::<Result<_>>()?,
            year: sources
                .year_field
                .as_ref()
                .map(|field| table.require(field, "--year-field"))
                .transpose()?,
        })
    }

    /// `1,250` is a thousand times more in one country than in another.
    fn check_commas(&self, table: &Table) -> Result<()> {
        if has_decimal_commas(table) {
            return Ok(());
        }
        for row in &table.rows {
            let mut catches = self
                .catches
                .iter()
                .map(|&field| row.values[field].to_string());
            if let Some(text) = catches.find(|text| text.contains(',')) {
                return Err(table.fault(
                    row,
                    format!(
                        "the comma in '{text}' could mark thousands or decimals; write the \
                         catches with a decimal point and no other mark"
                    ),
                ));
            }
        }
        Ok(())
    }

    fn haul(&self, table: &Table, row: &Row, whereabouts: Whereabouts) -> Result<Haul> {
        let year = match self.year {
            Some(field) if row.values[field].is_missing() => {
                return Err(table.fault(
                    row,
                    format!("{} is empty; fill in the year", table.fields[field]),
                ));
            }
            field => field.and_then(|field| row.values[field].name()),
        };
        let densities = self
            .catches
            .iter()
            .map(|&field| table.parse(row, field, parse_density));
        Ok(Haul {
            whereabouts,
            year,
            densities: densities.collect::<Result<_>>()?,
        })
    }
}

fn parse_density(text: &str) -> Result<f64> {
    match require_number(text)? {
        density if (0.0..1e100).contains(&density) => Ok(density),
        _ => bail!(
            Input,
            "'{text}' is no density; leave a missing catch blank, and write an empty net as 0"
        ),
    }
}
