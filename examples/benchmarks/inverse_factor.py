"""The inverse factor, ordering included, against GPBoost's Vecchia set-up and one likelihood."""

from functools import partial

from harness import Runs, Settings, fastest, run_fadeout
from peer_python import run_gpboost
from results import Results
from views import View, digits

# GPBoost's search for neighbours grows like N^1.5, which would swamp all else at a million.
FULL_SIZE = 200_000


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    options = f"factor --random {size} --nugget 0.01 --method inverse --neighbors 30 --threads 2"
    return fastest(
        {
            "Fadeout": partial(run_fadeout, settings, options),
            "GPBoost": partial(run_gpboost, settings, "likelihood", str(size), "30"),
        }
    )


def table(results: Results) -> View:
    rows = [["program", "points", "neighbours s", "factor s", "total s", "peak GB"]]
    for name, run in results["inverse-factor"].items():
        search = sum(run.report["seconds"].get(key, 0.0) for key in ("order", "pattern", "setup"))
        times = map(digits, (search, run.seconds - search, run.seconds))
        rows.append([name, f"{run.report['n']:,}", *times, run.gigabytes])
    return View(rows)
