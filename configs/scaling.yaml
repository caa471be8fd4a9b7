format: 1
title: Growth with the horizon
output: results/scaling
studies:
- title: The random family, n = r = 4
  command: scaling
  horizons: [1000, 10000, 100000, 1000000]
  methods:
  - {label: barrier no vertex, method: barrier, vertex: false}
  - {label: barrier, method: barrier}
  repeats: 3
  time_limit: 120
  plot: scaling.png
- title: The storage family, which has ties at most stages
  command: scaling
  family: storage
  horizons: [1000, 10000, 100000]
  methods: [barrier]
  repeats: 3
- title: The storage family with its two capacities as a border
  command: scaling
  family: storage
  sized: true
  horizons: [1000, 10000, 100000]
  methods:
  - {label: barrier no vertex, method: barrier, vertex: false}
  - {label: barrier, method: barrier}
  repeats: 3
- title: Sequential subsystems on long horizons, n = r = 4
  command: degeneracy-survey
  states: 4
  horizons: [100, 1000, 10000]
  runs: 20
