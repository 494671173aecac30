# make                the C library, in target/c/lib
# make demo           a tour; BLOCK=hex or FLIGHT=file takes your own client's bytes
# make ngtcp2         a client and a server on ngtcp2 0.12, in target/c
# make install        PREFIX, DESTDIR and LIBDIR work as usual
# make dist           the C archive, an sdist and a manylinux wheel, in dist/
# make test           every test; also test-windows, lint, bench, fuzz, mutants, header, baseline

CARGO ?= cargo
PYTHON ?= python3
OBJCOPY ?= objcopy
PREFIX ?= /usr/local
LIBDIR ?= lib
CFLAGS ?= -O2 -Wall -Wextra
DIST ?= dist

export CARGO_TARGET_DIR := $(CURDIR)/target
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
LIB := target/c/lib
VENV := target/venv/bin

# The 0 in the soname never changes, since no release breaks a program.
ifeq ($(shell uname -s),Darwin)
LINK_NAME := libquicvn.dylib
SONAME := libquicvn.0.dylib
SHARED := libquicvn.$(VERSION).dylib
SONAME_FLAG := -Wl,-install_name,@rpath/$(SONAME)
else
LINK_NAME := libquicvn.so
SONAME := libquicvn.so.0
SHARED := libquicvn.so.$(VERSION)
SONAME_FLAG := -Wl,-soname,$(SONAME)
SYSTEM_LIBS := -lpthread -ldl -lm
endif

.PHONY: lib demo install dist wheel test test-windows test-slow test-browser lint header baseline bench fuzz mutants clean FORCE
.DELETE_ON_ERROR:

lib: $(LIB)/$(SHARED) $(LIB)/libquicvn.a

# Cargo knows what is out of date. Without it, as under sudo, what was built before is used.
target/release/$(LINK_NAME): $(if $(shell command -v $(CARGO)),FORCE)
	$(CARGO) rustc --release --locked -p quicvn-c -- -C link-arg=$(SONAME_FLAG)

$(LIB)/$(SHARED): target/release/$(LINK_NAME)
	@mkdir -p $(LIB)
	@install -m 755 $< $@
	@ln -sf $(SHARED) $(LIB)/$(SONAME)
	@ln -sf $(SONAME) $(LIB)/$(LINK_NAME)

# One object with only quicvn_ symbols left global, so it links beside other Rust libraries.
$(LIB)/libquicvn.a: $(LIB)/$(SHARED)
ifeq ($(LINK_NAME),libquicvn.so)
	@$(OBJCOPY) --strip-debug -R .llvmbc -R .llvmcmd target/release/libquicvn.a target/c/all.a
	@$(LD) -r --gc-sections --force-group-allocation -o target/c/quicvn.o \
	  $$(nm -D --defined-only $< | sed 's/.* /-u /') target/c/all.a
	@$(OBJCOPY) --wildcard --keep-global-symbol='quicvn_*' target/c/quicvn.o
	@rm -f $@ && $(AR) rcsD $@ target/c/quicvn.o
else
	@cp target/release/libquicvn.a $@
endif

target/c/negotiate: c-examples/negotiate.c c-examples/recorded.h include/quicvn.h $(LIB)/$(SHARED)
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

libdir = $(patsubst $(PREFIX)/%,%,$(LIBDIR))
installed = $(DESTDIR)$(PREFIX)
fill = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SHARED@|$(SHARED)|' -e 's|@SONAME@|$(SONAME)|' \
  -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' -e 's|@UP@|$(shell echo '$(libdir)' | sed 's|[^/][^/]*|..|g')|'

install: lib
	@case "$(libdir)" in /*) echo "LIBDIR $(LIBDIR) is not under PREFIX $(PREFIX)" >&2; exit 2;; esac
	install -d "$(installed)/include" "$(installed)/$(libdir)/pkgconfig" "$(installed)/$(libdir)/cmake/quicvn"
	install -m 644 include/quicvn.h include/quicvn.hpp "$(installed)/include"
	install -m 644 $(LIB)/libquicvn.a "$(installed)/$(libdir)"
	install -m 755 $(LIB)/$(SHARED) "$(installed)/$(libdir)"
	ln -sf $(SHARED) "$(installed)/$(libdir)/$(SONAME)"
	ln -sf $(SONAME) "$(installed)/$(libdir)/$(LINK_NAME)"
	@for file in pkgconfig/quicvn.pc cmake/quicvn/quicvn-config.cmake cmake/quicvn/quicvn-config-version.cmake; do \
	  $(fill) "bindings/c/package/$${file##*/}.in" > "$(installed)/$(libdir)/$$file" \
	    && chmod 644 "$(installed)/$(libdir)/$$file" || exit; \
	done

$(VENV)/pytest: tests/requirements.txt
	$(PYTHON) -m venv target/venv
	$(VENV)/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# The tests run on an installed wheel, as users do.
wheel: $(VENV)/pytest
	@rm -rf target/wheel
	$(VENV)/maturin build --quiet --release --locked -i $(VENV)/python -o target/wheel
	$(VENV)/pip install --quiet --disable-pip-version-check --force-reinstall --no-deps target/wheel/*.whl

# Zig links against an old glibc, which is what makes the wheel manylinux2014.
ARCHIVE := quicvn-c-$(VERSION)-$(shell uname -sm | tr 'A-Z ' 'a-z-')
dist: $(VENV)/pytest
	rm -rf target/$(ARCHIVE) && mkdir -p "$(DIST)"
	$(MAKE) install PREFIX=/$(ARCHIVE) LIBDIR=lib DESTDIR=target
	cp README.md LICENSE-APACHE LICENSE-MIT target/$(ARCHIVE)
	tar -C target -czf "$(DIST)/$(ARCHIVE).tar.gz" $(ARCHIVE)
	$(VENV)/maturin sdist -o "$(DIST)"
	$(VENV)/pip install --quiet --disable-pip-version-check 'ziglang==0.17.1'
	PATH="$(CURDIR)/$(VENV):$$PATH" maturin build --release --locked --zig \
	  --compatibility manylinux2014 --target-dir target/manylinux -o "$(DIST)"

test: lib wheel
	$(CARGO) test --locked -p quicvn -p quicvn-c -p quicvn-fuzz --features quicvn/capture,quicvn/fleet
	$(VENV)/pytest

test-windows: $(VENV)/pytest
	CI=true $(VENV)/pytest tests/c/test_windows.py

# Each of these runs the tests with its marker, which `make test` leaves out.
test-slow: lib wheel
	$(VENV)/pytest -m slow

test-browser: wheel
	CI=true $(VENV)/pytest -m browser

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

mutants:
	env -u CARGO_TARGET_DIR $(CARGO) mutants -o target

lint: $(VENV)/pytest
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	$(CARGO) clippy --locked -p quicvn -- -D warnings
	$(CARGO) clippy --locked -p quicvn --features flight -- -D warnings
	$(CARGO) clippy --locked -p quicvn-c --no-default-features -- -D warnings
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --locked --no-deps -p quicvn --all-features
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy --strict python/quicvn

header:
	QUICVN_WRITE_HEADER=1 $(CARGO) test --locked -p quicvn-c --test header

baseline: $(VENV)/pytest
	PYTHONPATH=tests $(VENV)/python -m support.abi

clean:
	rm -rf target dist
