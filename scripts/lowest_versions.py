"""Prints pip constraints that pin each dependency to the lower bound in pyproject.toml."""

import tomllib
from pathlib import Path


def main() -> None:
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["cluster"]]:
        print(requirement.partition(",")[0].replace(">=", "=="))


if __name__ == "__main__":
    main()
