format: 1
title: How far the thesis's methods reach in 30 seconds
output: results/reach
jobs: 2
studies:
- title: tangential on longer horizons
  command: compare
  time_limit: 30
  methods: [tangential]
  problems:
  - {shared: real/storage.yaml, horizon: 12}
  - {shared: real/storage.yaml, horizon: 24}
  - {shared: real/storage.yaml, horizon: 48}
  - {shared: real/storage.yaml, horizon: 96}
  - {shared: real/hydrothermal.yaml, horizon: 6}
  - {shared: real/hydrothermal.yaml, horizon: 12}
  - {shared: real/hydrothermal.yaml, horizon: 24}
  - {family: random, horizon: 25}
  - {family: random, horizon: 50}
- title: tangential with the interior-point master
  command: compare
  time_limit: 30
  methods: [&stabilized {label: stabilized, method: tangential, master: interior}]
  problems:
  - {shared: real/storage.yaml, horizon: 24}
  - {shared: real/storage.yaml, horizon: 96}
  - {shared: real/storage.yaml, horizon: 768}
  - {shared: real/storage.yaml, horizon: 2920}
  - {shared: real/hydrothermal.yaml, horizon: 48}
  - {shared: real/hydrothermal.yaml, horizon: 192}
  - {shared: real/hydrothermal.yaml, horizon: 768}
  - {family: random, horizon: 100}
  - {family: random, horizon: 1000}
  - {family: random, horizon: 10000}
- title: auglag on longer horizons
  command: compare
  time_limit: 30
  methods: [auglag]
  problems:
  - {shared: real/storage.yaml, horizon: 96}
  - {shared: real/storage.yaml, horizon: 384}
  - {shared: real/storage.yaml, horizon: 768}
  - {shared: real/storage.yaml, horizon: 2920}
  - {shared: real/hydrothermal.yaml, horizon: 12}
  - {shared: real/hydrothermal.yaml, horizon: 48}
  - {shared: real/hydrothermal.yaml, horizon: 96}
  - {family: random, horizon: 1000}
  - {family: random, horizon: 10000}
- title: Netlib staircase problems
  command: compare
  time_limit: 30
  methods: [barrier, auglag, tangential, *stabilized]
  columns: [problem, label, status, objective, cpu, error]
  problems:
  - {shared: netlib/sc50a.mps.gz}
  - {shared: netlib/sc105.mps.gz}
  - {shared: netlib/scagr7.mps.gz}
  - {shared: netlib/scfxm1.mps.gz}
  - {shared: netlib/scsd1.mps.gz}
  - {shared: netlib/sctap1.mps.gz}
  - {shared: netlib/grow7.mps.gz}
  - {shared: netlib/stocfor1.mps.gz}
  - {shared: netlib/scrs8.mps.gz}
  - {shared: netlib/stair.mps.gz}
