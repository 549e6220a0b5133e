#!/usr/bin/env bash
# Unpacks the Debian package, and uses it as on a machine without the adapters' libraries.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

make_deb
dpkg-deb --field fadeout_*.deb Depends | grep libtrilinos-kokkos-dev
dpkg-deb --extract fadeout_*.deb root
if has cli && [[ $(objdump -p root/usr/bin/fadeout) == *libHYPRE* ]]; then
  dpkg-deb --field fadeout_*.deb Depends | grep libhypre
fi
expected=core
if has cli; then expected+=" cli"; fi
run_project root/usr/share/doc/fadeout/examples/installed out "$expected" \
  -DCMAKE_PREFIX_PATH="$work/root/usr" -DCMAKE_DISABLE_FIND_PACKAGE_Trilinos=ON \
  -DCHOLMOD_LIBRARY=OFF
