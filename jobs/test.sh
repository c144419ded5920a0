#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. Arguments go to CMake.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages build test
build_whittle -DWHITTLE_TESTS=ON "$@"
ctest --test-dir "$build" --output-on-failure --parallel 2
