format: 1
title: "Chapter III: the augmented Lagrangian (DICON)"
output: results/chapter3
jobs: 2
studies:
- title: "Table 1: PT-1"
  command: sweep-q
  problems: [pt1]
  q: [0.2, 0.3, 0.5, 1, 2]
  thesis_limits: true
  repeats: 3
  printed: chapter3-table1
  plot: table1.png
- title: "Table 2: PT-2"
  command: sweep-q
  problems: [pt2]
  q: [0.05, 0.5, 1, 1.5, 2.5, 3]
  thesis_limits: true
  repeats: 3
  printed: chapter3-table2
  plot: table2.png
- title: "Table 3: PT-3"
  command: sweep-q
  problems: [pt3]
  q: [0.1, 0.5, 1.5, 2.5, 3, 3.5]
  thesis_limits: true
  repeats: 3
  printed: chapter3-table3
  plot: table3.png
- title: "Table 4: PT-4"
  command: sweep-q
  problems: [pt4]
  q: [0.007, 0.012, 0.05, 0.1, 0.5, 1]
  thesis_limits: true
  repeats: 3
  printed: chapter3-table4
  plot: table4.png
- title: "Table 5: PT-5"
  command: sweep-q
  problems: [pt5]
  q: [0.012, 0.1, 0.5, 1, 2, 3]
  thesis_limits: true
  repeats: 3
  printed: chapter3-table5
  plot: table5.png
