"""in_highs FILE MODULE [ARGUMENT...] runs a module, and writes the seconds spent in HiGHS to FILE.

Those are the seconds in which at least one thread was solving.
"""

import os
import runpy
import sys
import time
from pathlib import Path
from typing import Any


def seconds_covered(spans: list[tuple[float, float]]) -> float:
    covered = reached = 0.0
    for start, end in sorted(spans):
        covered, reached = covered + max(0, end - max(start, reached)), max(reached, end)
    return covered


def main() -> None:
    file, *sys.argv = sys.argv[1:]
    if sys.argv[0] == "energyplan":  # it sets this itself, but numpy is imported first here
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import highspy

    spans, run = [], highspy.Highs.run

    def timed(highs: highspy.Highs) -> Any:
        started = time.perf_counter()
        status = run(highs)
        spans.append((started, time.perf_counter()))
        return status

    highspy.Highs.run = timed
    try:
        runpy.run_module(sys.argv[0], run_name="__main__")
    finally:
        Path(file).write_text(str(seconds_covered(spans)), encoding="utf-8")


if __name__ == "__main__":
    main()
