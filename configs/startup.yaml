format: 1
title: Starting, reading and writing
output: results/startup
studies:
- command: startup
  horizons: [10000, 100000, 1000000]
  repeats: 3
  time_limit: 30
  files:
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
