#!/usr/bin/env bash
# Builds and runs the examples of the release, unchanged, against an installation of this build.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

readonly commit=2b6d236
readonly copy=$source/tests/install/released/$commit

if git -C "$source" cat-file -e "$commit:examples" 2>/dev/null; then
  mkdir original
  git -C "$source" archive "$commit:examples" | tar -x -C original --exclude=benchmarks
  diff -r original "$copy" || fail "$copy is not what was released"
else
  echo "The commit $commit is not here, so the copy of its examples is taken on trust."
fi

install_and_move "$work/prefix"
expected="first_factor fast_product gaussian_process homogenize"
if has trilinos; then expected+=" amesos2_solve stratimikos_solve mpi_solve schwarz_inner"; fi
# The release's own project builds the other examples. It had no component muelu.
own=$(installed_tests)
run_project "$copy/installed" own "${own/ muelu/}" -DCMAKE_PREFIX_PATH="$work/prefix" \
  -DCMAKE_BUILD_TYPE=None
run_project "$copy/.." others "$expected" -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_BUILD_TYPE=None

if has trilinos && has cholmod && has io; then
  for example in "$copy"/*.cpp; do
    name=$(basename "$example" .cpp)
    [[ -x own/$name || -x others/$name ]] || fail "$name was not built"
  done
fi
