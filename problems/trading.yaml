description: A battery trades for a week, on half a year of made-up hourly prices.
time: {start: 2027-01-04, step: 1h}
horizon: 168
sense: profit
random:
  market: {history: week, file: trading.csv, time: hour, fit: markov, regimes: 3}
risk: {cvar: 0.1, weight: 0.5, of: total}
data:
  price: {over: market, file: trading.csv, column: price, time: hour}
states:
  level: {initial: 2, max: 4, final_min: 2, next: level + 0.9 * buy - sell}
controls:
  buy: {max: 1, cost: price}
  sell: {max: 1, revenue: price - 3}
