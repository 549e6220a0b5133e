"""The hardware and versions that a result belongs to."""

import os
import platform
import re
import subprocess
from datetime import UTC, datetime
from pathlib import Path

Facts = dict[str, str | int | None]


def _output(*command: str | Path) -> str | None:
    try:
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _processor() -> str:
    """With its numbers, because a virtual machine gives several generations one name."""
    lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    facts = {key.strip(): value.strip() for key, _, value in lines}
    if not {"model name", "cpu family", "model"} <= facts.keys():
        return platform.machine()
    return f"{facts['model name']} (family {facts['cpu family']}, model {facts['model']})"


def _blas_routines(program: Path) -> str:
    """The processor whose routines OpenBLAS picks. One that it does not know gets slower ones."""
    environment = {**os.environ, "OPENBLAS_VERBOSE": "2"}
    said = subprocess.run([program, "--version"], capture_output=True, text=True, env=environment)
    found = re.search(r"^Core: (.+)$", said.stderr, re.MULTILINE)
    return found[1] if found else "unknown"


def describe(program: Path) -> Facts:
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        "system": platform.freedesktop_os_release().get("PRETTY_NAME"),
        "program": _output(program, "--version"),
        "commit": _output("git", "-C", Path(__file__).parent, "describe", "--always", "--dirty"),
        "trilinos": _output("dpkg-query", "-W", "-f", "${Version}", "trilinos-dev"),
        "suitesparse": _output("dpkg-query", "-W", "-f", "${Version}", "libsuitesparse-dev"),
        "hypre": _output("dpkg-query", "-W", "-f", "${Version}", "libhypre-dev"),
        "openblas": _output("dpkg-query", "-W", "-f", "${Version}", "libopenblas-dev"),
        "openblas_routines": _blas_routines(program),
    }
