PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := common instances model heuristic solving validate api experiment plots cli

PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: verify test test-thorough test-lowest coverage lint mutation docs

verify: $(VENV)/.installed
	$(BIN)/reliefroute verify

test: $(VENV)/.installed-test
	$(BIN)/$(PYTEST)

# The same with the slow tests, and with the whole of each sweep, of which `test` runs a sample.
test-thorough: $(VENV)/.installed-test
	$(BIN)/$(PYTEST) --thorough

# The tests with every dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/lowest.txt -e '.[test]'
	.venv-lowest/bin/$(PYTEST)

coverage: $(VENV)/.installed-test
	$(BIN)/$(PYTEST) $(addprefix --cov=,$(PACKAGES)) --cov-report=term-missing:skip-covered

# Plants faults in validate/, one at a time, and lists those that no test notices.
mutation: $(VENV)/.installed-test
	PYTHONPATH=benchmarks $(BIN)/pytest -p mutation --thorough -q --tb=no tests/validate tests/model/test_confidence.py

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build --strict --quiet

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
