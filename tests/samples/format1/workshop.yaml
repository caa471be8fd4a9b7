format: 1
name: workshop
time: [2025-01-30, 2025-01-31, 2025-02-01, 2025-02-02]
sets:
  product: [chair, table]
data:
  rent: 3
  demand: {over: product, values: {chair: {stages: [1, 3, 1, 3]}, table: 1}}
decisions:
  benches: {per: month, cost: rent}
states:
  stock: {over: product, cost: 1, next: stock + make - demand}
controls:
  make: {over: product, cost: [2, 5]}
define:
  work: sum(make)
constraints:
  room: work <= benches
  contract: total(make.table) >= 5
  timber: total(make.chair per month) <= 10
