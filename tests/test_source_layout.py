"""The shape of the package: small folders, and no modules that import each other."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import energyplan

PACKAGE = Path(energyplan.__file__).parent
MOST_FILES = 20


def imports_by_module(package):
    """Imports inside functions and under `TYPE_CHECKING` count like any other."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    return {module: set(imported_by(module, path)) & set(paths) for module, path in paths.items()}


def imported_by(module, path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = module.split(".")[: -node.level] if node.level else []
            source = ".".join(filter(None, [*above, node.module]))
            yield source
            yield from (f"{source}.{alias.name}" for alias in node.names)


def circle_in(package):
    graph = imports_by_module(package)
    try:
        TopologicalSorter({name: own - {name} for name, own in graph.items()}).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_no_modules_import_each_other():
    assert circle_in(PACKAGE) == set()


@pytest.mark.parametrize(
    "hidden",
    ["if TYPE_CHECKING:\n    from shop.a import A", "def f():\n    from . import a"],
)
def test_a_hidden_circle_is_found(tmp_path, hidden):
    (package := tmp_path / "shop").mkdir()
    (package / "a.py").write_text("import shop.b")
    (package / "b.py").write_text(hidden)
    (package / "c.py").write_text("import shop.a")
    assert circle_in(package) == {"shop.a", "shop.b"}


def test_no_folder_is_crowded():
    counts = {
        str(folder.relative_to(PACKAGE.parent)): sum(each.is_file() for each in folder.iterdir())
        for folder in (PACKAGE, *PACKAGE.rglob("*"))
        if folder.is_dir() and folder.name != "__pycache__"
    }
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
