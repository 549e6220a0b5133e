"""Tables that draw on several benchmarks: all stiffness systems, and the README's headlines."""

import statistics

import pde
import satellite
from harness import Run, Runs
from results import Results
from views import View, by_case, digits, dot_chart

PEERS = ("CHOLMOD", "BoomerAMG", "MueLu")


def _stiffness_sets(results: Results) -> dict[str, dict[str, Runs]]:
    return {
        "SuiteSparse collection": by_case(results["collection"]),
        "Finite elements and volumes": by_case(results["problems"]),
        "Built-in grids": {name: results[name] for name in pde.PROBLEMS},
    }


def _ratios(runs: Runs) -> dict[str, float]:
    """Each peer's time over Fadeout's, which has the matrix alone."""
    return {peer: runs[peer].seconds / runs["Fadeout"].seconds for peer in PEERS if peer in runs}


def stiffness(results: Results) -> View:
    rows = [["matrices", "peer", "count", "geometric mean", "where the peer wins"]]
    every: dict[str, dict[str, float]] = {}
    for name, cases in _stiffness_sets(results).items():
        ratios = {matrix: _ratios(runs) for matrix, runs in cases.items()}
        every |= ratios
        for peer in PEERS:
            if found := {matrix: each[peer] for matrix, each in ratios.items() if peer in each}:
                lost = [f"{matrix} {r:.2f}" for matrix, r in found.items() if r < 1]
                mean = digits(statistics.geometric_mean(found.values()))
                rows.append([name, peer, str(len(found)), mean, ", ".join(lost) or "nowhere"])
    return View(rows, dot_chart("the peer's time over Fadeout's", every))


def _against_best(job: str, runs: Runs) -> list[str]:
    peers = {name: run for name, run in runs.items() if not name.startswith("Fadeout")}
    best = min(peers, key=lambda name: peers[name].seconds, default=None)
    peer = f"{digits(peers[best].seconds)} s, {best}" if best else "None finished"
    return [job, f"{digits(runs['Fadeout'].seconds)} s", peer]


def _with_rmse(run: Run) -> str:
    return f"{digits(run.seconds)} s, RMSE {run.report['rmse']:.2f}"


def headlines(results: Results) -> View:
    kriging = results["satellite"]
    peer = min((run for name, run in kriging.items() if "GPBoost" in name), key=lambda r: r.seconds)
    problems = by_case(results["problems"])
    systems = {
        "Solve the kernel system of the satellite sites": by_case(results["kernel-peers"])[
            "satellite"
        ],
        "Solve the SPE10 oil reservoir": problems["spe10"],
        "Solve the circuit `G2_circuit`": by_case(results["collection"])["G2_circuit"],
        "Solve the building `bcsstk25`": by_case(results["collection"])["bcsstk25"],
        "Solve diffusion on a mesh of tetrahedra": problems["tet-p1"],
        "Solve a curl-curl problem": problems["curlcurl"],
    }
    _, richest = satellite.best_model(results)
    ours = kriging["Fadeout, defaults"]
    fit = f"Fit {ours.report['n']:,} satellite temperatures, and fill the gaps"
    rows = [["Job", "Fadeout", "The fastest peer, tuned"]]
    rows.append([fit, _with_rmse(ours), f"{_with_rmse(peer)}, GPBoost"])
    rows.append(["The same with a richer model", _with_rmse(richest), "Not measured"])
    for job, runs in systems.items():
        rows.append(_against_best(f"{job}, {runs['Fadeout'].report['n']:,} unknowns", runs))
    return View(rows)
