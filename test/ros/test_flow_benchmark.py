"""The benchmark's fleet works against the real coordinator."""

import json
import subprocess
import sys
from pathlib import Path


def test_a_small_run_does_work_without_a_fault():
    command = [sys.executable, "-m", "benchmark.flow", "open", "3", "--seconds=30", "--speed-up=3"]
    result = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
    row = json.loads(result.stdout)
    assert 0 < row["share"] < 1
    assert (row["contacts"], row["refusals"], row["false_arrivals"]) == (0, 0, 0)
