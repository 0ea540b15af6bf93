PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt -e

.PHONY: bench test lint extras results results/checks.json

bench: .venv/installed
	$(BIN)/hydralfd bench

test: .venv/installed-test
	$(BIN)/pytest -n 2

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

extras: .venv/installed-cluster .venv/installed-minari .venv/installed-rl

results/checks.json: .venv/installed-test
	$(BIN)/pytest -q tests/rig tests/control tests/backends tests/envs/test_engines.py --figures $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@ .venv/installed
