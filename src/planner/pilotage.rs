//! What the bridge should know of a finished track: the stretches to check, and the fairways that it
//! follows.

use geo::{Coord, LineString, MultiLineString, Simplify};
use rstar::{
    RTree,
    primitives::{GeomWithData, Line},
};

use crate::{
    base::{
        error::Result,
        remarks::{Remarks, some_of},
    },
    geodesy::{Geocentric, Position, lonlat, norm},
    input::{Bathymetry, Sounder, Sounding},
    model::{Caution, Fairway, Hazard, Passage, Plan},
    sea::Sea,
};

/// Metres of water that count as shoal without `--min-depth`.
const USUAL_DEPTH: f64 = 10.0;

/// Miles of a built-in river that are worth a warning.
const LONG_RIVER: f64 = 20.0;

/// Marks the stretches that are nearer to land than the clearance, outside the fairways.
pub(super) fn mark_narrows(plan: &mut Plan, sea: &Sea) {
    let corridors = Corridors::of(plan);
    let mut cautions = Vec::new();
    for stretch in plan.stretches().filter(|stretch| stretch.passage().narrow) {
        for turns in sea.narrow_stretches(stretch.passage(), |lonlat| corridors.holds(lonlat)) {
            let line = lonlat::split(
                &Passage {
                    turns,
                    narrow: true,
                }
                .line(),
            );
            cautions.push(Caution::new(stretch.key(), Hazard::Narrow, line, None));
        }
    }
    plan.cautions.append(&mut cautions);
}

/// The corridors of a plan's fairways.
struct Corridors {
    /// Parts of their lines that are short enough to be straight, each with its fairway's number.
    edges: RTree<GeomWithData<Line<[f64; 3]>, usize>>,
}

impl Corridors {
    fn of(plan: &Plan) -> Self {
        let mut edges = Vec::new();
        for (number, fairway) in plan.record.fairways.iter().enumerate() {
            let chords = lonlat::chords(&lonlat::unwrap(&fairway.line()));
            edges.extend(
                chords
                    .into_iter()
                    .map(|chord| GeomWithData::new(chord, number)),
            );
        }
        Self {
            edges: RTree::bulk_load(edges),
        }
    }

    fn holds(&self, lonlat: Coord) -> bool {
        self.at(lonlat).next().is_some()
    }

    /// The fairways that a point is in.
    fn at(&self, lonlat: Coord) -> impl Iterator<Item = usize> {
        let reach = 1.2 * Fairway::HALF_WIDTH;
        self.edges
            .locate_within_distance(Geocentric::at(lonlat).0, reach * reach)
            .map(|edge| edge.data)
    }

    /// Whether any is within so many metres of a position.
    fn are_near(&self, position: Position, metres: f64) -> bool {
        let mut near = self
            .edges
            .locate_within_distance(Geocentric::at(position.coord()).0, metres * metres);
        near.next().is_some()
    }
}

/// Marks the fairways that the track follows for longer than it takes to cross one.
pub(super) fn mark_fairways(plan: &mut Plan, remarks: &mut Remarks) {
    if plan.record.fairways.is_empty() {
        return;
    }
    /// Metres along the track at which fairways are looked for at all.
    const STRIDE: f64 = 3000.0;
    let (corridors, mut is_used) = (Corridors::of(plan), vec![false; plan.record.fairways.len()]);
    for stretch in plan.stretches() {
        let mut steps_in = vec![0; is_used.len()];
        let strides = stretch.passage().every(STRIDE);
        for &ends in strides
            .array_windows()
            .filter(|[from, _]| corridors.are_near(*from, 2.0 * STRIDE))
        {
            let stride = Passage {
                turns: ends.to_vec(),
                narrow: false,
            };
            for step in &stride.every(Fairway::HALF_WIDTH)[1..] {
                let mut here: Vec<_> = corridors.at(step.coord()).collect();
                here.sort_unstable();
                here.dedup();
                here.into_iter().for_each(|fairway| steps_in[fairway] += 1);
            }
        }
        for (is_used, steps) in is_used.iter_mut().zip(steps_in) {
            *is_used |= steps > 6;
        }
    }
    for (fairway, is_used) in plan.record.fairways.iter_mut().zip(is_used) {
        fairway.is_used = is_used;
    }
    plan.record
        .fairways
        .retain(|fairway| fairway.is_used || !fairway.is_river);
    for river in plan
        .record
        .fairways
        .iter()
        .filter(|fairway| fairway.is_river)
    {
        let line = Passage {
            turns: river.line().into_iter().map(Position::at).collect(),
            narrow: false,
        };
        // A long one may be a stream that no ship can take.
        let say = if line.miles() > LONG_RIVER {
            Remarks::warn
        } else {
            Remarks::note
        };
        say(
            remarks,
            format!(
                "the shoreline lacks {:.1} nm of the {}. The track and the timetable count them along a \
             sketch, which is not for navigation",
                line.miles(),
                river.name
            ),
        );
    }
    let idle = plan
        .record
        .fairways
        .iter()
        .filter(|fairway| !fairway.is_used);
    let idle: Vec<_> = idle.map(|fairway| &fairway.name).collect();
    if !idle.is_empty() {
        remarks.note(format!(
            "the track has no use for these fairways, unless they stop short of open water: {}",
            some_of(&idle)
        ));
    }
}

/// Gives each transit its least depth, and marks where it is shoal or unsounded. A fairway is taken
/// on trust.
pub(super) fn sound_track(
    plan: &mut Plan,
    raster: &Bathymetry,
    remarks: &mut Remarks,
) -> Result<()> {
    let (corridors, mut sounder) = (Corridors::of(plan), raster.sounder());
    let limit = plan.settings.route.min_depth.unwrap_or(USUAL_DEPTH);
    let mut sound = |lines: &MultiLineString| off_fairways(&mut sounder, lines, &corridors);
    let least = |soundings: &[Sounding]| {
        soundings
            .iter()
            .filter_map(|sounding| sounding.depth)
            .reduce(f64::min)
    };
    let hazard = |sounding: &Sounding| {
        sounding.depth.map_or(Some(Hazard::Unsounded), |depth| {
            (depth < limit).then_some(Hazard::Shoal)
        })
    };
    for narrow in &mut plan.cautions {
        narrow.least_m = least(&sound(&narrow.line)?);
    }
    let transits = plan.transits.iter_mut().map(|transit| {
        (
            (transit.vessel, transit.seq),
            transit.line(),
            &mut transit.least_m,
        )
    });
    let lines = plan
        .lines
        .iter_mut()
        .map(|line| ((line.vessel, line.transit), line.line(), &mut line.least_m));
    for (key, way, least_m) in transits.chain(lines) {
        let soundings = sound(&way)?;
        *least_m = least(&soundings);
        for stretch in
            soundings.chunk_by(|a, b| hazard(a) == hazard(b) && norm(a.to - b.from) < 1e-9)
        {
            if let Some(reason) = hazard(&stretch[0]) {
                let line: LineString = [stretch[0].from]
                    .into_iter()
                    .chain(stretch.iter().map(|part| part.to))
                    .collect();
                plan.cautions.push(Caution::new(
                    key,
                    reason,
                    line.simplify(1e-8).into(),
                    least(stretch),
                ));
            }
        }
    }
    for line in &plan.lines {
        if let Some(booking) = &mut plan.survey[line.id].booking {
            booking.least_m = line.least_m;
        }
    }
    plan.cautions
        .sort_by_key(|caution| (caution.vessel, caution.transit));

    let (shoal, unsounded) = (
        plan.caution_nm(Hazard::Shoal),
        plan.caution_nm(Hazard::Unsounded),
    );
    if let Some(least) = plan.least_depth().filter(|_| shoal > 0.0) {
        let advice = match plan.settings.route.min_depth {
            Some(_) => {
                "A port or a station has no other way there; a --fairway can give it a dredged one"
            }
            None => "--min-depth keeps to deep water",
        };
        remarks.warn(format!(
            "{shoal:.1} nm of the track are shallow, in under {limit} m of water and {least:.1} m \
             at the least: see the layer cautions. {advice}"
        ));
    }
    if unsounded >= 0.05 {
        remarks.warn(format!(
            "the raster has no depths along {unsounded:.1} nm of the track, which are marked as \
             unsounded in the layer cautions"
        ));
    }
    Ok(())
}

fn off_fairways(
    sounder: &mut Sounder,
    lines: &MultiLineString,
    corridors: &Corridors,
) -> Result<Vec<Sounding>> {
    let mut soundings = Vec::new();
    for line in lines {
        soundings.extend(sounder.along(line)?);
    }
    // The corner of a cell may be grazed by rounding alone.
    soundings.retain(|part| {
        norm(part.to - part.from) > 1e-10
            && !(corridors.holds(part.from) && corridors.holds(part.to))
    });
    Ok(soundings)
}
