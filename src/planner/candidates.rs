//! Sorts the user's candidates into strata, and leaves out those that cannot be sampled.

use geo::Intersects;

use super::projected::ProjectedArea;
use crate::{
    base::{
        error::{Result, bail},
        remarks::{Remarks, some_of},
    },
    design::{BORDER, Candidate, SamplingFrame, frame_at},
    geodesy::{NAUTICAL_MILE, Position, Projection},
    input::Bathymetry,
    model::{Candidates, GivenCandidate},
    sea::Sea,
};

/// Metres by which a point may miss the water, for rounding.
const SLACK: f64 = 20.0;
/// Metres outside the stratum that it names at which a candidate is in doubt.
const ASTRAY: f64 = 2.0 * NAUTICAL_MILE;
/// Blocks whose areas are within this ratio count as one size. A grid's differ a little by its
/// projection.
const SAME_SIZE: f64 = 1.05;

impl ProjectedArea {
    /// The candidates of each stratum. `frames` is the water that the rules leave of the strata.
    pub(super) fn usable_candidates(
        &self,
        given: &Candidates,
        frames: &[SamplingFrame],
        sea: &Sea,
        bathymetry: Option<&Bathymetry>,
        remarks: &mut Remarks,
    ) -> Result<Vec<Vec<Candidate>>> {
        let (source, outlines) = (&given.source, self.gross_frames()?);
        let mut by_stratum = vec![Vec::new(); frames.len()];
        let (mut outside, mut astray, mut unusable) = (Vec::new(), Vec::new(), Vec::new());
        for (number, candidate) in given.candidates.iter().enumerate() {
            let point = self.plane.forward(candidate.position.coord());
            let Some(stratum) = candidate
                .stratum
                .or_else(|| frame_at(outlines, point, BORDER))
            else {
                outside.push(candidate.row);
                continue;
            };
            let position = if frames[stratum].contains(point, 0.0) {
                Some(candidate.position)
            } else {
                astray
                    .extend((!outlines[stratum].contains(point, ASTRAY)).then_some(candidate.row));
                self.place_to_sample(candidate, sea, bathymetry)
            };
            let has_area =
                !frames[stratum].is_empty() || self.inputs.strata[stratum].official_nm2.is_some();
            match position.filter(|_| has_area).map(Position::coord) {
                Some(at) => by_stratum[stratum].push(Candidate {
                    number,
                    at,
                    point: self.plane.forward(at),
                    share: 0.0,
                }),
                None => unusable.push(candidate.row),
            }
        }
        let usable: usize = by_stratum.iter().map(Vec::len).sum();
        if usable == 0 {
            bail!(
                Infeasible,
                "none of the candidates in {source} can be sampled: {} are in no stratum, and {} \
                 are on land, out of reach or closed by a station rule; check its positions and \
                 its CRS",
                outside.len(),
                unusable.len()
            );
        }
        remarks.note(format!(
            "stations are drawn from {usable} candidates, which are taken to be typical of their \
             whole strata"
        ));
        for (rows, fault) in [
            (outside, "are in no stratum, and were left out"),
            (
                unusable,
                "are on land, out of reach or closed by a station rule, and were left out",
            ),
            (astray, "lie over 2 nm outside the stratum that they name"),
        ] {
            remarks.warn_of(
                format!(
                    "{} candidates in {source} {fault}; by their number in it",
                    rows.len()
                ),
                &rows,
            );
        }
        let mut uneven = Vec::new();
        for (stratum, candidates) in self.inputs.strata.iter().zip(&mut by_stratum) {
            uneven.extend(share_stratum(candidates, &given.candidates).then_some(&stratum.name));
        }
        if !uneven.is_empty() {
            remarks.note(format!(
                "blocks differ in size, so a station's weight follows its block's area, in strata \
                 {}",
                some_of(&uneven)
            ));
        }
        Ok(by_stratum)
    }

    /// Where a candidate that is not in its stratum's water is sampled, if the rules let it be. A
    /// block whose middle is ashore is sampled in its nearest water.
    fn place_to_sample(
        &self,
        candidate: &GivenCandidate,
        sea: &Sea,
        bathymetry: Option<&Bathymetry>,
    ) -> Option<Position> {
        let reach = candidate.block.map_or(SLACK, |area| area.sqrt() / 2.0);
        let position = sea.point_within(candidate.position, reach)?.position;
        let is_in_depth = self.settings.sampling.depth.is_none_or(|range| {
            bathymetry
                .and_then(|raster| raster.depth(position))
                .is_some_and(|depth| range.holds(depth))
        });
        (is_in_depth && !self.inputs.no_stations.intersects(&position.coord())).then_some(position)
    }
}

/// Gives each candidate its share of their stratum. Tells whether the shares differ.
fn share_stratum(candidates: &mut [Candidate], given: &[GivenCandidate]) -> bool {
    let sizes: Option<Vec<_>> = candidates
        .iter()
        .map(|candidate| given[candidate.number].block)
        .collect();
    let differ = |sizes: &Vec<f64>| {
        let smallest = sizes.iter().copied().fold(f64::INFINITY, f64::min);
        sizes.iter().any(|&size| size > SAME_SIZE * smallest)
    };
    let sizes = sizes.filter(differ);
    let is_uneven = sizes.is_some();
    let sizes = sizes.unwrap_or_else(|| vec![1.0; candidates.len()]);
    let total: f64 = sizes.iter().sum();
    for (candidate, size) in candidates.iter_mut().zip(sizes) {
        candidate.share = size / total;
    }
    is_uneven
}
