"""Copies into a wheel the shared libraries that it needs, with their licences. Prints its path."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COMMON_LICENCES = Path("/usr/share/common-licenses")


def run_tool(*arguments: str | Path) -> None:
    # auditwheel looks for patchelf on the path.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-m", *arguments],
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    if done.returncode != 0:
        sys.exit(f"{arguments[0]} failed:\n{done.stdout}{done.stderr}")


def debian_package(library: str) -> str | None:
    if shutil.which("dpkg-query") is None:
        return None
    search = ["dpkg-query", "--search", f"*/{library}"]
    owners = subprocess.run(search, capture_output=True, text=True).stdout.splitlines()
    packages = [line.split(":")[0] for line in owners]
    # Debian has three builds of OpenBLAS with one licence.
    return min(packages, default=None)


def copy_licences(libraries: Path, target: Path) -> None:
    for bundled in sorted(libraries.iterdir()):
        name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", bundled.name)
        package = debian_package(name)
        notice = Path(f"/usr/share/doc/{package}/copyright")
        if package is None or not notice.exists():
            print(f"add the licence of {name} before you pass this wheel on", file=sys.stderr)
            continue
        shutil.copy(notice, target / f"{package}.txt")
        for cited in re.findall(r"common-licenses/([\w.-]*\w)", notice.read_text(errors="replace")):
            if (COMMON_LICENCES / cited).exists():
                shutil.copy(COMMON_LICENCES / cited, target)


def only(folder: Path, pattern: str) -> Path:
    (path,) = folder.glob(pattern)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run_tool("auditwheel", "repair", "-z", "0", "--wheel-dir", work, arguments.wheel)
        repaired = only(work, "*.whl")
        run_tool("wheel", "unpack", "--dest", work / "open", repaired)
        contents = only(work / "open", "*")
        copy_licences(contents / "fadeout.libs", only(contents, "*.dist-info") / "licenses")
        repaired.unlink()
        run_tool("wheel", "pack", "--dest-dir", work, contents)
        packed = only(work, "*.whl")
        print(shutil.move(packed, arguments.folder / packed.name))


if __name__ == "__main__":
    main()
