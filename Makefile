PYTHON ?= python3
BIN = .venv/bin
READY = .venv/.ready
# The pinned versions have no wheels for Python 3.15 and later, which therefore get the newest libraries.
PINS = $(shell $(PYTHON) -c 'import sys; print("-c constraints.txt" if sys.version_info < (3, 15) else "")')

.PHONY: setup reports test lint lab site notebooks bench calibration replication ranges power

reports: $(READY)
	$(BIN)/hra run 00 01 02 03 04 05 06 07 08 09 --out reports

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hra needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PINS) -e '.[dask,test]'
	touch $@

# A notebook's cells must stay in one process, which --dist loadscope sees to.
# The tests start Python often, so hra is compiled first, even where Python is told to keep no bytecode.
test: $(READY)
	$(BIN)/python -m compileall -q hra
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadscope

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lab: $(READY)
	$(BIN)/jupyter lab notebooks

# A warning, such as a broken link, fails the build.
site: $(READY)
	$(BIN)/python -m pip install --quiet $(PINS) -e '.[site]'
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir site/.build/pages . site
	rm -rf site/.build jupyter_execute

notebooks: $(READY)
	$(BIN)/python scripts/upkeep/refresh_notebooks.py

# NeuroKit2 is installed without its pins, so that both sides run on the same NumPy and pandas.
bench: $(READY)
	$(BIN)/python -m pip install --quiet --no-deps $(PINS) neurokit2 pywavelets
	$(BIN)/python scripts/speed/bench.py

calibration: $(READY)
	$(BIN)/python scripts/calibration/calibration.py
	$(BIN)/python scripts/calibration/intervals.py
	$(BIN)/python scripts/calibration/verdict_rates.py
	$(BIN)/python scripts/calibration/model_rates.py

replication: $(READY)
	$(BIN)/python scripts/public_data/replication.py

ranges: $(READY)
	$(BIN)/python scripts/public_data/reference_ranges.py

power: $(READY)
	$(BIN)/python scripts/simulator/power.py
