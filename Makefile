PYTHON ?= python3
# More than the cores, as many tests wait on servers.
WORKERS ?= 4
# Or each of the hundreds of commands that the tests run would compile the product anew.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
EXTRAS := --extra mqtt --extra opcua

.PHONY: demo test bench drill check programs migration surface screenshots lock fuzz

demo: .venv/.product
	$(BIN)/siltwatch demo $(ARGS)

# The checks need the processor and the programs need the network, so they go side by side.
test: .venv/.tools
	$(MAKE) --no-print-directory --jobs 2 check programs
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile $(ARGS)

check: .venv/.tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

programs: .venv/.tools
	$(BIN)/python -m tests.support.programs

bench: programs
	$(BIN)/python -m benchmarks $(ARGS)

drill: programs
	$(BIN)/python -m benchmarks.drill $(ARGS)

# Linux, as root. The first run builds a Debian with Wine in WINE_ROOT: see docs/server/windows.md.
.PHONY: wine
wine:
	$(PYTHON) -m tools.wine $(ARGS)

migration: .venv/.tools
	$(if $(NAME),,$(error Say what changes, as in: make migration NAME="Add turbines"))
	$(BIN)/python -m migrations.draft "$(NAME)"
	$(BIN)/ruff check --quiet --fix-only migrations
	$(BIN)/ruff format --quiet migrations

# Adds what is new to the record of the public surface, and never takes anything out of it.
surface: .venv/.tools
	$(BIN)/python -m tools.surface

# Renews the pictures in docs/images from the demo. It waits some minutes for the simulated flood.
screenshots: .venv/.tools
	$(BIN)/python -m tools.screenshots

# Linux or macOS. Findings are kept in .fuzz/findings, and fail the target.
fuzz: .venv/.product
	test -d .fuzz/atheris || $(PIP) install --quiet --target .fuzz/atheris atheris==3.0.0
	rm -rf .fuzz/findings
	PYTHONPATH=.fuzz/atheris nice $(BIN)/python -m tools.fuzz $(ARGS)
	@! ls .fuzz/findings | grep .

# Needs uv. Keeps the versions already pinned, unless ARGS=--upgrade.
lock:
	$(COMPILE) $(ARGS) $(EXTRAS) --extra test --output-file requirements-test.lock
	$(COMPILE) $(EXTRAS) --constraints requirements-test.lock --output-file requirements.lock

.PHONY: bundle bundle-drill container lowest

# ARGS=--windows makes it for Windows.
bundle:
	$(PYTHON) tools/bundle.py $(ARGS)

# Linux, as root.
bundle-drill:
	$(PYTHON) -m tools.bundle_drill

# Linux, as root, with buildah and debootstrap.
container:
	$(PYTHON) -m tools.container

# Needs uv. ARGS names other tests.
lowest:
	$(PYTHON) tools/lowest.py $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Siltwatch needs Python 3.11 or later: try make PYTHON=python3.12")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || { echo "Python lacks its venv module: sudo apt-get install python3-venv" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.product: requirements.lock pyproject.toml | $(BIN)/pip
	$(BIN)/python tools/install.py requirements.lock
	@touch $@

.venv/.tools: requirements-test.lock .venv/.product
	$(BIN)/python tools/install.py requirements-test.lock
	@touch $@
