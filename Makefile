PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FIRST ?= 0
COUNT ?= 5000

.PHONY: demo test soak lint docs dist build clean

demo: build
	$(BIN)/python examples/auction.py

test: build
	$(BIN)/python -m pytest -q

soak: build
	PYTHONPATH=tests/support $(BIN)/python -m differential --first $(FIRST) --count $(COUNT)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/mkdocs build --strict

# auditwheel looks for patchelf on the path.
dist: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check auditwheel patchelf
	rm -rf dist
	$(BIN)/python -m build
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist dist/*-linux_*.whl
	rm dist/*-linux_*.whl

# Cython and setuptools rebuild only the extensions that are stale.
build: $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --build-lib .

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info pyomo_submod/*/*.so pyomo_submod/*/*/*.so
