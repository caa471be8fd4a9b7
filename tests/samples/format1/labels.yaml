# By hand: 3 + 1 bought at the prices of a stage before, and 2 + 4 sold at those of a stage later.
format: 1
sets: {sku: [A-100]}
data: {price: {stages: [1, 2], earlier: [9, 3], later: [4]}}
controls:
  buy: {over: sku, cost: price(t-1)}
  sell: {max: 1, revenue: price(t+1)}
constraints: {order: buy.'A-100' = 1}
