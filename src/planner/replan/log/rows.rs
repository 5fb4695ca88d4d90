//! Finds the item and the vessel that each row of a log is about.

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::{
    base::{
        error::{Result, bail},
        limits,
        remarks::{Remarks, some_of},
    },
    geodesy::Position,
    model::{HaulLog, Item, ItemId, Kind, Logged, Names, Outcome, Reason, Survey, Try},
    planner::revision::Revision,
};

pub(super) struct Rows {
    pub source: String,
    /// The row that holds for each item.
    pub last: BTreeMap<ItemId, LastRow>,
    /// By vessel, the row with its latest time, or else its last.
    pub latest: BTreeMap<usize, Latest>,
}

pub(super) struct LastRow {
    /// Among the log's tries.
    pub index: usize,
    pub logged: Logged,
}

pub(super) struct Latest {
    pub id: ItemId,
    pub position: Option<Position>,
    pub time: Option<Timestamp>,
}

impl Rows {
    /// Each extra haul that is new is added to the survey. `usual` is the vessel of a row that tells
    /// of none.
    pub fn find(
        log: &HaulLog,
        names: &Names,
        usual: Option<usize>,
        revision: &mut Revision,
    ) -> Result<Self> {
        let Revision {
            survey, remarks, ..
        } = revision;
        let items = items_of(log, names, survey, remarks)?;
        let numbers = number_vessels(log, &items, survey, remarks)?;
        let mut rows = Self {
            source: log.source.clone(),
            last: BTreeMap::new(),
            latest: BTreeMap::new(),
        };
        let mut vessels = vec![None; log.tries.len()];
        let places = places_in_time(log);
        let (mut backward, mut twice) = (Vec::new(), Vec::new());
        for (index, (attempt, ids)) in log.tries.iter().zip(&items).enumerate() {
            for &id in ids {
                let item = &survey[id];
                let said = attempt.vessel.as_ref().map(|label| numbers[label]);
                if let Some((own, given)) = item.vessel.zip(usual).filter(|(own, given)| {
                    own != given && said.is_none() && item.logged().is_none()
                }) {
                    bail!(
                        Input,
                        "{}, row {}: {} was for {}, and nothing tells whether that or {} worked it; give the log a column vessel",
                        log.source,
                        attempt.row,
                        attempt.name,
                        survey.vessel_title(own),
                        survey.vessel_title(given)
                    );
                }
                let vessel = said
                    .or(item.logged().map(|logged| logged.vessel))
                    .or(item.vessel)
                    .or(usual);
                let vessel = vessel
                    .or_else(|| survey.nearest_vessel(item, &survey.vessel_numbers()))
                    .unwrap_or(survey.lead);
                vessels[index] = Some(vessel);
                let before = rows.last.get(&id).map(|row| &row.logged);
                let is_by_transect =
                    item.is_piece() && !item.name.eq_ignore_ascii_case(&attempt.name);
                // A row for a whole transect speaks of the pieces that can be sailed.
                let was_named = rows
                    .last
                    .get(&id)
                    .is_some_and(|row| item.name.eq_ignore_ascii_case(&log.tries[row.index].name));
                if is_by_transect
                    && was_named
                    && before.is_some_and(|before| before.outcome == Outcome::Untrawlable)
                {
                    continue;
                }
                if before.is_some_and(|before| {
                    before.outcome != attempt.outcome
                        && attempt.time.is_some()
                        && before.time > attempt.time
                }) {
                    backward.push(&attempt.name);
                }
                let hauls = before
                    .filter(|before| before.outcome == Outcome::Ok)
                    .map_or(0, |before| before.hauls)
                    + usize::from(attempt.outcome == Outcome::Ok);
                if hauls > 1
                    && !item.is_piece()
                    && before.is_some_and(|before| {
                        (before.time, before.position) != (attempt.time, attempt.position)
                    })
                    && attempt.outcome == Outcome::Ok
                {
                    twice.push(&attempt.name);
                }
                let logged = Logged {
                    hauls,
                    outcome: attempt.outcome,
                    time: attempt.time,
                    position: attempt.position,
                    vessel,
                    tries: before.map_or(1, |before| before.tries + 1),
                    place: places[index],
                    planned: None,
                };
                rows.last.insert(id, LastRow { index, logged });
            }
        }
        remarks.warn_of(format!("these are ok more than once in {}, and the last row holds; check that no row has another station's name", log.source), &twice);
        warn_of_stray_times(log, &vessels, remarks);
        backward.dedup();
        remarks.warn_of(
            format!("the last row for a name holds, but in {} an earlier row has a later time; keep the oldest rows at the top, and check", log.source),
            &backward,
        );
        let mut in_time: Vec<_> = (0..log.tries.len()).collect();
        in_time.sort_by_key(|&index| places[index]);
        for index in in_time {
            let last_piece = items[index].iter().max_by_key(|&&id| {
                (
                    survey[id].is_to_come(),
                    survey[id].when_done().0,
                    survey[id].turn.map(f64::to_bits),
                )
            });
            if let Some((&id, vessel)) = last_piece.zip(vessels[index]) {
                let Try { position, time, .. } = log.tries[index];
                rows.latest.insert(vessel, Latest { id, position, time });
            }
        }
        Ok(rows)
    }
}

/// In a log that is kept in order, a time that goes back is likely a slip, in its row or the one above.
fn warn_of_stray_times(log: &HaulLog, vessels: &[Option<usize>], remarks: &mut Remarks) {
    let (mut last, mut steps, mut back) = (BTreeMap::new(), 0, Vec::new());
    for (attempt, vessel) in log
        .tries
        .iter()
        .zip(vessels)
        .filter(|(attempt, _)| attempt.time.is_some())
    {
        if let Some(above) = last.insert(vessel, attempt) {
            steps += 1;
            back.extend(
                (attempt.time < above.time).then(|| format!("{} and {}", above.row, attempt.row)),
            );
        }
    }
    if back.len() <= 1.max(steps / 10) {
        remarks.warn_of(format!("a vessel goes on from its latest time, but the time in {} goes back between these rows; check their dates", log.source), &back);
    }
}

/// Each row's place in the order of time. One with no time comes after the row above it.
fn places_in_time(log: &HaulLog) -> Vec<usize> {
    let mut time = None;
    let mut timed = Vec::new();
    for (index, attempt) in log.tries.iter().enumerate() {
        time = attempt.time.or(time);
        timed.push((time, index));
    }
    timed.sort();
    let mut places = vec![0; timed.len()];
    for (place, (_, index)) in timed.into_iter().enumerate() {
        places[index] = place;
    }
    places
}

/// For each row, the station or the pieces that it names. A row that changes nothing may have none.
fn items_of(
    log: &HaulLog,
    names: &Names,
    survey: &mut Survey,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<ItemId>>> {
    let mut last_of_unknown = BTreeMap::new();
    for attempt in log.tries.iter().filter(|attempt| !names.has(&attempt.name)) {
        last_of_unknown.insert(attempt.name.to_lowercase(), attempt);
    }
    let mut unknown: Vec<_> = last_of_unknown.into_iter().collect();
    unknown.sort_by_key(|(_, attempt)| attempt.row);
    let (mut added, mut unplaced, mut failed) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (key, attempt) in unknown {
        match (attempt.outcome, attempt.position) {
            (Outcome::Extra, Some(position)) => {
                let mut haul = Item::new(attempt.name.clone(), Kind::Fixed, None, vec![position]);
                haul.origin.is_extra_haul = true;
                added.insert(key, survey.add(haul));
            }
            (Outcome::Extra, None) => unplaced.push(&attempt.name),
            (Outcome::Failed, _) => failed.push(&attempt.name),
            (Outcome::Ok | Outcome::Untrawlable, _) => bail!(
                Input,
                "{}, row {}: the plan has no station '{}'.{} Correct the name, or give a haul that was not drawn the status extra",
                log.source,
                attempt.row,
                attempt.name,
                survey.hint_for(&attempt.name)
            ),
        }
    }
    remarks.warn_of(
        "these extra hauls have no position in the log, and so are not in the plan",
        &unplaced,
    );
    remarks.warn_of(
        "these failed tries name no station of the plan, and were passed over",
        &failed,
    );
    // A name means what is in the survey, or was by the last log. Closed water comes last.
    let doubt = |item: &Item| match item.reason() {
        Some(Reason::Closed) => 2,
        Some(_) if item.logged().is_none() => 1,
        _ => 0,
    };
    let items = |attempt: &Try| match added.get(&attempt.name.to_lowercase()) {
        Some(&id) => vec![id],
        None => names.likeliest(&attempt.name, survey, doubt),
    };
    Ok(log.tries.iter().map(items).collect())
}

/// The number that each label in the column of vessels stands for. A name is that of the vessel which
/// was to work most of its rows.
fn number_vessels(
    log: &HaulLog,
    items: &[Vec<ItemId>],
    survey: &Survey,
    remarks: &mut Remarks,
) -> Result<BTreeMap<String, usize>> {
    let mut votes = BTreeMap::<&String, BTreeMap<usize, usize>>::new();
    for (attempt, ids) in log.tries.iter().zip(items) {
        if let Some(label) = &attempt.vessel {
            let own = votes.entry(label).or_default();
            for vessel in ids.iter().filter_map(|&id| survey[id].vessel) {
                *own.entry(vessel).or_default() += 1;
            }
        }
    }
    let all: Vec<_> = survey.all_vessels().map(|vessel| vessel.number).collect();
    let remedy = format!(
        "write the vessels' numbers ({}), or pass the column over with --column ignore=HEADER",
        some_of(&all)
    );
    let (mut numbers, mut names) = (BTreeMap::new(), BTreeMap::new());
    for (label, votes) in votes {
        if survey.has_fleet() {
            let number = survey
                .find_vessel(label)
                .map_err(|error| error.within(&log.source))?;
            numbers.insert(label.clone(), number);
            continue;
        }
        // A ship's code is no number in the plan.
        let number = match label
            .parse()
            .ok()
            .filter(|&number| number <= limits::VESSELS || all.contains(&number))
        {
            Some(number) if all.contains(&number) || votes.contains_key(&number) => number,
            Some(number) => bail!(
                Input,
                "{} names vessel {number}, which the plan lacks; {remedy}",
                log.source
            ),
            None => {
                let rows: usize = votes.values().sum();
                let most = votes
                    .iter()
                    .find(|(_, count)| 2 * **count > rows)
                    .map(|(&number, _)| number);
                let only = Some(all[0]).filter(|_| all.len() == 1);
                let is_free = |number: &usize| {
                    names
                        .get(number)
                        .is_none_or(|name: &&String| name.to_lowercase() == label.to_lowercase())
                };
                let Some(number) = only.or(most).filter(is_free) else {
                    bail!(
                        Input,
                        "{}: nothing tells which of the plan's vessels '{label}' is; {remedy}",
                        log.source
                    );
                };
                names.insert(number, label);
                number
            }
        };
        numbers.insert(label.clone(), number);
    }
    if all.len() > 1 && !names.is_empty() {
        let key: Vec<_> = names
            .iter()
            .map(|(number, name)| format!("{name} is {number}"))
            .collect();
        remarks.note(format!(
            "by the stations that they worked, the vessels of the log have these numbers: {}",
            some_of(&key)
        ));
    }
    Ok(numbers)
}
