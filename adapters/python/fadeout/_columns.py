"""Finds the coordinates, the covariates and the noise among the columns of a table."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Floats, refuse_masked
from ._notes import warn

Column: TypeAlias = str | int
Columns: TypeAlias = Column | Sequence[Column] | None
# The points, the covariates, and the noise. The last two may have no column.
Sites: TypeAlias = tuple[Floats, Floats, Floats]


def column_names(table: object) -> list[str] | None:
    names = list(getattr(table, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def plain_table(table: object) -> object:
    """Refuses what scikit-learn's checks would misread, or not explain."""
    refuse_masked(table, "X")
    for kind in (str(dtype).lower() for dtype in getattr(table, "dtypes", ())):
        if kind.startswith(("date", "time", "duration")):
            raise ValueError(f"X has a column of type {kind}; turn it into numbers, such as days")
        if kind.startswith(("categor", "str")):
            raise ValueError(
                f"X has a column of type {kind}; give a column of zeros and ones for each of its "
                "levels but one"
            )
    return table


def refuse_codes(codes: Iterable[float], arrays: Sequence[Floats]) -> None:
    for code in codes:
        rows = np.flatnonzero(np.any([(array == code).any(axis=1) for array in arrays], axis=0))
        if rows.size > 0:
            raise ValueError(f"row {rows[0]} holds {code:g}, which marks a missing value; drop it")


def _listed(columns: Columns) -> list[Column]:
    if columns is None:
        return []
    return (
        list(columns)
        if isinstance(columns, Iterable) and not isinstance(columns, str)
        else [columns]
    )


def _is_number(column: Column) -> bool:
    """A model file gives a column without a name by its number, counted from 1."""
    return isinstance(column, str) and column.isdecimal()


def _find_name(name: str, names: list[str]) -> int | None:
    exact = [k for k, each in enumerate(names) if each == name]
    found = exact or [k for k, each in enumerate(names) if each.casefold() == name.casefold()]
    return found[0] if len(found) == 1 else None


def _place(column: Column, names: list[str] | None, width: int) -> int:
    is_place = isinstance(column, numbers.Integral) and not isinstance(column, bool)
    if is_place and -width <= int(column) < width:
        return int(column) % width
    if isinstance(column, str) and names and (found := _find_name(column, names)) is not None:
        return found
    if _is_number(column) and 1 <= int(column) <= width:
        return int(column) - 1
    has = f"the columns {names}" if names else f"{width} columns without names"
    raise ValueError(
        f"the model wants exactly one column {column!r}, and X has {has}; rename them, or set the "
        "parameters coordinates, covariates and noise"
    )


@dataclass(frozen=True)
class Layout:
    """The columns in use: first the coordinates, then the covariates, and then the noise."""

    places: list[int]
    labels: list[str]
    dimension: int
    covariates: int
    # Whether a table is cut down to these columns by their names, and so may have others.
    by_name: bool
    # False if they are simply all the columns of an array.
    is_chosen: bool

    def narrow(self, table: Any) -> Any:  # noqa: ANN401
        names = column_names(table)
        if not self.by_name or names is None:
            return table
        return table[[names[_place(label, names, len(names))] for label in self.labels]]

    def split(self, narrowed: Floats) -> Sites:
        """Returns copies."""
        used = narrowed.copy() if self.by_name else narrowed[:, self.places]
        points, covariates, noise = np.hsplit(
            used, [self.dimension, self.dimension + self.covariates]
        )
        return points, covariates, noise


def find_layout(
    names: list[str] | None,
    width: int,
    roles: tuple[Columns, Columns, Column | None],
    is_isotropic: bool,
) -> Layout:
    """`roles` are the coordinates, the covariates and the noise, as the user gave them."""
    coordinates, covariates, noise = map(_listed, roles)
    if len(noise) > 1:
        raise ValueError("noise is the name or the place of one column of X, and not its values")
    wanted = [*coordinates, *covariates, *noise]
    by_name = bool(coordinates) and all(isinstance(column, str) for column in wanted)
    is_numbered = any(_is_number(c) and c not in (names or ()) for c in wanted)
    if by_name and is_numbered and len(wanted) == width and all(map(_is_number, wanted)):
        # The numbers may count a column of values, which X lacks.
        places = np.argsort(np.argsort([int(column) for column in wanted])).tolist()
    elif by_name and names is None and len(wanted) == width:
        places = list(range(width))
    else:
        places = [_place(column, names, width) for column in wanted]
    if len(set(places)) < len(places):
        raise ValueError(
            f"a column appears twice among the coordinates, covariates and noise: {wanted}"
        )

    is_guess = is_numbered or (by_name and names is None)
    is_plain = is_isotropic and places == list(range(width)) == list(range(len(coordinates)))
    if is_guess and not is_plain and set(wanted) != {str(k + 1) for k in range(width)}:
        warn(f"X does not name the model's columns {wanted}, so they are taken from {places}")
    if not coordinates:
        places = [k for k in range(width) if k not in places] + places
    by_name = by_name and not is_numbered
    if names:
        labels = [names[place] for place in places]
    else:
        labels = [str(column) for column in wanted] if by_name else [str(k + 1) for k in places]
    dimension = len(places) - len(covariates) - len(noise)
    return Layout(places, labels, dimension, len(covariates), by_name, bool(names or wanted))
