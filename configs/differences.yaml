format: 1
title: "The figures that differ: a growing q, loose minimizations, and expansive dynamics"
output: results/differences
jobs: 2
studies:
- title: PT-5
  command: sweep-q
  problems: [pt5]
  q: [0.012, 0.1, 0.5, 1, 2, 3]
  q_growth: [1, 1.05, 1.1, 1.15, 1.2, 1.3, 1.5, 2]
  across: [iterations, level2_iterations]
  printed: chapter3-table5
  plot: growth.png

- title: PT-1
  command: sweep-q
  problems: [pt1]
  q: [0.2, 0.3, 0.5, 1, 2]
  inner_tol: &tolerances [1.0e-6, 1.0e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1]
  across: &loose [loose_iterations, loose_level2_iterations]
  printed: chapter3-table1
- title: PT-2
  command: sweep-q
  problems: [pt2]
  q: [0.05, 0.5, 1, 1.5, 2.5, 3]
  inner_tol: *tolerances
  across: *loose
  printed: chapter3-table2
- title: PT-3
  command: sweep-q
  problems: [pt3]
  q: [0.1, 0.5, 1.5, 2.5, 3, 3.5]
  inner_tol: *tolerances
  across: *loose
  printed: chapter3-table3
- title: PT-4
  command: sweep-q
  problems: [pt4]
  q: [0.007, 0.012, 0.05, 0.1, 0.5, 1]
  inner_tol: *tolerances
  across: *loose
  printed: chapter3-table4

- title: Far beyond the printed q
  command: sweep-q
  problems: [pt1, pt2, pt3, pt4]
  q: 0.01:1000:6
  inner_tol: [1.0e-6, 0.01, 0.1]
  across: [level1_steps, cpu]
- title: Far beyond the printed q, with exact minimizations
  command: sweep-q
  problems: [pt1, pt2, pt3, pt4, pt5]
  q: 0.01:1000:6
  plot: wide.png

- title: n = r = 2
  command: degeneracy-survey
  states: 2
  horizons: [4, 8, 12]
  runs: 50
  spectral_radius: &radii [0.95, 1.5, 2, 3, 5]
  across: [percent]
  printed: survey-table1
  plot: radius2.png
- title: n = r = 3
  command: degeneracy-survey
  states: 3
  horizons: [4, 8, 10, 15, 30]
  runs: 50
  spectral_radius: *radii
  across: [percent]
  printed: survey-table2
  plot: radius3.png
- title: n = r = 4
  command: degeneracy-survey
  states: 4
  horizons: [8, 12, 26, 36, 48]
  runs: 50
  spectral_radius: *radii
  across: [percent]
  printed: survey-table3
  plot: radius4.png
