# `make book` and `make test` install what they need. book/rerunning.md describes every target.
PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
EXECUTED := _build/executed
BUILD := ADFOUR_EXECUTED=$(EXECUTED) $(BIN)/jupyter-book build . --quiet --warningiserror --keep-going

.PHONY: book pdf execute refresh test lint test-library test-notebooks test-figures test-browser \
        test-install test-oldest bench mutants install lock clean

# The matrices are small, so more threads only slow the notebooks down.
execute refresh test-library test-notebooks: export OPENBLAS_NUM_THREADS ?= 1

book: execute
	rm -rf _build/html _build/.doctrees
	$(BUILD)

pdf: execute
	rm -rf _build/singlehtml _build/.doctrees
	$(BUILD) --builder singlehtml
	$(BIN)/python -m tools.browser _build/singlehtml --pdf _build/adfour.pdf

execute: $(INSTALLED)
	$(BIN)/python -m tools.run --into $(EXECUTED)

refresh: $(INSTALLED)
	$(BIN)/python -m tools.run --refresh

test: lint test-library test-notebooks test-figures

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test-library: $(INSTALLED)
	$(BIN)/pytest -q

test-notebooks: $(INSTALLED)
	$(BIN)/pytest -q --nbval --nbval-current-env --maxfail 5 notebooks

test-figures: execute
	$(BIN)/python -m tools.compare --fresh $(EXECUTED)

test-browser: book
	$(BIN)/pytest -q -m browser tests/book
	$(BIN)/python -m tools.browser _build/html

test-install: $(INSTALLED)
	$(BIN)/python -m tools.environments install

test-oldest: $(INSTALLED)
	$(BIN)/python -m tools.environments oldest

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

mutants: $(INSTALLED)
	$(BIN)/python -m tools.mutants

install: $(INSTALLED)

# uv is several times faster, but does not read pip's settings, so pip takes over if it fails.
$(INSTALLED): requirements.lock pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -r requirements.lock -e . \
	    || $(BIN)/python -m pip install --quiet -r requirements.lock -e .
	touch $@

lock: $(INSTALLED)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --all-extras \
	    pyproject.toml -o requirements.lock

clean:
	rm -rf _build dist
