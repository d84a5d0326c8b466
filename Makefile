PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/.runnable
READY := .venv/.ready
MUTABLE := .venv/.mutable
# The pins are complete, so pip has nothing to resolve. Python compiles the few modules that it imports, and keeps them.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all test-lowest simulate mutate bench lint docs pin

demo: $(RUNNABLE)  ## a rehearsal book of made-up firms, kept in ./novate-demo
	NOVATE_HOME=novate-demo DATABASE_URL= REDIS_URL= $(BIN)/novate demo

test: $(READY)  ## the quick tests: on SQLite, or on PostgreSQL if DATABASE_URL is set
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow" $(ARGS)

test-all: $(READY)  ## the slow ones too: real services, a browser and the simulation
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

LOWEST := .venv/lowest
test-lowest: $(READY)  ## the quick tests, with the oldest version of each dependency that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --reinstall-package novate .
	$(BIN)/uv pip install --quiet --python $(LOWEST) -r pyproject.toml --extra dev
	$(LOWEST)/bin/pytest -n auto --maxprocesses 4 -m "not slow" $(ARGS)

SEEDS ?= 20
FIRST_SEED ?= 0
simulate: $(READY)  ## random quarters with injected faults
	NOVATE_WEEKS=13 NOVATE_SEEDS=$(FIRST_SEED):$(SEEDS) $(BIN)/pytest -n auto tests/simulation

mutate: $(MUTABLE)  ## changes to the code that no quick test notices; ONLY names files or folders, ARGS=--help says more
	$(BIN)/python -m mutation $(ONLY) $(ARGS)

bench: $(READY)  ## needs a local PostgreSQL in which you may create databases
	$(BIN)/python -m benchmarks $(PARTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	NOVATE_HOME=$$(mktemp -d) DATABASE_URL= $(BIN)/novate makemigrations --check --dry-run

docs: $(READY)  ## the manual's pages that come from the code
	$(BIN)/python docs/generate.py

pin:  ## needs uv
	uv pip compile --quiet --universal --python-version 3.11 --no-emit-index-url --no-header pyproject.toml -o requirements.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-emit-index-url --no-header pyproject.toml --extra dev -c requirements.txt -o requirements-dev.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-emit-index-url --no-header --no-annotate pyproject.toml --extra mutation -c requirements-dev.txt -o requirements-mutation.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Novate needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv

$(RUNNABLE): requirements.txt pyproject.toml | $(BIN)/pip
	$(INSTALL) -r requirements.txt -e .
	touch $@

$(READY): requirements-dev.txt $(RUNNABLE)
	$(INSTALL) -r requirements-dev.txt
	touch $@

$(MUTABLE): requirements-mutation.txt $(READY)
	$(INSTALL) -r requirements-mutation.txt
	touch $@
