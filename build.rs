//! Links the system's PROJ. `proj-sys` would compile a second copy beside the
//! one that GDAL loads whenever the system's is older than its own.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    let wanted = |feature| std::env::var_os(format!("CARGO_FEATURE_{feature}")).is_some();
    if !wanted("SYSTEM_PROJ") {
        return;
    }
    if wanted("BUNDLED") {
        println!("cargo::error=the `bundled` feature needs --no-default-features");
    } else if pkg_config::probe_library("proj").is_err() {
        println!("cargo:rustc-link-lib=proj");
    }
}
