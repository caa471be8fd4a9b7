format: 1
title: Inside PyPSA
output: results/adapter
studies:
- command: adapter
  repeats: 3
  time_limit: 450
  files: [{built: large/expansion-10.nc}, {built: large/dispatch-73.nc}]
