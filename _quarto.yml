project:
  type: website
  output-dir: _docs
  render:
    - index.ipynb
    - book/*.ipynb
    - reference/*.ipynb
    - api/*.qmd
    - internals/*.ipynb

format:
  html:
    theme: default # The others load web fonts
    css: styles.css
    toc: true
    html-math-method: katex

website:
  title: epinb
  description: Inference in network epidemics
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - index.ipynb
      - section: I. Models
        contents:
          - book/01_threshold.ipynb
      - section: API
        contents: api/*.qmd
      - section: Reference
        contents: reference/*.ipynb
      - section: Internals
        contents: internals/*.ipynb
