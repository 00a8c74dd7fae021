# `make` builds the environment and runs the main job, the simulations and the synthetic UK study.
# `make all` adds the companion studies. `make test` runs the tests.
PYTHON ?= python3
CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
# The install compiles no bytecode. Where this is set, as in many containers, every job would compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run all test format bench bench-scaling bench-machine bench-overhead bench-reading bench-covering bench-menus config-reference

run: $(READY)
	$(BIN)/choicebounds run anes96 simulation_figures uk2017_synthetic --cores $(CORES)

all: run
	$(BIN)/choicebounds run deductibles_synthetic germany_choice_sets lotteries airlines entry_monte_carlo --cores $(CORES)

$(READY): pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed. Name it, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint envs/requirements.txt --editable '.[dev]'
	touch $@

test: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

format: $(READY)
	$(BIN)/ruff check --fix --exit-zero .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow

bench: $(READY)
	$(BIN)/python benchmarks/ratios.py

bench-scaling bench-machine bench-overhead bench-reading bench-covering bench-menus: $(READY)
	$(BIN)/python benchmarks/$(@:bench-%=%).py

config-reference: $(READY)
	$(BIN)/python -m choicebounds.config.reference
