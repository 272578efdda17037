PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# With this set, each process of the tests would compile its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test regression regression-refresh test-lowest benchmark reference format clean
.PHONY: docs lint test-thorough properties wheel-check promises
.PHONY: sweeps sweep-discount-rate sweep-load-growth
# A run that stops short writes its result, which would otherwise count as done.
.DELETE_ON_ERROR:

demo: $(VENV)/.installed
	@mkdir -p build
	$(BIN)/energyplan solve cases/campus/campus.yaml -o build/campus.nc

test: $(VENV)/.developer
	$(MAKE) -j 2 lint wheel-check docs
	$(BIN)/pytest -q -n auto --dist worksteal
	$(MAKE) regression

# The slower tests and further seeds, for which CI has no time.
test-thorough: $(VENV)/.developer
	$(BIN)/pytest -q -n auto -m thorough

# Random cases of every shape, from the first seed up to the second.
SEEDS = 0 2000
properties: $(VENV)/.developer
	PYTHONPATH=tests:tests/resilience:tests/robust $(BIN)/python tests/properties/properties.py $(SEEDS)

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a web site. A broken link or a page outside the navigation fails the build.
docs: $(VENV)/.developer
	$(BIN)/mkdocs build --strict

# Installs a wheel away from the checkout, and runs it there.
wheel-check: $(VENV)/.installed
	$(BIN)/python scripts/check_wheel.py

# Before a release: pins the names, flags and JSON keys that are new.
promises: $(VENV)/.developer
	$(BIN)/python tests/former_modules.py tests/promises/promised.py

# The reference cases against their stored answers. For some alone: make regression ONLY="hub park"
regression: $(VENV)/.installed
	$(BIN)/python scripts/regression.py $(ONLY)

regression-refresh: $(VENV)/.installed
	$(BIN)/python scripts/regression.py --refresh $(ONLY)

# A batch by pattern rule: make -j 2 sweeps. The values are those of the metro case's study.
CASE = cases/metro/metro-small.yaml
DISCOUNT_RATES = 0.04 0.05 0.06 0.07 0.08
LOAD_GROWTHS = 0.015 0.02 0.023 0.025 0.03
SWEEPS = build/sweeps/$(basename $(notdir $(CASE)))
CASE_FILES = $(CASE) $(wildcard $(dir $(CASE))*.yaml $(dir $(CASE))*.csv)
SOLVE = $(BIN)/energyplan solve $(CASE) --workers 1 --quiet

sweeps: sweep-discount-rate sweep-load-growth
sweep-discount-rate: $(DISCOUNT_RATES:%=$(SWEEPS)/discount-rate-%.nc)
sweep-load-growth: $(LOAD_GROWTHS:%=$(SWEEPS)/load-growth-%.nc)

$(SWEEPS)/discount-rate-%.nc: $(CASE_FILES) | $(VENV)/.installed
	@mkdir -p $(@D)
	$(SOLVE) --set discount_rate=$* -o $@

$(SWEEPS)/load-growth-%.nc: $(CASE_FILES) | $(VENV)/.installed
	@mkdir -p $(@D)
	$(SOLVE) --set series.power_growth.growth=$* -o $@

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

# Most modules are never imported, so compiling them all ahead would be wasted.
$(VENV)/.developer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --no-compile --quiet --disable-pip-version-check -e ".[dev]"
	@touch $@ $(VENV)/.installed
