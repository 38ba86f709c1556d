site_name: rejsched
site_description: Scheduling with rejection, in Python
strict: true
exclude_docs: |
  *.py
  __pycache__/
use_directory_urls: false  # so that the pages also open from a folder, without a server

theme:
  name: material
  font: false  # the site loads nothing from the network
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/api/fence_examples.py]
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              warn_unknown_params: false  # an entry may describe several arguments
            docstring_section_style: list
            members: false
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start here: index.md
  - Glossary: glossary.md
  - For planners:
      - Plan a workshop: plan-a-workshop.md
      - Plan a factory: plan-a-factory.md
      - Read an ERP export: read-an-export.md
      - Explain a rejection: explain-a-rejection.md
      - Share a plan: share-a-plan.md
      - Replan each morning: replan-each-morning.md
      - Allow for delays: allow-for-delays.md
      - Plan an offload: plan-an-offload.md
      - Split a test suite: split-a-test-suite.md
      - Replay a cluster log: replay-a-cluster-log.md
  - For modellers:
      - Models and bounds: models.md
      - Recipes: recipes.md
  - For researchers:
      - Measure a heuristic: measure-a-heuristic.md
      - Prove a ratio: prove-a-ratio.md
      - Check a proof: check-a-proof.md
      - Studies: studies.md
  - Reference:
      - The problems: problems.md
      - Input and output: files.md
      - Working hours: working-hours.md
      - Commands: commands.md
      - The cache: cache.md
  - Python interface:
      - Overview: api.md
      - Problems and files: api/problems.md
      - Solving and results: api/solving.md
      - Models and bounds: api/models.md
      - Measuring and proving: api/research.md
  - The papers:
      - Methods: methods.md
      - Claims: claims.md
      - Online bounds: online-bounds.md
  - The project:
      - Performance: performance.md
      - Certificates: certificates.md
      - Architecture: architecture.md
      - Release notes: release-notes.md
