# make                the C library, in target/c/lib; CC=aarch64-linux-gnu-gcc builds across,
#                     and FIRST_FLIGHTS=no leaves first flights and their ciphers out
# make demo           a tour; BLOCK=hex or FLIGHT=file takes your own client's bytes
# make ngtcp2         a client and a server on ngtcp2 1.x, in target/c, and a tour of them
# make nginx          nginx with QUIC v2, in target/nginx, and a page loaded from it
# make install        PREFIX, DESTDIR and LIBDIR work as usual
# make dist           the C archives, an sdist and a manylinux wheel, in dist/
# make wheels         the wheels of every platform, or of those in WHEELS, in dist/
# make test           the quick tests; CONTRIBUTING.md lists test-stacks and the other groups
# make docs           the manual and the references as one site, in target/site
# make lint           also bench, fuzz, mutants, header, notices, baseline and conform-table

CARGO ?= cargo
RUSTC ?= rustc
PYTHON ?= python3
PREFIX ?= /usr/local
LIBDIR ?= lib
CFLAGS ?= -O2 -Wall -Wextra
DIST ?= dist
MINGW ?= x86_64-w64-mingw32-gcc
export LLVM ?= /usr/lib/llvm-19/bin

export CARGO_TARGET_DIR := $(CURDIR)/target
LIB := target/c/lib
VENV := target/venv/bin
SDK := $(CURDIR)/target/windows-sdk

# This program builds and installs the C library. Whatever links the library depends on $(LIBRARY).
PACKAGE := target/packager
LIBRARY := $(LIB)/.facts
export CARGO RUST_TARGET FIRST_FLIGHTS

.PHONY: lib demo install dist dist-c dist-windows dist-msvc wheel wheels notices
.PHONY: lint header baseline bench fuzz mutants clean
.PHONY: test test-stacks test-slow test-packaging test-windows test-msvc test-cross test-browser
.PHONY: test-wheels conform-table FORCE
.DELETE_ON_ERROR:

lib: $(LIBRARY)

$(PACKAGE): $(wildcard bindings/c/package/*.rs)
	@mkdir -p target
	@MAKEFLAGS= MFLAGS= $(RUSTC) --edition=2024 bindings/c/package/main.rs -o $@

# The program knows what is out of date. Without cargo, as under sudo, what was built before is used.
$(LIBRARY): $(if $(shell command -v $(CARGO)),FORCE) | $(PACKAGE)
	@$(PACKAGE) build $(LIB) c -- $(CC) $(CFLAGS) -- $(LDFLAGS)

$(LIB)/libquicvn.%: $(LIBRARY) ;

target/c/negotiate: c-examples/negotiate.c c-examples/recorded.h include/quicvn.h $(LIBRARY)
	$(CC) -std=c99 $(CFLAGS) -Iinclude $< -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)" -o $@

# BLOCK and FLIGHT reach the program through the environment, so they stay text.
demo: target/c/negotiate
	@echo
ifdef BLOCK
	@$< "$$BLOCK"
else ifdef FLIGHT
	@$< --flight "$$FLIGHT"
else
	@$<
	@$< --flight c-examples/aioquic-1.bin c-examples/aioquic-2.bin
endif

include c-examples/ngtcp2/rules.mk
include c-examples/nginx/rules.mk
include docs/site/rules.mk

libdir = $(patsubst $(PREFIX)/%,%,$(LIBDIR))
install: lib
	@case "$(libdir)" in /*) echo "LIBDIR $(LIBDIR) is not under PREFIX $(PREFIX)" >&2; exit 2;; esac
	@$(PACKAGE) install $(LIB) "$(DESTDIR)$(PREFIX)" "$(libdir)"

$(VENV)/pytest: tests/requirements.txt
	$(PYTHON) -m venv target/venv
	$(VENV)/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# The tests run on an installed wheel, as users do.
wheel: $(VENV)/pytest
	@rm -rf target/wheel
	$(VENV)/maturin build --quiet --release --locked -i $(VENV)/python -o target/wheel
	$(VENV)/pip install --quiet --disable-pip-version-check --force-reinstall --no-deps target/wheel/*.whl

# The installed tree and the manual as an archive, for the platform of CC.
fact = $(shell sed -n 's/^$1=//p' $(LIBRARY))
ARCHIVE = quicvn-c-$(call fact,VERSION)-$(call fact,PLATFORM)
dist-c: lib
	rm -rf target/$(ARCHIVE) && mkdir -p "$(DIST)"
	$(PACKAGE) install $(LIB) target/$(ARCHIVE) lib >/dev/null
	cp -R *.md LICENSE-* THIRD-PARTY-NOTICES docs target/$(ARCHIVE) && rm -rf target/$(ARCHIVE)/docs/site
	$(if $(call fact,IMPORT_LIBRARY),$(PYTHON) -m zipfile -c "$(DIST)/$(ARCHIVE).zip" target/$(ARCHIVE), \
	  tar -C target -czf "$(DIST)/$(ARCHIVE).tar.gz" $(ARCHIVE))

# An archive for Windows whose tools are absent is named and left out.
dist_across = $(MAKE) dist-c LIB=target/$@ CFLAGS= LDFLAGS= AR= RUST_TARGET=x86_64-pc-windows-$1
dist-windows: $(PACKAGE)
	@if ! command -v $(MINGW) >/dev/null; then \
	  echo "No Windows archive: $(MINGW) was not found. Install MinGW-w64, or set MINGW." >&2; \
	elif ! $(PACKAGE) cargo x86_64-pc-windows-gnu; then \
	  echo "No Windows archive: Rust cannot build for Windows." >&2; \
	else $(call dist_across,gnu) CC=$(MINGW); fi

dist-msvc: $(PACKAGE)
	@if $(PACKAGE) cargo x86_64-pc-windows-msvc && $(PYTHON) scripts/windows/sdk.py $(SDK); then \
	  $(call dist_across,msvc) MSVC_LINKER="$(LLVM)/lld-link" LDFLAGS="'/libpath:$(SDK)/xwin/crt/lib/x86_64'"; \
	else echo "No archive for MSVC." >&2; fi

dist: dist-c dist-windows dist-msvc $(VENV)/pytest
	$(VENV)/maturin sdist -o "$(DIST)"
	$(MAKE) wheels WHEELS=linux-$(shell uname -m)

wheels: $(VENV)/python-zig
	$(VENV)/python scripts/wheels.py "$(DIST)" $(WHEELS)

$(VENV)/python-zig: | $(VENV)/pytest
	$(VENV)/pip install --quiet --disable-pip-version-check 'ziglang==0.17.1'

notices:
	$(PYTHON) scripts/notices.py > THIRD-PARTY-NOTICES

# The groups of tests are in tests/conftest.py. Most tests wait for a peer, so two share each core.
JOBS ?= $(shell $(PYTHON) -c 'import os; print(min(2 * os.cpu_count(), 16))')
pytest = $(VENV)/pytest -n $(JOBS) --dist $(or $2,worksteal) -m $1

test: lib wheel
	$(CARGO) test --locked --workspace --exclude quicvn-python --features quicvn/capture,quicvn/fleet
	$(call pytest,quick)

test-stacks test-slow: test-%: lib wheel
	$(call pytest,$*)

# The tests of a file share a build.
test-packaging: lib wheel
	$(call pytest,packaging,loadfile)

# These have one purpose, so they fail if their tools are absent.
test-windows test-msvc test-cross test-browser test-wheels: test-%: lib wheel
	CI=true $(call pytest,$*,loadfile)

# Tests other stacks, and rewrites the table in docs/testing-a-stack.md.
conform-table: lib wheel
	PYTHONPATH=tests $(VENV)/python -m conform.table
	CI=true $(VENV)/pytest -m peers

bench: lib wheel
	PYTHONPATH=tests $(VENV)/python benches/run.py $(ONLY)

# These take cargo-fuzz and cargo-mutants. The sanitizer needs no nightly with RUSTC_BOOTSTRAP.
# LTO drops symbols that the coverage counters refer to.
FUZZ_SECONDS ?= 300
fuzz: $(addprefix fuzz-,$(notdir $(wildcard fuzz/corpus/*)))
fuzz-%: FORCE
	@mkdir -p target/corpus/$*
	RUSTC_BOOTSTRAP=1 CARGO_PROFILE_RELEASE_LTO=false CARGO_PROFILE_RELEASE_STRIP=none \
	  $(CARGO) fuzz run --features engine $* target/corpus/$* fuzz/corpus/$* \
	  $(if $(filter capture,$*),tests/data/loopback) -- -max_total_time=$(FUZZ_SECONDS) -timeout=10 -len_control=0

# Each pass leaves what no test noticed in target/mutants/*/mutants.out/missed.txt. Optimising takes
# longer than the quick tests do, so only the mutants that those miss meet the slow ones.
mutate = env -u CARGO_TARGET_DIR $(CARGO) mutants -p $1 -o target/mutants/$1 $(MUTANTS)
UNOPTIMISED := $(addprefix -C--config=profile.dev.package.quicvn.,opt-level=0 debug=false strip=true)
mutants: lib $(VENV)/pytest
	rm -rf target/mutants && mkdir -p target/mutants/programs
	PYTHONPATH=tests $(VENV)/python -m support.cgen target/mutants/programs
	-PROPTEST_CASES=16 $(call mutate,quicvn) $(UNOPTIMISED) -C--test=quick
	-$(call mutate,quicvn) --iterate -C--lib $(addprefix -C--test=,quick allocation attacker properties)
	-QUICVN_PROGRAMS="$(CURDIR)/target/mutants/programs" $(call mutate,quicvn-c) -C--lib -C--test=mutants
	@wc -l target/mutants/*/mutants.out/missed.txt

lint: $(VENV)/pytest
	$(CARGO) fmt --all --check
	rustfmt --edition=2024 --check bindings/c/package/main.rs
	clippy-driver --edition=2024 -Dwarnings --emit=metadata --out-dir target bindings/c/package/main.rs
	$(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	$(CARGO) clippy --locked -p quicvn -- -D warnings
	$(CARGO) clippy --locked -p quicvn --features flight -- -D warnings
	$(CARGO) clippy --locked -p quicvn-c --no-default-features -- -D warnings
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --locked --no-deps --all-features \
	  -p quicvn $(patsubst crates/%,-p quicvn-%,$(wildcard crates/*))
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy --strict python/quicvn

header:
	QUICVN_WRITE_HEADER=1 $(CARGO) test --locked -p quicvn-c --test header

baseline: wheel
	PYTHONPATH=tests $(VENV)/python -m support.abi

clean:
	rm -rf target dist
