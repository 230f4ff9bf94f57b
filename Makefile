# Each target sets up what it needs in .venv.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint framework-tools benchmark-tools

demo: .venv/core-installed
	$(BIN)/mts run UF1 --budget 100000 --seed 1 --log demo.mtslog

test: .venv/tests-installed
	$(BIN)/python -m pytest -n auto --dist loadgroup

lint: .venv/tests-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

framework-tools: .venv/tests-installed
	$(INSTALL) --no-compile --group frameworks

benchmark-tools: .venv/core-installed
	$(INSTALL) --editable ".[report]" --group peers

.venv/core-installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) "pip>=25.1"  # for dependency groups
	$(INSTALL) --editable .
	touch $@

.venv/tests-installed: .venv/core-installed
	$(INSTALL) --editable ".[dask,gest,optuna,pymoo,report,watch,xlsx]" --group test --group lint
	touch $@
