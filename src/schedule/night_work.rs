//! Fits stations into the hours in which the lines stand still, as trawls by night into a survey by day.
//!
//! The lines come as short steps, in an order that is settled. The stations come in the order in which
//! the lines pass them. Between two steps the vessel may leave the line for the next few stations, in
//! that order or its reverse, and come back:
//!
//! ```text
//!   by day    ---1---2---3--->| dusk          then on from there at dawn
//!   by night     1<--2<--3<---|
//!                1----------->|
//! ```
//!
//! It is a dynamic programme. For each step and each number of stations done, it keeps the earliest time.

use super::{
    clock::{Clock, VesselTime},
    distances::Distances,
    task::Work,
};

/// Hours of line by which a station may be worked before or after the lines pass it. It is a day's sailing.
const REACH_H: f64 = 16.0;
/// The most stations that may be left behind, and that may be worked ahead. They bound the search where stations lie thick.
const MOST_BEHIND: usize = 48;
const MOST_AHEAD: usize = 24;
/// The most stations that are tried in reverse at one break.
const MOST_IN_REVERSE: usize = 16;
/// Miles are taken to be longer by this factor, so that a day which ends at dusk here does so in the timetable.
const MARGIN: f64 = 1.0001;
/// Hours of standing still that are worth looking for a station to fill.
const IDLE_H: f64 = 0.1;

/// A station, and the number of steps after which the lines are nearest to it.
#[derive(Clone, Copy)]
pub(crate) struct Errand<'a> {
    pub after: usize,
    pub work: Work<'a>,
}

/// Where a vessel has come to.
#[derive(Clone, Copy, Default)]
struct State {
    time: VesselTime,
    place: Option<usize>,
    miles: f64,
    /// Hours by which it has missed windows. A way that misses none is better than any that does.
    late_h: f64,
}

/// The best way found to the end of a step, with some number of stations done.
#[derive(Clone, Copy)]
struct Way {
    state: State,
    /// The stations that were done at the end of the step before, and whether the rest went in reverse.
    done_before: usize,
    is_reversed: bool,
}

struct Sailing<'a> {
    clock: &'a Clock,
    distances: &'a Distances<'a>,
}

impl Sailing<'_> {
    fn through(&self, mut state: State, work: &Work) -> State {
        let miles = state.place.map_or(0.0, |place| {
            MARGIN * self.distances.miles(place, work.entry.place)
        });
        self.clock.sail(&mut state.time, miles);
        state.late_h += self.clock.work(&mut state.time, work).late;
        state.miles += miles;
        state.place = Some(work.exit.place);
        state
    }

    fn cost(&self, state: State) -> (f64, f64) {
        (
            state.late_h,
            state.time.now + self.clock.tie_break(state.miles),
        )
    }
}

/// For each step, and for the end after the last, the `errands` to run before it, by their indices. They are sorted
/// by the steps that they come after. The vessel is at the place `start`, if it has one.
pub(crate) fn interleave(
    clock: &Clock,
    distances: &Distances,
    start: Option<usize>,
    steps: &[Work],
    errands: &[Errand],
) -> Vec<Vec<usize>> {
    let sailing = Sailing { clock, distances };
    let mut passed_h = vec![0.0];
    for step in steps {
        passed_h.push(passed_h[passed_h.len() - 1] + step.hours);
    }
    // The least and the most stations that may be done before a step.
    let bounds = |step: usize| match passed_h.get(step) {
        Some(now) => {
            let by_hour = |hour| errands.partition_point(|errand| passed_h[errand.after] < hour);
            let by_step = |step| errands.partition_point(|errand| errand.after < step);
            [
                by_hour(now - REACH_H).max(by_step(step).saturating_sub(MOST_BEHIND)),
                by_hour(now + REACH_H).min(by_step(step + 1) + MOST_AHEAD),
            ]
        }
        None => [errands.len(); 2],
    };

    let first = Way {
        state: State {
            place: start,
            ..State::default()
        },
        done_before: 0,
        is_reversed: false,
    };
    // For the start and the end of each step, the least that are done by then, and a way for each number from that on.
    let mut layers = vec![(0, vec![Some(first)])];
    for gap in 0..=steps.len() {
        let (least, most) = (bounds(gap + 1)[0], bounds(gap)[1]);
        let mut ways = vec![None::<Way>; most + 1 - least];
        let onward = |state| {
            steps
                .get(gap)
                .map_or(state, |step| sailing.through(state, step))
        };
        let mut offer = |state, done: std::ops::Range<usize>, is_reversed| {
            if let Some(known) = done.end.checked_sub(least).map(|index| &mut ways[index]) {
                let state = onward(state);
                if known.is_none_or(|known| sailing.cost(state) < sailing.cost(known.state)) {
                    *known = Some(Way {
                        state,
                        done_before: done.start,
                        is_reversed,
                    });
                }
            }
        };
        let is_at_station = errands
            .binary_search_by_key(&gap, |errand| errand.after)
            .is_ok();
        let (least_before, before) = &layers[gap];
        for (done, way) in (*least_before..).zip(before) {
            let Some(Way { state, .. }) = *way else {
                continue;
            };
            offer(state, done..done, false);
            let next = onward(state);
            let would_wait = next.time.waited > state.time.waited + IDLE_H;
            if !(is_at_station || would_wait || done < least) {
                continue;
            }
            let mut forward = state;
            for last in done..most {
                forward = sailing.through(forward, &errands[last].work);
                offer(forward, done..last + 1, false);
                if (1..MOST_IN_REVERSE).contains(&(last - done)) {
                    let back = errands[done..=last].iter().rev();
                    offer(
                        back.fold(state, |state, errand| sailing.through(state, &errand.work)),
                        done..last + 1,
                        true,
                    );
                }
            }
        }
        layers.push((least, ways));
    }

    let mut done = errands.len();
    let mut runs: Vec<Vec<usize>> = Vec::new();
    for (least, ways) in layers[1..].iter().rev() {
        let way = ways[done - least].expect("each way can go on with any more stations");
        let run = way.done_before..done;
        runs.push(if way.is_reversed {
            run.rev().collect()
        } else {
            run.collect()
        });
        done = way.done_before;
    }
    runs.reverse();
    runs
}
