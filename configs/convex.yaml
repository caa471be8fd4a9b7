format: 1
title: Quadratic costs
output: results/convex
studies:
- command: convex
  repeats: 3
  time_limit: 450
  files: [{built: large/dispatch-73.nc}]
