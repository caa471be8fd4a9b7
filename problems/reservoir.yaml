description: Water against fuel that grows dearer, for half a year of uncertain rain.
time: {start: 2027-05-01, step: month}
horizon: 6
random:
  weather: {outcomes: [dry, normal, wet], probability: [0.3, 0.5, 0.2]}
data:
  usual: {stages: [90, 70, 50, 40, 60, 80]}
  luck: {over: weather, values: [0.3, 1, 2.05]}
  inflow: usual * luck
  fuel: {stages: [40, 45, 60, 70, 60, 50]}
states:
  volume: {initial: 150, max: 200, next: volume + inflow - hydro - spill}
controls:
  hydro: {}
  spill: {}
  thermal: {max: 60, cost: fuel}
  blackout: {cost: 500}
constraints:
  demand: hydro + thermal + blackout = 120
