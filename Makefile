PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal
# The tests start hundreds of processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: generate help setup test test-slow lint install-check demo bench chaos year mutation

help:
	@echo "make demo    bill a made-up district and serve it"
	@echo "make test    run the quick tests"
	@echo "make test-slow  run the rest: real processes, the browser, and PostgreSQL"
	@echo "make lint    check style, types, layers and migrations"
	@echo "make install-check   install the wheel and the git URL afresh, and bill with them"
	@echo "make generate  rebuild the Thai catalogue and the tables in the docs"
	@echo "make bench   measure the monthly close (options: ARGS=--help)"
	@echo "make chaos   bill while things break (options: ARGS=--help)"
	@echo "make year    check a made-up year's disconnections (options: ARGS=--help)"
	@echo "make mutation  see which changes to the rules no test notices (options: ARGS=--help)"
	@echo "make setup   only make .venv, which the others do by themselves"

setup: .venv/developing

.venv/running: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit("Faifa needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	@touch $@

.venv/developing: .venv/running requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	@touch $@

test: setup
	FAIFA_TEST_DATABASE=sqlite $(PYTEST) -m "not slow"

test-slow: setup
	FAIFA_TEST_DATABASE=sqlite $(PYTEST) -m "slow and not postgresql and not long_walk"
	@echo "On PostgreSQL: the tests that need it, and again those that use the database but are not of one page:"
	FAIFA_TEST_DATABASE=postgres $(PYTEST) -m "postgresql or long_walk or (database and not browser and not office_page)"

# These load the settings, which must not lead to the developer's own data.
lint: export FAIFA_HOME := .venv/lint-home
lint: export DATABASE_URL :=
lint: setup
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/faifa makemigrations --check --dry-run

install-check: setup
	$(BIN)/python -m tools.install_check

# Made-up accounts must never reach a real database or broker.
demo: .venv/running
	FAIFA_HOME=.demo FAIFA_ENV= DATABASE_URL= REDIS_URL= $(BIN)/faifa demo $(ARGS)

bench: setup
	$(BIN)/python -m tools.bench $(ARGS)

chaos: setup
	$(BIN)/python -m tools.chaos $(ARGS)

year: setup
	$(BIN)/python -m tools.year $(ARGS)

mutation: setup
	$(BIN)/python -m tools.mutation $(ARGS)

generate: export FAIFA_HOME := .venv/lint-home
generate: setup
	$(BIN)/python -m tools.event_docs
	$(BIN)/python -m tools.file_columns
	$(BIN)/python -m tools.translations
