"""How well the machine is used: each hot phase against its limits."""

from harness import Runs, Settings, run_program
from results import Results
from views import View, digits

FULL_SIZE = 500_000
PHASES = ("factor", "apply to 1", "apply to 16")
LIMITS = {
    "multiply_adds": "share of multiply-add peak",
    "bytes": "share of bandwidth",
    "fresh_bytes": "share of first-touch rate",
}


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    factors = ("ichol", "inverse", "stiffness")
    return {factor: run_program(settings, "phase_cost", factor, size) for factor in factors}


def table(results: Results) -> View:
    rows = [["factor", "phase", "seconds", *LIMITS.values()]]
    for factor, run in results["phases"].items():
        for name in PHASES:
            phase = run.report["phases"][name]
            shares = [
                f"{phase[limit] / phase['seconds'] / run.report[limit]:.0%}"
                if limit in phase
                else ""
                for limit in LIMITS
            ]
            rows.append([factor, name, digits(phase["seconds"]), *shares])
    peak, bandwidth, fresh = (digits(results["phases"]["ichol"].report[k] / 1e9) for k in LIMITS)
    remarks = (
        f"Beside `ichol`, the peak was {peak} billion multiply-adds a second, the bandwidth "
        f"{bandwidth} GB a second, and the first-touch rate {fresh} GB a second."
    )
    return View(rows, remarks=remarks)
