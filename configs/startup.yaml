format: 1
title: Starting, reading and writing
output: results/startup
studies:
- command: startup
  horizons: [10000, 100000, 1000000]
  repeats: 3
