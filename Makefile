# On Windows, run make from Git Bash.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)

.PHONY: bench demo docs kernels lint studies test test-bounds test-lowest

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/installed

docs: .venv/installed-docs
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

demo: .venv/installed
	$(BIN)/undercount fit examples/simulated_weekly.csv --model examples/survey.toml --seed 1 --out demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Compiled beside the linters, or else each of pytest's processes would compile them again.
kernels: .venv/installed-dev
	$(BIN)/python -c "import undercount as uc; uc.fit([3, 5], warmup=5, draws=5, progress=False)"

test: .venv/installed-dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --numprocesses 2

test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/core tests/inference

# The tests on a built package, with each dependency at exactly its lower bound. Needs Python 3.11.
LOWEST := .venv-lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+' pyproject.toml \
		| sed -E 's/(\[.*\])?>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/$(SCRIPTS)/pip install --quiet --constraint $(LOWEST)/bounds.txt ".[test]"
	$(LOWEST)/$(SCRIPTS)/pytest $(or $(TESTS),--numprocesses 2)

.venv/installed-peers: .venv/installed
	$(BIN)/pip install --quiet numpyro
	touch $@

bench: .venv/installed-peers
	$(BIN)/python -m benchmarks $(BENCH)

# Every module or package in studies/ that can be run. One that fails does not stop the others.
STUDIES ?= $(basename $(notdir $(shell grep -l '^if __name__' studies/*.py))) \
	$(patsubst studies/%/__main__.py,%,$(wildcard studies/*/__main__.py))

studies: .venv/installed-peers
	@failed=; for study in $(STUDIES); do \
		echo "== $$study"; $(BIN)/python -m studies.$$study || failed="$$failed $$study"; \
	done; test -z "$$failed" || { echo "Failed:$$failed"; exit 1; }
