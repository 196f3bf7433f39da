# Each target makes .venv from the pinned dependencies when it is missing or out of date.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# pip does this for all but an editable install.
BYTECODE := $(BIN)/python -m compileall -q aoisched worker app
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: serve test check-install check-lowest check-clients lint format openapi constraints benchmark-tools

serve: $(VENV)/.has-runtime ## Run the service; pass flags as ARGS="--port 8080"
	exec $(BIN)/aoisched serve $(ARGS)

test: $(VENV)/.has-test ## Run all tests, or some: ARGS=tests/worker
	@# Compiled once here, the code and its kernels are not compiled by every process that the tests start.
	$(BYTECODE)
	$(BIN)/python -m aoisched_worker.compiling
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 5 --dist worksteal $(ARGS)

check-install: $(VENV)/.has-runtime ## Try the last commit as a wheel and from a git URL
	$(BIN)/python -m tests.check_install

check-lowest: $(VENV)/.has-runtime ## Try the last commit on the lowest versions that it allows
	$(BIN)/python -m tests.check_install --lowest

check-clients: $(VENV)/.has-runtime ## Generate clients from the OpenAPI document, and use them
	$(BIN)/python -m tests.check_clients

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIOME) ci
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m aoisched_app.document | diff openapi/openapi.json - \
		|| { echo "openapi/openapi.json is stale: run make openapi"; exit 1; }

format: $(VENV)/.has-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIOME) check --write

openapi: $(VENV)/.has-runtime
	$(BIN)/python -m aoisched_app.document > openapi/openapi.json

benchmark-tools: $(VENV)/.has-benchmark

# Pins what pyproject.toml newly asks for; ARGS=--upgrade moves the other pins too.
constraints: $(VENV)/.has-lint
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file constraints.txt $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('aoisched needs Python 3.11 or later: set PYTHON')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-runtime: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV) ..."
	$(PIP) --editable .
	@$(BYTECODE)
	@touch $@

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV) ..."
	$(PIP) --editable ".[$*]"
	@touch $@
