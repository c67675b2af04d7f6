# `make demo` and `make test` need only Python with its headers and a C compiler. They install into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
SOURCES = setup.py pyproject.toml $(wildcard $(addprefix sage_lattice_neighbors/kernels/*., pyx pxd h))
DOCTEST = $(BIN)/python -m sage.doctest --environment=sage_lattice_neighbors.environment -p 2 --only-errors

.PHONY: demo test test-long lint docs notebooks benchmarks test-packaging test-sagemath

demo: $(VENV)/has-passagemath
	$(BIN)/lattice-neighbors genus examples/level7_rank12.txt --summary --progress

test: $(VENV)/has-dev
	$(BIN)/python -m pytest
	$(DOCTEST) sage_lattice_neighbors docs/*.rst

test-long: $(VENV)/has-dev
	$(BIN)/python -m pytest -m long

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint sage_lattice_neighbors
	$(BIN)/mypy

docs: $(VENV)/has-dev
	$(BIN)/python -m sphinx -q -W --keep-going docs docs/_build

notebooks: $(VENV)/has-dev
	PATH="$(BIN):$$PATH" $(BIN)/python notebooks/run.py $(SAVE)

benchmarks: $(VENV)/has-benchmarks
	for script in benchmarks/*_speed.py benchmarks/genus_reach.py; do $(BIN)/python $$script || exit 1; done

test-packaging: $(VENV)/has-dev
	bash .ci/packaging $(BIN)/python

test-sagemath:
	bash .ci/sagemath

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: $(SOURCES) | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
