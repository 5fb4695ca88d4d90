//! Tells of the short cuts that a track takes through sounds, and of those that a canal would open.

use rayon::prelude::*;

use crate::{
    atlas::canals::{CANALS, Canal},
    base::{
        error::{Result, bail},
        remarks::Remarks,
    },
    geodesy::{NAUTICAL_MILE, Position},
    model::{Plan, Transit},
    sea::{Saving, Sea, Sound},
};

/// Miles that a canal must save on one transit, and the share of it, to be worth a note.
const NOTABLE_SAVING: f64 = 5.0;
const NOTABLE_SHARE: f64 = 0.1;
/// Miles and share from which on the way round is taken for an oversight, and refused.
const ABSURD_SAVING: f64 = 2500.0;
const ABSURD_SHARE: f64 = 0.8;
/// Transits, of those that are longest over their straight lines, on which canals are tried.
const TRIED: usize = 6;
/// Metres within which two transits pass the same sound.
const SAME_SOUND: f64 = 500.0;

/// Names each sound on the track, since the shoreline does not say whether a vessel can pass it.
pub(super) fn note_sounds(plan: &Plan, sea: &Sea, remarks: &mut Remarks) {
    let narrow = plan.transits.iter().filter(|transit| transit.is_narrow());
    let fixed = narrow.map(|transit| {
        let pins = transit
            .waypoints()
            .iter()
            .copied()
            .filter(|&turn| plan.survey.is_pinned(turn));
        Vec::from_iter(
            [transit.start()]
                .into_iter()
                .chain(pins)
                .chain([transit.end()]),
        )
    });
    let ways: Vec<_> = fixed
        .flat_map(|points| Vec::from_iter(points.array_windows().copied()))
        .collect();
    let found = ways
        .par_iter()
        .flat_map_iter(|ends| match ends.map(|end| sea.point_near(end)) {
            [Some(from), Some(to)] => sea.sounds_between(&from, &to),
            _ => Vec::new(),
        });
    let mut sounds: Vec<Sound> = Vec::new();
    for sound in found.collect::<Vec<_>>() {
        match sounds
            .iter_mut()
            .find(|known| known.position.metres_to(sound.position) < SAME_SOUND)
        {
            Some(known) => known.saving = known.saving.and(sound.saving),
            None => sounds.push(sound),
        }
    }
    if sounds.is_empty() {
        return;
    }
    let named: Vec<_> = sounds.iter().map(describe).collect();
    remarks.note(format!(
        "the track takes {} in mid-channel: {}. The shoreline knows no bridges or depths, so check \
         each on the chart. To close one, draw a --no-go line across it, or give a --least-width \
         above its width",
        if sounds.len() == 1 {
            "a sound".to_owned()
        } else {
            format!("{} sounds", sounds.len())
        },
        named.join("; ")
    ));
}

fn describe(sound: &Sound) -> String {
    let miles = |metres: f64| match metres / NAUTICAL_MILE {
        miles @ ..10.0 => format!("{miles:.1} nm"),
        miles => format!("{miles:.0} nm"),
    };
    let saving = match sound.saving {
        // So far round, the chart may lack the land that leaves no way at all.
        Saving::AtLeast(metres) if metres > 100.0 * NAUTICAL_MILE => {
            format!("any way round is over {} longer", miles(metres))
        }
        Saving::About(metres) | Saving::AtLeast(metres) if metres < 0.05 * NAUTICAL_MILE => {
            "less narrow than the way round".to_owned()
        }
        Saving::AtLeast(metres) if metres > NAUTICAL_MILE => {
            format!("saves at least {}", miles(metres))
        }
        Saving::About(metres) | Saving::AtLeast(metres) => format!("saves {}", miles(metres)),
        Saving::OnlyWay => "the only way that is wide enough".to_owned(),
        Saving::LastResort => "under --least-width, as any other way would be".to_owned(),
    };
    format!(
        "{} ({:.2} nm wide, {saving})",
        sound.position,
        sound.width / NAUTICAL_MILE
    )
}

/// Notes where a canal would save much, and refuses a track that rounds a continent for want of one.
pub(super) fn note_canals(plan: &Plan, sea: &Sea, remarks: &mut Remarks) -> Result<()> {
    let excess = |transit: &Transit| transit.length_nm - miles(transit.start(), transit.end());
    let is_notable = |transit: &Transit, saved: f64| {
        saved > NOTABLE_SAVING.max(NOTABLE_SHARE * transit.length_nm)
    };
    let mut detours: Vec<_> = plan
        .transits
        .iter()
        .filter(|transit| is_notable(transit, excess(transit)))
        // The way of a pinned one is meant.
        .filter(|transit| {
            !transit
                .waypoints()
                .iter()
                .any(|&turn| plan.survey.is_pinned(turn))
        })
        .collect();
    detours.sort_by(|a, b| excess(b).total_cmp(&excess(a)));
    detours.truncate(TRIED);

    let is_open = |canal: &Canal| {
        plan.record
            .fairways
            .iter()
            .any(|fairway| fairway.name == canal.title)
    };
    let closed: Vec<_> = CANALS.iter().filter(|canal| !is_open(canal)).collect();
    let savings_of = |canal: &&Canal| -> Vec<_> {
        let saving = |transit: &&Transit| {
            miles_by_canal(transit, canal, sea).map_or(0.0, |miles| transit.length_nm - miles)
        };
        detours.par_iter().map(saving).collect()
    };
    let savings: Vec<_> = closed.par_iter().map(savings_of).collect();
    for (canal, savings) in closed.into_iter().zip(savings) {
        let mut saved = 0.0;
        for (transit, saving) in detours.iter().zip(savings) {
            if saving > ABSURD_SAVING.max(ABSURD_SHARE * transit.length_nm) {
                bail!(
                    Infeasible,
                    "from {} to {} is {:.0} nm by sea, round a continent. The {} may be the way: --canal {} \
                     opens it. If the long way is meant, add a station on it",
                    transit.from_name,
                    transit.to_name,
                    transit.length_nm,
                    canal.title,
                    canal.name
                );
            } else if is_notable(transit, saving) {
                saved += saving;
            }
        }
        if saved > 0.0 {
            let whole = plan.distance_nm();
            remarks.note(format!(
                "by the {} the track would be about {:.0} nm in place of {whole:.1}; --canal {} opens \
                 it, if the vessel may pass",
                canal.title, whole - saved, canal.name
            ));
        }
    }
    Ok(())
}

fn miles(from: Position, to: Position) -> f64 {
    from.metres_to(to) / NAUTICAL_MILE
}

/// By sea to one end of a canal, through it, and on from the other, if that is shorter than a transit.
fn miles_by_canal(transit: &Transit, canal: &Canal, sea: &Sea) -> Option<f64> {
    let length = canal.metres() / NAUTICAL_MILE;
    let by_sea = |from: Position, to: Position, most_nm: f64| {
        let [from, to] = [from, to].map(|end| sea.point_within(end, NAUTICAL_MILE));
        let limit = (100.0 * most_nm * NAUTICAL_MILE) as u32;
        Some(f64::from(sea.distance(&from?, &to?, limit).exact()?) / 100.0 / NAUTICAL_MILE)
    };
    let [a, b] = canal.ends();
    let ways = [[a, b], [b, a]].into_iter().filter_map(|[entry, exit]| {
        let spare = transit.length_nm - length;
        let before = by_sea(transit.start(), entry, spare - miles(exit, transit.end()))?;
        Some(before + length + by_sea(exit, transit.end(), spare - before)?)
    });
    ways.reduce(f64::min)
}
