# Two reservoirs on one river, and a thermal plant, over a year (hm³, GWh). The data are made up.
# The prices p(upper) and p(lower) are the water values.
horizon: 12
time: {stages: [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]}
data:
  inflow: {stages: [150, 170, 140, 80, 45, 25, 15, 10, 15, 35, 70, 120]}
  demand: {stages: [200, 195, 190, 185, 195, 215, 235, 240, 220, 200, 195, 205]}
states:
  upper:
    initial: 150
    min: 40
    max: 350
    final_min: 150
    next: upper + inflow - turbine_upper - spill_upper
  lower:                     # receives all that the upper one lets go, and a side stream
    initial: 60
    max: 120
    final_min: 60
    next: lower + turbine_upper + spill_upper + 0.2 * inflow - turbine_lower - spill_lower
controls:
  turbine_upper: {max: 100}
  turbine_lower: {max: 130}
  spill_upper: {}
  spill_lower: {}
  thermal: {max: 90, cost: {stages: [50, 50, 52, 55, 60, 68, 75, 78, 70, 62, 55, 52]}}
  deficit: {cost: 900}
constraints:
  load: 1.1 * turbine_upper + 0.7 * turbine_lower + thermal + deficit = demand
