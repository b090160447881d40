site_name: pyomo-submod
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - gallery.md
  - modelling.md
  - models.md
  - files.md
  - options.md
  - steering.md
  - warm-starts.md
  - recipes.md
  - oracles.md
  - api.md
  - algorithms.md
  - patterns.md
  - assignments.md
  - pairwise.md
  - proofs.md
  - benchmarks.md
  - architecture.md
  - glossary.md
  - contributing.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            merge_init_into_class: true
            filters: ["!^_"]
