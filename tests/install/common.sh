# shellcheck shell=bash
# What the tests of installation share. Each takes SOURCE BUILD COMPONENTS [CMAKE_OPTION ...], and
# runs in a temporary folder outside the checkout.
set -euo pipefail

readonly source=$1 build=$2 components=" $3 "
readonly options=("${@:4}")
work=$(realpath "$(mktemp -d)")
readonly work
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

# CTest knows this status.
skip() {
  echo "$(basename "$0"): skipped: $*" >&2
  exit 77
}

has() { [[ $components == *" $1 "* ]]; }

# run_project PROJECT FOLDER TESTS [CMAKE_OPTION ...] builds a project in a folder, and expects
# exactly the named tests to pass in it.
run_project() {
  local project=$1 folder=$2 expected=$3 names
  shift 3
  cmake -S "$project" -B "$folder" "${options[@]}" "$@"
  cmake --build "$folder"
  names=$(ctest --test-dir "$folder" -N | sed -n 's/^ *Test *#[0-9]*: //p' | xargs)
  [[ $names == "$expected" ]] || fail "the tests are '$names', and not '$expected'"
  ctest --test-dir "$folder" --output-on-failure
}

# expect_refusal PROJECT MESSAGE [CMAKE_OPTION ...] expects CMake to fail with that message.
expect_refusal() {
  local project=$1 message=$2 output
  shift 2
  if output=$(cmake -S "$project" -B "$(mktemp -d -p "$work")" "${options[@]}" "$@" 2>&1); then
    fail "CMake did not refuse $project with '$message'"
  fi
  # CMake wraps its messages.
  [[ $(tr -s ' \n' ' ' <<<"$output") == *"$message"* ]] || fail "'$message' is not in: $output"
}

# Writes a project, in a folder of the same name, that only asks for one component of Fadeout.
write_project_that_needs() {
  mkdir "$1"
  printf '%s\n' 'cmake_minimum_required(VERSION 3.21)' 'project(Needs CXX)' \
    "find_package(Fadeout REQUIRED COMPONENTS $1)" >"$1/CMakeLists.txt"
}

# The tests that examples/installed declares when it finds every component.
installed_tests() {
  local names=core
  if has trilinos; then names+=" trilinos"; fi
  if has muelu; then names+=" muelu"; fi
  if has cholmod && has io; then names+=" cholmod_io"; fi
  if has cli; then names+=" cli"; fi
  echo "$names"
}

# install_and_move PREFIX [BUILD] installs a build elsewhere, and moves it to the prefix.
install_and_move() {
  local prefix=$1 from=${2:-$build} header
  cmake --install "$from" --prefix "$work/first" >/dev/null
  mv "$work/first" "$prefix"
  # Only a few headers from detail/ are installed, so the public ones must need no other.
  while read -r header; do
    [[ -f $prefix/include/$header ]] || fail "$header is included but not installed"
  done < <(grep -rhoP '#include <\Kfadeout/[^>]*' "$prefix/include" | sort -u)
  if grep -rF -e "$source/" -e "$from/" --include='*.cmake' "$prefix"; then
    fail "the package points into the checkout"
  fi
  if grep -ri hypre --include='*.cmake' "$prefix"; then fail "a library needs hypre"; fi
}

# Makes ./origin a repository of the files as they are, which need not be committed.
make_origin() {
  git init --quiet --initial-branch=main origin
  cp -r "$source"/{CMakeLists.txt,LICENSE,README.md,pyproject.toml} origin
  cp -r "$source"/{adapters,cmake,docs,examples,packages} origin
  git -C origin add .
  git -C origin -c user.name=test -c user.email=test@invalid -c commit.gpgsign=false \
    commit --quiet --message=test
}

make_deb() {
  cpack --config "$build/CPackConfig.cmake" -B "$work" -D CPACK_DEBIAN_COMPRESSION_TYPE=gzip
}
