# How large a battery pays, over two days that stand for the year. The data are made up.
description: A battery's size and a charge on each day's peak, chosen with the plan.
horizon: 48
data:
  price: {cycle: [0.12, 0.11, 0.10, 0.10, 0.11, 0.14, 0.21, 0.29, 0.31, 0.26, 0.20, 0.16,
                  0.14, 0.14, 0.16, 0.21, 0.30, 0.41, 0.44, 0.37, 0.28, 0.21, 0.17, 0.14]}
  shape: {cycle: [3, 3, 3, 3, 3, 4, 6, 8, 9, 8, 8, 8, 9, 8, 8, 8, 9, 12, 13, 11, 8, 6, 4, 3]}
  load: shape * (1 + stage / 200)
  battery_cost: 0.5              # two days' share of the price of a kWh
decisions:
  size: {cost: battery_cost}     # kWh
  peak: {per: 24, cost: 0.3}     # kW, paid for each day
states:
  level: {cyclic: true, max: size, next: level + 0.9 * charge - discharge}
controls:
  charge: {max: size / 4}
  discharge: {max: size / 4}
  grid: {max: peak, cost: price}
constraints:
  balance: grid + discharge - charge = load
