import tempfile

import pytest

from mts_evaluators.simulator import Domain, Interface, Simulator


@pytest.fixture
def home(tmp_path):
    """A study's folder, with a space in its path."""
    folder = tmp_path / "my study"
    folder.mkdir()
    return folder


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Where trial folders are made."""
    folder = tmp_path / "scratch space"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def build(home, scratch):
    """Make a simulator of the objective `f`, and close it afterwards."""
    built = []

    def build(variables=("a",), objectives=("f",), constraints=(), outputs=None, **table):
        domains = dict.fromkeys(variables, Domain())
        interface = Interface(domains, tuple(objectives), tuple(constraints))
        built.append(Simulator.from_table(table, home, interface, outputs))
        return built[-1]

    yield build
    for simulator in built:
        simulator.close()
