PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench fuzz docs

run: .venv/installed
	$(BIN)/relia run studies/ouiqui.yaml

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY="breach lake"` runs some of them.
bench: .venv/installed-bench
	$(BIN)/python -m compileall -q relia_cli
	$(BIN)/python -m tests.benchmarks $(ONLY)

fuzz: .venv/installed-fuzz
	$(BIN)/python -m tests.fuzz

docs: .venv/installed
	$(BIN)/relia schema --format markdown > docs/reference.md
	$(BIN)/relia schema --results --format markdown > docs/reference-results.md

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q relia_cli
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[all,$*]"
	$(BIN)/python -m compileall -q relia_cli
	touch $@ .venv/installed
