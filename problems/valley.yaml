description: Two lakes for ever, on 40 made-up years of inflows.
time: {start: 2027-01-01, step: month}
horizon: 12
endless: {discount: 0.8}
sets: {lake: [upper, lower]}
random:
  past: {history: year, file: valley.csv, time: month, fit: autoregressive, hold_out: 2016 to 2025}
data:
  inflow: {over: [past, lake], file: valley.csv, time: month}
  demand: {cycle: [150, 145, 130, 115, 100, 95, 95, 100, 110, 125, 140, 150]}
states:
  upper: {initial: 160, max: 500, next: upper + inflow.upper - release}
  lower: {initial: 60, max: 100, next: lower + inflow.lower + release - hydro - spill}
controls:
  release: {}
  hydro: {max: 130}
  spill: {}
  gas: {max: 40, cost: {blocks: [{size: 25, price: 40}, {price: 90}]}}
  blackout: {cost: 600}
constraints:
  load: hydro + gas + blackout = demand
