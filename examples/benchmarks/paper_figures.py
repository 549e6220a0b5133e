"""Tables 4.1 to 4.8 of Schäfer, Sullivan and Owhadi's paper on dense kernel matrices."""

from dataclasses import dataclass

MILLION = 1_000_000


@dataclass(frozen=True)
class Case:
    """A row of a table: what was run on a million points, with its E and failed pivots."""

    table: str
    label: str
    options: str
    error: float
    failed: int = 0
    cloud: str = "uniform"
    bend: float = 0.0


@dataclass(frozen=True)
class Timed:
    """A row of Table 4.1 or 4.2. Its seconds are the sum of the three phases."""

    dimension: int
    size: int
    error: float
    seconds: float


def _by_size(dimension: int, errors: list[float], seconds: list[float]) -> list[Timed]:
    rows = enumerate(zip(errors, seconds, strict=True))
    return [Timed(dimension, 20_000 << k, *row) for k, row in rows]


def _by_rho(
    table: str,
    label: str,
    options: str,
    errors: list[float],
    failed: list[int],
    cloud: str = "uniform",
) -> list[Case]:
    failed = failed + [0] * len(errors)
    return [
        Case(table, f"{label}, rho {k + 2}", f"{options} --rho {k + 2}", e, failed[k], cloud=cloud)
        for k, e in enumerate(errors)
    ]


def _by_nu(errors: list[float]) -> list[Case]:
    orders = [round(0.3 + 0.2 * k, 1) for k in range(len(errors))]
    return [
        Case("4.5", f"3D, rho 5, nu {nu}", f"--dim 3 --rho 5 --nu {nu}", e, 107 if nu == 1.7 else 0)
        for nu, e in zip(orders, errors, strict=True)
    ]


def _by_bend(errors: list[float]) -> list[Case]:
    return [
        Case("4.7", f"bent by {k / 10}", "--rho 3", e, cloud="bent", bend=k / 10)
        for k, e in enumerate(errors)
    ]


BY_SIZE = [
    *_by_size(
        2,
        [1.25e-3, 1.27e-3, 1.30e-3, 1.28e-3, 1.23e-3, 1.24e-3, 1.23e-3, 1.16e-3],
        [1.94, 3.40, 8.09, 19.00, 46.67, 108.44, 250.29, 579.87],
    ),
    *_by_size(
        3,
        [1.49e-3, 1.21e-3, 1.06e-3, 9.81e-4, 9.27e-4, 8.98e-4, 8.59e-4, 8.96e-4],
        [5.99, 14.91, 37.56, 97.01, 235.76, 580.32, 1345.07, 3257.77],
    ),
]

CASES = [
    *_by_rho(
        "4.3",
        "nu 1",
        "--nu 1",
        [2.04e-2, 2.32e-3, 3.92e-4, 6.70e-5, 1.45e-5, 4.05e-6, 1.62e-6, 8.98e-7],
        [745_334, 35_142, 190, 1],
    ),
    *_by_rho("4.4", "3D", "--dim 3", [1.69e-2, 8.81e-4, 1.85e-4, 2.89e-5, 1.15e-5], [1_954]),
    *_by_nu([7.04e-5, 2.89e-5, 2.49e-5, 3.58e-5, 6.03e-5, 8.77e-5, 1.18e-4, 1.46e-4]),
    *_by_rho(
        "4.6",
        "Cauchy 0.5",
        "--kernel cauchy --length 0.4 --alpha 0.5 --beta 0.025",
        [4.65e-4, 5.98e-5, 2.36e-5, 1.19e-5, 4.84e-6, 4.17e-6, 2.25e-6, 1.42e-6],
        [77],
    ),
    *_by_rho(
        "4.6",
        "Cauchy 1",
        "--kernel cauchy --alpha 1 --beta 0.2",
        [1.08e-3, 1.36e-4, 2.89e-5, 2.35e-5, 5.33e-6, 3.25e-6, 2.53e-6, 1.68e-6],
        [453],
    ),
    *_by_bend([1.17e-3, 1.11e-3, 1.28e-3, 1.60e-3, 1.72e-3, 1.89e-3, 2.11e-3]),
    *_by_rho(
        "4.8",
        "20D",
        "--length 0.5",
        [1.57e-2, 2.88e-3, 8.80e-4, 3.44e-4, 1.44e-4, 7.61e-5, 4.57e-5],
        [2_365],
        "shapes",
    ),
]
