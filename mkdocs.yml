site_name: dirdep
site_description: How well can a target be predicted from other columns, and from which?
use_directory_urls: false
exclude_docs: images/make.py

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions: [tables, pymdownx.superfences, toc]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_source: false

nav:
  - index.md
  - tutorial.md
  - Tasks:
      - measure.md
      - select.md
      - search.md
      - uncertainty.md
      - cautions.md
      - matrix.md
      - clustering.md
      - regression.md
      - psi.md
      - copulas.md
      - plots.md
      - report.md
      - files.md
      - sklearn.md
      - dask.md
      - migrating.md
  - The method:
      - method.md
      - formulas.md
      - limits.md
      - paper.md
  - Figures:
      - performance.md
      - accuracy.md
      - comparison.md
  - Reference:
      - command.md
      - reference.md
      - architecture.md
