"""Installs energyplan away from the checkout, and runs init, solve and report as a new user would.

The libraries are borrowed from the environment that runs this, so nothing large is fetched.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def run(*command: object, folder: Path) -> None:
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    words = [str(word) for word in command]
    if subprocess.run(words, cwd=folder, env=variables, stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"failed: {' '.join(words)}")


def built_wheel(scratch: Path) -> Path:
    """Builds from a copy, since what earlier builds left behind could hide a missing file."""
    source = scratch / "source"
    cached = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "energyplan", source / "energyplan", ignore=cached)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(*_PIP, "wheel", "--no-deps", source, folder=scratch)
    (wheel,) = scratch.glob("*.whl")
    if missing := files_in(source / "energyplan") - files_in(unpacked(wheel) / "energyplan"):
        sys.exit(f"the wheel lacks {', '.join(sorted(missing))}; see pyproject.toml")
    return wheel


def unpacked(wheel: Path) -> Path:
    shutil.unpack_archive(wheel, wheel.with_name("unpacked"), "zip")
    return wheel.with_name("unpacked")


def files_in(folder: Path) -> set[str]:
    return {each.relative_to(folder).as_posix() for each in folder.rglob("*") if each.is_file()}


def installed(requirement: Path | str, scratch: Path) -> Path:
    """Installs into a new environment, and returns the path of the program."""
    home = scratch / "environment"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(home), "platbase": str(home)})
    flags = ["--no-deps", "--no-compile"]
    run(*_PIP, "--python", home, "install", *flags, requirement, folder=scratch)
    # A folder that is added like this has its own .pth files ignored, and with them the checkout.
    libraries = {sysconfig.get_path(kind) for kind in ("purelib", "platlib")}
    Path(paths["purelib"], "libraries.pth").write_text("\n".join(libraries), "locale")
    return Path(paths["scripts"], "energyplan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by its URL")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        program = installed(f"git+{ROOT.as_uri()}" if from_git else built_wheel(scratch), scratch)
        run(program, "init", "site", folder=scratch)
        run(program, "solve", Path("site", "case.yaml"), "--quiet", folder=scratch)
        run(program, "report", "case.nc", folder=scratch)
    print(f"Installed from {'git' if from_git else 'a wheel'}: init, solve and report work.")


if __name__ == "__main__":
    main()
