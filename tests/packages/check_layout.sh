#!/usr/bin/env bash
# Holds the sources to the rules of docs/architecture.md.
# Usage: check_layout.sh SOURCE
set -euo pipefail
cd "$1"

status=0

# Takes a rule, a pattern that breaks it, and the folders in which to look.
forbid() {
  local rule=$1 pattern=$2 found=0
  shift 2
  grep -rnP --include='*.[ch]pp' "$pattern" "$@" || found=$?
  # grep returns 1 if it finds nothing, and 2 if a folder is missing.
  if ((found != 1)); then
    echo "check_layout: $rule" >&2
    status=1
  fi
}

mapfile -t packages < <(sed -n 's/^add_subdirectory(\(.*\))$/\1/p' packages/CMakeLists.txt)
((${#packages[@]} > 1)) || exit 1

earlier=""
for package in "${packages[@]}"; do
  earlier+="${package%_interface}/|"
  forbid "$package may include only the packages before it" \
    "#include <fadeout/(?!${earlier%|})" "packages/$package"
done

forbid "packages know nothing of Trilinos or MPI" \
  '#include <(mpi\.h|Teuchos|Tpetra)' packages

names=$(IFS='|' && echo "${packages[*]}")
forbid "adapters reach the packages through public headers and <fadeout/adapter/...>" \
  "#include <fadeout/($names)/detail/|fadeout::detail::" adapters
# These have no detail namespace of their own, so there the short form means the packages'.
forbid "adapters reach the packages through the namespace adapter" \
  '(?<![\w:])detail::' adapters/{cli,model_problems,peers,python}

forbid "a factorization knows of other ranks only through its Exchange" \
  '\b(Communicator|Numbering|Route|Transport|Subdomain|ListsByRank)\b|communicator\(|\.rank\(\)' \
  packages/triangle packages/cholesky/src/{ichol,inverse,reference} packages/stiffness/src/{geometric,exact}

exit "$status"
