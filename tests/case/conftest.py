import pytest
from case_folder import CaseFolder


@pytest.fixture
def folder(tmp_path):
    return CaseFolder(tmp_path)
