#!/bin/sh
# Builds the library that the Python and R packages carry, and copies it into the folder that is given first.
# Any programs that are named next are built and copied too.
# It works in the build folder of the sources, or in $WHITTLE_BUILD, so that it repeats no work.
set -eu
root=$(dirname "$(dirname "$(readlink -f "$0")")")
build=${WHITTLE_BUILD:-$root/build}
# R sets this for its own makefiles.
unset MAKEFLAGS
folder=$1
shift

# The engine runs on the system's libraries. A conda environment has some of them, in other versions.
if [ -n "${CONDA_PREFIX:-}" ] && [ -x /usr/bin/cmake ]; then PATH=/usr/bin:$PATH; fi

if [ ! -f "$build/Makefile" ] && [ ! -f "$build/build.ninja" ]; then
  if [ ! -f "$build/CMakeCache.txt" ] && command -v ninja >/dev/null; then export CMAKE_GENERATOR=Ninja; fi
  cmake -S "$root" -B "$build" --log-level=WARNING -DCMAKE_IGNORE_PREFIX_PATH="${CONDA_PREFIX:-}" || {
    echo "whittle's engine cannot be built. On Debian, install: $(cd "$root/jobs/packages" && cat build.txt imaging.txt maps.txt | xargs)" >&2
    exit 1
  }
fi
# A compiler takes up to 1 GB.
jobs=$(awk -v cores="$(nproc)" '/MemTotal/ {most = int($2 / 1e6); print (most < 1 ? 1 : most < cores ? most : cores)}' /proc/meminfo)
cmake --build "$build" --target whittle_library "$@" --parallel "$jobs"
for file in libwhittle.so.0 "$@"; do cp -L --remove-destination "$build/$file" "$folder/"; done
