//! Finds what was edited by hand in a stored plan, by holding its stations to its track.
//!
//! The track remembers each stop's name, place and turn. A row's `lat` and `lon` tell which stop it
//! was, even after it has been dragged or renamed.

mod stops;
mod words;

use std::collections::{BTreeMap, BTreeSet};

use stops::Track;
pub(crate) use stops::TrackStop;

use crate::{
    base::error::{Result, bail},
    geodesy::Position,
    model::{Kind, Plan, Station},
};

/// Metres between two records of one position at which it counts as moved.
pub(super) const MOVED: f64 = 5.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Edit {
    Added,
    /// By so many metres.
    Moved(f64),
    /// From this name.
    Renamed(String),
    /// From reserve to the track, and back.
    Promoted,
    Demoted,
    Reordered,
    /// To another vessel.
    Handed,
    /// It has other hours on station.
    Retimed,
}

/// A row of the stations layer as the user left it.
pub(crate) struct EditedRow {
    /// Its name is empty if it has none, until all rows are compared.
    pub station: Station,
    pub seq: Option<f64>,
    /// Whether its hours are filled in.
    pub has_time: bool,
    pub edits: Vec<Edit>,
    /// What its `lat` and `lon` say, and whether its point is elsewhere.
    pub(super) typed: Option<Position>,
    pub(super) point: Option<Position>,
    /// Whether `lat_dm` and `lon_dm` still agree with `lat` and `lon`.
    pub(super) is_as_written: bool,
    /// Whether it has a time of arrival, as every row that was on the track has.
    pub(super) was_sailed: bool,
    pub(super) has_kind: bool,
}

/// A stored plan, and how it differs from the one that was written.
pub(crate) struct EditedPlan {
    /// With no stations. Its lines are where the user left them.
    pub plan: Plan,
    pub rows: Vec<EditedRow>,
    pub deleted: Vec<TrackStop>,
    /// Pieces of transects, with their ends.
    pub deleted_lines: Vec<(String, [Position; 2])>,
    /// Whether a window, a load, a section or an order number is another.
    pub has_other_duties: bool,
    moved_lines: Vec<String>,
    /// Stops before which the track itself was edited.
    broken: Vec<String>,
}

impl EditedPlan {
    /// `moved_lines` are the names of the lines that are no longer where their fields say.
    pub(super) fn compare(
        plan: Plan,
        mut rows: Vec<EditedRow>,
        moved_lines: Vec<String>,
    ) -> Result<Self> {
        let Track {
            stops,
            deleted_lines,
            broken,
        } = Track::of(&plan, &rows, &moved_lines);
        let claims = claims(&rows, &stops);
        let claimed: Vec<_> = claims.iter().flatten().map(|&stop| &stops[stop]).collect();
        let tows: BTreeMap<_, _> = plan
            .lines
            .iter()
            .filter(|line| line.transect.is_none())
            .map(|line| (&line.name, &line.passage.turns[..]))
            .collect();
        let mut broken = broken;
        for (row, claim) in rows.iter_mut().zip(&claims) {
            match claim.map(|stop| &stops[stop]) {
                Some(stop) => row.compare(
                    stop,
                    tows.get(&stop.name).copied(),
                    moved_lines.contains(&stop.name),
                ),
                None => row.place_alone(&claimed),
            }
            let is_alone = || {
                plan.transits
                    .iter()
                    .all(|transit| Some(transit.vessel) != row.station.vessel)
            };
            let is_off_track = claim.is_none() && !is_alone();
            if row.edits.is_empty()
                && row.station.kind != Kind::Reserve
                && (is_off_track || row.station.visit.is_none())
            {
                broken.push(row.station.name.clone());
            }
        }
        settle_names(&mut rows, &plan)?;
        break_ties(&mut rows, &claims, &stops);
        let taken: BTreeSet<_> = claims.iter().flatten().collect();
        let deleted = stops
            .iter()
            .enumerate()
            .filter(|(stop, _)| !taken.contains(stop));
        let digest = Station::digest(
            rows.iter()
                .filter(|row| !row.edits.contains(&Edit::Added))
                .map(|row| &row.station),
        );
        let mut edited = Self {
            deleted: deleted.map(|(_, stop)| stop.clone()).collect(),
            has_other_duties: false,
            plan,
            rows,
            deleted_lines,
            moved_lines,
            broken,
        };
        // Any other edit may change the digest too, and has the duties read anew in any case.
        edited.has_other_duties = edited
            .plan
            .record
            .duties_digest
            .is_some_and(|stored| stored != digest)
            && (edited.changes().is_empty() || edited.is_only_renamed());
        Ok(edited)
    }

    /// Whether track and timetable hold as they are, under other names.
    pub fn is_only_renamed(&self) -> bool {
        let mut edits = self.rows.iter().flat_map(|row| &row.edits);
        edits.all(|edit| matches!(edit, Edit::Renamed(_)))
            && self.deleted.len()
                + self.deleted_lines.len()
                + self.moved_lines.len()
                + self.broken.len()
                == 0
            && !self.has_other_duties
            && self
                .rows
                .iter()
                .all(|row| row.station.visit.is_some() || row.station.kind == Kind::Reserve)
    }

    /// The numbers of the plan's vessels.
    pub fn vessels(&self) -> Vec<usize> {
        let unedited = self
            .rows
            .iter()
            .filter(|row| row.edits.is_empty())
            .filter_map(|row| row.station.visit);
        let vessels = unedited
            .map(|visit| visit.vessel)
            .chain(self.plan.vessels());
        let vessels: BTreeSet<_> = vessels.collect();
        if vessels.is_empty() {
            vec![1]
        } else {
            vessels.into_iter().collect()
        }
    }

    /// The plan with its stations, if at most their names were edited.
    pub fn into_plan(self) -> Plan {
        let Self { mut plan, rows, .. } = self;
        let mut renamed = BTreeMap::new();
        for row in &rows {
            if let [Edit::Renamed(old)] = &row.edits[..] {
                renamed.insert(old, &row.station.name);
            }
        }
        let stops = plan.transits.iter_mut().flat_map(|transit| {
            [
                (&mut transit.from_name, transit.from_port),
                (&mut transit.to_name, transit.to_port),
            ]
        });
        let names = stops
            .filter(|(_, is_port)| !is_port)
            .map(|(name, _)| name)
            .chain(plan.lines.iter_mut().map(|line| &mut line.name));
        for name in names.chain(&mut plan.record.own_names) {
            if let Some(new) = renamed.get(name) {
                name.clone_from(new);
            }
        }
        plan.stations = rows
            .into_iter()
            .map(|row| Station {
                vessel: None,
                ..row.station
            })
            .collect();
        plan.stations.sort_by_key(|station| {
            station
                .visit
                .map_or((usize::MAX, 0), |visit| (visit.vessel, visit.seq))
        });
        plan
    }
}

fn is_near(a: Position, b: Position) -> bool {
    a == b || a.metres_to(b) < MOVED
}

/// For each row, the stop that it was. A row that is as it was written has the first claim, so that
/// its copy is the one that counts as added.
fn claims(rows: &[EditedRow], stops: &[TrackStop]) -> Vec<Option<usize>> {
    let by_name: BTreeMap<_, _> = stops
        .iter()
        .map(|stop| stop.name.as_str())
        .zip(0..)
        .collect();
    let key = |position: Position| {
        [position.lat, position.lon].map(|degrees| (1e6 * degrees).round() as i64)
    };
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for (number, stop) in stops.iter().enumerate() {
        by_place.entry(key(stop.position)).or_default().push(number);
    }
    let (mut claims, mut is_taken) = (vec![None; rows.len()], vec![false; stops.len()]);
    for round in 0..4 {
        for (row, claim) in rows
            .iter()
            .zip(&mut claims)
            .filter(|(_, claim)| claim.is_none())
        {
            let named = by_name.get(row.station.name.as_str()).copied();
            let in_place = named.filter(|&stop: &usize| {
                row.typed
                    .is_some_and(|typed| is_near(typed, stops[stop].position))
            });
            let candidates = match round {
                0 => Vec::from_iter(in_place.filter(|_| row.point.is_none())),
                1 => Vec::from_iter(in_place),
                2 => row
                    .typed
                    .and_then(|typed| by_place.get(&key(typed)))
                    .cloned()
                    .unwrap_or_default(),
                _ => Vec::from_iter(named.filter(|_| row.was_sailed)),
            };
            *claim = candidates.into_iter().find(|&stop| !is_taken[stop]);
            claim.iter().for_each(|&stop| is_taken[stop] = true);
        }
    }
    claims
}

impl EditedRow {
    /// Where it is now: its point if that was dragged, and else its `lat` and `lon`.
    fn place(&mut self, was: Option<Position>) {
        let is_typed = self.typed.is_some()
            && was
                .zip(self.point)
                .map_or(!self.is_as_written, |(was, point)| is_near(was, point));
        let position = if is_typed {
            self.typed
        } else {
            self.point.or(self.typed)
        };
        self.station.position = position.unwrap_or(self.station.position);
        let was = was.or(if is_typed { self.point } else { self.typed });
        if let Some(was) = was.filter(|&was| !is_near(was, self.station.position)) {
            self.edits
                .push(Edit::Moved(was.metres_to(self.station.position)));
        }
    }

    /// `tow` is its line, which goes along with it unless that was moved too.
    fn compare(&mut self, stop: &TrackStop, tow: Option<&[Position]>, is_tow_moved: bool) {
        self.place(Some(stop.position));
        let station = &mut self.station;
        if let Some([start, rest @ ..]) = tow {
            if is_tow_moved && self.edits.is_empty() {
                station.position = *start;
                self.edits
                    .push(Edit::Moved(stop.position.metres_to(*start)));
            }
            let shift = if is_tow_moved {
                geo::Coord::zero()
            } else {
                station.position.coord() - start.coord()
            };
            station.tow = rest
                .iter()
                .map(|&point| {
                    if shift == geo::Coord::zero() {
                        point
                    } else {
                        Position::at(point.coord() + shift)
                    }
                })
                .collect();
        }
        if station.name.is_empty() {
            station.name.clone_from(&stop.name);
        } else if station.name != stop.name {
            self.edits.push(Edit::Renamed(stop.name.clone()));
        }
        let is_same_seq = self.seq == Some(stop.seq as f64);
        if station.kind == Kind::Reserve {
            self.edits.push(Edit::Demoted);
            station.rank = None;
        } else if station.vessel != Some(stop.vessel) {
            self.edits.push(Edit::Handed);
            self.edits
                .extend((!is_same_seq && self.seq.is_some()).then_some(Edit::Reordered));
            self.seq.take_if(|_| is_same_seq);
        } else if !is_same_seq {
            self.edits.push(Edit::Reordered);
        }
        let hours = station
            .visit
            .map(|visit| visit.depart_h - visit.arrive_h - visit.wait_h);
        if hours.is_some_and(|hours| (hours - station.work_h).abs() > 1e-6) {
            self.edits.push(Edit::Retimed);
        }
    }

    /// For a row that is on no transit: a reserve, a new station, or the copy of another row.
    fn place_alone(&mut self, claimed: &[&TrackStop]) {
        let was_reserve = !self.was_sailed
            && self.typed.is_some()
            && (self.station.rank.is_some() || self.station.kind == Kind::Reserve);
        let is_original = |stop: &&&TrackStop| {
            stop.name == self.station.name || self.typed == Some(stop.position)
        };
        let original = if was_reserve {
            None
        } else {
            claimed.iter().find(is_original)
        };
        if was_reserve || (self.was_sailed && self.has_kind && original.is_none()) {
            self.place(None);
            if was_reserve && (self.station.kind != Kind::Reserve || self.seq.is_some()) {
                self.station.kind = Kind::Random;
                self.edits.push(Edit::Promoted);
            }
        } else {
            self.station.position = self.point.or(self.typed).unwrap_or(self.station.position);
            self.edits.push(Edit::Added);
            // A copy has the turn of its original, which says nothing of where it should go.
            self.seq
                .take_if(|&mut seq| original.is_some_and(|stop| seq == stop.seq as f64));
            self.station.visit = None;
        }
        let is_new = self
            .edits
            .iter()
            .any(|edit| matches!(edit, Edit::Added | Edit::Promoted));
        self.edits
            .extend((is_new && self.seq.is_some()).then_some(Edit::Reordered));
    }
}

/// Names the added rows that have no name of their own. Any other two rows of one name are refused.
fn settle_names(rows: &mut [EditedRow], plan: &Plan) -> Result<()> {
    let done = plan.done.iter().map(|station| station.name.clone());
    let mut taken: BTreeSet<_> = done
        .chain(plan.transect_lines().map(|line| line.name.clone()))
        .collect();
    let (mut added, others): (Vec<_>, Vec<_>) = rows
        .iter_mut()
        .partition(|row| row.edits.contains(&Edit::Added) || row.station.name.is_empty());
    for row in others {
        if !taken.insert(row.station.name.clone()) {
            bail!(
                Input,
                "two stations are called {}; give each a name of its own",
                row.station.name
            );
        }
    }
    added.retain(|row| row.station.name.is_empty() || !taken.insert(row.station.name.clone()));
    let free = (1..)
        .map(|number| format!("A{number:03}"))
        .filter(|name| !taken.contains(name));
    added
        .into_iter()
        .zip(free)
        .for_each(|(row, name)| row.station.name = name);
    Ok(())
}

/// A station that is given another's number takes that place: before it if it comes from later in
/// the order, and else after it.
fn break_ties(rows: &mut [EditedRow], claims: &[Option<usize>], stops: &[TrackStop]) {
    for (row, claim) in rows
        .iter_mut()
        .zip(claims)
        .filter(|(row, _)| row.edits.contains(&Edit::Reordered))
    {
        let is_later = |seq: f64| claim.is_some_and(|stop| (stops[stop].seq as f64) < seq);
        row.seq = row
            .seq
            .map(|seq| seq + if is_later(seq) { 1e-3 } else { -1e-3 });
    }
}
