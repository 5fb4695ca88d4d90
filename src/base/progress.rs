//! Progress reports from long work, and the way to cancel it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::base::error::{Result, bail};

/// The stage that comes before any search.
pub(crate) const CHARTING: &str = "Charting the sea";

/// Hears how far the work has come, and may call it off. It is used from several threads.
///
/// A closure hears the reports, an [`AtomicBool`] cancels once it is set, and `&()` does neither.
/// To do both, implement the trait.
///
/// ```
/// use std::sync::atomic::AtomicBool;
///
/// use surveytrack::{ErrorKind, Request};
///
/// let mut request = Request::default();
/// request.strata = Some("sample_data/strata.gpkg".into());
///
/// // Another thread would set this when the user presses Cancel.
/// let cancelled = AtomicBool::new(true);
/// let refusal = surveytrack::plan(&request, &cancelled).unwrap_err();
/// assert_eq!(refusal.kind(), ErrorKind::Cancelled);
/// ```
pub trait Progress: Sync {
    /// `stage` is a phrase for people, and `fraction` runs from 0 to 1 within it.
    fn report(&self, stage: &str, fraction: f64);

    /// Whether the work should stop, and fail with `ErrorKind::Cancelled`.
    ///
    /// It is asked between stages and often during searches, so it should be cheap.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Progress for () {
    fn report(&self, _: &str, _: f64) {}
}

impl<F: Fn(&str, f64) + Sync> Progress for F {
    fn report(&self, stage: &str, fraction: f64) {
        self(stage, fraction);
    }
}

impl Progress for AtomicBool {
    fn report(&self, _: &str, _: f64) {}

    fn is_cancelled(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

impl dyn Progress + '_ {
    /// Fails if the work has been cancelled.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() {
            bail!(Cancelled, "the work was cancelled");
        }
        Ok(())
    }

    /// Reports, and then fails if the work has been cancelled.
    pub(crate) fn advance(&self, stage: &str, fraction: f64) -> Result<()> {
        self.report(stage, fraction);
        self.check_cancelled()
    }
}

/// For work that is one of many attempts: its reports are dropped, but it can still be cancelled.
pub(crate) struct Silenced<'a>(pub &'a dyn Progress);

impl Progress for Silenced<'_> {
    fn report(&self, _: &str, _: f64) {}

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// Counts the finished parts of a stage that runs in parallel.
pub(crate) struct StageCounter<'a> {
    progress: &'a dyn Progress,
    stage: &'a str,
    done: AtomicUsize,
    total: usize,
}

impl<'a> StageCounter<'a> {
    pub fn new(progress: &'a dyn Progress, stage: &'a str, total: usize) -> Self {
        progress.report(stage, 0.0);
        Self {
            progress,
            stage,
            done: AtomicUsize::new(0),
            total,
        }
    }

    /// Counts one more part, and fails if the work has been cancelled.
    pub fn tick(&self) -> Result<()> {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.progress
            .advance(self.stage, done as f64 / self.total as f64)
    }

    /// The progress to hand to the parts themselves.
    pub fn silenced(&self) -> Silenced<'a> {
        Silenced(self.progress)
    }
}
