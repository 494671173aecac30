# pages.py adds the manual to the pages in reference/, and makes the navigation.
site_name: quicvn
docs_dir: reference
site_dir: ../../target/site
use_directory_urls: false
hooks: [pages.py]

theme:
  name: readthedocs
  highlightjs: false # It would come from another site.
  prev_next_buttons_location: none
extra_css: [site.css]

# links.py checks the links, since only the finished site has all of their targets.
validation:
  nav: { not_found: ignore, omitted_files: ignore }
  links: { not_found: ignore, unrecognized_links: ignore, anchors: ignore }

markdown_extensions:
  - pymdownx.highlight: { noclasses: true, pygments_style: default }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search: { min_search_length: 2 } # So that it finds v2.
  - mkdocstrings:
      handlers:
        python:
          paths: [../../python]
          options:
            allow_inspection: false
            extensions: [docstrings.py]
            filters: ["!^(_|TYPE_CHECKING)", "^__version__$"]
            heading_level: 1
            line_length: 90
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
