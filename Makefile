PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FIRST ?= 0
COUNT ?= 5000

PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
DEPENDENCIES := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"])

.PHONY: demo test test-all soak lint docs dist build compile clean

demo: build
	$(BIN)/python examples/auction.py

test: build $(VENV)/dev
	$(BIN)/python -m pytest -q -n auto -m "not slow"

test-all: build $(VENV)/dev
	$(BIN)/python -m pytest -q -n auto

soak: build $(VENV)/dev
	PYTHONPATH=tests/support $(BIN)/python -m differential --first $(FIRST) --count $(COUNT)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/dev
	$(BIN)/mkdocs build --strict

# auditwheel looks for patchelf on the path.
dist: $(VENV)/dev
	$(PIP) auditwheel patchelf
	rm -rf dist
	$(BIN)/python -m build
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist dist/*-linux_*.whl
	rm dist/*-linux_*.whl

# The dependencies download while the extensions compile.
build: $(VENV)/compiler
	@$(MAKE) --no-print-directory -j2 compile $(VENV)/dependencies
	@$(MAKE) --no-print-directory --silent $(VENV)/installed

# Cython and setuptools rebuild only the extensions that are stale.
compile:
	$(BIN)/python setup.py --quiet build_ext --inplace --build-lib build/compiled

$(VENV)/compiler:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --no-compile 'cython>=3.2' 'setuptools>=77'
	@touch $@

$(VENV)/dependencies: pyproject.toml
	$(PIP) --no-compile $$($(BIN)/python -c '$(DEPENDENCIES)')
	@touch $@

$(VENV)/installed: pyproject.toml
	$(PIP) --no-build-isolation --no-deps -e .
	@touch $@

$(VENV)/dev: pyproject.toml | build
	$(PIP) --no-build-isolation -e '.[dev]'
	@touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find pyomo_submod adapters -name '*.so' -delete
