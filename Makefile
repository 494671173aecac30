# make                the C library, in target/c/lib; CC=aarch64-linux-gnu-gcc builds across
# make demo           a tour; BLOCK=hex or FLIGHT=file takes your own client's bytes
# make ngtcp2         a client and a server on ngtcp2 1.x, in target/c, and a tour of them
# make install        PREFIX, DESTDIR and LIBDIR work as usual
# make dist           the C archives, an sdist and a manylinux wheel, in dist/
# make test           the quick tests; docs/development.md lists test-stacks and the other groups
# make lint           also bench, fuzz, mutants, header, baseline and conform-table

CARGO ?= cargo
PYTHON ?= python3
PREFIX ?= /usr/local
LIBDIR ?= lib
CFLAGS ?= -O2 -Wall -Wextra
DIST ?= dist
MINGW ?= x86_64-w64-mingw32-gcc

export CARGO_TARGET_DIR := $(CURDIR)/target
LIB := target/c/lib
VENV := target/venv/bin
PACKAGE := bindings/c/package

define newline


endef
quote = '$(subst ','\'',$1)'
toolchain := $(foreach name,CC CFLAGS RUST_TARGET,$(name)=$(call quote,$($(name))))

# Sets VERSION, PLATFORM, SYSTEM_LIBS and the files' names: SHARED, SONAME, LINK_NAME, IMPORT_LIBRARY.
$(eval $(subst ;,$(newline),$(shell $(toolchain) sh $(PACKAGE)/describe)))

.PHONY: lib demo install dist dist-c dist-windows wheel lint header baseline bench fuzz mutants clean
.PHONY: test test-stacks test-slow test-packaging test-windows test-msvc test-cross test-browser
.PHONY: test-wheels conform-table FORCE
.DELETE_ON_ERROR:

lib: $(LIB)/$(SHARED) $(LIB)/libquicvn.a

# The script knows what is out of date. Without cargo, as under sudo, what was built before is used.
$(LIB)/$(SHARED): $(if $(shell command -v $(CARGO)),FORCE)
	@$(toolchain) sh $(PACKAGE)/build-library $(LIB)

$(LIB)/libquicvn.a: $(LIB)/$(SHARED) ;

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
  -e 's|@IMPORT_LIBRARY@|$(IMPORT_LIBRARY)|' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' \
  -e 's|@UP@|$(shell echo '$(libdir)' | sed 's|[^/][^/]*|..|g')|'

install: lib
	@case "$(libdir)" in /*) echo "LIBDIR $(LIBDIR) is not under PREFIX $(PREFIX)" >&2; exit 2;; esac
	install -d "$(installed)/include" "$(installed)/$(libdir)/pkgconfig" "$(installed)/$(libdir)/cmake/quicvn"
	install -m 644 include/quicvn.h include/quicvn.hpp "$(installed)/include"
	install -m 644 $(LIB)/libquicvn.a "$(installed)/$(libdir)"
ifdef IMPORT_LIBRARY
	install -d "$(installed)/bin"
	install -m 755 $(LIB)/$(SHARED) "$(installed)/bin"
	install -m 644 $(LIB)/$(IMPORT_LIBRARY) "$(installed)/$(libdir)"
else
	install -m 755 $(LIB)/$(SHARED) "$(installed)/$(libdir)"
	ln -sf $(SHARED) "$(installed)/$(libdir)/$(SONAME)"
	ln -sf $(SONAME) "$(installed)/$(libdir)/$(LINK_NAME)"
endif
	@for file in pkgconfig/quicvn.pc cmake/quicvn/quicvn-config.cmake cmake/quicvn/quicvn-config-version.cmake; do \
	  $(fill) "$(PACKAGE)/$${file##*/}.in" > "$(installed)/$(libdir)/$$file" \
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

# The installed tree as an archive, for the platform of CC.
ARCHIVE := quicvn-c-$(VERSION)-$(PLATFORM)
dist-c: lib
	rm -rf target/$(ARCHIVE) && mkdir -p "$(DIST)"
	$(MAKE) install PREFIX=/$(ARCHIVE) LIBDIR=lib DESTDIR=target
	cp README.md LICENSE-APACHE LICENSE-MIT target/$(ARCHIVE)
ifdef IMPORT_LIBRARY
	$(PYTHON) -m zipfile -c "$(DIST)/$(ARCHIVE).zip" target/$(ARCHIVE)
else
	tar -C target -czf "$(DIST)/$(ARCHIVE).tar.gz" $(ARCHIVE)
endif

WINDOWS := x86_64-pc-windows-gnu
dist-windows:
	@if ! command -v $(MINGW) >/dev/null; then \
	  echo "No Windows archive: $(MINGW) was not found. Install MinGW-w64, or set MINGW." >&2; \
	elif ! sh $(PACKAGE)/cargo-for $(WINDOWS) >/dev/null; then \
	  echo "No Windows archive: Rust cannot build for Windows." >&2; \
	else \
	  $(MAKE) dist-c CC=$(MINGW) LIB=target/windows CFLAGS= LDFLAGS= RUST_TARGET=$(WINDOWS) AR= NM= OBJCOPY=; \
	fi

# Zig links against an old glibc, which is what makes the wheel manylinux2014.
dist: dist-c dist-windows $(VENV)/pytest
	$(VENV)/maturin sdist -o "$(DIST)"
	$(VENV)/pip install --quiet --disable-pip-version-check 'ziglang==0.17.1'
	PATH="$(CURDIR)/$(VENV):$$PATH" maturin build --release --locked --zig \
	  --compatibility manylinux2014 --target-dir target/manylinux -o "$(DIST)"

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
