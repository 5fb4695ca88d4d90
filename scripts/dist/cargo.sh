#!/bin/sh
# Runs Cargo for a self-contained program: cargo.sh linux|windows|macos COMMAND [OPTIONS]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
system=$1
command=$2
shift 2

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$here/../../target}/self-contained-$system"
export CMAKE_TOOLCHAIN_FILE="$here/libraries.cmake"
cargo=cargo
if [ "$system" = windows ]; then
    target=x86_64-pc-windows-gnu
    export CMAKE_TOOLCHAIN_FILE="$here/windows.cmake"
    export CC_x86_64_pc_windows_gnu=x86_64-w64-mingw32-gcc-posix
    export CXX_x86_64_pc_windows_gnu=x86_64-w64-mingw32-g++-posix
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32-gcc-posix
    export WINEPREFIX="$CARGO_TARGET_DIR/wine" WINEDEBUG=-all
    set -- --target $target "$@"
    if [ ! -d "$(rustc --print sysroot)/lib/rustlib/$target" ]; then
        # Debian's Rust comes with the source of its standard library, which is then built too.
        cargo=/usr/bin/cargo
        export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
        set -- -Zbuild-std "$@"
    fi
fi
exec $cargo "$command" --locked --no-default-features --features bundled "$@"
