format: 1
title: Large models
output: results/large
studies:
- title: Seconds, on the seven benchmark models
  command: large
  repeats: 3
  time_limit: 450
  solvers: [hipo, simplex, ipx]
  files:
  - {built: large/expansion-3.lp}
  - {built: large/expansion-hourly.lp}
  - {built: large/expansion-10.lp}
  - {built: large/dispatch-73.lp}
  - {shared: large/fine.lp.gz}
  - {shared: large/calvin.lp.gz}
  - {shared: large/genx.mps.gz}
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
