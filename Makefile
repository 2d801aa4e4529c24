# Every target sets up what it needs. Build output goes to ~/.cache/harrowdb.

CARGO := scripts/with-rocksdb cargo
PREFIX ?= $(HOME)/.local

.PHONY: demo test soak fuzz lint bench install

demo:
	@$(CARGO) run --locked --release -- demo $(if $(ROWS),--rows $(ROWS))

test:
	@$(CARGO) test --locked --workspace --all-features

# The durability tests at length, on a new seed unless SEED is given.
soak:
	@HARROWDB_SOAK=1 HARROWDB_SEED=$(or $(SEED),$(shell date +%s)) \
		$(CARGO) test --locked --workspace --all-features --test durability

fuzz:
	@scripts/with-rocksdb fuzz/run $(or $(SECONDS_EACH),120) $(ONLY)

lint:
	@cargo fmt --all --check
	@$(CARGO) clippy --locked --workspace --all-features --all-targets -- -D warnings
	@$(CARGO) clippy --locked --no-default-features -- -D warnings
	@$(CARGO) clippy --locked -- -D warnings
	@cargo fmt --check --manifest-path fuzz/Cargo.toml
	@$(CARGO) clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
	@RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --all-features --no-deps

bench:
	@$(CARGO) bench --locked --features arrow --bench floors -- $(ONLY)

install:
	@$(CARGO) install --locked --all-features --force --no-track --path . --root "$(patsubst ~/%,$(HOME)/%,$(PREFIX))"
