//! Holds the running totals of a search to a full recount. Only debug builds do this.

use super::routes::Routes;

/// Sums drift by rounding, by up to this share of their size.
const TOLERANCE: f64 = 1e-6;

#[track_caller]
fn assert_same(what: &str, running: f64, recounted: f64) {
    assert!(
        (running - recounted).abs() <= TOLERANCE * recounted.abs().max(1.0),
        "the search has {running} for {what}, and a recount gives {recounted}"
    );
}

impl Routes<'_> {
    /// Panics if a task is lost or doubled, a rule is broken, or a total has gone astray.
    pub fn audit(&self) {
        let cruises = self.cruises();
        let mut tasks: Vec<_> = cruises
            .iter()
            .flatten()
            .flat_map(|leg| &leg.passes)
            .map(|pass| pass.task)
            .collect();
        let is_left_out = |&task: &usize| self.leg_of(task).is_none();
        let is_spared = |&task: &usize| {
            self.problem.tasks[task].value.is_some()
                && self.problem.links.with(task).iter().all(is_left_out)
        };
        tasks.extend((0..self.tasks).filter(is_spared));
        tasks.sort_unstable();
        assert!(
            tasks.into_iter().eq(0..self.tasks),
            "a task is lost or doubled"
        );
        assert!(
            self.rules.allow(&cruises),
            "a task is on the wrong vessel, or out of its turn"
        );

        let recount = self.recounted();
        for (running, recounted) in self.legs.iter().zip(&recount.legs) {
            assert_same("a leg's cost", running.cost, recounted.cost);
            assert_same("a leg's hours", running.hours, recounted.hours);
            assert_same("a leg's load", running.load, recounted.load);
        }
        for (&running, &recounted) in self.cruise_hours.iter().zip(&recount.cruise_hours) {
            assert_same("a cruise's hours", running, recounted);
        }
        assert_same("the cost", self.sums.cost, recount.sums.cost);
        assert_same("the lateness", self.sums.late, recount.sums.late);
        assert_same("the overload", self.sums.overload, recount.sums.overload);
        if let Some((running, recounted)) = self.tally.as_ref().zip(recount.tally.as_ref()) {
            assert_eq!(
                (running.too_many, running.lacking),
                (recounted.too_many, recounted.lacking)
            );
            assert_same("the value left out", running.forgone, recounted.forgone);
        }
        if let Some((running, recounted)) = self.timing.as_ref().zip(recount.timing.as_ref()) {
            assert_same("the idle hours", running.idle(), recounted.idle());
        }
    }

    /// The same legs, and the same openings, with every total worked out from nothing.
    fn recounted(&self) -> Self {
        let counts: Vec<_> = self.fleet.iter().map(ExactSizeIterator::len).collect();
        let mut recount = Self::empty(self.problem, self.rules, &counts);
        for leg in 0..self.legs.len() {
            recount.rewrite(leg, &self.leg(leg));
        }
        if let Some((own, timing)) = self.timing.as_ref().zip(recount.timing.as_mut()) {
            timing.openings.clone_from(&own.openings);
        }
        for legs in &self.fleet {
            recount.retime_from(legs.start);
        }
        recount
    }
}
