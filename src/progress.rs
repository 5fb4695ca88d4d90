//! Progress reports for long work.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Hears how far the work has come. It may be called from several threads.
///
/// Closures implement it, and `&()` ignores every report.
pub trait Progress: Sync {
    /// `stage` is a phrase for people, and `fraction` runs from 0 to 1 within it.
    fn report(&self, stage: &str, fraction: f64);
}

impl Progress for () {
    fn report(&self, _: &str, _: f64) {}
}

impl<F: Fn(&str, f64) + Sync> Progress for F {
    fn report(&self, stage: &str, fraction: f64) {
        self(stage, fraction);
    }
}

/// Counts the finished tasks of a stage that runs in parallel.
pub(crate) struct Tally<'a> {
    progress: &'a dyn Progress,
    stage: &'a str,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Tally<'a> {
    pub fn new(progress: &'a dyn Progress, stage: &'a str, total: usize) -> Self {
        progress.report(stage, 0.0);
        Self {
            progress,
            stage,
            done: AtomicUsize::new(0),
            total,
        }
    }

    pub fn tick(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.progress
            .report(self.stage, done as f64 / self.total as f64);
    }
}
