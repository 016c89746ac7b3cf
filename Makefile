PYTHON ?= python3
CASE ?= case1
LAB ?= .venv-lab
BIN := .venv/bin
INSTALL := bash .ci/install
LOCK := requirements/ros-wheels.txt
# It fails where there are no ROS wheels, and then prints its argument and the reason.
HAS_ROS := $(BIN)/python acbf_filter/_build/ros_wheels.py
RUN := flights/$(shell date +%Y-%m-%d_%H-%M-%S)

# Installing compiles nothing, which halves its time, so Python must keep what it compiles on import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick lint coverage mutants docs stock stock-workspace bench cortex-m7 setup lab lock

run: setup
	@how=launch; $(HAS_ROS) "Flying in one process, and not on the node graph" || how=simulate; \
		$(BIN)/acbf-filter $$how "$(CASE)" --bag $(RUN)
	@$(BIN)/acbf-filter report $(RUN) -o $(RUN)/report
	@echo "To watch the flight: $(BIN)/acbf-filter play $(RUN)"

# Setting up takes one core, so the two environments are set up side by side. Flights often wait,
# so three workers share two cores.
test:
	@$(MAKE) --no-print-directory --jobs=2 stock-workspace coverage setup docs lint
	TEST_PART=main $(BIN)/pytest -n 3 --dist load --maxschedchunk 1 --durations=15
	@TEST_PART=stock HYPOTHESIS_PROFILE=brief bash .ci/stock test
	@$(HAS_ROS) "The nodes were NOT TESTED" || test "$$CI" != true

quick: lint setup
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compiled code tells no line that it ran, so nothing is compiled.
coverage: .venv/tools
	NUMBA_DISABLE_JIT=1 HYPOTHESIS_PROFILE=brief $(BIN)/pytest -q -n 2 --dist worksteal \
		test/safety test/filters test/protocol -m "not slow and not thorough" --cov

mutants: .venv/tools
	@$(INSTALL) -r benchmarks/mutants/requirements.txt
	@$(BIN)/python -m benchmarks.mutants $(if $(AGAIN),--again) $(FILES)

docs: .venv/tools
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "The manual is $(CURDIR)/build/site/index.html"

stock: stock-workspace
	@bash .ci/stock test

stock-workspace:
	@bash .ci/stock build

# For a ROS workspace. It adds what the system lacks, in a folder of its own, and needs no root.
lab:
	$(PYTHON) -m venv --system-site-packages --without-pip "$(LAB)"
	"$(LAB)/bin/python" -m pip install --requirement requirements/jazzy.txt

bench: setup .venv-peers/installed
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed $(PARTS)

cortex-m7: setup
	@$(BIN)/python -m benchmarks.cortex_m7 $(PARTS)

.venv-peers/installed: benchmarks/speed/peers.txt
	@echo "Installing the libraries to compare with into .venv-peers..." >&2
	@$(PYTHON) -m venv .venv-peers
	@.venv-peers/bin/pip install --quiet --requirement $<
	@touch $@

# The messages are built, and the filter is compiled, unless they are up to date.
setup: .venv/installed
	@$(BIN)/python -m acbf_filter.cli.prepare

# The ROS wheels go first, so that none gets in but through the lock.
.venv/installed: pyproject.toml setup.py package.xml $(LOCK)
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit(sys.argv[1])' \
		"This needs Python 3.10 or later. Name one, as in: make PYTHON=python3.12"
	@echo "Installing into .venv, which may take a minute..." >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@: >.venv/install.log; extras=; \
	if $(HAS_ROS) "Installing without ROS"; then \
		$(INSTALL) --require-hashes --no-deps --only-binary :all: -r $(LOCK) || exit; \
		extras=[ros,jsbsim]; \
	elif $(INSTALL) --only-binary :all: jsbsim 2>/dev/null; then \
		extras=[jsbsim]; \
	else \
		echo "Installing without JSBSim too: pip found no wheel of it for this computer." >&2; \
	fi; \
	$(INSTALL) --editable ".$$extras"
	@touch $@

# A flight needs none of these.
.venv/tools: .venv/installed
	@echo "Installing the tools for the tests and the manual into .venv..." >&2
	@$(INSTALL) --editable ".[dask,dev,docs,lsl]"
	@touch $@

lock:
	@PYTHON="$(PYTHON)" bash .ci/lock
