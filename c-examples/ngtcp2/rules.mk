# Included by the Makefile at the root.

include c-examples/ngtcp2/library.mk

EXAMPLE := c-examples/ngtcp2
NGTCP2_BIN ?= target/c
# Other CFLAGS would relink the library too, under the programs that are running on it.
EXAMPLE_CFLAGS ?= $(CFLAGS)
# A file uses only those before it. TLS comes between ticket and callbacks.
example_shared := os options udp negotiation state parameters ticket callbacks connection \
  connection_new
example_client := client
example_server := stateless sessions server
example_inputs := $(wildcard $(EXAMPLE)/*.[ch] $(EXAMPLE)/*.mk) include/quicvn.h $(LIBRARY)

# Compiles the client or the server with the TLS library $(1) and the flags $(2).
compile_example = $(CC) -std=c11 -D_GNU_SOURCE $(EXAMPLE_CFLAGS) -Iinclude \
  $(patsubst %,$(EXAMPLE)/%.c,$(example_$*) $(example_shared) tls_$(1)) $(2) \
  -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)" -o $@

# ngtcp2 0.12 is the only one that speaks v2-draft and drafts 29 to 32. Where the system has it, the
# same sources are built on it too, and the programs hand such command lines over to that build.
system_0_12 := $(call package_flags,libngtcp2_crypto_gnutls 'libngtcp2 >= 0.12' 'libngtcp2 < 0.13' gnutls)
programs := $(NGTCP2_BIN)/ngtcp2-client $(NGTCP2_BIN)/ngtcp2-server
programs_0_12 := $(if $(system_0_12),$(programs:=-0.12))

$(programs:=-0.12): $(NGTCP2_BIN)/ngtcp2-%-0.12: $(example_inputs)
	$(call compile_example,gnutls,-include $(EXAMPLE)/ngtcp2-0.12.h $(system_0_12))

.PHONY: ngtcp2
ifneq ($(or $(NGTCP2_TLS),$(if $(system_0_12),,neither)),)
$(programs): $(NGTCP2_BIN)/ngtcp2-%: $(example_inputs) $(NGTCP2_BUILT) \
    $(if $(system_0_12),| $(NGTCP2_BIN)/ngtcp2-%-0.12)
	$(call compile_example,$(NGTCP2_TLS),-DPROGRAM_FOR_DRAFTS='"$(abspath $@)-0.12"' $(NGTCP2_FLAGS))

ngtcp2: $(programs) $(programs_0_12)
	@$(PYTHON) $(EXAMPLE)/tour.py $(programs)
else
$(programs): %: %-0.12
	cp $< $@

ngtcp2: $(programs)
	@echo "These are built on ngtcp2 0.12, which lacks v2. For ngtcp2 1.x, install cmake and libclang" \
	  "and run this again." >&2
endif

# The benchmarks' C rows have the same ngtcp2 as their peer.
bench_link_shared = -L$(LIB) -lquicvn -Wl,-rpath,"$(CURDIR)/$(LIB)"
bench_link_static = $(LIB)/libquicvn.a -Wl,--gc-sections
target/c/bench-shared target/c/bench-static: target/c/bench-%: benches/native.c benches/plain.c \
    tests/c/check.h include/quicvn.h $(LIBRARY) $(NGTCP2_BUILT)
	$(CC) -O2 -Wall -Werror -Iinclude -Itests/c $(filter %.c,$^) $(NGTCP2_FLAGS) $(bench_link_$*) -pthread -o $@
