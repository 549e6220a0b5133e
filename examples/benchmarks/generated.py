"""Where the generated matrices are, and how `fadeout pde` is told of one."""

import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import BenchmarkError, Settings

# About the unknowns of a problem at the generator's scale 1.
FULL_SIZE = 150_000
# The large problems have about so many times the unknowns: a mesh in 3D of half the width.
LARGE_SCALE = 8


@dataclass(frozen=True)
class Files:
    """A matrix, and the files that the generator writes beside it."""

    matrix: Path

    @staticmethod
    def named(folder: Path, name: str) -> "Files":
        files = Files(folder / f"{name}.mtx")
        if not files.matrix.exists():
            raise BenchmarkError(f"there is no {files.matrix}")
        return files

    @property
    def rhs(self) -> Path:
        return self.matrix.with_name(f"{self.matrix.stem}-rhs.mtx")

    @property
    def points(self) -> Path:
        return self.matrix.with_name(f"{self.matrix.stem}-points.csv")

    def options(self, *, with_points: bool = False) -> list[str]:
        return [
            *("--matrix", str(self.matrix)),
            *(("--rhs", str(self.rhs)) if self.rhs.exists() else ()),
            *(("--points", str(self.points)) if with_points else ()),
        ]


def _make(settings: Settings, name: str, growth: int = 1, only: Sequence[str] = ()) -> Path:
    """The script keeps what it has made before at the same scale."""
    root = Path(__file__).parents[2]
    data = os.environ.get("FADEOUT_DATA_DIR", str(root / ".." / "shared" / "data"))
    folder = settings.results / name
    scale = growth * (settings.size or FULL_SIZE) / FULL_SIZE
    seed = 0
    script = root / "tests" / "make_problems"
    command = [script, settings.program.parents[1], folder, f"{scale:g}", seed, *only]
    made = subprocess.run(list(map(str, command)), env={**os.environ, "FADEOUT_DATA_DIR": data})
    if made.returncode != 0:
        raise BenchmarkError("the matrices could not be made; set FADEOUT_DATA_DIR")
    return folder


def problems(settings: Settings) -> Path:
    return settings.matrices or _make(settings, "matrices") / "problems"


def large_problems(settings: Settings, names: Sequence[str]) -> Path:
    if settings.large_matrices:
        return settings.large_matrices
    return _make(settings, "large-matrices", LARGE_SCALE, names) / "problems"


def collection(settings: Settings) -> Path:
    return _make(settings, "matrices") / "collection"
