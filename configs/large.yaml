format: 1
title: Large models
output: results/large
studies:
- title: Seconds, on the seven benchmark models
  command: large
  repeats: 3
  time_limit: 450
  solvers: [hipo, simplex, ipx]
  release: build/release
  files:
  - {built: large/expansion-3.lp}
  - {built: large/expansion-hourly.lp}
  - {built: large/expansion-10.lp}
  - {built: large/dispatch-73.lp}
  - {shared: large/fine.lp.gz}
  - {shared: large/calvin.lp.gz}
  - {shared: large/genx.mps.gz}
- title: Seconds, on models from further tools
  command: large
  repeats: 3
  time_limit: 450
  solvers: [hipo, simplex, ipx]
  files:
  - {built: large/calliope-urban.lp}
  - {built: large/osemosys-regions.lp}
  - {built: large/pyomo-supply.lp}
  - {built: large/pypsa-commitment.lp}
  - {built: large/pypsa-sectors.lp}
  # These two are kept aside: nothing is profiled or tuned on them.
  - {built: large/oemof-district.lp}
  - {built: large/pypsa-periods.lp}
- title: Seconds, on the next size up
  command: large
  time_limit: 450
  solvers: []
  files: [{built: large/expansion-24.lp}]
- title: Seconds, on models that suit the simplex
  command: large
  repeats: 3
  solvers: [simplex, hipo, ipx]
  files:
  - {shared: large/tulipa-week.mps.gz}
  - {shared: large/tulipa-investment.mps.gz}
  - {shared: large/tulipa-sectors.mps.gz}
  - {shared: large/sienna.mps.gz}
