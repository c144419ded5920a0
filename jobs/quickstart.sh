#!/usr/bin/env bash
# Installs what is missing, builds build/whittle, fits, scores and maps the Meuse data on every core, and reports.
# Arguments go to CMake.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages build
build_whittle "$@"
if ((EUID == 0)); then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi
# mpirun starts a rank on each core. On one machine, shared memory is all the network that they need.
OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader mpirun "$build/whittle" run "$root/configs/meuse.yaml" --output "$build/meuse.h5" --restart
"$build/whittle" report "$build/meuse.h5" --to "$build/meuse.html"
