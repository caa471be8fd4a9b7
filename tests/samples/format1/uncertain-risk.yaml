format: 1
horizon: 3
random:
  spell: {outcomes: [wet, dry], first: wet, transition: [[0.75, 0.25], [0.1, 0.9]]}
  need: {distribution: uniform, min: 2, max: 10, outcomes: 2, per: 2}
data:
  rain: {over: spell, values: [4, 1], before: 2}
decisions:
  size: {cost: 1}
states:
  tank: {initial: 6, max: size, final_min: 1, next: tank + rain(t-1) + order(t-1) + rush - need - spill}
controls:
  order: {cost: 2, max: 5, ahead: true, before: 1}
  rush: {cost: 7}
  spill: {}
constraints:
  cap: total(rush) <= 2
risk: {cvar: 0.3, weight: 0.5, of: total}
