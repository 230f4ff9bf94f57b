import pytest

from mts_protocol._keys import write_key_pair
from tests.server.harness import Processes


@pytest.fixture
def run(tmp_path):
    processes = Processes(tmp_path)
    yield processes
    processes.end_all()


@pytest.fixture
def keys(tmp_path):
    """A folder with the key pairs `server`, `worker` and `stranger`."""
    for name in ("server", "worker", "stranger"):
        write_key_pair(tmp_path, name)
    return tmp_path
