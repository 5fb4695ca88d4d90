# `make demo` and `make test` install what they need on Debian and Ubuntu, and name it elsewhere.

TARGET := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)
# The Python that QGIS is built for.
QGIS_PYTHON ?= /usr/bin/python3
export QGIS_PYTHON
# An environment for each list of requirements, so that no job passes on what another installed.
LINT := .venv/scripts/requirements-lint
DATA := .venv/scripts/requirements-data
PEERS := .venv/benches/requirements

WINDOWS_PROGRAM := $(TARGET)/self-contained-windows/x86_64-pc-windows-gnu/release/surveytrack.exe
export WINDOWS_PROGRAM

.PHONY: demo test lint plugin bench data release dist dist-linux dist-macos dist-windows windows test-windows

demo: release
	$(TARGET)/release/surveytrack --strata sample_data/strata.gpkg --port tromso \
		-o cruise-plan-demo.gpkg --report cruise-plan-demo.html --overwrite

release:
	@scripts/set_up.sh build
	cargo build --release --locked

# SCHEMAS is a folder with gpx.xsd and rtz-1.0.xsd. Without it, that one test says it is skipped.
test: plugin
	@scripts/set_up.sh build test
	SCHEMAS=$(abspath $(SCHEMAS)) cargo test --locked --no-fail-fast $(if $(SCHEMAS),-- --include-ignored --skip windows::)
	SURVEYTRACK=$(TARGET)/debug/surveytrack $(QGIS_PYTHON) -B plugin/tests/test_plugin.py

lint: $(LINT)/installed
	@scripts/set_up.sh build lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(LINT)/bin/ruff check
	$(LINT)/bin/ruff format --check
	$(LINT)/bin/mypy

plugin:
	@scripts/set_up.sh plugin
	python3 scripts/dist/package.py

# Self-contained programs and plugin zips. The first build of each takes about half an hour on two cores.
dist: dist-linux dist-windows

dist-linux dist-macos: dist-%:
	@scripts/set_up.sh dist
	scripts/dist/cargo.sh $* build --release
	python3 scripts/dist/package.py $* $(TARGET)/self-contained-$*/release/surveytrack

windows:
	@scripts/set_up.sh dist windows
	scripts/dist/cargo.sh windows build --release

dist-windows: windows
	python3 scripts/dist/package.py windows $(WINDOWS_PROGRAM)

# The command-line tests, with the Windows program under Wine in place of this system's.
# Windows has no ulimit, no SIGTERM and no < in a file's name, a self-contained program fetches no URL,
# and the schemas are for `make test`.
NOT_ON_WINDOWS := a_full_disk sigterm an_interrupt_after awkward_names_stay_text a_url_that_the_user_typed routes_validate
test-windows: windows
	@scripts/set_up.sh build test
	scripts/dist/wine.sh --prepare-wine
	SURVEYTRACK_UNDER_TEST=$(CURDIR)/scripts/dist/wine.sh cargo test --locked --test cli -- \
		--include-ignored $(addprefix --skip ,$(NOT_ON_WINDOWS)) $(TESTS)

# BENCH takes the options of benches/run.py, such as BENCH='--only tours --tsplib DIR'.
bench: release $(PEERS)/installed
	@scripts/set_up.sh bench
	SURVEYTRACK=$(TARGET)/release/surveytrack $(PEERS)/bin/python benches/run.py $(BENCH)

data: $(DATA)/installed
	@scripts/set_up.sh build
	$(DATA)/bin/python scripts/build_atlas.py
	$(DATA)/bin/python scripts/build_ports.py
	$(DATA)/bin/python scripts/draw_sample.py

.venv/%/installed: %.txt
	@scripts/set_up.sh python
	python3 -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet -r $<
	touch $@
