#!/bin/sh
# Installs the system packages that are missing for some jobs: build, test, lint, plugin, python, bench, dist or windows.
set -eu

missing=""
# need PACKAGES COMMAND...: the packages are missing if the command fails.
need() {
    packages=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $packages"
}

need_rust() {
    command -v cargo >/dev/null || {
        echo "Rust is missing: install it from https://rustup.rs, and run this again." >&2
        exit 1
    }
    need build-essential command -v c++
}

for job in "$@"; do
    case $job in
    build)
        need_rust
        need "pkg-config libgdal-dev libproj-dev" pkg-config --exists gdal proj
        ;;
    test)
        need gdal-bin command -v ogr2ogr
        need zip command -v zip
        need "r-base-core r-cran-sf r-cran-jsonlite" Rscript -e 'find.package(c("sf", "jsonlite"))'
        need python3-geopandas "${QGIS_PYTHON:-/usr/bin/python3}" -c 'import geopandas'
        need gpsbabel command -v gpsbabel
        need libxml2-utils command -v xmllint
        need "qgis python3-qgis qgis-providers fonts-dejavu-core" \
            "${QGIS_PYTHON:-/usr/bin/python3}" -c 'import qgis.core, shutil; assert shutil.which("qgis_process")'
        ;;
    lint) { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 || rustup component add rustfmt clippy ;;
    plugin) need python3 command -v python3 ;;
    dist)
        need_rust
        for tool in cmake m4 pkg-config python3 sqlite3; do
            need $tool command -v $tool
        done
        ;;
    windows)
        need g++-mingw-w64-x86-64-posix command -v x86_64-w64-mingw32-g++-posix
        # HDF5 runs small Windows programs while it is built.
        need "wine wine64" command -v wine
        # Where rustup cannot add the target, Debian's Rust builds the standard library from its source.
        [ -d /usr/lib/rustlib/src/rust/library ] || rustup target add x86_64-pc-windows-gnu >/dev/null 2>&1 ||
            missing="$missing rustc-web cargo-web rust-web-src"
        ;;
    python) need "python3 python3-venv" python3 -c 'import ensurepip' ;;
    bench) need time env time -f %M true ;;
    esac
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "Install your system's packages for these Debian ones, and run this again:$missing" >&2
    echo "docs/install.md has hints for other systems." >&2
    exit 1
fi
echo "Installing:$missing"
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $missing
