//! What the bridge should know of a finished track: the stretches to check, and shorter ways that
//! the options shut.

use geo::{Coord, LineString, MultiLineString, Simplify};
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Line},
};

use crate::{
    atlas::canals::{CANALS, Canal},
    base::{
        error::Result,
        remarks::{Remarks, some_of},
    },
    geodesy::{Gnomonic, NAUTICAL_MILE, Position, Projection, lonlat, norm},
    input::{Bathymetry, Sounder, Sounding},
    model::{Caution, Fairway, Hazard, Passage, Plan, Transit},
    sea::Sea,
};

/// Metres of water that count as shoal without `--min-depth`.
const USUAL_DEPTH: f64 = 10.0;
/// Miles that another way must save on one transit, and the share of it, to be worth a note.
const NOTABLE_SAVING: f64 = 5.0;
const NOTABLE_SHARE: f64 = 0.1;
/// Transits, of those that are longest over their straight lines, on which other ways are tried.
const TRIED: usize = 6;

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

/// Notes where a canal, or less clearance, would save much.
pub(super) fn note_shorter_ways(plan: &Plan, sea: &Sea, remarks: &mut Remarks) {
    let excess = |transit: &Transit| transit.length_nm - miles(transit.start(), transit.end());
    let is_notable = |transit: &Transit, saved: f64| {
        saved > NOTABLE_SAVING.max(NOTABLE_SHARE * transit.length_nm)
    };
    let mut detours: Vec<_> = plan
        .transits
        .iter()
        .filter(|transit| is_notable(transit, excess(transit)))
        .collect();
    detours.sort_by(|a, b| excess(b).total_cmp(&excess(a)));
    detours.truncate(TRIED);
    let saving = |other_way: &dyn Fn(&Transit) -> Option<f64>| -> Option<String> {
        let saved = detours.iter().filter_map(|transit| {
            Some(transit.length_nm - other_way(transit)?)
                .filter(|&saved| is_notable(transit, saved))
        });
        let (saved, whole) = (saved.reduce(|a, b| a + b)?, plan.distance_nm());
        Some(format!(
            "about {:.0} nm in place of {whole:.1}",
            whole - saved
        ))
    };

    for canal in CANALS.iter().filter(|canal| {
        plan.record
            .fairways
            .iter()
            .all(|fairway| fairway.name != canal.title)
    }) {
        if let Some(saving) = saving(&|transit| miles_by_canal(transit, canal, sea)) {
            remarks.note(format!(
                "by the {} the track would be {saving}; --canal {} opens it, if the vessel may \
                 pass",
                canal.title, canal.name
            ));
        }
    }
    // Narrow water may be shoal, and that is not worked out here.
    let route = &plan.settings.route;
    let close_inshore = |transit: &Transit| {
        let metres = sea.metres_without_clearance(
            transit.start(),
            transit.end(),
            transit.length_nm * NAUTICAL_MILE,
        )?;
        Some(metres / NAUTICAL_MILE)
    };
    if route.clearance.metres() > 0.0
        && route.min_depth.is_none()
        && let Some(saving) = saving(&close_inshore)
    {
        remarks.note(format!(
            "the clearance of {} shuts a sound: with less, or a --fairway through it, the track \
             would be {saving}",
            route.clearance
        ));
    }
}

fn miles(from: Position, to: Position) -> f64 {
    from.metres_to(to) / NAUTICAL_MILE
}

/// By sea to one end of a canal, through it, and on from the other, in the shorter direction.
fn miles_by_canal(transit: &Transit, canal: &Canal, sea: &Sea) -> Option<f64> {
    let (ends, length) = (
        [transit.start(), transit.end()],
        canal.metres() / NAUTICAL_MILE,
    );
    let [a, b] = canal.ends();
    let by_sea = |from: Position, to: Position| {
        let [from, to] = [from, to].map(|end| sea.point_within(end, NAUTICAL_MILE));
        Some(f64::from(sea.distance(&from?, &to?, u32::MAX).exact()?) / 100.0 / NAUTICAL_MILE)
    };
    let hopeful = [[a, b], [b, a]].into_iter().filter(|[entry, exit]| {
        miles(ends[0], *entry) + length + miles(*exit, ends[1]) < transit.length_nm
    });
    let ways = hopeful.filter_map(|[entry, exit]| {
        Some(by_sea(ends[0], entry)? + length + by_sea(exit, ends[1])?)
    });
    ways.reduce(f64::min)
}

/// The corridors of a plan's fairways.
struct Corridors {
    plane: Gnomonic,
    edges: RTree<GeomWithData<Line<Coord>, usize>>,
}

impl Corridors {
    fn of(plan: &Plan) -> Self {
        let (plane, mut edges) = (Gnomonic::new(plan.centre()), Vec::new());
        for (number, fairway) in plan.record.fairways.iter().enumerate() {
            let line = plane.project_line(&lonlat::unwrap(&fairway.line()));
            edges.extend(
                line.lines()
                    .map(|edge| GeomWithData::new(Line::new(edge.start, edge.end), number)),
            );
        }
        Self {
            plane,
            edges: RTree::bulk_load(edges),
        }
    }

    fn holds(&self, lonlat: Coord) -> bool {
        self.at(self.plane.forward(lonlat)).next().is_some()
    }

    /// The fairways that a point of the plane is in.
    fn at(&self, point: Coord) -> impl Iterator<Item = usize> {
        let reach = 1.2 * Fairway::HALF_WIDTH * Gnomonic::stretch(point);
        self.edges
            .locate_within_distance(point, reach * reach)
            .map(|edge| edge.data)
    }
}

/// Marks the fairways that the track follows for longer than it takes to cross one.
pub(super) fn mark_fairways(plan: &mut Plan, remarks: &mut Remarks) {
    if plan.record.fairways.is_empty() {
        return;
    }
    const STEP: f64 = Fairway::HALF_WIDTH;
    let (corridors, mut is_used) = (Corridors::of(plan), vec![false; plan.record.fairways.len()]);
    for stretch in plan.stretches() {
        let mut steps_in = vec![0; is_used.len()];
        for &[from, to] in stretch.passage().turns.array_windows() {
            let [a, b] = [from, to].map(|end| corridors.plane.forward(end.coord()));
            let envelope = AABB::from_corners(a, b);
            let reach = Coord {
                x: 4.0 * STEP,
                y: 4.0 * STEP,
            };
            let near = AABB::from_corners(envelope.lower() - reach, envelope.upper() + reach);
            if corridors
                .edges
                .locate_in_envelope_intersecting(near)
                .next()
                .is_none()
            {
                continue;
            }
            let steps = (norm(b - a) / STEP).ceil();
            for step in 0..steps as usize {
                let mut here: Vec<_> = corridors.at(a + (b - a) * (step as f64 / steps)).collect();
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
