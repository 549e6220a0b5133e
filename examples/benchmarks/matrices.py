"""Fadeout's defaults against CHOLMOD at its best, on matrices that were assembled elsewhere."""

import shlex
from functools import partial
from pathlib import Path

import generated
from harness import Result, Run, Settings, factor_and_steps, fastest, ratio_figures, run_pde
from tuning import Race

# Too large for an exact factor to be a fair peer.
LEFT_OUT = ("spe10",)
ORDERINGS = ("metis", "amd")
THREADS = {
    "2 BLAS threads": "--threads 2",
    "1 thread": "--threads 1",
    "2 OpenMP threads": "--threads 2 --cholmod-threads openmp",
}


def _cholmod_seconds(run: Run) -> float:
    """Without Fadeout's checks of the values, which a user of CHOLMOD would not run."""
    return run.seconds - float(run.report["seconds"]["entries"])


def _cholmod_options(ordering: str, threads: str) -> list[str]:
    return ["--solver", "cholmod", "--ordering", ordering, *shlex.split(THREADS[threads])]


def _best_cholmod(settings: Settings, system: list[str]) -> tuple[str, str]:
    """The ordering on two BLAS threads, and then the threads for that ordering."""

    def run(setting: tuple[str, str], limit: float) -> Run:
        return run_pde(settings, [*system, *_cholmod_options(*setting)], limit)

    race = Race(run, _cholmod_seconds)
    first, *others = THREADS
    for ordering in ORDERINGS:
        race.enter((ordering, first))
    winner, _ = race.winner()
    for threads in others:
        race.enter((winner, threads))
    return race.winner()


def _compare(settings: Settings, folder: Path, ways: list[str], repeats: int) -> Result:
    header = ["matrix", "unknowns", "CHOLMOD s", "its setting"]
    table = [header + [cell for way in ways for cell in (f"{way} s", "factor, steps", "ratio")]]
    ratios: dict[str, list[float]] = {way: [] for way in ways}
    runs: list[Run] = []
    for matrix in sorted(folder.glob("*.mtx")):
        if matrix.stem.endswith("-rhs") or matrix.stem in LEFT_OUT:
            continue
        files = generated.Files(matrix)
        setting = _best_cholmod(settings, files.options())
        choices = [
            [*files.options(), *_cholmod_options(*setting)],
            [*files.options(), "--threads", "2"],
            [*files.options(with_points=True), "--threads", "2"],
        ]
        contenders = [partial(run_pde, settings, options) for options in choices[: len(ways) + 1]]
        peer, *ours = fastest(repeats, *contenders)
        seconds = _cholmod_seconds(peer)
        row = [matrix.stem, f"{peer.report['n']:,}", f"{seconds:.3g}", ", ".join(setting)]
        for way, run in zip(ways, ours, strict=True):
            ratios[way].append(seconds / run.seconds)
            row += [f"{run.seconds:.3g}", factor_and_steps(run), f"{ratios[way][-1]:.2f}"]
        table.append(row)
        runs += [peer, *ours]
    figures: dict[str, float] = {}
    for way, values in ratios.items():
        figures |= ratio_figures(values, f"{way}, ")
    title = f"The fastest of {repeats} runs; a ratio is CHOLMOD's time over Fadeout's"
    return Result(title, table, figures, runs)


def problems(settings: Settings) -> Result:
    ways = ["Fadeout", "with coordinates"]
    return _compare(settings, generated.problems(settings), ways, repeats=3)


def collection(settings: Settings) -> Result:
    return _compare(settings, generated.collection(settings), ["Fadeout"], repeats=5)
