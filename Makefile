# Every target sets up what it needs. Build output goes to ~/.cache/harrowdb.

CARGO := scripts/with-rocksdb cargo
TEST := $(CARGO) test --locked --workspace --all-features
PYTHON_ENV := scripts/with-python
BUILD_WHEEL := $(PYTHON_ENV) scripts/with-rocksdb maturin build --locked --manifest-path python/Cargo.toml
PREFIX ?= $(HOME)/.local
INSTALL_ROOT := $(patsubst ~/%,$(HOME)/%,$(PREFIX))

.PHONY: demo test test-python soak fuzz lint lint-python bench bench-peers install wheel check-api check-package

demo:
	@binary=$$(scripts/build-binary demo) && \
		"$$binary" demo $(if $(ROWS),--rows $(ROWS))

test:
	@$(TEST)
	@if scripts/can-mount; then $(TEST) --test durability -- --ignored; fi
	@$(MAKE) --no-print-directory test-python

# The durability tests at length, on a new seed unless SEED is given.
soak:
	@HARROWDB_SOAK=1 HARROWDB_SEED=$(or $(SEED),$(shell date +%s)) \
		$(TEST) --test durability -- $$(scripts/can-mount && echo --include-ignored)

fuzz:
	@scripts/with-rocksdb fuzz/run $(or $(SECONDS_EACH),120) $(ONLY)

# The tests of the Thrift server run the binary that the Rust tests have.
test-python:
	@scripts/ensure-java
	@wheels=$$(mktemp -d) && trap 'rm -r "$$wheels"' EXIT && \
		$(BUILD_WHEEL) --out "$$wheels" --compression-method stored && \
		$(PYTHON_ENV) pip install --quiet --force-reinstall --no-deps "$$wheels"/*.whl
	@$(TEST) --no-run --quiet
	@$(PYTHON_ENV) scripts/with-rocksdb pytest python/tests

lint: lint-python
	@cargo fmt --all --check
	@scripts/shared-features/check
	@$(CARGO) clippy --locked --workspace --all-features --all-targets -- -D warnings
	@$(CARGO) clippy --locked --no-default-features -- -D warnings
	@$(CARGO) clippy --locked --no-default-features --features thrift -- -D warnings
	@$(CARGO) clippy --locked -- -D warnings
	@cargo fmt --check --manifest-path fuzz/Cargo.toml
	@$(CARGO) clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
	@cargo fmt --check --manifest-path benches/peers/Cargo.toml
	@$(CARGO) clippy --locked --ignore-rust-version --all-targets --manifest-path benches/peers/Cargo.toml -- -D warnings
	@RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --all-features --no-deps

lint-python:
	@cargo fmt --manifest-path python/Cargo.toml --check
	@$(PYTHON_ENV) $(CARGO) clippy --locked --manifest-path python/Cargo.toml -- -D warnings
	@$(PYTHON_ENV) ruff format --check --config python/pyproject.toml python scripts/bench-import benches/peers
	@$(PYTHON_ENV) ruff check --config python/pyproject.toml python scripts/bench-import benches/peers
	@cd python && ../$(PYTHON_ENV) mypy
	@$(PYTHON_ENV) mypy --strict benches/peers/*.py

bench:
	@$(CARGO) bench --locked --no-default-features --features arrow,thrift --bench floors -- $(if $(ONLY),'$(ONLY)')

bench-peers:
	@benches/peers/run $(ONLY)

install:
	@echo "With every feature, the first build takes about 13 minutes on 2 cores, after the demo." >&2
	@mkdir -p "$(INSTALL_ROOT)/bin"
	@binary=$$(scripts/build-binary full) && \
		install "$$binary" "$(INSTALL_ROOT)/bin/harrowdb"
	@echo "Installed $(INSTALL_ROOT)/bin/harrowdb" >&2

wheel:
	@$(BUILD_WHEEL) --release --out dist

check-api:
	@scripts/with-rocksdb scripts/check-api

check-package:
	@scripts/with-rocksdb scripts/check-package $(or $(PROFILE),release) $(ROWS)
