# A home battery against one day of hourly prices (kWh, cents). The data are made up.
horizon: 24
time: {csv: battery.csv, column: hour}
data:
  price: {csv: battery.csv, column: price}
  demand: {csv: battery.csv, column: demand}
  efficiency: 0.9
states:
  level:                     # what is stored at the end of each hour
    initial: 2
    max: 10
    final_min: 2             # leave as much for tomorrow as we started with
    next: level + efficiency * charge - discharge
controls:
  charge: {max: 3}
  discharge: {max: 3}
  grid: {cost: price}        # bought; nothing is sold, since min is 0 by default
constraints:
  balance: grid + discharge - charge = demand
