"""The hardware and versions that a result belongs to."""

import os
import platform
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
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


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
    }
