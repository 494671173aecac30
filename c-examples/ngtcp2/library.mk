# Finds ngtcp2 1.x, or builds it. What needs it depends on $(NGTCP2_BUILT) and compiles with
# $(NGTCP2_FLAGS). NGTCP2_TLS names the TLS library under it, and is empty if there is no way
# to get one.

PKG_CONFIG ?= pkg-config
CMAKE ?= cmake
NGTCP2_PREFIX ?= target/ngtcp2
NGTCP2_CRATE := c-examples/ngtcp2/sys

# The flags of these packages, or nothing unless all of them are there.
package_flags = $(shell $(PKG_CONFIG) --cflags --libs $(1) 2>/dev/null)
system_gnutls := $(call package_flags,libngtcp2_crypto_gnutls 'libngtcp2 >= 1' gnutls)
system_boringssl := $(call package_flags,libngtcp2_crypto_boringssl 'libngtcp2 >= 1' libssl libcrypto)

# Named after the lock file's contents, so that a new checkout can share a finished build.
crate_built := $(NGTCP2_PREFIX)/built-$(firstword $(shell cksum < $(NGTCP2_CRATE)/Cargo.lock))
libclang := $(or $(LIBCLANG_PATH),$(wildcard /usr/lib*/libclang.so* /usr/lib/llvm*/lib/libclang.so* \
  /usr/lib/*/libclang-[0-9]*.so* /Library/Developer/CommandLineTools/usr/lib/libclang.dylib))

ifneq ($(system_gnutls),)
NGTCP2_TLS := gnutls
NGTCP2_FLAGS := $(system_gnutls)
else ifneq ($(system_boringssl),)
NGTCP2_TLS := boringssl
NGTCP2_FLAGS := $(system_boringssl) -lstdc++ -pthread
else ifneq ($(or $(wildcard $(crate_built)),$(and $(libclang),$(shell command -v $(CMAKE)))),)
NGTCP2_TLS := boringssl
NGTCP2_BUILT := $(crate_built)
NGTCP2_FLAGS := -isystem $(NGTCP2_PREFIX)/include $(addprefix $(NGTCP2_PREFIX)/lib/lib, \
  ngtcp2_crypto_boringssl.a ngtcp2.a ssl.a crypto.a) -lstdc++ -pthread
else
NGTCP2_BUILT := ngtcp2-is-absent
endif

# The crate asks for a newer Rust than it needs.
$(crate_built):
	@echo "Building ngtcp2 and AWS-LC, once. This takes a few minutes."
	NGTCP2_PREFIX="$(abspath $(NGTCP2_PREFIX))" $(CARGO) build --release --locked --ignore-rust-version \
	  --manifest-path $(NGTCP2_CRATE)/Cargo.toml --target-dir $(NGTCP2_PREFIX)/build
	@touch $@

.PHONY: ngtcp2-is-absent
ngtcp2-is-absent:
	@echo "ngtcp2 1.x is absent: install it with its GnuTLS helper and pkg-config, or install" \
	  "cmake and libclang (Debian: libclang-dev; or set LIBCLANG_PATH) to have it built here" >&2
	@exit 2
