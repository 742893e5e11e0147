PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest
LOWEST = tests/interface/test_install.py

.PHONY: demo test test-slow test-all test-lowest lint manual docs bench calibrate

demo: $(VENV)/.installed
	$(BIN)/python -m srfit demo

test: $(VENV)/.test
	$(PYTEST) -n $(WORKERS)

test-slow: $(VENV)/.dev
	$(PYTEST) -n $(WORKERS) --dist worksteal -m slow --ignore $(LOWEST)

# `test` and `test-slow` in one run, which shares their fixtures and compiled code.
test-all: $(VENV)/.dev
	$(PYTEST) -n $(WORKERS) --dist worksteal -m "" --ignore $(LOWEST)

# The wheel in a new environment, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(VENV)/.dev
	$(PYTEST) -v -m slow $(LOWEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Reruns the examples and the notebooks, and rewrites their outputs. `make manual PAGES="fitting status"` does only those.
manual: $(VENV)/.test
	$(BIN)/python -m manual $(PAGES)

docs: $(VENV)/.docs
	rm -rf site
	$(BIN)/python -m manual.site

bench: $(VENV)/.installed
	$(BIN)/python -m benchmarks

calibrate: $(VENV)/.installed
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.richer_calibration

$(VENV)/.created:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'srfit needs Python 3.11 or newer: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/.installed: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $(VENV)/.installed $@

$(VENV)/.docs: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $(VENV)/.installed $@

$(VENV)/.dev: pyproject.toml $(VENV)/.created
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $(VENV)/.installed $(VENV)/.test $(VENV)/.docs $@
