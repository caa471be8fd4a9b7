format: 1
title: A stored config
output: out
jobs: 1
studies:
- {command: sweep-q, problems: [equations.yaml], q: [0.5, "1:10:2"], thesis_limits: true, repeats: 1, plot: sweep.png}
- {command: degeneracy-survey, states: 2, controls: 2, horizons: [4], runs: 2, seed: 1, printed: survey-table1}
- command: compare
  title: Both forms
  problems: [{file: matrices.yaml, horizon: 4}, {family: storage, horizon: 3, seed: 2}]
  methods: [highs, {label: RELAX, method: tangential, relax_every: 5, dual_box: 10}]
  tol: 1e-7
  time_limit: 30
- {command: generate, family: inventory, horizon: 3, output: stock.yaml}
