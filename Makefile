# `make` builds the report, `make test` runs the quick checks and `make test-all` every one. Each sets up .venv first.
PYTHON ?= python3
CORES ?= 8
RUN := .venv/bin/python -m
PYTEST := $(RUN) pytest --quiet --numprocesses 2 --dist loadgroup
LINTERS := lint-types lint-style lint-layers lint-workflow

.PHONY: all lint $(LINTERS) test test-quick test-slow test-all verify bench checksums slurm-test cost docs-figures

all: .venv/installed
	@.venv/bin/stca-lwr reproduce . --cores $(CORES)

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) scripts/install.py

.venv/installed-dev: requirements-dev.lock .venv/installed
	@$(PYTHON) scripts/install.py --dev

lint: .venv/installed-dev
	@$(MAKE) --no-print-directory --jobs 2 $(LINTERS)

lint-types: .venv/installed-dev
	$(RUN) mypy

lint-style: .venv/installed-dev
	$(RUN) ruff check --quiet .
	$(RUN) ruff format --quiet --diff .

lint-layers: .venv/installed-dev
	@mkdir -p build
	.venv/bin/lint-imports --no-cache >build/layers.log || { cat build/layers.log; exit 1; }

lint-workflow: .venv/installed-dev
	.venv/bin/snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint --dry-run

# The linters run beside them, since a test worker often waits for the other's compilation.
test: .venv/installed-dev
	@$(MAKE) --no-print-directory --jobs 2 test-quick $(LINTERS)

test-quick: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-dev all
	$(PYTEST) -m "slow and not exhaustive"

test-all: lint all
	$(PYTEST)

verify: all
	@.venv/bin/stca-lwr verify

bench: .venv/installed
	$(RUN) pip install --quiet --constraint requirements.lock --requirement benchmarks/requirements.lock
	.venv/bin/python benchmarks/speed.py
	.venv/bin/python benchmarks/corridor.py
	.venv/bin/python benchmarks/sweeps.py
	.venv/bin/python benchmarks/queues.py
	.venv/bin/python benchmarks/hcm.py
	.venv/bin/python benchmarks/clusters.py
	.venv/bin/python benchmarks/reading.py
	.venv/bin/python benchmarks/growth.py
	.venv/bin/python benchmarks/rates.py

# Commit config/checksums.json afterwards, and say in the commit why the tables changed.
checksums: all
	.venv/bin/stca-lwr reproduce build/quick --quick --cores $(CORES)
	.venv/bin/python -c 'from stca_lwr.paper.catalogue import TABLES; from stca_lwr.pipeline.checksums import renew; renew(TABLES, default="results", quick="build/quick/results")'

slurm-test: .venv/installed
	$(RUN) pip install --quiet --constraint requirements.lock --requirement profiles/slurm/requirements.lock
	bash scripts/one-node-slurm.sh

CONFIG ?= config/large.yaml
cost: .venv/installed
	.venv/bin/python scripts/cost.py $(CONFIG)

# The pictures in README.md and docs/. The rule graph needs Graphviz.
docs-figures: all
	mkdir -p build
	cp results/figures/overview.png docs/overview.png
	$(RUN) snakemake --rulegraph --dry-run --config 'roads=[config/roads/paper.yaml]' \
		| sed -n '/^digraph/,$$p' | tred | dot -Grankdir=LR -Tsvg > build/rules.svg
	test -s build/rules.svg && mv build/rules.svg docs/rules.svg
