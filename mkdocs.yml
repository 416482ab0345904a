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
  - Which function?: index.md
  - tutorial.md
  - Tasks:
      - explain.md
      - data-kinds.md
      - measure.md
      - uncertainty.md
      - select.md
      - cautions.md
      - matrix.md
      - regression.md
      - psi.md
      - report.md
      - files.md
      - saved-model.md
  - Other tools:
      - sklearn.md
      - dask.md
      - migrating.md
  - Evidence:
      - method.md
      - model.md
      - accuracy.md
      - performance.md
  - reference.md
  - glossary.md
  - references.md
  - architecture.md
