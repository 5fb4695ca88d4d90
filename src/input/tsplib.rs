//! Symmetric TSPLIB instances (Reinelt, 1991): EUC_2D, and EXPLICIT with FULL_MATRIX.

use std::path::Path;

use geo::Coord;

use super::text;
use crate::{
    base::{
        error::{Result, bail, error},
        limits,
        remarks::Remarks,
    },
    tour::{Cost, Euclidean, Matrix},
};

/// The largest coordinate or weight, which keeps sums exact.
const LARGEST: f64 = 1e10;

pub(crate) enum Instance {
    Points(Euclidean),
    Weights(Matrix),
}

fn parse(text: &str) -> Result<Instance> {
    let keyword = |wanted: &str| {
        let mut entries = text.lines().filter_map(|line| line.split_once(':'));
        entries
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(wanted))
            .map(|(_, value)| value.trim().to_ascii_uppercase())
    };
    if let Some(kind) = keyword("TYPE").filter(|kind| !kind.starts_with("TSP")) {
        bail!(
            Input,
            "TYPE is {kind}; only symmetric instances (TYPE: TSP) can be solved"
        );
    }
    if text.contains("FIXED_EDGES_SECTION") {
        bail!(
            Input,
            "fixed edges are not supported; remove FIXED_EDGES_SECTION"
        );
    }
    let nodes = keyword("DIMENSION")
        .and_then(|value| value.parse().ok())
        .filter(|nodes| (1..=limits::STATIONS).contains(nodes));
    let nodes: usize = nodes.ok_or_else(|| {
        error!(
            Input,
            "a TSPLIB file needs a DIMENSION from 1 to {}",
            limits::STATIONS
        )
    })?;
    match (
        keyword("EDGE_WEIGHT_TYPE").as_deref(),
        keyword("EDGE_WEIGHT_FORMAT").as_deref(),
    ) {
        (Some("EUC_2D"), _) => points(&section(text, "NODE_COORD_SECTION", 3 * nodes)?),
        (Some("EXPLICIT"), Some("FULL_MATRIX")) => {
            weights(nodes, &section(text, "EDGE_WEIGHT_SECTION", nodes * nodes)?)
        }
        (kind, format) => {
            let found = [kind.or(Some("missing")), format]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" with ");
            bail!(
                Input,
                "EDGE_WEIGHT_TYPE is {found}; convert the instance to EUC_2D, or to EXPLICIT with \
                 FULL_MATRIX"
            )
        }
    }
}

/// The numbers from a section's heading to the next keyword.
fn section(text: &str, heading: &str, expected: usize) -> Result<Vec<f64>> {
    let lines = (1..)
        .zip(text.lines())
        .skip_while(|(_, line)| !line.trim_start().starts_with(heading))
        .skip(1);
    let mut numbers = Vec::new();
    for (number, line) in lines.take_while(|(_, line)| {
        !line
            .trim_start()
            .starts_with(|c: char| c.is_ascii_uppercase())
    }) {
        for word in line.split_whitespace() {
            let value = word
                .parse()
                .ok()
                .filter(|value: &f64| value.abs() <= LARGEST);
            numbers.push(value.ok_or_else(|| {
                error!(
                    Input,
                    "line {number}: '{word}' is not a number within ±{LARGEST:e}"
                )
            })?);
        }
    }
    if numbers.len() != expected {
        bail!(
            Input,
            "{heading} holds {} numbers where DIMENSION calls for {expected}; the file may be cut \
             short",
            numbers.len()
        );
    }
    Ok(numbers)
}

fn points(numbers: &[f64]) -> Result<Instance> {
    let mut rows = numbers.as_chunks::<3>().0.to_vec();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    if let Some((expected, _)) = (1..)
        .zip(&rows)
        .find(|&(expected, row)| row[0] != f64::from(expected))
    {
        bail!(
            Input,
            "the nodes must be numbered from 1 to DIMENSION, once each, but {expected} is missing \
             or repeated"
        );
    }
    Ok(Instance::Points(Euclidean(
        rows.into_iter().map(|[_, x, y]| Coord { x, y }).collect(),
    )))
}

fn weights(nodes: usize, numbers: &[f64]) -> Result<Instance> {
    let weight = |a: usize, b: usize| if a == b { 0.0 } else { numbers[a * nodes + b] };
    let mut pairs = (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b)));
    if let Some((a, b)) = pairs.find(|&(a, b)| {
        weight(a, b) != weight(b, a) || weight(a, b) < 0.0 || weight(a, b).fract() != 0.0
    }) {
        bail!(
            Input,
            "weights must be whole, symmetric and not negative, but between nodes {} and {} they \
             are {} and {}",
            b + 1,
            a + 1,
            weight(b, a),
            weight(a, b)
        );
    }
    Ok(Instance::Weights(Matrix::new(nodes, |a, b| {
        weight(a, b) as Cost
    })))
}

pub(crate) fn read(path: &Path) -> Result<Instance> {
    let text = text::read(path, &mut Remarks::default())?;
    parse(&text).map_err(|error| error.within(path.display()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{base::error::ErrorKind, tour::Costs};

    const POINTS: &str = "NAME : t\nTYPE: TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : \
                          EUC_2D\nNODE_COORD_SECTION\n2 3 4\n1 0 0\n3 1.5e0 0\n";
    const WEIGHTS: &str = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: \
                           FULL_MATRIX\nEDGE_WEIGHT_SECTION\n999 7\n7 999\nEOF\n";

    #[test]
    fn reads_both_kinds_and_rounds_half_up() {
        assert!(
            matches!(parse(POINTS), Ok(Instance::Points(p)) if (p.cost(0, 1), p.cost(0, 2)) == (5, 2))
        );
        assert!(
            matches!(parse(WEIGHTS), Ok(Instance::Weights(w)) if (w.cost(0, 1), w.cost(1, 1)) == (7, 0))
        );
        assert!(parse(&WEIGHTS.replace("999 7", "999 8")).is_err());
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(500))]

        #[test]
        fn damage_gives_an_error_or_sound_costs(text in crate::base::testing::damaged(POINTS).prop_union(crate::base::testing::damaged(WEIGHTS))) {
            match parse(&text) {
                Ok(Instance::Points(costs)) => prop_assert!(costs.cost(0, costs.len() - 1) >= 0),
                Ok(Instance::Weights(costs)) => prop_assert!(costs.cost(0, costs.len() - 1) >= 0),
                Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Input),
            }
        }
    }
}
