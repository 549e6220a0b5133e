"""Installs GPBoost from PyPI beside the results, and runs it."""

import subprocess
import sys
from pathlib import Path

from harness import BenchmarkError, Run, Settings, run_command


def run_gpboost(settings: Settings, *arguments: str) -> Run:
    folder = settings.results / "gpboost"
    python = str(folder / "bin" / "python")
    if not (folder / "installed").exists():
        try:
            subprocess.run([sys.executable, "-m", "venv", "--clear", str(folder)], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", "gpboost"], check=True)
        except subprocess.CalledProcessError as error:
            raise BenchmarkError("GPBoost could not be installed from PyPI") from error
        (folder / "installed").touch()
    script = str(Path(__file__).with_name("gpboost_peer.py"))
    return run_command([python, "-B", script, *arguments], {"OMP_NUM_THREADS": "2"})
