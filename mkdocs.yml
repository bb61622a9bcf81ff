site_name: rdsolve
site_description: An exact solver for weighted constraint problems
site_dir: build/site
use_directory_urls: false  # so that the site can be read from a folder, with no server
theme: readthedocs
hooks: [ci/manual.py]

nav:
  - First steps:
      - index.md
      - tutorial.md
      - examples.md
  - How to:
      - State a problem: modelling.md
      - Schedule satellites: satellites.md
      - Come from another library: libraries.md
      - Use priorities or probabilities: valuations.md
      - Explain an answer, and list others: alternatives.md
      - Run long, resume and plan again: long-runs.md
      - Draw pictures: pictures.md
  - Reference:
      - Python in brief: api.md
      - Python, from the docstrings: reference.md
      - Commands: commands.md
      - File formats: formats.md
      - Satellite inputs: satellite-inputs.md
      - Benchmarks: benchmarks.md
  - Internals:
      - architecture.md
      - selection.md
      - band.md
      - wide.md
      - scheduling.md
      - paper.md
      - building.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
