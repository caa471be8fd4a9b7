data: {price: {stages: [-50, -50, 10, 40]}}
states: {level: {initial: 1, max: 1, next: level + 0.9 * charge - discharge / 0.9}}
controls: {charge: {max: 1, cost: price, integer: true}, discharge: {max: 1, revenue: price}}
exclusive: [[charge, discharge]]
