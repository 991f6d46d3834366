PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := trainer codegen firmware host

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/vpsvm demo

# The tests run side by side, so each keeps its linear algebra to one thread.
test: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile

# mypy cannot follow package-dir, so it gets the installed layout as a folder of links.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	find $(PACKAGES) benchmarks hil tests -name '*.[ch]' -not -path 'tests/released/*' \
		-exec $(BIN)/clang-format --dry-run --Werror {} +
	mkdir -p build/links/vpsvm
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/links/vpsvm/$$package; done
	cd build/links && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml -p vpsvm

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.installed
