"""Between an estimator's parameters and the library's model."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ._columns import Layout
from ._extension import core
from ._kernels import Kernel, from_terms, to_terms

FilePath: TypeAlias = str | os.PathLike[str]

FIXABLE = ("variance", "length", "nugget")
# The library sees longitude and latitude as three coordinates, which share a length.
_SPHERE_AXES = 3


def library_terms(kernel: Kernel, sphere: bool, dimension: int) -> list[core.Term]:
    terms = to_terms(kernel)
    for term in terms:
        count = len(term.lengths)
        if count not in (1, dimension - 1 if sphere else dimension):
            each = "one for the sphere and one for each further" if sphere else "one for each"
            raise ValueError(
                f"there are {count} lengths for {dimension} coordinates; give one, or {each}"
            )
        if sphere and count > 1:
            term.lengths = term.lengths[:1] * _SPHERE_AXES + term.lengths[1:]
    return terms


def users_kernel(terms: Sequence[core.Term], sphere: bool) -> Kernel:
    for term in terms:
        if sphere and len(term.lengths) > 1:
            if term.lengths[:_SPHERE_AXES] != term.lengths[:1] * _SPHERE_AXES:
                raise ValueError("a model on the sphere must start with three equal lengths")
            term.lengths = term.lengths[_SPHERE_AXES - 1 :]
    return from_terms(terms)


def length_of_each_axis(sphere: bool, dimension: int) -> list[int]:
    return [0] * _SPHERE_AXES + list(range(1, dimension - 1)) if sphere else list(range(dimension))


def fixed_names(fixed: str | Iterable[str]) -> set[str]:
    names = set(fixed) if isinstance(fixed, Iterable) and not isinstance(fixed, str) else {fixed}
    if not names <= set(FIXABLE):
        raise ValueError(f"fixed is {fixed!r}; it may list variance, length and nugget")
    return names


def read_parameters(path: FilePath) -> dict[str, Any]:
    model = core.parse_model(Path(path).read_bytes(), os.fsencode(path))
    return {
        "kernel": users_kernel(model.terms, model.sphere),
        "nugget": model.nugget,
        "trend": model.trend,
        "fixed": FIXABLE,
        "sphere": model.sphere,
        "angles": tuple(model.angles) or None,
        "coordinates": tuple(model.coordinates) or None,
        "covariates": tuple(model.covariates) or None,
        "noise": model.noise or None,
        "missing": tuple(model.missing) or None,
    }


def write(path: FilePath, model: core.Model, layout: Layout, missing: list[float]) -> None:
    covariates_end = layout.dimension + layout.covariates
    if layout.is_chosen:
        model.coordinates = layout.labels[: layout.dimension]
        model.coordinate_places = [place + 1 for place in layout.places[: layout.dimension]]
    model.covariates = layout.labels[layout.dimension : covariates_end]
    model.noise = "".join(layout.labels[covariates_end:])
    model.missing = missing
    core.write_model(os.fsencode(path), model)
