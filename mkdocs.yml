# `make docs` builds this. The site works from a folder, with no server and no network.
site_name: benchtool
site_dir: build/manual
use_directory_urls: false

theme:
  name: readthedocs
  custom_dir: tools/manual/theme
  highlightjs: false  # it would come from the internet
  search_index_only: true  # the theme's own search needs a server
  static_templates: []
  navigation_depth: 3
extra_css: [manual.css]
hooks: [tools/manual/hooks.py]

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {use_pygments: false}
  - pymdownx.superfences  # code blocks inside lists

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - tutorial.md
      - safety.md
      - glossary.md
  - How-to:
      - Plan:
          - how-to/plan/study.md
          - how-to/plan/loads.md
          - how-to/plan/tables.md
          - how-to/plan/history.md
          - how-to/plan/procedure.md
          - how-to/plan/refused.md
          - how-to/plan/sign.md
          - how-to/plan/export.md
          - how-to/plan/simulate.md
      - Run:
          - how-to/run/profile.md
          - how-to/run/plc.md
          - how-to/run/commission.md
          - how-to/run/rehearse.md
          - how-to/run/characterise.md
          - how-to/run/run.md
          - how-to/run/console.md
          - how-to/run/alerts.md
          - how-to/run/logbook.md
          - how-to/run/validate.md
          - how-to/run/dossier.md
          - how-to/run/replay.md
      - Life:
          - how-to/life/gears.md
          - how-to/life/bearings.md
          - how-to/life/life.md
          - how-to/life/weibull.md
          - how-to/life/indicators.md
          - how-to/life/score.md
          - how-to/life/compare.md
      - how-to/script.md
  - Methods:
      - methods/damage.md
      - methods/planning.md
      - methods/history.md
      - methods/turbine.md
      - methods/closed-loop.md
      - methods/shaft.md
      - methods/validation.md
      - methods/gears.md
      - methods/bearings.md
      - methods/life.md
      - methods/prognosis.md
      - methods/published-values.md
  - Reference:
      - reference/commands.md
      - reference/study.md
      - reference/rig.md
      - reference/site.md
      - reference/turbine.md
      - reference/load-files.md
      - reference/tables.md
      - reference/exports.md
      - reference/supervision.md
      - reference/plc.md
      - reference/log.md
      - reference/python.md
      - reference/performance.md
  - Development:
      - development.md
