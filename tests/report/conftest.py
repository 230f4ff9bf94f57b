from tests.cli.conftest import mts

__all__ = ["mts"]
