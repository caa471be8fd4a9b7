format: 1
title: Appendices 3 and 4
output: results/appendices
studies:
- title: "Appendix 3: the cutting planes, from a box of ±1000"
  command: cut-trace
  problems: [appendix3]
  dual_box: 1000
  printed: appendix3
- title: "Appendix 4: the master's basis, with and without slack columns"
  command: conditioning
  problems: [pt1-prime, pt2, pt4]
  cuts: [20, 20, 96]
  dual_box: 10
  printed: appendix4
  plot: conditioning.png
