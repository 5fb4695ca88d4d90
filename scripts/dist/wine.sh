#!/bin/sh
# Runs $WINDOWS_PROGRAM under Wine, as if it were surveytrack.
# --prepare-wine sets Wine up first, and --batch-file FILE runs that with the program on the PATH.
set -eu
export WINEPREFIX="${WINDOWS_PROGRAM%/x86_64-pc-windows-gnu/*}/wine" WINEDEBUG=-all LC_ALL=C.UTF-8
case "${1:-}" in
--prepare-wine) ;;
--batch-file) WINEPATH="Z:$(dirname "$WINDOWS_PROGRAM")" exec wine cmd /c "$2" ;;
*) exec wine "$WINDOWS_PROGRAM" "$@" ;;
esac

wineboot --init
# The tests' network share.
mkdir -p "$WINEPREFIX/dosdevices/unc/ship"
ln -sfn / "$WINEPREFIX/dosdevices/unc/ship/root"
# Rust's standard library needs a function that Windows has and Wine 8 lacks.
library="$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
[ -e "$library" ] || x86_64-w64-mingw32-gcc-posix -shared -o "$library" "$(dirname "$0")/process_prng.c" -ladvapi32
# A server that stays up saves seconds at each start.
wineserver --wait
wineserver --persistent=300
wineboot >/dev/null 2>&1
