format: 1
name: home-battery
description: The same problem as a profit, with the keys of the matrix form.
sense: maximize
horizon: 4
states: [level]
controls: 3
constraints: [balance]
x0: 0
A: [[1]]
B: {cycle: [[[0.8, -1, 0]]]}
e: 0
C: [[0]]
D: [[-1, 1, 1]]
f_min: 2
f_max: {stages: [2, 2, 2, inf]}
c: 0
d: [0, 0, {csv: prices.csv, column: price, scale: -1}]
x_min: 0
x_max: 4
u_min: 0
u_max: [3, 3, .inf]
x_final_min: 0
x_final_max: 1e1
