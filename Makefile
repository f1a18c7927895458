PYTHON ?= python3
PORT ?= 8000
SEED ?= 1
SOAK_SECONDS ?= 600
BIN := .venv/bin
# Three for two cores, since tests of servers mostly wait.
PARALLEL := -n 3 --dist loadfile

.PHONY: run install test test-lowest acceptance soak lint bench coverage-study openapi constraints

run: .venv/.runtime
	$(BIN)/shockline serve --port $(PORT)

install: .venv/.development

test: install
	$(BIN)/pytest $(PARALLEL)

# Each direct dependency at the lowest version that pyproject.toml allows. Needs uv.
test-lowest:
	uv venv --quiet --clear --python $(PYTHON) .venv-lowest
	uv pip compile --quiet --python .venv-lowest --resolution lowest-direct --no-deps \
		pyproject.toml -o .venv-lowest/floors.txt
	uv pip install --quiet --python .venv-lowest -c .venv-lowest/floors.txt -e ".[dev]"
	.venv-lowest/bin/pytest $(or $(TESTS),$(PARALLEL))

acceptance: install
	SHOCKLINE_OFFLINE=1 $(BIN)/python -m tests.service.test_acceptance

soak: install
	$(BIN)/python -m tests.faults.soak --seed $(SEED) --seconds $(SOAK_SECONDS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 lint --error-on-warnings

bench: install
	$(BIN)/python -m benchmarks

coverage-study: install
	$(BIN)/python -m benchmarks.calibration

openapi: install
	$(BIN)/shockline openapi > openapi/openapi.json
	$(BIN)/python -m shockline.specs.reference docs/spec-reference.md

constraints:
	uv pip compile --universal --no-header --no-annotate --python-version 3.11 --extra dev \
		pyproject.toml -o constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.development: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e ".[dev]"
	touch $@ .venv/.runtime
