//! The command line: arguments in, summary and progress out.

mod arguments;
mod commands;
mod config;
mod console;
mod summary;

use std::{panic, process::ExitCode, time::Duration};

use arguments::Parsed;
use console::Console;

use crate::{
    base::error::{Result, error},
    output::files,
};

const INTERRUPTED: u8 = 130;
/// How long an interrupt waits for the summary of a plan that is written already.
const TIME_TO_PRINT: Duration = Duration::from_secs(2);

/// Runs the `surveytrack` program on this process's arguments.
///
/// It takes over the process's signals, panics and thread pool, so it is for a `main` function
/// only.
pub fn run_command_line() -> ExitCode {
    if cfg!(feature = "bundled") {
        forget_foreign_data();
    }
    let words: Vec<_> = std::env::args_os().collect();
    let wants_json = words.iter().any(|word| word == "--json");
    let outcome = arguments::parse(words).and_then(|parsed| match parsed {
        Parsed::Help(help) => {
            _ = help.print();
            Ok(())
        }
        Parsed::Run(cli, warnings) => {
            let console = Console::new(&cli.common);
            console.warn(&warnings);
            prepare(cli.common.threads, cli.common.json)?;
            let run = panic::catch_unwind(panic::AssertUnwindSafe(|| {
                commands::run(cli.command, &console)
            }));
            run.unwrap_or_else(|_| {
                Err(error!(
                    Internal,
                    "surveytrack met a fault of its own, shown above; please report it with the \
                     command and its files"
                ))
            })
        }
    });
    outcome.map_or_else(
        |error| console::fail(&error, wants_json),
        |()| ExitCode::SUCCESS,
    )
}

/// QGIS and its shells point these at their own data, which is for other versions of GDAL and PROJ
/// than those that are built in.
fn forget_foreign_data() {
    for name in ["PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH"] {
        // SAFETY: no other thread has started.
        unsafe { std::env::remove_var(name) };
        // SAFETY: the same, and the text ends in a zero. Windows' C library has its own copy.
        #[cfg(windows)]
        unsafe {
            libc::putenv(format!("{name}=\0").as_ptr().cast())
        };
    }
}

fn prepare(threads: Option<u16>, wants_json: bool) -> Result<()> {
    // SAFETY: ignoring a signal runs no code.
    #[cfg(unix)]
    let outlives_terminal = unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN };
    // Without a handler the process still dies at an interrupt, only less tidily.
    _ = ctrlc::set_handler(move || {
        let is_written = files::writing();
        if *is_written {
            // The work is done, and any old plan is gone. Only the summary is left to print.
            std::thread::sleep(TIME_TO_PRINT);
            exit_at_once(0);
        }
        console::interrupted(wants_json);
        exit_at_once(INTERRUPTED.into())
    });
    // SAFETY: ignoring a signal runs no code.
    #[cfg(unix)]
    unsafe {
        // The handler took over a hang-up too, which `nohup` had asked to be ignored.
        if outlives_terminal {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
        }
        // A limit on file size then fails a write as a full disk does, instead of killing the
        // process.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).into())
        .build_global();
    pool.map_err(|cause| {
        error!(
            Input,
            "--threads: cannot start them ({cause}); ask for fewer"
        )
    })
}

/// Skips GDAL's exit handlers, which would free what the working threads still use.
fn exit_at_once(status: i32) -> ! {
    // SAFETY: it ends the process.
    unsafe { libc::_exit(status) }
}
