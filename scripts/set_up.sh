#!/bin/sh
# Installs the system packages that are missing for some jobs: build, test, lint, plugin, python or bench.
set -eu

missing=""
# need PACKAGES COMMAND...: the packages are missing if the command fails.
need() {
    packages=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $packages"
}

for job in "$@"; do
    case $job in
    build)
        command -v cargo >/dev/null || {
            echo "Rust is missing: install it from https://rustup.rs, and run this again." >&2
            exit 1
        }
        need build-essential command -v cc
        need "pkg-config libgdal-dev libproj-dev" pkg-config --exists gdal proj
        ;;
    test)
        need gdal-bin command -v ogr2ogr
        need gpsbabel command -v gpsbabel
        need libxml2-utils command -v xmllint
        need "qgis python3-qgis qgis-providers fonts-dejavu-core" \
            "${QGIS_PYTHON:-/usr/bin/python3}" -c 'import qgis.core, shutil; assert shutil.which("qgis_process")'
        ;;
    lint) { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 || rustup component add rustfmt clippy ;;
    plugin) need zip command -v zip ;;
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
