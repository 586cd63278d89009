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
  - Tutorials:
      - your-heuristic.md
      - tutorial.md
      - tutorial-2-model.md
      - tutorial-3-front.md
      - tutorial-4-bounds.md
      - tutorial-5-branch-and-price.md
  - How-to guides:
      - planning.md
      - your-paper.md
      - simulation.md
      - teaching.md
      - CONTRIBUTING.md
  - Reference:
      - glossary.md
      - formats.md
      - outside-files.md
      - shortage.md
      - validator.md
      - certificates.md
      - api.md
      - docstrings.md
      - measurements.md
      - references.md
  - Explanation:
      - formulation.md
      - exact.md
      - heuristics.md
      - findings.md
      - architecture.md
