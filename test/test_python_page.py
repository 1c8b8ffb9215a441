"""The examples of docs/python.md run as they stand."""

import re
from pathlib import Path

import pytest

from lsrp_planner.compiled.kernel import COMPILED
from support.command import lsrp

PAGE = Path(__file__).parents[1] / "docs" / "python.md"
EXAMPLES = re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.skipif(not COMPILED, reason="interpreted, the warehouse takes too long")
@pytest.mark.parametrize("example", EXAMPLES, ids=["planning", "travel times", "solver"])
def test_an_example_runs_and_its_assertions_hold(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lsrp("example", ".").code == 0
    exec(example, {})
