//! The points, tows or blocks that stations are drawn from.

use geo::{GeodesicArea, Orient, orient::Direction};
use rustc_hash::FxHashMap;

use super::{
    Reader,
    columns::Chosen,
    layer::Purpose,
    own::free_names,
    placing::StratumColumn,
    positions::read_positions,
    quantities::store_numbers,
    repeats::{repeated_stations, warn_of_repeats},
    station_names::name_field,
    strata::Strata,
    tables::read_table_or_layer,
};
use crate::{
    base::{
        error::{Result, bail},
        limits,
        table::Value,
    },
    gis::Shapes,
    model::{Candidates, GivenCandidate, LayerSource, Settings},
};

const PURPOSE: Purpose = Purpose {
    noun: "candidates",
    hints: &["cand", "block", "tow"],
    suits: |shapes| !shapes.is_empty(),
};

pub(super) fn read_candidates(
    source: &LayerSource,
    settings: &Settings,
    strata: &Strata,
    reader: &mut Reader,
) -> Result<Candidates> {
    let chosen = Chosen::beside_stations(&settings.sources);
    let mut layer = read_table_or_layer(source, PURPOSE, chosen, reader)?;
    match layer.table.rows.len() {
        0 => bail!(
            Input,
            "{source} holds no candidates; check that it is the right file"
        ),
        count if count > limits::CANDIDATES => bail!(
            Input,
            "{source} holds {count} candidates, over the limit of {}; use larger blocks",
            limits::CANDIDATES
        ),
        _ => {}
    }
    let column = StratumColumn::find(&mut layer, strata, false, reader.remarks)?;
    let numbers = layer.table.rows.iter().map(|row| row.number);
    let sizes: FxHashMap<_, _> = numbers
        .zip(layer.shapes.iter().map(square_metres))
        .collect();
    layer.reduce_to_points();
    let named = chosen.named(&layer.table)?;
    let mut read = read_positions(&mut layer, named, reader)?;
    let mut table = layer.table;
    let repeated = repeated_stations(&mut table, &read.positions, reader.remarks);
    read.remove(&mut table, &repeated);
    warn_of_repeats(&table, &read.positions, &[], "a candidate", reader.remarks);
    if !read.fields.is_empty() {
        let names: Vec<_> = table
            .rows
            .iter()
            .map(|row| format!("{} {}", table.row_kind, row.number))
            .collect();
        read.report(&table, &names, reader.remarks);
    }

    let stratum_field = column.as_ref().map(|column| column.field);
    let strata: Vec<_> = table
        .rows
        .iter()
        .map(|row| column.as_ref()?.stratum(&row.values[stratum_field?]))
        .collect();
    let names = name_field(&table, &[]);
    store_numbers(&mut table, names.as_slice());
    let mut kept: Vec<_> = (0..table.fields.len()).collect();
    kept.retain(|&field| Some(field) != stratum_field && !read.fields.contains(&field));
    let mut candidates = Vec::new();
    for ((row, position), stratum) in table.rows.iter().zip(read.positions).zip(strata) {
        candidates.push(GivenCandidate {
            row: row.number,
            position,
            stratum,
            block: sizes.get(&row.number).copied().filter(|&size| size > 0.0),
            values: kept
                .iter()
                .map(|&field| row.values[field].clone())
                .collect(),
        });
    }
    Ok(Candidates {
        columns: free_names(&table, &kept, &settings.station_fields(), reader.remarks),
        source: table.source,
        candidates,
    })
}

fn square_metres(shapes: &Shapes) -> f64 {
    shapes
        .polygons
        .iter()
        .map(|block| {
            block
                .orient(Direction::Default)
                .geodesic_area_signed()
                .abs()
        })
        .sum()
}

impl Candidates {
    /// Lays the columns out after those of the user's own stations. One of the same name is shared.
    pub(super) fn after_columns(mut self, own: &[String]) -> Self {
        let mut all = own.to_vec();
        let mut places = Vec::new();
        for name in self.columns {
            let shared = all
                .iter()
                .position(|other| other.to_lowercase() == name.to_lowercase());
            places.push(shared.unwrap_or(all.len()));
            all.extend(shared.is_none().then_some(name));
        }
        for candidate in &mut self.candidates {
            let given = std::mem::replace(&mut candidate.values, vec![Value::Null; all.len()]);
            for (value, &place) in given.into_iter().zip(&places) {
                candidate.values[place] = value;
            }
        }
        Self {
            columns: all,
            ..self
        }
    }
}
