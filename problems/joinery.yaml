# Three products share a workshop's hours, and timber that arrives two months after it is ordered.
# The data are made up.
description: Sets, a lead time, overtime in blocks and a budget, for the most profit.
sense: profit
time: [Jan, Feb, Mar, Apr, May, Jun]
sets:
  product: [stool, table, shelf]
data:
  season: {stages: [0.8, 0.8, 1, 1.3, 1.4, 1.1]}
  usual_demand: {over: product, values: {stool: 60, table: 15, shelf: 40}}
  price: {over: product, values: [45, 260, 90]}
  hours: {over: product, values: [1, 6, 2]}
  boards: {over: product, values: [1, 7, 3]}
states:
  stock: {over: product, cost: 0.02 * price, next: stock + make - sell}
  timber: {initial: 100, final_min: 100, cost: 0.1, next: timber + order(t-2) - sum(boards * make)}
controls:
  make: {over: product}
  sell: {over: product, max: season * usual_demand, revenue: price}
  order: {cost: 9, before: [220, 240]}
  work:
    cost: {blocks: [{size: 200, price: 18}, {size: 60, price: 27}]}
define:
  turnover: sum(price * sell)
constraints:
  capacity: sum(hours * make) <= work
  budget: total(9 * order) <= 10000
