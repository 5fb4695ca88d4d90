//! Results go to standard output; progress, warnings and errors go to standard error.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    process::ExitCode,
    sync::Mutex,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;
use serde_json::json;

use super::arguments::Common;
use crate::base::{
    error::{Error, ErrorKind, Result, error},
    progress::{CHARTING, Progress},
};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Console {
    json: bool,
    quiet: bool,
    lines: bool,
    bar: Option<ProgressBar>,
    shown: Mutex<Overall>,
}

/// Makes one measure, which never falls, out of stages whose number is not known beforehand. Each
/// gets a share of what the stages before it have left.
#[derive(Default)]
struct Overall {
    stage: String,
    /// How far the stage had come, and the whole when it began.
    fraction: f64,
    start: f64,
    done: f64,
}

impl Overall {
    /// The percentage, if it or the stage has changed.
    fn update(&mut self, stage: &str, fraction: f64) -> Option<u64> {
        let (before, fraction) = ((100.0 * self.done) as u64, fraction.clamp(0.0, 1.0));
        let is_new = stage != self.stage;
        // Threads may report a little out of order, but a long fall is the stage starting again.
        if is_new || fraction < self.fraction - 0.3 {
            (self.stage, self.start) = (stage.to_owned(), self.done);
        }
        let share = if stage == CHARTING { 0.3 } else { 0.7 };
        self.fraction = fraction;
        self.done = self
            .done
            .max(self.start + share * (1.0 - self.start) * fraction);
        Some((100.0 * self.done) as u64).filter(|&percent| is_new || percent != before)
    }
}

impl Console {
    pub fn new(common: &Common) -> Self {
        let bar =
            (io::stderr().is_terminal() && !common.quiet && !common.progress_lines).then(|| {
                let style = ProgressStyle::with_template(
                    "{spinner} {msg} {bar:30} {percent:>3} % {elapsed}",
                )
                .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::with_draw_target(Some(100), ProgressDrawTarget::hidden())
                    .with_style(style);
                let waiting = bar.clone();
                std::thread::spawn(move || {
                    std::thread::sleep(PATIENCE);
                    if !waiting.is_finished() {
                        waiting.set_draw_target(ProgressDrawTarget::stderr());
                        waiting.enable_steady_tick(Duration::from_millis(120));
                    }
                });
                bar
            });
        Self {
            json: common.json,
            quiet: common.quiet,
            lines: common.progress_lines,
            bar,
            shown: Mutex::default(),
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        let print = || {
            warnings
                .iter()
                .for_each(|warning| _ = writeln!(io::stderr(), "warning: {warning}"))
        };
        self.bar
            .as_ref()
            .map_or_else(print, |bar| bar.suspend(print));
    }

    /// What a command did: as JSON, as text, or not at all.
    pub fn tell(&self, object: &impl Serialize, text: impl Display) -> Result<()> {
        if self.quiet && !self.json {
            Ok(())
        } else {
            self.answer(object, text)
        }
    }

    /// What a command was run to print, which `--quiet` does not hide.
    pub fn answer(&self, object: &impl Serialize, text: impl Display) -> Result<()> {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        let text = if self.json {
            format!("{}\n", json!(object))
        } else {
            text.to_string()
        };
        match io::stdout()
            .write_all(text.as_bytes())
            .and_then(|()| io::stdout().flush())
        {
            // A reader such as `head` has all that it wanted.
            Err(cause) if !is_closed_pipe(&cause) => {
                Err(error!(Output, "cannot write to standard output: {cause}"))
            }
            _ => Ok(()),
        }
    }
}

fn is_closed_pipe(cause: &io::Error) -> bool {
    const WINDOWS_PIPE_NOT_CONNECTED: i32 = 233;
    cause.kind() == io::ErrorKind::BrokenPipe
        || (cfg!(windows) && cause.raw_os_error() == Some(WINDOWS_PIPE_NOT_CONNECTED))
}

impl Progress for Console {
    fn report(&self, stage: &str, fraction: f64) {
        if self.bar.is_none() && !self.lines {
            return;
        }
        let Ok(mut shown) = self.shown.try_lock() else {
            return;
        };
        let Some(percent) = shown.update(stage, fraction) else {
            return;
        };
        match &self.bar {
            Some(bar) => {
                bar.set_message(stage.to_owned());
                bar.set_position(percent);
            }
            None => _ = writeln!(io::stderr(), "progress: {percent} {stage}"),
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

pub(super) fn fail(error: &Error, wants_json: bool) -> ExitCode {
    _ = writeln!(io::stderr(), "error: {error}");
    if wants_json {
        _ = writeln!(io::stdout(), "{}", json!({ "error": error }));
    }
    ExitCode::from(match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Infeasible => 3,
        ErrorKind::Output | ErrorKind::Internal => 1,
        ErrorKind::Cancelled => super::INTERRUPTED,
    })
}

pub(super) fn interrupted(wants_json: bool) {
    _ = writeln!(io::stderr(), "\nerror: interrupted");
    if wants_json {
        _ = writeln!(
            io::stdout(),
            "{}",
            json!({ "error": { "kind": "interrupted", "message": "interrupted" } })
        );
    }
}
