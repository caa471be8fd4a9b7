format: 1
name: home-battery
description: Every key of the equation form.
sense: minimize
horizon: 4
time: {csv: prices.csv, column: when}
data:
  price: {csv: prices.csv, column: price, scale: 1, decimal: ","}
  demand: {cycle: [2]}
  efficiency: {stages: [0.8, 0.8, 0.8, 0.8]}
states:
  level: {initial: 0, min: 0, max: 4, final_min: 0, final_max: 4, cost: 0, next: level + efficiency * charge - discharge}
controls:
  charge: {min: 0, max: 3}
  discharge: {max: 3}
  grid: {cost: price}
constraints:
  balance: grid + discharge - charge = demand
