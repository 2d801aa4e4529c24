# Every target sets up what it needs. Build output goes to ~/.cache/harrowdb.

CARGO := scripts/with-rocksdb cargo
PREFIX ?= $(HOME)/.local

.PHONY: demo test lint bench install

demo:
	@$(CARGO) run --locked --release -- demo $(if $(ROWS),--rows $(ROWS))

test:
	@$(CARGO) test --locked --workspace --all-features

lint:
	@cargo fmt --all --check
	@$(CARGO) clippy --locked --workspace --all-features --all-targets -- -D warnings
	@$(CARGO) clippy --locked --no-default-features -- -D warnings
	@$(CARGO) clippy --locked -- -D warnings
	@RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --all-features --no-deps

bench:
	@$(CARGO) bench --locked --features arrow --bench floors -- $(ONLY)

install:
	@$(CARGO) install --locked --all-features --force --no-track --path . --root "$(patsubst ~/%,$(HOME)/%,$(PREFIX))"
