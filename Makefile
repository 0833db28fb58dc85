PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench catalogue papers picture platforms

demo: $(VENV)/.runtime
	$(BIN)/rtfb demo

test: $(VENV)/.development
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.development
	$(BIN)/mkdocs build --quiet

bench: $(VENV)/.peers
	$(BIN)/python -m benchmarks $(ROWS)

catalogue papers picture platforms: $(VENV)/.runtime
	$(BIN)/python -m tools.$@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.runtime

$(VENV)/.peers: benchmarks/requirements.txt $(VENV)/.runtime
	$(BIN)/python -m pip install --quiet --requirement $<
	touch $@
