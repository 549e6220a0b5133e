#!/usr/bin/env bash
# Has pip build the Python package from a git URL, and bundles its libraries. Then runs the first
# lines of the manual from that wheel, in a new environment.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1
make_origin
"$FADEOUT_PYTHON" -m venv --without-pip fresh
pip=("$FADEOUT_PYTHON" -m pip --quiet)

# Compiling the libraries again would take minutes, so their objects come from the main build.
cat >borrow <<'END'
#!/usr/bin/env bash
object=$(printf '%s\n' "$@" | sed -n '/^-o$/ { n; p }')
if [[ $object == packages/* || $object == adapters/io/* ]] && [[ -f $BORROW_FROM/$object ]]; then
  exec cp "$BORROW_FROM/$object" "$object"
fi
exec "$@"
END
chmod +x borrow
export BORROW_FROM=$build CMAKE_CXX_COMPILER_LAUNCHER=$work/borrow

wheel_with() {
  local option settings=("$@")
  for option in "${options[@]}"; do
    if [[ $option == -D* ]]; then settings+=("${option#-D}"); fi
  done
  "${pip[@]}" wheel --no-deps --no-cache-dir --wheel-dir plain \
    "${settings[@]/#/--config-settings=cmake.define.}" --config-settings=cmake.build-type=None \
    "git+file://$work/origin"
}

if output=$(wheel_with CMAKE_DISABLE_FIND_PACKAGE_{fmt,Kokkos}=ON 2>&1); then
  fail "pip built the package without its libraries"
fi
[[ $output == *"apt-get install libfmt-dev libtrilinos-kokkos-dev"* ]] ||
  fail "the packages are not named in: $output"

wheel_with CMAKE_DISABLE_FIND_PACKAGE_{Trilinos,MPI}=ON
wheel=$("$FADEOUT_PYTHON" "$source/adapters/python/bundle_wheel.py" plain/*.whl dist)
"${pip[@]}" --python fresh/bin/python install --no-compile "$wheel"

awk '/^```$/ && inside { exit } inside { print } /^```python$/ { inside = 1 }' \
  "$source/docs/python.md" >first.py
cat >>first.py <<'END'
import importlib.metadata, pathlib, re
assert info == 0 and np.allclose(A @ u, load) and np.abs(K @ x - b).max() < 1e-3
assert (np.abs(mean - np.sin(6 * X_new[:, 0])) < sd).all()
assert importlib.metadata.version("fadeout") == fadeout.__version__
names = {path.name for path in importlib.metadata.files("fadeout")}
assert {"_core.pyi", "py.typed", "LICENSE", "nanobind-licenses.txt"} <= names, names
assert "libmetis5.txt" in names or not pathlib.Path("/usr/share/doc/libmetis5").exists(), names
loaded = set(re.findall(r"/\S+\.so\S*", pathlib.Path("/proc/self/maps").read_text()))
own = [path for path in loaded if re.search("kokkos|metis|amd|blas|lapack|gomp|libmpi", path)]
assert own and all("/fresh/" in path and "libmpi" not in path for path in own), own
END
fresh/bin/python -W error first.py
