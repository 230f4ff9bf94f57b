"""Skipping for tests that need a program which may not be installed."""

import os

import pytest


def require(available, what):
    """Skip without `what`, or fail where the environment promises to have it."""
    if available:
        return
    if os.environ.get("MTS_REQUIRE_TOOLS") == "1":
        pytest.fail(f"missing: {what}")
    pytest.skip(f"missing: {what}")
