import pytest
from command_line import VILLAGE, run


@pytest.fixture
def village(tmp_path, monkeypatch):
    """The case file, in the current folder."""
    monkeypatch.chdir(tmp_path)
    case = tmp_path / "village.yaml"
    case.write_text(VILLAGE)
    return case


@pytest.fixture(scope="session")
def solved_village(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    (folder / "village.yaml").write_text(VILLAGE)
    assert run("solve", folder / "village.yaml", "-o", folder / "village.nc").exit_code == 0
    return folder / "village.nc"
