import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from mts_asktell import read_log
from mts_asktell.log.replay import verify
from tests.tools import require

EXAMPLES = Path(__file__).parents[2] / "examples"
# Each example, the library it needs, and the evaluations in the log it leaves.
CASES = {
    "parallel_function.py": ("psutil", [60]),
    "dask_function.py": ("distributed", []),
    "optuna_sampler.py": ("optuna", []),
    "libensemble_generator.py": ("libensemble", [40]),
    "pymoo_problem.py": ("pymoo", []),
}


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_the_example_finds_a_front(name, tmp_path):
    library, evaluations = CASES[name]
    require(find_spec(library), library)
    run = subprocess.run(
        [sys.executable, EXAMPLES / name], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert int(re.search(r"(\d+) points on the front", run.stdout)[1]) >= 1
    logs = list(tmp_path.glob("*.mtslog"))
    assert [(read_log(log).evaluated, read_log(log).failed) for log in logs] == [
        (count, 0) for count in evaluations
    ]
    assert all(verify(log).exact for log in logs)
