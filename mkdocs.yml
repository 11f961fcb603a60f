site_name: humpyard
# Links name the HTML files, so that the site also reads from a folder.
use_directory_urls: false

# No page asks anything of another host. So there are no web fonts, and neither the theme's Mermaid nor
# its offline search, which load scripts: the one diagram shows as text, and search needs a web server.
theme:
  name: material
  font: false
  icon:
    logo: material/train-car-hopper
  palette:
    - media: "(prefers-color-scheme: light)"
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      primary: blue grey
      scheme: slate
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
extra_css: [manual.css]

plugins:
  - search:
      lang: [en, ru]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

# `mkdocs build --strict` turns these warnings into errors.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Getting started:
      - install.md
      - your-hump.md
      - input-files.md
      - file-formats.md
  - For the yard engineer:
      - reports.md
      - incident.md
      - plan.md
      - capacity.md
      - stability.md
      - securing.md
  - For the analyst:
      - analysts.md
      - methods.md
      - accuracy.md
      - python.md
      - simulator.md
  - For the controller:
      - parameters.md
      - exit-speed.md
      - porting.md
  - For the operator:
      - operations.md
      - alerts.md
      - performance.md
      - scale-out.md
      - upgrading.md
  - Reference:
      - glossary.md
      - configuration.md
      - data-dictionary.md
      - architecture.md
