"""Loads the compiled module. A wheel carries its libraries, and a build from source does not."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

# The Debian 12 package of each library that the module links.
_PACKAGES = {
    "libamd": "libamd2",
    "libblas": "libopenblas0-pthread",
    "libcamd": "libcamd2",
    "libfmt": "libfmt9",
    "libgfortran": "libgfortran5",
    "libgomp": "libgomp1",
    "liblapack": "libopenblas0-pthread",
    "libmetis": "libmetis5",
    "libopenblas": "libopenblas0-pthread",
    "libquadmath": "libquadmath0",
    "libstb": "libstb0",
    "libstdc++": "libstdc++6",
    "libsuitesparseconfig": "libsuitesparseconfig5",
    "libtrilinos_kokkoscore": "libtrilinos-kokkos-13.2",
}


def _remedy(failure: str) -> str:
    missing = re.match(r"([\w+]+)\.so[.\d]*: cannot open shared object file", failure)
    if missing and missing[1] in _PACKAGES:
        return f"Install the Debian package {_PACKAGES[missing[1]]}, or its like on your system."
    return "Install Fadeout again, with pip."


@contextmanager
def _brief_spinning() -> Iterator[None]:
    """OpenBLAS reads this once, when it is loaded, so it reaches only a copy that is loaded here.

    Otherwise its idle threads spin for a tenth of a second, on the cores that the next call needs.
    """
    name, log2_of_cycles = "OPENBLAS_THREAD_TIMEOUT", "20"
    is_unset = name not in os.environ
    os.environ.setdefault(name, log2_of_cycles)
    try:
        yield
    finally:
        if is_unset:
            del os.environ[name]


try:
    with _brief_spinning():
        from . import _core as core
except ImportError as error:
    raise ImportError(f"Fadeout cannot be loaded: {error}. {_remedy(str(error))}") from error

__all__ = ["core"]
