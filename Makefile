# `make` builds the report and `make test` runs every check. Both set up .venv first.
PYTHON ?= python3
CORES ?= 8
RUN := .venv/bin/python -m

.PHONY: all lint test verify bench checksums slurm-test cost docs-figures

all: .venv/installed
	$(RUN) snakemake --cores $(CORES)

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) scripts/install.py

lint: .venv/installed
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint --dry-run

# The tests also build config/quick.yaml from nothing, in a temporary folder, and verify it.
test: lint
	$(RUN) pytest

verify: all
	.venv/bin/stca-lwr verify

bench: .venv/installed
	$(RUN) pip install --quiet --constraint requirements.lock --requirement benchmarks/requirements.lock
	.venv/bin/python benchmarks/speed.py
	.venv/bin/python benchmarks/growth.py
	.venv/bin/python benchmarks/rates.py

# Commit config/checksums.json afterwards, and say in the commit why the tables changed.
checksums: all
	.venv/bin/stca-lwr reproduce build/quick --quick --cores $(CORES)
	$(RUN) stca_lwr.pipeline.checksums default=results quick=build/quick/results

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
