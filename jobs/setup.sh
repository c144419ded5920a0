# shellcheck shell=bash
# Sourced by the other scripts: installs packages and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

# Installs what is missing from the lists in jobs/packages. With "build", those are all lists but the ones for tests,
# lint and benchmarks; with another word, the lists whose names start with it.
install_packages() {
  local list name kind packages=() missing=()
  for list in "$root"/jobs/packages/*.txt; do
    name=$(basename "$list")
    case $name in
      test*) kind="test" ;;
      lint*) kind=lint ;;
      bench*) kind=bench ;;
      *) kind=build ;;
    esac
    if [[ " $* " == *" $kind "* ]]; then mapfile -t -O "${#packages[@]}" packages < <(grep -v -e '^#' -e '^$' "$list"); fi
  done
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. If the next step fails, it names what is missing." >&2
    echo "Debian's names for all that is needed: ${packages[*]}" >&2
    return
  fi
  for name in "${packages[@]}"; do
    dpkg-query -W -f '${Status}\n' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
  done
  ((${#missing[@]} > 0)) || return 0
  local as_root=()
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Arguments go to CMake.
build_whittle() {
  local tool generator=()
  for tool in cmake pkg-config mpirun "${CXX:-c++}"; do
    command -v "$tool" >/dev/null || { echo "$tool is missing: install it, or load its module." >&2; exit 1; }
  done
  if [[ ! -f $build/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S "$root" -B "$build" "${generator[@]}" --log-level=WARNING "$@"
  # A compiler takes up to 1 GB.
  local jobs gigabytes
  jobs=$(getconf _NPROCESSORS_ONLN)
  gigabytes=$(awk '/MemTotal/ {print int($2 / 1e6)}' /proc/meminfo)
  cmake --build "$build" --parallel $((gigabytes < 1 ? 1 : jobs < gigabytes ? jobs : gigabytes))
}
