# Included by the Makefile at the root. nginx's source goes to $(NGINX)/a and, with our changes, to
# $(NGINX)/b. Both are built alike, so that the benchmarks can compare them.

NGINX := target/nginx
nginx_example := c-examples/nginx
nginx_options := --with-http_v3_module --with-http_ssl_module --without-http_rewrite_module \
  --without-http_gzip_module --without-pcre
# nginx exports its symbols to modules. Exporting quicvn's too would keep all of it, ciphers included.
nginx_options_b := --add-module=quicvn \
  --with-ld-opt='-L../lib -Wl,--gc-sections,--exclude-libs,libquicvn.a'
nginx_make = MAKEFLAGS= $(MAKE) -s -j2 -C $(NGINX)/$(1) -f objs/Makefile binary

.PHONY: nginx
nginx: $(NGINX)/nginx $(VENV)/pytest
	@$(VENV)/python $(nginx_example)/tour.py $<
	@echo "The server is $<, and the changes to nginx are in $(NGINX)/quicvn.patch."

$(NGINX)/quicvn.patch: $(addprefix $(nginx_example)/,prepare.py edits.txt source/Cargo.lock) \
    $(wildcard $(nginx_example)/quicvn/*)
	$(PYTHON) $(nginx_example)/prepare.py $(NGINX)
	cd $(NGINX) && diff -Nurp -x objs -x Makefile a b > $(@F); [ $$? = 1 ]

# In a folder without the shared library, so that nginx links the static one.
$(NGINX)/lib/libquicvn.a: $(LIBRARY)
	@mkdir -p $(@D) && cp $(LIB)/libquicvn.a $@

$(NGINX)/a/objs/Makefile $(NGINX)/b/objs/Makefile: $(NGINX)/%/objs/Makefile: \
    $(addprefix $(nginx_example)/,rules.mk quicvn/config source/Cargo.lock) | $(NGINX)/quicvn.patch
	@echo "Building nginx in $(NGINX)/$*. This takes a minute, and needs OpenSSL's headers."
	@cd $(NGINX)/$* && CC="$(CC)" CFLAGS= sh auto/configure $(nginx_options) \
	  $(nginx_options_$*) --with-cc-opt='-O2 -I../../../include' > ../configure-$*.log \
	  || { tail ../configure-$*.log >&2; exit 2; }

# The program is replaced in one step, since tests may be running it.
$(NGINX)/nginx: $(NGINX)/quicvn.patch $(NGINX)/b/objs/Makefile $(NGINX)/lib/libquicvn.a include/quicvn.h
	@rm -f $(NGINX)/b/objs/nginx
	@$(call nginx_make,b)
	@cp $(NGINX)/b/objs/nginx $@.new && mv $@.new $@

$(NGINX)/nginx-unpatched: $(NGINX)/a/objs/Makefile
	@$(call nginx_make,a)
	cp $(NGINX)/a/objs/nginx $@
