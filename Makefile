PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup test reproduce

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[peers,dev]"
	touch $@

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/pytest --numprocesses 2

reproduce: setup
	$(BIN)/structlp run experiment=papers --out runs/papers
