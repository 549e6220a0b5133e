"""The inverse factor, ordering included, against GPBoost's Vecchia set-up and one likelihood."""

from harness import Result, Settings, run_fadeout
from peer_python import run_gpboost

FULL_SIZE = 1_000_000
# GPBoost is stopped once it has taken this many times as long.
PATIENCE = 30


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    options = f"factor --random {size} --nugget 0.01 --method inverse --neighbors 30 --threads 2"
    ours = run_fadeout(settings.program, options)
    peer = run_gpboost(settings, "likelihood", str(size), str(PATIENCE * max(ours.seconds, 1)))
    stopped = peer.report["stopped"]
    rows = [("Fadeout", ours), (f"GPBoost {peer.report['version']}{', stopped' * stopped}", peer)]
    return Result(
        title=f"{size:,} uniform points in 2D, Matern nu 0.5, nugget 0.01, 30 neighbours",
        table=[
            ["program", "seconds", "peak GB"],
            *([name, f"{run.seconds:.2f}", f"{run.peak_bytes / 1e9:.2f}"] for name, run in rows),
        ],
        figures={"speedup, at least" if stopped else "speedup": peer.seconds / ours.seconds},
        runs=[ours, peer],
    )
