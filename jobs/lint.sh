#!/usr/bin/env bash
# Checks format, lint, layers and types. Run jobs/test.sh first: clang-tidy reads its build's compile commands.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages lint
cd "$root"
git ls-files -z '*.[ch]pp' '*.[ch]' | xargs -0 clang-format-16 --dry-run --Werror
git ls-files -z '*.sh' '*.sbatch' .ci/run bindings/r/configure bindings/r/cleanup | xargs -0 shellcheck --external-sources
git ls-files -z '*.py' | xargs -0 /usr/bin/flake8
/usr/bin/python3 jobs/check_layers.py
git ls-files -z '*.py' ':!tests' | xargs -0 --no-run-if-empty /usr/bin/mypy --strict --ignore-missing-imports --cache-dir "$build/mypy"
git ls-files -z '*.R' | xargs -0 Rscript -e 'found <- lapply(commandArgs(TRUE), lintr::lint); invisible(lapply(found, print)); quit(status = any(lengths(found) > 0))'
# R wants its routines cast to one type.
cc -fsyntax-only -Wall -Wextra -Wconversion -Wno-cast-function-type -Werror -Isrc -isystem "$(Rscript -e 'cat(R.home("include"))')" bindings/r/src/call.c
/usr/bin/python3 -B jobs/compile_alone.py "$build"
git ls-files -z '*.cpp' | xargs -0 /usr/bin/python3 -B jobs/tidy.py "$build"
echo "lint passed"
