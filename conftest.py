"""The examples in docstrings write their files into a temporary folder."""

import pytest


@pytest.fixture(autouse=True)
def _examples_run_elsewhere(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
