format: 1
title: Rolling, and exclusions
output: results/operation
studies:
- command: operation
  repeats: 3
