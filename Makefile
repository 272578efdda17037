PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-lowest benchmark reference format clean

demo: $(VENV)/.installed
	@mkdir -p build
	$(BIN)/energyplan solve cases/campus/campus.yaml -o build/campus.nc

test: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto

# The tests again, on the oldest versions that pyproject.toml allows.
test-lowest: $(VENV)/.installed
	$(PYTHON) -m venv --clear .venv-lowest
	$(BIN)/python scripts/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet -c .venv-lowest/constraints.txt -e ".[dev]"
	.venv-lowest/bin/pytest -q -n auto -W default

benchmark: $(VENV)/.installed
	$(BIN)/python scripts/benchmark.py

reference: $(VENV)/.installed
	$(BIN)/python scripts/case_reference.py

format: $(VENV)/.developer
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) .venv-lowest build *.egg-info

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit("energyplan needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

$(VENV)/.developer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	@touch $@ $(VENV)/.installed
