# Included by the Makefile at the root.

include c-examples/ngtcp2/library.mk

.PHONY: ngtcp2
ngtcp2: target/c/ngtcp2-client target/c/ngtcp2-server

target/c/ngtcp2-%: c-examples/ngtcp2/%.c $(wildcard c-examples/ngtcp2/*) include/quicvn.h $(LIB)/$(SHARED)
	$(CC) -std=c11 $(CFLAGS) -Iinclude $< c-examples/ngtcp2/common.c c-examples/ngtcp2/stack.c \
	  $$(pkg-config --cflags --libs libngtcp2_crypto_gnutls libngtcp2 gnutls) \
	  -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)" -o $@

# The benchmarks' C rows have the same ngtcp2 as their peer.
target/c/bench-native: benches/native.c tests/c/check.h include/quicvn.h $(LIB)/$(SHARED) $(NGTCP2_BUILT)
	$(CC) -O2 -Wall -Werror -Iinclude -Itests/c $< $(NGTCP2_FLAGS) \
	  -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)" -pthread -o $@
