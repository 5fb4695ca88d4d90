//! Links the system's PROJ, or what a self-contained program needs in place of the system's
//! libraries.

use std::{env, fs, path::PathBuf, process::Command};

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    let wanted = |feature| env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    match (wanted("SYSTEM_PROJ"), wanted("BUNDLED")) {
        (true, true) => println!("cargo::error=the `bundled` feature needs --no-default-features"),
        // `proj-sys` would compile a second copy beside the one that GDAL loads, whenever the
        // system's is older than its own.
        (true, false) if pkg_config::probe_library("proj").is_err() => {
            println!("cargo:rustc-link-lib=proj")
        }
        (false, true) if env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|runtime| runtime == "gnu") => {
            link_gnu_runtime()
        }
        _ => {}
    }
}

/// The linker prefers shared libraries, so it is first shown a folder that has only the static
/// ones.
fn link_gnu_runtime() {
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    let linker = env::var_os("RUSTC_LINKER").unwrap_or("cc".into());
    let is_windows = env::var_os("CARGO_CFG_WINDOWS").is_some();
    let libraries: &[_] = if is_windows {
        &["libstdc++.a", "libwinpthread.a", "libpthread.a"]
    } else {
        &["libstdc++.a"]
    };
    for library in libraries {
        let found = Command::new(&linker)
            .arg(format!("-print-file-name={library}"))
            .output();
        let copied = found.and_then(|found| {
            fs::copy(
                String::from_utf8_lossy(&found.stdout).trim(),
                folder.join(library),
            )
        });
        if let Err(cause) = copied {
            println!(
                "cargo::warning={library} was not found ({cause}), so the program needs it as a \
                 shared library"
            );
        }
    }
    println!("cargo:rustc-link-search=native={}", folder.display());
    if is_windows {
        // These must come after the C libraries that call them.
        for library in [
            "shlwapi", "advapi32", "shell32", "ole32", "pthread", "mingwex", "msvcrt", "kernel32",
        ] {
            println!("cargo:rustc-link-arg=-l{library}");
        }
        // As much stack as Linux gives the main thread.
        println!("cargo:rustc-link-arg=-Wl,--stack,8388608");
    }
}
