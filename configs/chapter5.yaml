format: 1
title: "Chapter V: sequential subsystems, and cutting planes (TANGDI, RELAX)"
output: results/chapter5
jobs: 2
studies:
- title: "Survey table 1: n = r = 2"
  command: degeneracy-survey
  states: 2
  controls: 2
  horizons: [12, 8, 4]
  runs: 200
  printed: survey-table1
  plot: survey1.png
- title: "Survey table 2: n = r = 3"
  command: degeneracy-survey
  states: 3
  controls: 3
  horizons: [30, 15, 10, 8, 4]
  runs: 200
  printed: survey-table2
  plot: survey2.png
- title: "Survey table 3: n = r = 4"
  command: degeneracy-survey
  states: 4
  controls: 4
  horizons: [48, 36, 26, 12, 8]
  runs: 200
  printed: survey-table3
  plot: survey3.png

# The printed periods are 3, 2 and 2 times the number of multipliers, and 55 for PT-4.
- title: "Table 1: PT-1', box ±10, relaxing every 24 cuts"
  command: compare
  problems: [pt1-prime]
  methods:
  - {label: TANGDI, method: tangential, dual_box: 10}
  - {label: RELAX, method: tangential, dual_box: 10, relax_every: 24}
  columns: &columns [label, status, hyperplanes, pivots, phase1_cpu, subsystems, cpu, error]
  printed: chapter5
- title: "Table 2: PT-2, box ±10, relaxing every 32 cuts"
  command: compare
  problems: [pt2]
  methods:
  - {label: TANGDI, method: tangential, dual_box: 10}
  - {label: RELAX, method: tangential, dual_box: 10, relax_every: 32}
  columns: *columns
  printed: chapter5
- title: "Table 3: PT-3, box ±10, relaxing every 24 cuts"
  command: compare
  problems: [pt3]
  methods:
  - {label: TANGDI, method: tangential, dual_box: 10}
  - {label: RELAX, method: tangential, dual_box: 10, relax_every: 24}
  columns: *columns
  printed: chapter5
- title: "Table 4: PT-4, box ±5, relaxing every 55 cuts"
  command: compare
  problems: [pt4]
  methods:
  - {label: TANGDI, method: tangential, dual_box: 5}
  - {label: RELAX, method: tangential, dual_box: 5, relax_every: 55}
  columns: *columns
  printed: chapter5
# The thesis prints no box or period for PT-5: these are ours.
- title: "PT-5, box ±20, relaxing every 200 cuts"
  command: compare
  problems: [pt5]
  methods:
  - {label: TANGDI, method: tangential, dual_box: 20}
  - {label: RELAX, method: tangential, dual_box: 20, relax_every: 200}
  columns: *columns
  printed: chapter5
