# `make help` lists the targets. docs/workflow.md explains them.

# VENV is made with PYTHON. `make all VENV=` uses PYTHON's own environment, such as conda's.
PYTHON ?= python3
VENV = .venv

RUN = $(if $(VENV),"$(VENV)/bin/python","$(PYTHON)")
BETABOOK = $(RUN) -m betabook
OLDEST = .venv-oldest
# make's own -jN, and whether it was only asked what it would do (-n) or whether it would (-q).
JOBS = $(filter-out -j,$(filter -j%,$(MAKEFLAGS)))
ASKED = $(strip $(foreach flag,n q,$(findstring $(flag),$(filter-out --%,$(firstword -$(MAKEFLAGS))))))
READY = $(if $(VENV),$(VENV)/.ready)
# Python compiles the few modules that are used, which is much faster than pip compiling all.
INSTALL = -m pip install --quiet --no-compile --disable-pip-version-check
unexport PYTHONDONTWRITEBYTECODE
# A notebook's cells share a kernel, so a file stays on one worker. Notebooks are long and go first.
NBVAL = --nbval --nbval-current-env notebooks
WORKERS = --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# Cases and tests already run side by side; more threads in each would only compete.
export OPENBLAS_NUM_THREADS ?= 1

MAKEFLAGS += --no-builtin-rules
.PHONY: all test oldest lab refresh handouts readings bench clean help FORCE

all: $(READY) $(filter clean,$(MAKECMDGOALS))  ## regenerate every figure and table that is out of date, on all cores (or -jN)
	@$(if $(ASKED),$(MAKE) --no-print-directory outputs/index.html,$(BETABOOK) run $(JOBS))

test: $(READY)  ## ruff, mypy, pytest and nbval (in a working copy, nbval alone)
ifneq ($(wildcard lib/betabook),)
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	$(RUN) -m pytest -q $(WORKERS) $(NBVAL) tests lib
else
	@$(RUN) -c "import nbval, xdist" 2>/dev/null || \
	  { echo 'First install the tools:' '$(RUN) -m pip install nbval pytest-xdist'; exit 2; }
	$(RUN) -m pytest -q $(WORKERS) $(NBVAL)
endif

oldest:  ## pytest with every dependency at its lower bound, on Python 3.11 (in the source tree only)
	"$(PYTHON)" -m venv --clear "$(OLDEST)"
	sed -n 's/.*"\([a-z][a-z0-9-]*\)>=\([0-9.]*\)".*/\1==\2/p' pyproject.toml > "$(OLDEST)/bounds.txt"
	"$(OLDEST)/bin/python" $(INSTALL) -c "$(OLDEST)/bounds.txt" -e ".[cluster,test]"
	"$(OLDEST)/bin/python" -m pytest -q $(WORKERS) tests lib

lab: $(READY)  ## open the notebooks in JupyterLab (options go in LAB="...")
	JUPYTER_PREFER_ENV_PATH=1 $(RUN) -m jupyterlab \
	  --LabApp.default_url=/lab/tree/notebooks/start_here.ipynb $(LAB)

refresh: $(READY)  ## store the default case's outputs in every notebook, or in STUDY=name
	$(BETABOOK) refresh $(STUDY)

handouts: $(READY)  ## write outputs/handouts/, a working copy for students without the solutions
	$(BETABOOK) handouts

readings: $(READY)  ## regenerate the dam's synthetic gauge readings
	$(RUN) -m betabook.studies.cfrd_fuzzy.synthetic \
	  data/dam/houziyan.yaml data/dam/houziyan_gauges_synthetic.csv

bench: .venv-bench/.ready  ## speed and accuracy beside other libraries (in the source tree only)
	.venv-bench/bin/python bench/run.py $(BENCH)

clean:  ## remove generated outputs and caches; keep the ledger and the environments
	[ ! -d outputs ] || find outputs/ -mindepth 1 -maxdepth 1 \
	  ! -name README.md ! -name 'reproduction.*' -exec rm -rf {} +
	rm -rf .cache .hypothesis .mypy_cache .pytest_cache .ruff_cache

help:  ## list the targets
	@sed -n 's/^\([a-z]*\):.*  ## /\1|/p' Makefile | awk -F'|' '{printf "make %-9s %s\n", $$1, $$2}'

ifneq ($(VENV),)
# An environment that was copied from another folder still imports that folder's library.
ifneq ($(shell cat "$(READY)" 2>/dev/null),$(shell pwd -P))
MOVED = FORCE
endif
$(READY): requirements.lock pyproject.toml $(if $(MAKE_RESTARTS),,$(MOVED))
	@"$(PYTHON)" -c "import sys; sys.version_info >= (3, 11) or \
	  sys.exit('betabook needs Python 3.11 or later: try make PYTHON=python3.12')"
	$(RUN) -m pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv "$(VENV)"
	$(RUN) $(INSTALL) --no-deps -r requirements.lock
	$(RUN) $(INSTALL) --no-deps --no-build-isolation -e .
	@$(RUN) -c "import betabook.cli.solve, betabook.cli.fit, scipy.stats, matplotlib.pyplot"
	@pwd -P > $@
endif

# Pystra 2 needs Python 3.12, so the peers get the first such Python that there is, or else PYTHON.
BENCH_PYTHON ?= $(or $(shell \
  for python in "$(PYTHON)" python3.12 python3.13 python3.14 \
    "$$(pyenv root 2>/dev/null)"/versions/3.1[2-9]*/bin/python; do \
  "$$python" -c "import sys; sys.exit(sys.version_info < (3, 12))" 2>/dev/null && echo "$$python" && break; \
  done),$(PYTHON))
.venv-bench/.ready: bench/requirements.txt requirements.lock pyproject.toml
	"$(BENCH_PYTHON)" -m venv --clear .venv-bench
	.venv-bench/bin/python $(INSTALL) -c requirements.lock -r bench/requirements.txt -e .
	@touch $@

# One rule for each case, and for the index. betabook writes them afresh on each call, because
# it knows which files a case read, also where make could not spell their names.
ifneq ($(filter clean,$(MAKECMDGOALS)),)
# After `make clean`, the rules must be written after the cleaning.
outputs/index.html: clean
	@$(MAKE) --no-print-directory all
else ifneq ($(filter outputs/%,$(MAKECMDGOALS)),)
include .cache/cases.mk
ifndef MAKE_RESTARTS
.cache/cases.mk: $(READY) FORCE
	@$(BETABOOK) rules $@
endif
endif
