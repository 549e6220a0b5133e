"""Python packages from PyPI, each in an environment of its own beside the results."""

import subprocess
import sys
from pathlib import Path

from harness import BenchmarkError, Run, Settings, run_command, within


def script_with(package: str, script: str, settings: Settings) -> list[str]:
    """The command that runs one of these scripts where the package can be imported."""
    folder = settings.results / package
    python = str(folder / "bin" / "python")
    if not (folder / "installed").exists():
        try:
            subprocess.run([sys.executable, "-m", "venv", "--clear", str(folder)], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=True)
        except subprocess.CalledProcessError as error:
            raise BenchmarkError(f"{package} could not be installed from PyPI") from error
        (folder / "installed").touch()
    return [python, "-B", str(Path(__file__).with_name(script))]


def run_gpboost(settings: Settings, *arguments: str, limit: float = 0.0) -> Run:
    command = script_with("gpboost", "gpboost_peer.py", settings)
    return run_command([*within(limit), *command, *arguments], {"OMP_NUM_THREADS": "2"})
