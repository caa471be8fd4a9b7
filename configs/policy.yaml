format: 1
title: Policies for the Brazilian grid
output: results/policy
studies:
- command: policy
  time_limit: 300
  repeats: 3
