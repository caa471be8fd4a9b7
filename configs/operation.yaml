format: 1
title: Rolling, exclusions and updates
output: results/operation
studies:
- command: operation
  repeats: 3
