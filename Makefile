# Every target sets up .venv as far as it needs. ARGS goes to `pld run`: make chapter5 ARGS=--resume
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet
OLDEST := build/oldest/bin/python -m
CHAPTERS := chapter3 chapter5 chapter6 appendices differences
PLD_SHARED ?= ../shared
# The grids of `bench-large`, and the arguments with which PyPSA writes each.
RTS_expansion-3 := expansion 3 3
RTS_expansion-hourly := expansion 3 1
RTS_expansion-10 := expansion 10 3
RTS_expansion-24 := expansion 24 4
RTS_dispatch-73 := dispatch 2184
GRIDS := $(patsubst %,build/large/%.lp,expansion-3 expansion-hourly expansion-10 expansion-24 dispatch-73)
# Its models from other tools, and the environment that writes each where .venv cannot.
OTHERS := $(patsubst %,build/large/%.lp,calliope-urban oemof-district osemosys-regions \
	pyomo-supply pypsa-commitment pypsa-periods pypsa-sectors)
NEEDS_calliope-urban := calliope==0.7.0.dev7 'pandas<2.3'
NEEDS_oemof-district := oemof.solph==0.6.5
NEEDS_osemosys-regions := tz-osemosys==0.4.1
NEEDS_pyomo-supply := pyomo==6.11.0 numpy
NEEDS_pypsa-periods := pypsa==1.2.4 linopy==0.10.1 'pandas<3' 'xarray<2026'
RELEASE := d52caad  # which it is timed against
NETWORKS := build/large/expansion-10.nc build/large/dispatch-73.nc

.PHONY: tables $(CHAPTERS) bench bench-large bench-convex bench-follow-up bench-policy adapter scaling startup reach operation install test test-all test-checked test-oldest test-pulp4 test-old-linopy lint wheel-check
.NOTPARALLEL:
.DELETE_ON_ERROR:

tables: $(CHAPTERS)

$(CHAPTERS) scaling startup reach operation: .venv/.base
	$(BIN)/pld run configs/$@.yaml $(ARGS)

bench: .venv/.bench
	$(BIN)/pld run configs/bench.yaml $(ARGS)

bench-large: .venv/.bench $(GRIDS) $(OTHERS) build/release
	$(BIN)/pld run configs/large.yaml $(ARGS)

bench-convex: .venv/.bench build/large/dispatch-73.nc
	$(BIN)/pld run configs/convex.yaml $(ARGS)

bench-follow-up: .venv/.bench build/large/expansion-3.nc
	PLD_SHARED=$(PLD_SHARED) $(BIN)/pld run configs/follow-up.yaml $(ARGS)

bench-policy: .venv/.base
	PLD_SHARED=$(PLD_SHARED) $(BIN)/pld run configs/policy.yaml $(ARGS)

adapter: .venv/.bench $(NETWORKS)
	$(BIN)/pld run configs/adapter.yaml $(ARGS)

$(GRIDS) $(NETWORKS) build/large/expansion-3.nc: | .venv/.bench
	mkdir -p $(@D)
	PYTHONHASHSEED=0 $(BIN)/python $(PLD_SHARED)/large/rts.py $(RTS_$(basename $(@F))) $@

$(OTHERS): build/large/%.lp: | .venv/.bench
	mkdir -p $(@D)
	$(if $(NEEDS_$*),$(PYTHON) -m venv --clear build/tool && build/tool/bin/pip install --quiet $(NEEDS_$*))
	cd benchmarks && PYTHONHASHSEED=0 PLD_SHARED=$(abspath $(PLD_SHARED)) \
		../$(if $(NEEDS_$*),build/tool,.venv)/bin/python -m models.$(subst -,_,$*) ../$@

build/release:
	mkdir -p $@ && git archive $(RELEASE) pld_cli problems configs pyproject.toml | tar -x -C $@

install: .venv/.base

test: .venv/.dev
	$(BIN)/python -m pytest -n 2

test-all: .venv/.dev
	PLD_ALL_SEEDS=1 $(BIN)/python -m pytest -n 2

test-checked: .venv/.dev
	PLD_KERNELS=checked $(BIN)/python -m pytest tests/linalg tests/formats/test_mps.py \
		$(patsubst %,tests/methods/test_%.py,thesis simplex awkward border large stage_solver) -k "not other_tools"

# PyPSA needs a newer pandas than we do, and the manual a newer PuLP. So those two come second.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) tests/oldest_versions.py > build/oldest/all.txt
	grep -v -e ^pandas -e ^pulp build/oldest/all.txt > build/oldest/first.txt
	$(OLDEST) pip install --quiet -c build/oldest/first.txt -e '.[dev,bench,cluster,pyomo]'
	$(OLDEST) pytest -n 2
	$(OLDEST) pip install --quiet --no-warn-conflicts -c build/oldest/all.txt pandas pulp
	$(OLDEST) pytest tests/adapters/test_pulp.py tests/formats/test_python_data.py

# PuLP 4 needs Python 3.12, and so an environment of its own: make test-pulp4 PYTHON=python3.12
test-pulp4:
	$(PYTHON) -m venv --clear build/pulp4
	build/pulp4/bin/python -m pip install --quiet -e '.[pulp]' 'pulp>=4' hypothesis pytest
	build/pulp4/bin/python -m pytest tests/adapters/test_pulp.py

# The other end of linopy's range; .venv has the newest.
test-old-linopy: .venv/.dev
	$(INSTALL) --no-deps --upgrade --target build/old-linopy $$($(BIN)/python tests/oldest_versions.py | grep ^linopy)
	PYTHONPATH=build/old-linopy $(BIN)/python -m pytest tests/adapters/test_linopy.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check:
	$(PYTHON) tests/check_wheel.py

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
	$(INSTALL) 'highspy[extras]!=1.16.0' || echo "HiPO is not available here; the benchmark goes on without it."
	touch $@ .venv/.base
