# Two products share one workshop for eight weeks. Stock bridges the peak. The data are made up.
horizon: 8
data:
  chair_orders: {stages: [30, 35, 40, 70, 90, 60, 40, 30]}
  table_orders: {cycle: [10, 14]}    # repeats to fill the horizon
states:
  chairs: {initial: 10, max: 80, cost: 0.5, next: chairs + make_chairs - chair_orders}
  tables: {initial: 5, max: 20, cost: 2, next: tables + make_tables - table_orders}
controls:
  make_chairs: {cost: 12}
  make_tables: {cost: 40}
  overtime: {max: 25, cost: 9}
constraints:
  hours: 1.5 * make_chairs + 4 * make_tables <= 115 + overtime
