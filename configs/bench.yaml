format: 1
title: Benchmark
output: results/bench
studies:
- title: Seconds
  command: benchmark
  repeats: 3
  time_limit: 120
  problems:
  - {family: random, horizon: 10000, states: 4, controls: 4}
  - {family: random, horizon: 1000, states: 20, controls: 20}
  - {family: random, horizon: 200, states: 60, controls: 60}
  - {family: hydrothermal, horizon: 8760}
  - {family: inventory, horizon: 8760}
  - {family: storage, horizon: 8760}
  - {shared: real/hydrothermal.yaml}
  - {shared: real/storage.yaml}
  methods:
  - {label: barrier no vertex, method: barrier, vertex: false}
  - {label: no vertex 1 thread, method: barrier, vertex: false, threads: 1}
  - {label: barrier, method: barrier}
  - {label: PIQP ldlt, method: piqp}
  - {label: PIQP multistage, method: piqp, backend: sparse_multistage}
  - {label: Clarabel, method: clarabel}
  - {label: HiGHS simplex, method: highs}
  - {label: HiGHS IPX, method: highs, solver: ipx}
  - {label: HiGHS HiPO, method: highs, solver: hipo}
  - {label: HiPO no vertex, method: highs, solver: hipo, vertex: false}
  ratios:
    barrier no vertex: &all
      [PIQP ldlt, PIQP multistage, Clarabel, HiGHS simplex, HiGHS IPX, HiGHS HiPO, HiPO no vertex]
    no vertex 1 thread: *all
    barrier: [HiGHS simplex, HiGHS IPX, HiGHS HiPO]
  plot: times.png
