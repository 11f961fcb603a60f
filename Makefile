PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --no-compile --constraint requirements.lock
# Each mark says that an install is whole: the developer's, or the demo's smaller one.
READY := .venv/.installed
DEMO_READY := .venv/.installed-for-demo
# pip uses one core. Dagster needs none of these, so a second pip can fetch them beside it.
BULKY := babel duckdb llvmlite numba numpy polars-runtime-32 pyarrow scipy

.PHONY: install demo test test-quick lint types ui docs site lock

install: $(READY)

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(PIP) --editable ".[dev,cluster]"
	@# On every core, unlike pip. Like pip, it passes over files that do not compile.
	$(BIN)/python -m compileall -qq -j 0 .venv/lib models pipelines || true
	touch $@

# The dependencies in pyproject.toml, less the web server that only `humpyard ui` starts.
$(DEMO_READY): PIP += --no-warn-conflicts
$(DEMO_READY): pyproject.toml requirements.lock
	@echo "== 1/3 Making .venv"
	@$(PYTHON) -m venv .venv
	@sed -n '/^dependencies/,/^]/s/^ *"\([^"]*\)".*/\1/p' pyproject.toml \
		| grep -v dagster-webserver > .venv/demo.txt
	@echo "== 2/3 Installing the libraries"
	@$(PIP) --quiet --no-deps --editable . $(BULKY) & bulky=$$!; \
		$(PIP) dagster; status=$$?; wait $$bulky && exit $$status
	@$(PIP) --quiet --requirement .venv/demo.txt
	@touch $@

# Python byte-compiles what the demo imports, and no more.
demo: $(or $(wildcard $(READY)),$(DEMO_READY))
	@echo "== 3/3 Running the demo"
	PYTHONDONTWRITEBYTECODE= $(BIN)/humpyard demo --out out

test: $(READY)
	$(BIN)/pytest -n auto --dist loadfile

# The science alone: these tests run no night, and start no process, server or browser.
test-quick: $(READY)
	HUMPYARD_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto tests/models

lint: $(READY) types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/sqlfluff lint sql
	PYTHONPATH=.build/mypy $(BIN)/lint-imports --no-cache
	$(BIN)/deptry models norms package pipelines sql

# mypy and import-linter cannot follow package-dir, so they read the installed layout through links.
types: $(READY)
	mkdir -p .build/mypy/humpyard
	cd .build/mypy/humpyard && ln -sf ../../../package/*.py \
		../../../models ../../../norms ../../../pipelines ../../../sql .
	$(BIN)/mypy --package humpyard

ui: $(READY)
	$(BIN)/humpyard ui data_samples --out out

docs: $(READY)
	$(BIN)/python -m humpyard.pipelines.config.reference > docs/configuration.md
	$(BIN)/python -m humpyard.pipelines.reports.dictionary > docs/data-dictionary.md

site: $(READY)
	$(BIN)/mkdocs build --strict

lock:
	uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		--all-extras pyproject.toml --output-file requirements.lock
