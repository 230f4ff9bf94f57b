import subprocess
import sys

import pytest

from mts_asktell import integrations
from mts_asktell.running.dask import dask_cluster


def test_the_core_imports_no_other_library():
    code = "import sys, mts_asktell, mts_asktell.running.dask; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "mts_asktell.running.optimize" in loaded
    libraries = {
        "optuna",
        "pymoo",
        "gest_api",
        "dask",
        "distributed",
        "cloudpickle",
        "psutil",
        "rich",
    }
    assert not libraries & set(loaded)


@pytest.mark.parametrize(
    ("name", "library", "extra"),
    [
        ("MTSSampler", "optuna", "optuna"),
        ("MTSGenerator", "gest_api", "gest"),
        ("optimize_pymoo", "pymoo", "pymoo"),
    ],
)
def test_a_missing_extra_gives_its_install_command(name, library, extra):
    code = (
        f"import sys; sys.modules[{library!r}] = None; from mts_asktell.integrations import {name}"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f'pip install ".[{extra}]"' in run.stderr.splitlines()[-1]


def test_missing_dask_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r'pip install ".\[dask\]"'), dask_cluster("", None):
        pass


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(integrations, "MTSSolver")
