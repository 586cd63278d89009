site_name: reliefroute
site_dir: build/site
use_directory_urls: false  # so that the pages open from a folder, without a server
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  *.ipynb
not_in_nav: /source/
validation:
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the web
  prev_next_buttons_location: none
extra_css: [site.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight: {noclasses: true}
plugins:
  - mkdocstrings:
      handlers:
        python:
          options: {show_source: false, show_root_heading: true, show_bases: false, filters: ["!^_"]}
nav:
  - index.md
  - Use:
      - glossary.md
      - your-heuristic.md
      - your-paper.md
      - planning.md
      - certificates.md
      - bounds.md
      - validator.md
      - formats.md
      - outside-files.md
  - Learn:
      - formulation.md
      - teaching.md
      - tutorial.md
      - tutorial-2-model.md
      - tutorial-3-front.md
      - tutorial-4-bounds.md
      - branch-and-price.md
      - exact.md
      - heuristics.md
  - Results:
      - findings.md
      - measurements.md
      - trial.md
  - Build on it:
      - api.md
      - docstrings.md
      - architecture.md
      - CONTRIBUTING.md
      - references.md
