# Included by the Makefile at the root. `make docs` builds the manual and the references of C, C++,
# Python and Rust as one site. It fails on a dead link and on a public name without a description.

SITE := target/site

.PHONY: docs pictures
docs: wheel $(VENV)/mkdocs
	@command -v doxygen >/dev/null || { echo "make docs needs Doxygen; install it." >&2; exit 2; }
	$(VENV)/mkdocs build --strict -f docs/site/mkdocs.yml
	doxygen docs/site/Doxyfile
	$(CARGO) clean --quiet --doc
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --quiet --locked --no-deps -p quicvn --all-features
	cp -R target/doc/. $(SITE)/rust
	$(VENV)/python docs/site/names.py $(SITE)
	$(VENV)/python docs/site/links.py $(SITE)
	@echo "Open $(SITE)/index.html. Its search takes a server: $(PYTHON) -m http.server -b 127.0.0.1 -d $(SITE)"

$(VENV)/mkdocs: docs/site/requirements.txt | $(VENV)/pytest
	$(VENV)/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# The pictures are committed, so only a change to one takes Graphviz.
pictures:
	for source in docs/pictures/*.dot; do dot -Tsvg $$source -o $${source%.dot}.svg || exit; done
