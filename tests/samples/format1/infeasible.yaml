format: 1
horizon: 3
states:
  stock: {next: stock + make - 5}
controls:
  make: {max: 4}
