# `make demo` and `make test` install what they need on Debian and Ubuntu, and name it elsewhere.

TARGET := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)
# The Python that QGIS is built for.
QGIS_PYTHON ?= /usr/bin/python3
export QGIS_PYTHON

.PHONY: demo test lint plugin bench data release

demo: release
	$(TARGET)/release/surveytrack --strata sample_data/strata.gpkg --port tromso \
		-o cruise-plan-demo.gpkg --report cruise-plan-demo.html --overwrite

release:
	@scripts/set_up.sh build
	cargo build --release --locked

test: plugin
	@scripts/set_up.sh build test
	cargo test --locked --no-fail-fast
	SURVEYTRACK=$(TARGET)/debug/surveytrack $(QGIS_PYTHON) -B plugin/tests/test_plugin.py

lint: .venv/scripts/requirements-lint.txt
	@scripts/set_up.sh build lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

plugin:
	@scripts/set_up.sh plugin
	mkdir -p dist && rm -f dist/surveytrack-qgis.zip
	cd plugin && zip -qr ../dist/surveytrack-qgis.zip surveytrack -x '*__pycache__*'

# BENCH takes the options of benches/run.py, such as BENCH='--only tours --tsplib DIR'.
bench: release .venv/benches/requirements.txt
	@scripts/set_up.sh bench
	SURVEYTRACK=$(TARGET)/release/surveytrack .venv/bin/python benches/run.py $(BENCH)

data: .venv/scripts/requirements-data.txt
	@scripts/set_up.sh build
	.venv/bin/python scripts/build_atlas.py
	.venv/bin/python scripts/draw_sample.py

# A copy of a list of requirements marks it as installed.
.venv/%.txt: %.txt
	@scripts/set_up.sh python
	test -x .venv/bin/pip || python3 -m venv .venv
	.venv/bin/pip install --quiet -r $<
	mkdir -p $(@D) && cp $< $@
