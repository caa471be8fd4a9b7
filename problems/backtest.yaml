# A battery of 4 MWh and 1 MW trades for a year (EUR/MWh). The prices are made up.
sense: profit
time: {csv: backtest.csv, column: time}
data:
  price: {csv: backtest.csv, column: price, before: 80}
  efficiency: 0.92           # each way
states:
  level:
    initial: 2
    max: 4
    next: level + efficiency * charge - discharge / efficiency
controls:
  charge: {max: 1, cost: price}
  discharge: {max: 1, revenue: price}
exclusive: [[charge, discharge]]
