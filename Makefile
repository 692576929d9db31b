PYTHON ?= python3
VENV ?= .venv
ifeq ($(OS),Windows_NT)
BIN := $(VENV)/Scripts
else
BIN := $(VENV)/bin
endif
PACKAGES := cli config daemon drivers processing simulators

.PHONY: demo test lint clean

demo: $(VENV)/installed
	$(BIN)/tandemgc demo --unknown

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n 3 --dist worksteal

# mypy finds the packages only through a strict editable install, which lists the files and so is made anew.
lint: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[lint]" --config-settings editable_mode=strict
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(PACKAGES:%=-p tandemgc.%)
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m pip install --quiet --no-deps --editable .

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/installed: pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'tandemgc needs Python 3.11 or later')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-test: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@
