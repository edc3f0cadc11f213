BIN := .venv/bin
INSTALLED := .venv/.installed
READY := .venv/.ready

.PHONY: demo test test-slow test-long test-lowest setup lint manual clean

demo: $(INSTALLED)
	$(BIN)/designpoint run examples/cft_column.toml

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/manual -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --ignore tests/manual -m "slow and not long"

test-long: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m long

# The tests again, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(READY)
	$(BIN)/python -m venv --clear build/lowest
	$(BIN)/python scripts/lowest_versions.py > build/lowest/constraints.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/constraints.txt --editable '.[dev]'
	build/lowest/bin/pytest -n 2 --dist worksteal

setup: $(READY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# From nothing, since a second build would not repeat the warnings of the first.
manual: $(READY)
	rm -rf build/manual
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/manual
	$(BIN)/pytest -n 2 --dist worksteal tests/manual -m "not long"

clean:
	rm -rf .venv build dist docs/gallery .mypy_cache .ruff_cache .pytest_cache .import_linter_cache

$(INSTALLED): pyproject.toml constraints.txt
	sh scripts/setup.sh .
	touch $@

$(READY): pyproject.toml constraints.txt
	sh scripts/setup.sh '.[dev]'
	touch $(INSTALLED) $@
