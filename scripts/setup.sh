# shellcheck shell=bash
# shellcheck disable=SC2034  # the scripts that source this one use its variables
# Set-up that scripts/pvm, scripts/test and .ci/run share. It writes only to stderr and never reads stdin, which both
# belong to the program that runs afterwards.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# GCC needs make to optimise on several cores at link time.
build_packages=(g++ make cmake ninja-build libabsl-dev libeigen3-dev libgmp-dev libboost-dev libcli11-dev
  libedit-dev libutf8proc-dev zlib1g-dev liblbfgs-dev)
python_packages=(python3 python3-dev python3-venv)
test_packages=(libgtest-dev libgmock-dev nlohmann-json3-dev libbenchmark-dev libopenmpi-dev openmpi-bin
  "${python_packages[@]}")

say() { echo "pvm: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

# install_missing PACKAGE...
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    [[ -d $root/build ]] || say "this is not Debian; if the build fails, install the equivalents of: $*"
    return
  fi
  local installed package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  installed=$(dpkg-query --show --showformat='${db:Status-Status}:${Package} ' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ " $installed" == *" installed:$package "* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  say "installing Debian packages: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "that needs root, and there is no sudo; as root, run: apt-get install ${missing[*]}"
    apt=(sudo "${apt[@]}")
  fi
  # One unreachable source fails the update, though the others may have all that is needed.
  "${apt[@]}" update </dev/null >&2 || say "could not update every package list"
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null >&2 ||
    fail "could not install: ${missing[*]}"
}

# The Python packages that the tests and checks need are kept in an environment of their own.
test_python=$root/build-python/bin/python

install_test_python() {
  local wanted=$root/tests/python/requirements.txt installed=$root/build-python/requirements.txt
  ! cmp -s "$wanted" "$installed" || return 0
  say "installing Python packages in build-python"
  python3 -m venv "$root/build-python" &&
    "$test_python" -m pip install --quiet --no-compile --requirement "$wanted" </dev/null >&2 &&
    cp "$wanted" "$installed"
}

# configure FOLDER [CMAKE_OPTION...]
configure() {
  local folder=$1 generator=(-G Ninja)
  shift
  [[ ! -f $folder/CMakeCache.txt ]] || generator=() # a folder keeps the generator that it was made with
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" </dev/null >/dev/null ||
    fail "could not configure the build in $folder"
}

# build FOLDER [TARGET]
# Says nothing if there is nothing to do. The lock lets several commands start at once.
build() {
  flock "$1" cmake --build "$1" --parallel "$(nproc)" --target "${2:-all}" </dev/null 2>&1 | show_progress >&2 ||
    fail "the build failed"
}

# Shows the compiler's messages, and the steps as one changing line on a terminal or every tenth step elsewhere.
show_progress() {
  local line step='^\[([0-9]+)/([0-9]+)\]' clear=''
  while IFS= read -r line; do
    if [[ $line == 'ninja: no work to do.' || $line == '[0/'* ]]; then
      continue
    elif [[ ! $line =~ $step ]]; then
      printf '%s%s\n' "$clear" "$line"
    elif [[ -t 1 ]]; then
      clear=$'\r\e[K'
      printf '%spvm: building, step %s of %s' "$clear" "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}"
    elif ((BASH_REMATCH[1] % 10 == 1)); then
      echo "pvm: building, step ${BASH_REMATCH[1]} of ${BASH_REMATCH[2]}"
    fi
  done
  printf '%s' "$clear"
}

# run_tests FOLDER [CTEST_OPTION...]
run_tests() {
  ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error --timeout 600 "${@:2}"
}
