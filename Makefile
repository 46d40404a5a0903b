PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test check bench

demo: .venv/.run
	$(BIN)/hxopt solve air-heater
	mkdir -p build
	$(BIN)/hxopt pareto methanol-cooler --points 20 --plot build/methanol-front.png
	@echo "The front is drawn in build/methanol-front.png"

test: .venv/.test
	$(BIN)/pytest -n 2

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
