PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest check bench

demo: .venv/.run
	mkdir -p build
	$(BIN)/hxopt solve examples/condenser.toml --datasheet build/condenser.html
	@echo "The data sheet is build/condenser.html"

test: .venv/.test
	$(BIN)/pytest -n 2

test-lowest: .venv-lowest/.test
	.venv-lowest/bin/pytest -n 2

check: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.test
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# Made afresh, so that nothing stays from other bounds.
.venv-lowest/.test: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python tests/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --constraint .venv-lowest/pins.txt --editable ".[test]"
	touch $@
