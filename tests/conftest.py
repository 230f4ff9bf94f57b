import os

# Tests run side by side; BLAS threads would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

pytest_plugins = ["tests.cli.command", "tests.server.fixtures"]


@pytest.fixture
def short_model_phase(monkeypatch):
    """Hand over to the graded searches early, so that a short run reaches them."""
    monkeypatch.setattr(
        "mts_asktell.search.adaptive.strategy.model_share",
        lambda evaluations: min(1.0, max(0.0, (20 - evaluations) / 10)),
    )
