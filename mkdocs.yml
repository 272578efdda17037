site_name: energyplan
site_dir: build/manual
use_directory_urls: false  # so that the built pages can be opened without a server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [scripts/manual_hooks.py]

theme:
  name: mkdocs
  highlightjs: false
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - toc:
      # The anchors that repository browsers make.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
extra_javascript:
  - https://cdnjs.cloudflare.com/ajax/libs/mathjax/3.2.2/es5/tex-svg.js

nav:
  - Home: index.md
  - Start:
      - start/starting.md
      - start/tutorial.md
  - Guides:
      - guides/stochastic.md
      - guides/robust.md
      - guides/resilience.md
      - guides/reliability.md
      - guides/vulnerability.md
      - guides/critical-loads.md
      - guides/priority-prices.md
      - guides/pricing.md
      - guides/comparing.md
      - guides/batches.md
      - guides/reports.md
      - guides/importing.md
      - guides/weather.md
      - guides/cost-tables.md
      - performance.md
      - Example cases:
          - cases/campus/README.md
          - cases/italy/README.md
          - cases/park/README.md
          - cases/metro/README.md
          - cases/hub/README.md
          - cases/community/README.md
          - cases/garver/README.md
          - cases/ieee24/README.md
          - cases/rts79/README.md
          - cases/belgium-gas/README.md
  - Reference:
      - reference/case-files.md
      - reference/data-files.md
      - reference/case-reference.md
      - commands.md
      - reference/results.md
      - reference/glossary.md
  - Theory:
      - theory/mathematics.md
      - theory/methods.md
      - theory/linear-forms.md
      - theory/algorithms.md
      - theory/bounds.md
  - Development:
      - architecture.md
      - development/extending.md
      - development/testing.md
