# Included by the Makefile at the root.

.PHONY: ngtcp2
ngtcp2: target/c/ngtcp2-client target/c/ngtcp2-server

target/c/ngtcp2-%: c-examples/ngtcp2/%.c $(wildcard c-examples/ngtcp2/*) include/quicvn.h $(LIB)/$(SHARED)
	$(CC) -std=c11 $(CFLAGS) -Iinclude $< c-examples/ngtcp2/common.c c-examples/ngtcp2/stack.c \
	  $$(pkg-config --cflags --libs libngtcp2_crypto_gnutls libngtcp2 gnutls) \
	  -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)" -o $@
