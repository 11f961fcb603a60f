PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test lint types ui docs lock

install: $(READY)

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable ".[dev,cluster]"
	$(BIN)/python -m compileall -q models pipelines
	touch $@

demo: $(READY)
	$(BIN)/humpyard demo --out out

test: $(READY)
	$(BIN)/pytest -n auto --dist loadfile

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

lock:
	uv pip compile --quiet --no-header --no-annotate --universal --python-version 3.11 \
		--all-extras pyproject.toml --output-file requirements.lock
