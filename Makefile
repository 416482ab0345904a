# Each target sets up what it needs in .venv. PYTHON chooses the interpreter that creates it.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
IN_VENV := PATH="$(abspath $(BIN)):$$PATH"

# Many tests start a process. Each would compile the sources anew, and BLAS threads would fight over the cores.
test test-lowest: export PYTHONDONTWRITEBYTECODE :=
test test-lowest: export OPENBLAS_NUM_THREADS := 1
test test-lowest: export OMP_NUM_THREADS := 1

# Any setting of Numba's, even its default, sets the shortcut aside for Numba's own compiler and cache.
STANDARD_ROUTE := NUMBA_OPT=3

.PHONY: run run-standard test test-lowest wheels installs lint docs bench bench-accuracy

run: $(VENV)/has-core
	$(BIN)/dirdep explain examples/data/penguins.csv --target body_mass_g

run-standard: $(VENV)/has-core
	$(STANDARD_ROUTE) $(MAKE) run

test: $(VENV)/has-test
	$(BIN)/pytest -n 2

# tests/base takes both routes, so the shortcut is tried on the lowest Numba too.
test-lowest: $(VENV)/has-dev
	$(IN_VENV) .ci/lowest $(VENV)-lowest
	$(STANDARD_ROUTE) NUMBA_CACHE_DIR=$(abspath $(VENV)-lowest)/kernels $(VENV)-lowest/bin/pytest -n 2

wheels: $(VENV)/has-dev
	$(IN_VENV) .ci/wheels

installs: $(VENV)/has-dev
	$(IN_VENV) .ci/installs

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

bench: $(VENV)/has-bench
	$(BIN)/python benchmarks/speed.py --write
	$(BIN)/python benchmarks/explain_speed.py --write
	$(BIN)/python benchmarks/against_release.py --write real_shapes
	$(BIN)/python benchmarks/correction.py --write corrected_cost
	$(BIN)/python benchmarks/independence.py --write conditional_cost
	$(BIN)/python benchmarks/related_rows.py --write related_cost
	$(BIN)/python benchmarks/long_tables.py --write

bench-accuracy: $(VENV)/has-bench
	$(BIN)/python benchmarks/real_tables.py --write
	$(BIN)/python benchmarks/explain_accuracy.py --write
	$(BIN)/python benchmarks/explain_readings.py --write
	$(BIN)/python benchmarks/predictions.py --write
	$(BIN)/python benchmarks/noise.py --write --seed 1000
	$(BIN)/python benchmarks/noise.py --write --seed 1000 --samples 50 --selector explain noise shuffled related
	$(BIN)/python benchmarks/searches.py --write pairs
	$(BIN)/python benchmarks/related_rows.py --write --seed 1000 related_rows
	$(BIN)/python benchmarks/cautions.py --write
	$(BIN)/python benchmarks/weights.py --write weighted_noise weighted_coverage
	$(BIN)/python benchmarks/censoring.py --write
	$(BIN)/python benchmarks/accuracy.py --write
	$(BIN)/python benchmarks/correction.py --write corrected corrected_small importance
	$(BIN)/python benchmarks/independence.py --write combined_power conditional_size awkward_size conditional_peers

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dirdep needs Python 3.11 or later. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

# In a checkout, kernels compile when they are first used.
$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	HATCH_BUILD_NO_HOOKS=true $(BIN)/pip install --quiet --editable '.$(if $(filter core,$*),,[$*])'
	@touch $@ $(addprefix $(VENV)/has-,core $(if $(filter dev,$*),test))
