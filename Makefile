# Every target sets up .venv for itself. It needs Python 3.11 or later: make PYTHON=python3.12 ...
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
FIGURES := $(foreach n,2 3 4 5 6 7,configs/paper/fig$(n).yaml configs/fig$(n).yaml)
EVIDENCE := $(sort $(wildcard configs/report/*.yaml))
STUDIES := $(addprefix configs/studies/,when-relays-pay.yaml relaying.yaml slot-split.yaml relay-limit.yaml)

# Extra options for every sweep, for example SWEEP_FLAGS="--realizations 10000".
SWEEP_FLAGS ?=

.PHONY: all-figures report site test quick-test test-windows bench bench-all docs install

all-figures: $(READY)
	$(BIN)/relaysim sweep $(FIGURES) $(SWEEP_FLAGS)
	$(BIN)/relaysim plot results/

report: $(READY)
	$(BIN)/relaysim sweep $(FIGURES) $(SWEEP_FLAGS)
	$(BIN)/relaysim sweep $(EVIDENCE) --out results/evidence $(SWEEP_FLAGS)
	$(BIN)/relaysim sweep $(STUDIES) --out results/studies $(SWEEP_FLAGS)
	$(BIN)/relaysim report results/ --layouts 1000

site: $(READY)
	$(BIN)/relaysim place configs/warehouse.yaml --out results/studies
	$(BIN)/relaysim outage configs/warehouse.yaml --out results/studies
	$(BIN)/relaysim outage configs/studies/assumptions.yaml --precision 0.5 --out results/studies
	$(BIN)/relaysim plot results/studies

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

quick-test: $(READY)
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal tests/model tests/methods tests/config

# Runs on Linux, with a Windows Python under Wine. It needs micromamba.
test-windows: $(READY)
	$(BIN)/python -m tools.windows

bench: $(READY)
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.site_speed
	$(BIN)/python -m benchmarks.plugins

bench-all: bench
	$(BIN)/python -m benchmarks.growth
	$(BIN)/python -m benchmarks.engine_choice
	$(BIN)/python -m benchmarks.agreement --release
	$(BIN)/python -m benchmarks.agreement
	$(BIN)/python -m benchmarks.intervals
	$(BIN)/python -m benchmarks.rare_accuracy
	$(BIN)/python -m benchmarks.rare_time_series
	$(BIN)/python -m benchmarks.rare_speed
	$(BIN)/python -m benchmarks.sweep_speed
	$(BIN)/python -m benchmarks.plan_speed
	$(BIN)/python -m benchmarks.relay_limits
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.cvxpy_memory

docs: $(READY)
	$(BIN)/python docs/key_tables.py

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "relaysim needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
