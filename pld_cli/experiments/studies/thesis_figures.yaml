# The figures printed in M. A. Biagio's thesis (UNICAMP, 1991). None of them is our measurement.
# CPU times are seconds on a DEC system-10. null: the thesis leaves the cell empty.
tables:
  chapter3-table1:
    source: section III.5.2, table 1
    match: [q]
    keys: &dicon [q, iterations, level2_iterations, cpu, mark]
    rows:
    - [0.2, 8, 33, 4.54, null]
    - [0.3, 5, 37, 10.08, null]
    - [0.5, 6, 43, 9.06, null]
    - [1, 2, 43, 14.70, null]
    - [2, 2, 50, 15.47, null]
  chapter3-table2:
    source: section III.5.2, table 2
    match: [q]
    keys: *dicon
    rows:
    - [0.05, 88, 44, 7.9, null]
    - [0.5, 6, 40, 5.98, null]
    - [1, 4, 35, 6.29, null]
    - [1.5, 3, 37, 8.14, null]
    - [2.5, 3, 50, 9.68, null]
    - [3, 2, 47, 19.27, null]
  chapter3-table3:
    source: section III.5.2, table 3
    match: [q]
    keys: *dicon
    rows:
    - [0.1, null, null, null, "(**)"]
    - [0.5, 24, 22, 5.49, null]
    - [1.5, 9, 28, 7.26, null]
    - [2.5, 6, 23, 9.40, null]
    - [3, null, null, null, "(+)"]
    - [3.5, null, null, null, "(+)"]
  chapter3-table4:
    source: section III.5.2, table 4
    match: [q]
    keys: *dicon
    rows:
    - [0.007, 132, 49, 21.8, null]
    - [0.012, 83, 45, 16.8, null]
    - [0.05, 42, 51, 17.74, null]
    - [0.1, 31, 54, 23.13, null]
    - [0.5, 5, 40, 21.33, null]
    - [1, 4, 57, 30.98, null]
  chapter3-table5:
    source: section III.5.2, table 5
    match: [q]
    keys: *dicon
    rows:
    - [0.012, 36, 320, 398.4, null]
    - [0.1, 25, 313, 400.1, null]
    - [0.5, 17, 269, 367.3, null]
    - [1, 13, 260, 353.8, null]
    - [2, 9, 251, 358.7, null]
    - [3, null, null, null, "(***)"]
  survey-table1:
    source: section V.3.1, table 1
    match: [horizon]
    keys: &survey [horizon, nsis_gt_1, nsis_gt_2, nsis_gt_3, nsis_gt_4, nsis_gt_5, runs, percent]
    rows:
    - [12, 10, 8, 7, 4, 2, 10, 100]
    - [8, 8, 6, 4, 2, 1, 10, 80]
    - [4, 5, 2, 0, null, null, 10, 50]
  survey-table2:
    source: section V.3.1, table 2
    match: [horizon]
    keys: *survey
    rows:
    - [30, 10, 9, 8, 8, 0, 10, 100]
    - [15, 8, 5, 5, 4, 0, 10, 80]
    - [10, 8, 4, 2, 0, 0, 10, 80]
    - [8, 9, 6, 2, 1, 1, 15, 60]
    - [4, 3, 2, 0, null, null, 11, 27]
  survey-table3:
    source: section V.3.1, table 3
    match: [horizon]
    keys: *survey
    rows:
    - [48, 10, 10, 9, 7, 7, 10, 100]
    - [36, 9, 8, 8, 7, 5, 10, 100]
    - [26, 6, 6, 5, 3, 0, 10, 60]
    - [12, 3, 2, 2, 1, 1, 11, 27]
    - [8, 3, 2, 2, 2, 0, 11, 27]
  chapter5:
    source: section V.4.1
    match: [problem, label]
    keys: [problem, label, status, hyperplanes, pivots, phase1_cpu, subsystems, cpu]
    rows:
    - [pt1-prime, TANGDI, converged, 33, 81, 1.91, 3, 2.17]
    - [pt1-prime, RELAX, converged, 33, 65, 1.27, 3, 1.50]
    - [pt2, TANGDI, converged, 93, 471, 37.30, 3, 37.64]
    - [pt2, RELAX, converged, 113, 430, 12.72, 3, 13.06]
    - [pt3, TANGDI, converged, 61, 253, 10.53, 4, 10.68]
    - [pt3, RELAX, converged, 63, 220, 4.19, 4, 4.42]
    - [pt4, TANGDI, time limit, null, null, null, null, 1200]
    - [pt4, RELAX, converged, 257, null, 274.55, 7, 276.16]
    - [pt5, TANGDI, no convergence, null, null, null, null, null]
    - [pt5, RELAX, no convergence, null, null, null, null, null]
  chapter6:
    source: tables of sections III.5.2 at q = 0.5 and V.4.1
    match: [problem, label]
    keys: [problem, label, cpu]
    rows:
    - [pt1, DICON q=0.5, 9.06]
    - [pt2, DICON q=0.5, 5.98]
    - [pt3, DICON q=0.5, 5.49]
    - [pt4, DICON q=0.5, 21.33]
    - [pt5, DICON q=0.5, 367.3]
    - [pt1-prime, TANGDI, 2.17]
    - [pt2, TANGDI, 37.64]
    - [pt3, TANGDI, 10.68]
    - [pt4, TANGDI, over 1200]
    - [pt5, TANGDI, no convergence]
  appendix3:
    # The basis of the fifth iteration is headed "final", but it is the initial one.
    source: appendix 3
    match: [cut]
    keys: [cut, hyperplane, initial_condition, final_condition]
    rows:
    - [1, -10 - 10 y1 + 1 y2, null, null]
    - [2, 44 + 8 y1 - 6 y2, null, null]
    - [3, 47 + 4 y1 + 16 y2, 28.873, 1.4835]
    - [4, 7 - 2 y1 + 3 y2, 26.279, 105.2891]
    - [5, 14 + 2 y1 - 9 y2, 120.0927, null]
  appendix4:
    source: appendix 4
    match: [problem, cut]
    keys: [problem, cut, with_slacks, without_slacks]
    rows:
    - [pt1-prime, 20, 2862.1, 28.446]
    - [pt2, 20, 3122.2, 16.3372]
    - [pt4, 96, 51097.0, 28.3405]
