"""Supplies the former names of internal modules, for the files in `promises/`.

Those files are never edited, and they name a few modules that are not public and have since moved.
"""

import importlib
import runpy
import sys
from types import SimpleNamespace


def install():
    _supply(
        "energyplan.cli.commands.solves", importlib.import_module("energyplan.cli.commands.solve")
    )
    # A test sets `read_result` in these only to save time by a cache. No command looks there now,
    # so each one really reads the kept file.
    for name in ("differing", "inspecting", "publishing"):
        _supply(f"energyplan.cli.{name}", SimpleNamespace(read_result=None))


def _supply(former_name, module):
    package, _, name = former_name.rpartition(".")
    sys.modules[former_name] = module
    setattr(importlib.import_module(package), name, module)


if __name__ == "__main__":  # runs the script that is named, with the former names in place
    install()
    runpy.run_path(sys.argv[1], run_name="__main__")
