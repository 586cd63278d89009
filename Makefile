PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := common instances model heuristic validate experiment plots cli

.PHONY: verify test lint

verify: $(VENV)/.installed
	$(BIN)/reliefroute verify

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# mypy needs a folder called reliefroute to resolve the relative imports between packages.
lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/reliefroute" && \
	MYPYPATH="$$links" $(BIN)/mypy $(addprefix -p reliefroute.,$(PACKAGES)); \
	status=$$?; rm -r "$$links"; exit $$status

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@
