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
Rscript -e 'found <- lintr::lint_dir("bindings/r", exclusions = list("engine")); print(found); quit(status = length(found) > 0)'
# R wants its routines cast to one type.
cc -fsyntax-only -Wall -Wextra -Wconversion -Wno-cast-function-type -Werror -Isrc -isystem "$(Rscript -e 'cat(R.home("include"))')" bindings/r/src/call.c
# clang-tidy cannot read another compiler's precompiled headers.
mkdir -p "$build/tidy"
sed -E 's/ -include [^ ]*cmake_pch[^ ]*//' "$build/compile_commands.json" >"$build/tidy/compile_commands.json"
git ls-files -z '*.cpp' | xargs -0 -n 1 -P "$(nproc)" clang-tidy-16 -p "$build/tidy" --quiet 2> >(grep -v 'warnings\? generated' >&2)
echo "lint passed"
