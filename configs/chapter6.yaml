format: 1
title: "Conclusion: the two methods side by side, with the thesis's suggestions"
output: results/chapter6
jobs: 2
studies:
- title: As published, as suggested, and HiGHS
  command: compare
  problems: [pt1, pt1-prime, pt2, pt3, pt4, pt5]
  methods:
  - {label: DICON q=0.5, method: auglag, q: 0.5}
  - {label: DICON adaptive q, method: auglag}
  - {label: TANGDI, method: tangential}
  - {label: RELAX on HiGHS, method: tangential, master: highs, relax_every: 200}
  - {label: TANGDI stabilized, method: tangential, master: interior}
  - {label: barrier, method: barrier}
  - {label: HiGHS, method: highs}
  printed: chapter6
  plot: methods.png
