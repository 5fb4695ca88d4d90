//! What would make a new plan of transects quicker: a sweep across all strata, or leaving out scraps of line.

use geo::Coord;

use super::{
    sailed::Sailed,
    sizing::{Sizing, Trial},
    transects::centimetres,
};
use crate::{
    base::{
        error::ErrorKind,
        progress::{Progress, Silenced},
        remarks::{Remarks, some_of},
        text::figure,
    },
    geodesy::{NAUTICAL_MILE, norm},
    model::{Bands, Item, OnChart, Setback, Survey, Transit},
    sea::Sea,
    tour::{Effort, Search},
};

/// The share of the ship time that a sweep must save to be suggested.
const WORTH_SWEEPING: f64 = 0.04;
/// With more pieces than this, to try one would take too long.
const MOST_PIECES: usize = 1500;
/// How alike the directions of the lines must be for one sweep to cross them, from 0 to 1.
const ALIKE: f64 = 0.6;

/// A scrap costs a detour of over so many times its length, and of over so many miles.
const OUT_OF_PROPORTION: f64 = 10.0;
const LEAST_DETOUR_NM: f64 = 10.0;
/// Short pieces in a row, as up one fjord, that may share a detour.
const MOST_IN_ROW: usize = 4;

impl Sizing<'_> {
    pub(super) fn advise_on_lines(
        &self,
        trial: &mut Trial,
        progress: &dyn Progress,
    ) -> OnChart<()> {
        note_scraps(&trial.sailed, &self.charted.sea.sea, &mut trial.remarks);
        let Some(bearing) = across_all_strata(&trial.survey)
            .filter(|_| !self.charted.area.settings.sources.keeps_order)
        else {
            return Ok(());
        };
        let area = self.charted.area;
        let swept = Survey {
            bands: Some(Bands::across(
                trial.survey.planned(),
                bearing,
                area.inputs.centre,
            )),
            ..trial.survey.clone()
        };
        let search = Search {
            bounded: false,
            ..self.search(area.settings.seed, Effort::Quick)
        };
        let sailed = match self.charted.sail_survey(
            &swept,
            (search, self.aim(Effort::Quick)),
            None,
            &Silenced(progress),
        ) {
            Ok(sailed) => sailed,
            Err(Setback::Failed(error)) if error.kind() == ErrorKind::Cancelled => {
                return Err(error.into());
            }
            // It is only advice.
            Err(_) => return Ok(()),
        };
        let [now, with_sweep] = [&trial.sailed, &sailed].map(|sailed| sailed.ship_time().hours);
        if now - with_sweep > WORTH_SWEEPING * now
            && sailed.left_out.len() <= trial.sailed.left_out.len()
        {
            trial.remarks.note(format!(
                "each stratum is finished before the next. --sweep {bearing} takes the lines of all together, which would save about {} h and sail neighbouring lines nearer in time",
                figure(now - with_sweep, 0)
            ));
        }
        Ok(())
    }
}

/// The bearing across the lines in whole degrees, if several strata are swept one by one, with lines that are about parallel.
fn across_all_strata(survey: &Survey) -> Option<f64> {
    let pieces: Vec<_> = survey
        .planned()
        .filter(|item| item.is_drawn_piece())
        .collect();
    let is_one_sweep = pieces
        .iter()
        .all(|piece| piece.origin.sweep == pieces[0].origin.sweep);
    if survey.bands.is_some() || is_one_sweep || pieces.len() > MOST_PIECES {
        return None;
    }
    // Opposite courses are one direction, so it is their doubles that are averaged.
    let doubled = |piece: &&Item| {
        let (x, y) = (2.0 * piece.middle().course_to(piece.end()))
            .to_radians()
            .sin_cos();
        Coord { x, y } * piece.miles()
    };
    let sum = pieces
        .iter()
        .map(doubled)
        .fold(Coord::zero(), |sum, own| sum + own);
    let miles: f64 = pieces.iter().map(|piece| piece.miles()).sum();
    (norm(sum) > ALIKE * miles)
        .then(|| (sum.x.atan2(sum.y).to_degrees() / 2.0 + 90.0).round() % 180.0)
}

/// Lists the short pieces that the vessel goes far out of its way for.
fn note_scraps(sailed: &Sailed, sea: &Sea, remarks: &mut Remarks) {
    let (mut scraps, mut longest) = (Vec::new(), 0.0_f64);
    // A piece that a night has cut is one stop.
    let transit_to = |item: &Item| {
        (
            item.vessel.unwrap_or(0),
            item.booking.map_or(0, |booking| booking.transit),
        )
    };
    let stops: Vec<_> = sailed
        .items
        .chunk_by(|a, b| transit_to(a) == transit_to(b))
        .collect();
    let miles_of = |stops: &[&[Item]]| {
        stops
            .iter()
            .copied()
            .flatten()
            .map(Item::miles)
            .sum::<f64>()
    };
    let mut first = 0;
    while first < stops.len() {
        let (vessel, seq) = transit_to(&stops[first][0]);
        let is_next_scrap = |(stop, seq): &(&&[Item], usize)| {
            transit_to(&stop[0]) == (vessel, *seq)
                && stop[0].is_drawn_piece()
                && miles_of(&[stop]) < stop[0].width_nm() / 2.0
        };
        let count = stops[first..]
            .iter()
            .zip(seq..)
            .take(MOST_IN_ROW)
            .take_while(is_next_scrap)
            .count();
        let way_in = sailed
            .transits
            .binary_search_by_key(&(vessel, seq), |transit| (transit.vessel, transit.seq));
        let rows = (1..=count).filter_map(|count| {
            let transits = sailed.transits.get(way_in.ok()?..)?.get(..=count)?;
            let miles = miles_of(&stops[first..first + count]);
            let least = LEAST_DETOUR_NM.max(OUT_OF_PROPORTION * miles);
            let detour = miles + detour_over(least - miles, transits, sea)?;
            Some((detour - least, count, miles, detour))
        });
        let Some((_, count, miles, detour)) = rows.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            first += 1;
            continue;
        };
        let row = &stops[first..first + count];
        let mut names: Vec<_> = row
            .iter()
            .filter_map(|stop| stop[0].transect.as_deref())
            .collect();
        names.dedup();
        scraps.push((
            detour,
            format!(
                "{} ({detour:.0} nm for {miles:.1} nm of line)",
                names.join(" and ")
            ),
        ));
        longest = row.chunks(1).map(miles_of).fold(longest, f64::max);
        first += count;
    }
    scraps.sort_by(|a, b| b.0.total_cmp(&a.0));
    if !scraps.is_empty() {
        remarks.note(format!(
            "short pieces of these transects cost a long detour: {}. --min-piece {:.1}nm leaves out all that are so short, and the area that they stand for",
            some_of(&Vec::from_iter(scraps.into_iter().map(|(_, text)| text))),
            (10.0 * longest + 0.01).ceil() / 10.0
        ));
    }
}

/// The miles that some transits of one vessel are longer than the way from the start of the first to the end of the
/// last, if that is over the `least`.
fn detour_over(least: f64, transits: &[Transit], sea: &Sea) -> Option<f64> {
    let (first, last) = transits
        .first()
        .zip(transits.last())
        .filter(|(first, last)| first.vessel == last.vessel)?;
    let sailed: f64 = transits.iter().map(|transit| transit.length_nm).sum();
    let limit = centimetres(sailed - least).try_into().ok()?;
    let direct = sea
        .distance(
            &sea.point_near(first.start())?,
            &sea.point_near(last.end())?,
            limit,
        )
        .exact()?;
    (direct < limit).then(|| sailed - f64::from(direct) / (100.0 * NAUTICAL_MILE))
}
