#!/usr/bin/env bash
# Builds Fadeout through FetchContent: without Trilinos, then with it, and then as shared libraries,
# which it installs and uses from a moved prefix. One unoptimised build serves all three.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

make_origin
project=origin/examples/fetched

run_project "$project" out core -DFADEOUT_URL="file://$work/origin" \
  -DCMAKE_DISABLE_FIND_PACKAGE_Trilinos=ON -DFADEOUT_ONE_INSTRUCTION_SET=ON \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0

expected=core
if has trilinos; then
  expected+=" trilinos"
  run_project "$project" out "$expected" -DFADEOUT_ENABLE_TRILINOS=ON \
    -DCMAKE_DISABLE_FIND_PACKAGE_Trilinos=OFF
fi

shared=(-DBUILD_SHARED_LIBS=ON "-DCMAKE_SHARED_LINKER_FLAGS=-Wl,--no-undefined" -DFADEOUT_INSTALL=ON)
if has muelu; then shared+=(-DFADEOUT_ENABLE_MUELU=ON); fi
if has cholmod; then shared+=(-DFADEOUT_ENABLE_CHOLMOD=ON); fi
if has io; then shared+=(-DFADEOUT_ENABLE_IO=ON); fi
if has cli; then shared+=(-DFADEOUT_BUILD_CLI=ON); fi
run_project "$project" out "$expected" "${shared[@]}"

prefix="$work/moved here"
install_and_move "$prefix" "$work/out"
rm -rf out
[[ -n $(find "$prefix" -name 'libfadeout_*.so') ]] || fail "no shared library was installed"
[[ -z $(find "$prefix" -name '*.a') ]] || fail "a static library was installed"
run_project "$prefix/share/doc/fadeout/examples/installed" user "$(installed_tests)" \
  -DCMAKE_PREFIX_PATH="$prefix"
