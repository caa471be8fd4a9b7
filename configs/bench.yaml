format: 1
title: Benchmark
output: results/bench
studies:
- title: Seconds, on models exported by other tools
  command: benchmark
  repeats: 3
  time_limit: 20
  problems:
  - {shared: exports/pypsa-dispatch.lp.gz}
  - {shared: exports/pypsa-ramps.lp.gz}
  - {shared: exports/pypsa-co2.lp.gz}
  - {shared: exports/pypsa-expansion.lp.gz}
  - {shared: exports/pypsa-grid.lp.gz}
  - {shared: exports/oemof-dispatch.lp.gz}
  - {shared: exports/oemof-investment.lp.gz}
  - {shared: exports/calliope-dispatch.lp.gz}
  - {shared: exports/calliope-expansion.lp.gz}
  - {shared: exports/pulp-battery-size.mps.gz}
  methods:
  - {label: barrier no vertex, method: barrier, vertex: false}
  - {label: barrier, method: barrier}
  - {label: auto, method: auto}
  - {label: PIQP ldlt, method: piqp}
  - {label: Clarabel, method: clarabel}
  - {label: HiGHS simplex, method: highs}
  - {label: HiGHS IPX, method: highs, solver: ipx}
  - {label: HiGHS HiPO, method: highs, solver: hipo}
  - {label: HiPO no vertex, method: highs, solver: hipo, vertex: false}
  ratios:
    no vertex against HiGHS:
      method: barrier no vertex
      against: [HiGHS simplex, HiGHS IPX, HiGHS HiPO, HiPO no vertex]
    no vertex against all:
      method: barrier no vertex
      against: [PIQP ldlt, Clarabel, HiGHS simplex, HiGHS IPX, HiGHS HiPO, HiPO no vertex]
      certified: true
    vertex against HiGHS: {method: barrier, against: &vertices [HiGHS simplex, HiGHS IPX, HiGHS HiPO]}
  plot: exports.png
- title: Seconds, on models that hardly suit the barrier
  command: benchmark
  repeats: 3
  time_limit: 20
  problems:
  - {shared: exports/calliope-tight.mps.gz}
  - {shared: exports/osemosys-utopia.mps.gz}
  - {shared: exports/emhass-relaxed.mps.gz}
  - {shared: exports/oemof-unlinked.lp.gz}
  - {shared: cases/models/battery-size-by-hand.yaml}
  methods:
  - {label: auto, method: auto}
  - {label: HiGHS simplex, method: highs}
  - {label: HiGHS IPX, method: highs, solver: ipx}
  ratios:
    auto: [HiGHS simplex, HiGHS IPX]
- title: Seconds, on pure staircases
  command: benchmark
  repeats: 3
  time_limit: 20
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
    barrier: *vertices
  plot: times.png
- command: pypsa
  horizon: 8760
  repeats: 3
  time_limit: 120
