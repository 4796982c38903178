# Every target sets up what it needs in a .venv. ARGS goes to the program that the target runs.
PYTHON ?= python3
CORES ?= 8
VENV ?= .venv
RUN = $(VENV)/bin/python -m

.PHONY: all test test-newest test-oldest docs verify report lab archive graph benchmark
.NOTPARALLEL:

all: $(VENV)/has-paper
	$(RUN) snakemake --cores $(CORES) $(ARGS)

test: $(VENV)/has-paper,test
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) pytest --numprocesses 2 --dist loadgroup $(ARGS)

# Always from scratch, since Sphinx checks the links only of pages that it writes again.
docs: $(VENV)/has-paper,docs
	rm -rf site docs/api
	$(RUN) sphinx --fail-on-warning --conf-dir docs . site/html $(ARGS)

verify: $(VENV)/has-paper
	$(RUN) runinspect.paper.release.verify . --cores $(CORES) $(ARGS)

report: all
	$(RUN) snakemake --report report.html $(ARGS)

lab: $(VENV)/has-paper $(VENV)/has-lab
	$(RUN) jupyterlab notebooks $(ARGS)

# After `all`, so that the recorded machine and versions are those that made the artifacts.
archive: all
	$(RUN) runinspect.paper.release.archive .

# Snakemake names a rule for each table and figure. The picture draws those that are alike as one.
graph: $(VENV)/has-paper
	$(RUN) snakemake --rulegraph | $(VENV)/bin/python workflow/rule_graph.py | tred | dot -Tsvg > docs/images/rule_graph.svg

benchmark: $(VENV)/has-paper $(VENV)/has-bench
	$(RUN) benchmarks.$(or $(NAME),$(error Set NAME to scans, workflow, solvers, certify, minimize or estimators)) $(ARGS)

# The library's tests, on the newest or the oldest versions that pyproject.toml allows. The test
# tools have no lower bounds, so they are left out when those versions are chosen.
test-newest: RESOLUTION = highest
test-oldest: RESOLUTION = lowest-direct
test-newest test-oldest: override VENV = .venv-$(@:test-%=%)
test-newest test-oldest:
	$(PYTHON) -m venv --clear $(VENV)
	$(RUN) pip install --quiet uv
	$(RUN) uv pip compile --quiet pyproject.toml --extra plot --extra lmfit --extra dask --extra paper \
		--resolution $(RESOLUTION) --output-file $(VENV)/versions.txt
	$(RUN) uv pip install --constraint $(VENV)/versions.txt --editable ".[paper,test]"
	$(RUN) pytest --numprocesses 2 --dist loadgroup --ignore tests/workflow $(ARGS)

# Each stamp is written last, so that an interrupted set-up is done again.
$(VENV)/made:
	@$(PYTHON) -c 'import sys; sys.exit("runinspect needs Python 3.11 or later: set PYTHON." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/has-%: $(VENV)/made pyproject.toml constraints.txt
	$(RUN) pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@
