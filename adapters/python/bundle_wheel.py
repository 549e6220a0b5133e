"""Copies into a wheel the shared libraries that it needs, with their licences. Prints its path."""

import argparse
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COMMON_LICENCES = Path("/usr/share/common-licenses")
# A header of each library that is compiled into the module. Boost asks for no notice in a binary.
COMPILED_HEADERS = ("fast_float/fast_float.h", "nlohmann/json.hpp")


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


def copy_notice(package: str | None, library: str, target: Path) -> None:
    notice = Path(f"/usr/share/doc/{package}/copyright")
    if package is None or not notice.exists():
        print(f"add the licence of {library} before you pass this wheel on", file=sys.stderr)
        return
    shutil.copy(notice, target / f"{package}.txt")
    for cited in re.findall(r"common-licenses/([\w.-]*\w)", notice.read_text(errors="replace")):
        if (COMMON_LICENCES / cited).exists():
            shutil.copy(COMMON_LICENCES / cited, target)


def copy_licences(libraries: Path, target: Path) -> None:
    bundled = [re.sub(r"-[0-9a-f]{8}(?=\.)", "", path.name) for path in libraries.iterdir()]
    for name in (*bundled, *COMPILED_HEADERS):
        copy_notice(debian_package(name), name, target)
    for file in importlib.metadata.files("nanobind") or ():
        if file.name == "LICENSE":
            (target / f"nanobind-{file.parent.name}.txt").write_bytes(file.read_binary())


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
