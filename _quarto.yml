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

website:
  title: epinb
  description: Inference in network epidemics
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - index.ipynb
      - section: I. Models
        contents:
          - book/01_threshold.ipynb
          - book/02_nimfa.ipynb
          - book/03_stochastic_sis.ipynb
          - book/04_markov_chain.ipynb
          - book/05_gemf.ipynb
      - section: II. Linear formulation
        contents:
          - book/06_linear_system.ipynb
          - book/07_ill_conditioning.ipynb
      - section: III. Solvers
        contents:
          - book/08_least_squares.ipynb
          - book/09_basis_pursuit.ipynb
          - book/10_lasso.ipynb
          - book/11_exact_recovery.ipynb
      - section: IV. Prediction
        contents:
          - book/12_prediction.ipynb
          - book/13_forecasting.ipynb
          - book/14_scoring.ipynb
          - book/15_italy_and_influenza.ipynb
      - section: V. Time reversal
        contents:
          - book/16_reversing_markov.ipynb
          - book/17_reversing_nimfa.ipynb
          - book/18_noisy_source.ipynb
          - book/19_china.ipynb
      - section: VI. Hardness
        contents:
          - book/20_maximum_likelihood.ipynb
          - book/21_max_cut.ipynb
      - section: Guides
        contents:
          - reference/which_method.ipynb
          - reference/read_cases.ipynb
          - reference/read_network.ipynb
          - reference/read_states.ipynb
          - reference/command_line.ipynb
          - reference/datasets.ipynb
          - reference/scaling.ipynb
          - reference/notation.ipynb
          - reference/glossary.ipynb
      - section: Results
        contents:
          - reference/paper_results.ipynb
          - reference/benchmarks.ipynb
      - section: Reference
        contents:
          - section: Models
            contents:
              - reference/model.ipynb
              - reference/presets.ipynb
              - reference/transitions.ipynb
              - reference/trajectory.ipynb
              - reference/mean_field.ipynb
              - reference/equilibria.ipynb
              - reference/simulation.ipynb
              - reference/sampled_time.ipynb
              - reference/exact_chain.ipynb
              - reference/random_graphs.ipynb
          - section: Reconstruction
            contents:
              - reference/reconstruct.ipynb
              - reference/reconstruction_result.ipynb
              - reference/scores.ipynb
              - reference/homogeneous.ipynb
              - reference/lasso.ipynb
              - reference/nimfa_system.ipynb
              - reference/gemf_system.ipynb
              - reference/experiments.ipynb
          - section: Forecasts
            contents:
              - reference/cases.ipynb
              - reference/forecast.ipynb
              - reference/forecast_result.ipynb
              - reference/backtest.ipynb
          - section: Sources
            contents:
              - reference/find_source.ipynb
              - reference/source.ipynb
              - reference/chain_source.ipynb
          - section: Hardness
            contents:
              - reference/trace.ipynb
              - reference/likelihood_fit.ipynb
              - reference/cut_instance.ipynb
              - reference/trace_experiments.ipynb
          - section: Files and errors
            contents:
              - reference/writing.ipynb
              - reference/example_data.ipynb
              - reference/downloads.ipynb
              - reference/errors.ipynb
          - section: Plots
            contents: reference/plot_*.ipynb
          - section: Explorers
            contents: reference/explore_*.ipynb
      - section: API
        contents: api/*.qmd
      - section: Internals
        contents: internals/*.ipynb
