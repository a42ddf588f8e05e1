PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
# A pattern that picks benchmark cases.
CASES ?=
# For the scoreboard: the folder of public instances, the boards, and whether to run all peers in full or few.
DATA ?=
BOARDS ?=
PATIENT ?=
CONTENDERS ?=
# Hard instances of each family, or ordinary or embedded ones in all.
COUNT ?= 10000

.PHONY: setup test test-slurm test-lowest reproduce scoreboard bench bench-compare baseline hard-instances mutation
.PHONY: ordinary-instances embedded-instances compare-release

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[peers,tune,dev]"
# Without bytecode, every command may compile its source again. pip would take one core, and the libraries' tests too.
# A library may ship a file that does not compile, which is no failure of ours.
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib algos api cli experiments generators problems registry reports || true
	touch $@

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
# Otherwise the order of the tests would decide where `solve` uses a stand-in.
	$(BIN)/structlp compile
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-slurm: setup
	.ci/install slurmctld slurmd slurm-client munge
	$(BIN)/pytest -m slurm tests/experiments/test_slurm.py

# The lowest versions that pyproject.toml allows, in an environment of their own. They need Python 3.11.
test-lowest:
	rm -rf $(LOWEST)
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint constraints-lowest.txt --editable ".[peers,tune]"
	$(LOWEST)/bin/python tests/lowest/check.py $(LOWEST)/runs

reproduce: setup
	$(BIN)/structlp run experiment=papers --out runs/papers

scoreboard: setup
	$(BIN)/python -m benchmarks.scoreboard $(if $(DATA),--data "$(DATA)") $(if $(PATIENT),--patient) \
	    $(if $(CONTENDERS),--contenders) $(BOARDS)

bench: setup
	$(BIN)/asv machine --yes
	STRUCTLP_CASES='$(CASES)' $(BIN)/asv run --show-stderr --bench 'suite.*($(CASES))' 'HEAD^!'
	$(BIN)/asv publish

bench-compare: setup
	$(if $(BASE),,$(error name the commit to compare with, as in: make bench-compare BASE=main))
	STRUCTLP_CASES='$(CASES)' $(BIN)/python -m benchmarks.compare '$(BASE)'

baseline: setup
	$(BIN)/python -m benchmarks.baseline

hard-instances: setup
	$(BIN)/python -m benchmarks.hard_instances $(COUNT)

ordinary-instances: setup
	$(BIN)/python -m benchmarks.ordinary_instances $(COUNT)

embedded-instances: setup
	$(BIN)/python -m benchmarks.embedded_instances $(COUNT)

compare-release: setup
	$(if $(RELEASE),,$(error name the release to compare with, as in: make compare-release RELEASE=5b8e97e))
	$(BIN)/python -m benchmarks.release '$(RELEASE)'

mutation: setup
	$(BIN)/python -m benchmarks.mutation
