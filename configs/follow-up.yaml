format: 1
title: What-if changes, and ranges
output: results/follow-up
studies:
- command: follow-up
  repeats: 9
  time_limit: 10
  files: [{built: large/expansion-3.nc}, {shared: real/storage.yaml}]
