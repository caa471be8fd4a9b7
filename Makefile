# Every target sets up .venv as far as it needs. ARGS goes to `pld run`: make chapter5 ARGS=--resume
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet
CHAPTERS := chapter3 chapter5 chapter6 appendices differences

.PHONY: tables $(CHAPTERS) bench scaling startup reach install test test-all lint wheel-check
.NOTPARALLEL:

tables: $(CHAPTERS)

$(CHAPTERS) scaling startup reach: .venv/.base
	$(BIN)/pld run configs/$@.yaml $(ARGS)

bench: .venv/.bench
	$(BIN)/pld run configs/bench.yaml $(ARGS)

install: .venv/.base

test: .venv/.dev
	$(BIN)/python -m pytest -n 2

test-all: .venv/.dev
	PLD_ALL_SEEDS=1 $(BIN)/python -m pytest -n 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: .venv/.dev
	$(BIN)/python tests/check_wheel.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[dev,bench,cluster]'
	touch $@ .venv/.base

.venv/.bench: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[bench]'
	$(INSTALL) 'highspy[extras]' || echo "HiPO is not available here; the benchmark goes on without it."
	touch $@ .venv/.base
