# `make run` solves an example and verifies it; `make test` runs the tests; `make lint` checks the
# code. Each first sets up what it needs in a virtual environment.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint install-check floor-check clean

run: $(VENV)/.run
	$(BIN)/pcaopt solve instances/pca-3-20-3.yaml
	$(BIN)/pcaopt verify array.csv

# A whole run compiles the kernels first, or else its workers would compile many of the same ones.
# ARGS go to pytest: `make test ARGS="-n 0 tests/cli"` runs those tests in one process.
test: $(VENV)/.test
	$(if $(ARGS),,$(BIN)/pcaopt compile --quiet)
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: $(VENV)/.dev
	$(BIN)/python tools/check_install.py

floor-check:
	$(PYTHON) tools/check_floors.py

clean:
	rm -rf $(VENV) dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pcaopt needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

# Each stamp stands for a set of packages, and a larger set holds the smaller ones.
$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@ $(VENV)/.run

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.test $(VENV)/.run
